"""Search every schedule with one number of pairs and of gates, on all cores.

How much the bounds rule out depends on the link. So a large size gets a fixed amount of work, and is given up as soon
as one part of it takes far more than its share. Work is counted in operators that are updated, and not in seconds, so
that every machine gives the same answer.
"""

from collections.abc import Sequence

import numpy as np

from edp_catalog.hardware.packed import GATES, PAIRS
from edp_catalog.hardware.task import CLOSE
from edp_catalog.link.search.arranging import arrange
from edp_catalog.link.search.candidates import candidates
from edp_catalog.link.search.front import SearchedSchedule, new_front, new_schedules
from edp_catalog.link.search.last_wait import needed_before_last_wait
from edp_catalog.link.search.packed import room_for
from edp_catalog.link.search.path import new_circuit, new_path, setting_of
from edp_catalog.link.task import FIDELITY, RATE, Found, LinkTask, front
from edp_catalog.runtime.compiling import plain
from edp_catalog.runtime.progress import Progress
from edp_catalog.runtime.workers import Runner

_NO_LIMIT = 2**56
#: Beside its own operators, a step costs as much as this many. It costs the second number more if it must bound the
#: rate.
_STEP_OVERHEAD, _RATE_OVERHEAD = 32, 48
_MOST_CANDIDATES = 4 * 10**6
#: The work is done in batches of parallel parts, and each batch starts from the front that the one before left. For
#: each number of gates, this is the number of parts in each batch.
_PARTS_OF_BATCHES = {1: (1,), 2: (1,), 3: (2, 2), 4: (2, 2, 4, 8, 16)}
_PARTS_FOR_MORE_GATES = (2, 2, 4, 8, 16, 32, 64)
#: The most work that one part may take, as a multiple of its share: in listing circuits, and in putting them in order.
_UNEVEN_SHARDS, _UNEVEN_CHUNKS = 6, 3
#: Once a batch has this many parts, the front has settled, and that batch's work predicts the work of the rest.
_PARTS_THAT_PREDICT = 8


def _step_work(task: LinkTask, pairs: int) -> int:
    bounds_rate = task.demands.aim != FIDELITY or task.demands.min_rate > 0
    return (1 << pairs + task.circuits.k) + _STEP_OVERHEAD + (_RATE_OVERHEAD if bounds_rate else 0)


def arrangements(
    task: LinkTask, circuits: np.ndarray, known: Sequence[Found], most_work: int
) -> tuple[list[SearchedSchedule], int]:
    """Try the schedules of some packed circuits of one size. Returns the new members of the front, and the work.

    All schedules were tried only if that work is below `most_work`.
    """
    k, pairs, gates = task.circuits.k, int(circuits[0, PAIRS]), int(circuits[0, GATES])
    circuit, kept = new_circuit(k, pairs, gates), new_front(task.demands, known, room_for(pairs, gates))
    setting, most_steps = setting_of(task.circuits, task.link), most_work // _step_work(task, pairs) + 1
    steps = arrange(setting, circuits.astype(np.int64), circuit, new_path(circuit), kept, most_steps)
    return new_schedules(task, kept), steps * _step_work(task, pairs)


def _fidelity_to_beat(task: LinkTask, known: Sequence[Found]) -> float | None:
    """The fidelity below which a circuit of this size is of no use. Returns None if all such circuits are too slow."""
    own, demands = task.circuits, task.demands
    # Each pair is made once at least, and no schedule is faster than one that never fails.
    rate = own.k / (own.max_pairs / task.link.pair_rate + task.link.latency) * (1 + CLOSE)
    if rate < max([demands.min_rate, *(one.rate for one in known if demands.aim == RATE)]):
        return None
    rivals = (one.output_fidelity for one in known if one.rate >= rate or demands.aim == FIDELITY)
    return plain(needed_before_last_wait)(setting_of(own, task.link), max([demands.min_fidelity, *rivals]) - CLOSE)


def _worth_arranging(
    task: LinkTask, fidelity_to_beat: float, shards: int, work: int, runner: Runner
) -> tuple[np.ndarray, int] | None:
    """The candidate circuits, the highest fidelity first, and the work that is left. None if the work ran out."""
    own, parts, count = task.circuits, [], 0
    step_work, share = _step_work(task, own.max_pairs), min(1, _UNEVEN_SHARDS / shards)
    limits = int(_MOST_CANDIDATES * share), int(work * share) // step_work
    for part in runner(candidates, ((own, fidelity_to_beat, shard, shards, *limits) for shard in range(shards))):
        if part is None:
            return None
        work, count = work - part.steps * step_work, count + len(part.circuits)
        if work <= 0 or count > _MOST_CANDIDATES:
            return None
        parts.append(part)
    order = np.argsort(-np.concatenate([part.fidelities for part in parts]), kind="stable")
    return np.concatenate([part.circuits for part in parts])[order], work


def search_size(
    task: LinkTask, known: list[Found], allowed: int, runner: Runner, progress: Progress
) -> tuple[list[Found], int | None]:
    """Add the schedules with exactly the task's most pairs and gates to the known front. Returns it, and the work.

    The work is None if the size was given up. What had been found by then is still on the front.
    """
    own, allowed = task.circuits, _NO_LIMIT if task.is_always_proved else allowed
    batches, fidelity_to_beat = (
        _PARTS_OF_BATCHES.get(own.max_gates, _PARTS_FOR_MORE_GATES),
        _fidelity_to_beat(task, known),
    )
    if fidelity_to_beat is None or fidelity_to_beat > 1:
        return known, 0
    doing = f"trying every schedule of {own.max_pairs} pairs and {own.max_gates} gates"
    progress(doing, 0, 1)
    found = _worth_arranging(task, fidelity_to_beat, sum(batches), allowed, runner)
    if found is None:
        return known, None
    circuits, work_left = found
    # Dealt out like cards, the chunks take about as long as each other.
    chunk_count, done = min(sum(batches), len(circuits)), 0
    most_work = _UNEVEN_CHUNKS * work_left // max(chunk_count, _UNEVEN_CHUNKS)
    for count in batches:
        chunks = [circuits[first::chunk_count] for first in range(done, min(done + count, chunk_count))]
        work_before = work_left
        for new_members, spent in runner(arrangements, [(task, chunk, known, most_work) for chunk in chunks]):
            known, work_left, done = front([*known, *new_members], task.demands), work_left - spent, done + 1
            if spent > most_work or work_left < 0:
                return known, None
            progress(doing, done, chunk_count)
        foreseen = (work_before - work_left) * (chunk_count - done) / count
        if count >= _PARTS_THAT_PREDICT and foreseen > work_left:
            return known, None
    return known, allowed - work_left
