"""Find the best circuits for some hardware: exhaustively where the size allows, and by annealing beyond."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from edp_catalog.algebra.couplings import schedule
from edp_catalog.algebra.protocol import Protocol
from edp_catalog.hardware import packed
from edp_catalog.hardware.bench import new_bench, run_all
from edp_catalog.hardware.exhaustive.walk import search_shard
from edp_catalog.hardware.packed import FIRST_GATE, GATES, PAIRS
from edp_catalog.hardware.task import CLOSE, HEURISTIC_WIDTH, Found, Task, front
from edp_catalog.runtime.progress import Progress, silent
from edp_catalog.runtime.workers import Runner, local

#: A search of seconds has many shards, a quick one of more than four gates a few, and any other one.
_MANY_SHARDS, _FEW_SHARDS = 32, 4
#: The temperatures at which each stage starts and ends. A later one goes on from the best chains of the one before.
STAGES = ((0.05, 0.002), (0.015, 0.001), (0.005, 0.0003))
#: How much the chains care for success, where a whole front is wanted.
THRIFTS = (0, 0, 0, 0.01, 0.02, 0.05, 0.1, 0.2, 0.4, 0.8, 1.6, 3.2)
CHAINS = len(THRIFTS)
#: A chain goes on from one of so many best ends: for the least error, and for a front.
_PARENTS, _FRONT_PARENTS = 4, 2
_STEPS_PER_GATE, _MOST_STEPS = 6000, 100_000


def figures(task: Task, circuits: np.ndarray) -> np.ndarray:
    """A row for each: its error and its success probability."""
    errors, successes = np.empty((2, len(circuits)))
    run_all(new_bench(task.raw, task.hardware, task.k, task.by_pair), circuits, errors, successes)
    return np.column_stack([errors, successes])


def _bar(task: Task, known: np.ndarray) -> float:
    """No circuit with a higher error is wanted."""
    raw_bar = task.raw_error - 2 * CLOSE
    if not task.best_only:
        return raw_bar
    error, success = figures(task, known).T
    allowed = (success >= task.min_success) & (known[:, PAIRS] >= task.min_pairs)
    return float((error[allowed] + 2 * CLOSE).min(initial=raw_bar))


def _stacked(parts: Sequence[np.ndarray], room: int) -> np.ndarray:
    padded = [np.pad(part, [(0, 0), (0, FIRST_GATE + room - part.shape[1])]) for part in parts]
    return np.concatenate([np.zeros((0, FIRST_GATE + room), dtype=np.int64), *padded])


def exhaustive(task: Task, runner: Runner = local, progress: Progress = silent) -> np.ndarray:
    """Circuits among which is every unbeaten one."""
    smaller = [exhaustive(task.quick_part, runner)] if task.best_only and not task.quick else []
    bar, parts = _bar(task, _stacked(smaller, task.max_gates)), []
    shards = _MANY_SHARDS
    if task.quick:
        shards = _FEW_SHARDS if task.max_gates > 4 else 1
    for part in runner(search_shard, ((task, bar, shard, shards) for shard in range(shards))):
        parts.append(part)
        if not task.quick:
            progress("searching every circuit", len(parts), shards)
    return _stacked(parts, task.max_gates)


def heuristic(task: Task, hints: Sequence[Protocol], runner: Runner, progress: Progress) -> np.ndarray:
    """Never worse than the exhaustive search of a smaller size, or than the hints."""
    from edp_catalog.hardware.annealing import SHORTFALL_PENALTY, TINY, Course, anneal
    from edp_catalog.hardware.mutations import SLACK

    task, room = replace(task, max_width=min(task.max_width, HEURISTIC_WIDTH)), task.max_gates + SLACK
    met = [exhaustive(task.quick_part, runner)]
    no_gates = np.zeros(FIRST_GATE + room, dtype=np.int64)
    no_gates[PAIRS] = task.k
    starts = [packed.from_protocol(hints[i], room) if i < len(hints) else no_gates for i in range(CHAINS)]
    thrifts = [0.0 if task.best_only else float(thrift) for thrift in THRIFTS]
    steps = min(_MOST_STEPS, _STEPS_PER_GATE * task.max_gates)
    for stage, (hot, cold) in enumerate(STAGES):
        bar, ends = _bar(task, _stacked(met, room)), []
        courses = [
            Course(start=starts[i], thrift=thrifts[i], seed=stage * CHAINS + i, hot=hot, cold=cold, steps=steps)
            for i in range(CHAINS)
        ]
        for best, circuits in runner(anneal, ((task, bar, course) for course in courses)):
            ends.append(best)
            met.append(circuits)
            progress("annealing circuits", stage * CHAINS + len(ends), len(STAGES) * CHAINS)
        # Each chain goes on from one of the ends that suit it best.
        error, success = np.maximum(figures(task, np.array(ends)), TINY).T
        penalty = SHORTFALL_PENALTY * np.maximum(0, task.min_success - success)
        ranks = (np.argsort(np.log(error) - thrift * np.log(success) + penalty, kind="stable") for thrift in thrifts)
        parents = _PARENTS if task.best_only else _FRONT_PARENTS
        starts = [ends[rank[i % parents]] for i, rank in enumerate(ranks)]
    return _stacked(met, task.max_gates)


def _search_order(circuit: np.ndarray) -> list[tuple[int, ...]]:
    """Shards each keep the first of some equal circuits, so this finds the first of all."""
    return [
        (i, j, packed.measured_letter(circuit, i), packed.measured_letter(circuit, j), on_i, on_j)
        for i, on_i, j, on_j in reversed(packed.gates_of(circuit))
    ]


def _unbeaten(task: Task, circuits: np.ndarray) -> np.ndarray:
    """Those that beat the raw pairs and are on the front of their cell, in the order of the search."""
    error, success = figures(task, circuits).T
    n, gates = circuits[:, PAIRS], circuits[:, GATES]
    kept = []
    for i in np.flatnonzero(error < task.raw_error - CLOSE):
        rivals = (n == n[i]) & (gates <= gates[i]) if task.by_size else np.ones(len(n), dtype=bool)
        cleaner, likelier = error[i] - error[rivals], success[rivals] - success[i]
        beaten = (np.minimum(cleaner, likelier) >= -CLOSE) & (np.maximum(cleaner, likelier) > CLOSE)
        if not (beaten.any() or (task.best_only and cleaner.max() > CLOSE)):
            kept.append(i)
    return circuits[sorted(kept, key=lambda i: _search_order(circuits[i]))]


def _described(task: Task, circuits: np.ndarray) -> Iterator[Found]:
    """Of those that tie and have the same pairs, gates and width, only the first."""
    if_perfect, with_gates, whole = (
        figures(replace(task, hardware=one), circuits) for one in task.hardware.budget_stages
    )
    seen: dict[tuple[int, int, int], list[np.ndarray]] = {}
    for i, circuit in enumerate(circuits):
        n, gates = int(circuit[PAIRS]), int(circuit[GATES])
        width = schedule(packed.gates_of(circuit), n, range(task.k)).width
        same_size = seen.setdefault((n, gates, width), [])
        if any(np.abs(whole[i] - other).max() <= CLOSE for other in same_size):
            continue
        same_size.append(whole[i])
        protocol, (error, success) = packed.to_protocol(circuit, task.k), whole[i].tolist()
        yield Found(
            circuit=str(protocol.circuit),
            label=protocol.label,
            n=n,
            two_qudit_gates=gates,
            width=width,
            success_probability=success,
            output_error=error,
            error_if_perfect=float(if_perfect[i, 0]),
            error_with_gates=float(with_gates[i, 0]),
        )


def find(
    task: Task, hints: Sequence[Protocol] = (), runner: Runner = local, progress: Progress = silent
) -> list[Found]:
    """Circuits that beat the raw pairs, among which are the best. `hints` must fit the task."""
    circuits = exhaustive(task, runner, progress) if task.proved else heuristic(task, hints, runner, progress)
    return list(_described(task, _unbeaten(task, circuits)))


def every_front(task: Task, runner: Runner = local) -> list[Found]:
    """Enough circuits to answer any question within the task's limits, if it is proved; else its one front."""
    if not task.proved:
        # Chains that all aim at the least error may get further than those that trace a front.
        return front([one for aim in (False, True) for one in find(replace(task, best_only=aim), runner=runner)])
    rows: list[Found] = []
    for width in range(2, task.max_width + 1):
        found = find(replace(task, max_width=width, by_size=True), runner=runner)
        rows += [one for one in found if not any(serves_for(narrower, one) for narrower in rows)]
    return sorted(rows, key=lambda one: one.size)


def serves_for(one: Found, other: Found, slack: float = CLOSE) -> bool:
    return (
        one.n == other.n
        and one.two_qudit_gates <= other.two_qudit_gates
        and one.width <= other.width
        and one.output_error <= other.output_error + slack
        and one.success_probability >= other.success_probability - slack
    )
