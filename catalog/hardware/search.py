"""Find the circuits that no other beats in both output error and success probability, on given hardware.

Up to the sizes in `task.PROVED_GATES`, the search is `exhaustive`. It covers every list of gates that links each
measured pair to an output, split into shards that run on all cores. If only the least error is wanted, a smaller size
is searched first, and its best circuit sets the error to beat. The few circuits whose gates join only two outputs are
in `outputs_alone`, and the callers add them.

Past those sizes the search is heuristic. It runs twelve chains of simulated `annealing` in each of three stages of
falling temperature. The chains differ in how much they value success against error, so that together they trace the
front. Each chain of a later stage starts from one of the best results of the stage before. The exhaustive result of a
smaller size is always included.

In both cases the circuits that remain are evaluated once more by `compiled_evaluator`, which only adds and multiplies
probabilities and so loses no digits. Those figures are reported.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from edp_catalog.algebra.couplings import schedule
from edp_catalog.algebra.protocol import Protocol
from edp_catalog.hardware import packed
from edp_catalog.hardware.compiled_evaluator import new_workspace, run_all
from edp_catalog.hardware.exhaustive.walk import search_shard
from edp_catalog.hardware.packed import FIRST_GATE, GATES, PAIRS
from edp_catalog.hardware.task import CLOSE, HEURISTIC_WIDTH, Found, Task, front
from edp_catalog.runtime.progress import Progress, silent
from edp_catalog.runtime.workers import Runner, local

#: The number of shards for a search that takes seconds, and for a quick one of more than four gates. Others have one.
_MANY_SHARDS, _FEW_SHARDS = 32, 4
#: The temperatures at which each stage of the annealing starts and ends.
STAGES = ((0.05, 0.002), (0.015, 0.001), (0.005, 0.0003))
#: The weight that each chain gives to the success probability, if a whole front is wanted.
SUCCESS_WEIGHTS = (0, 0, 0, 0.01, 0.02, 0.05, 0.1, 0.2, 0.4, 0.8, 1.6, 3.2)
CHAINS = len(SUCCESS_WEIGHTS)
#: A chain starts from one of this many best results of the stage before: for the least error, and for a front.
_PARENTS, _FRONT_PARENTS = 4, 2
_STEPS_PER_GATE, _MOST_STEPS = 6000, 100_000


def figures(task: Task, circuits: np.ndarray) -> np.ndarray:
    """The output error and the success probability of each packed circuit, as the two columns of an array."""
    errors, successes = np.empty((2, len(circuits)))
    run_all(new_workspace(task.raw, task.hardware, task.k, task.by_pair), circuits, errors, successes)
    return np.column_stack([errors, successes])


def _error_to_beat(task: Task, known: np.ndarray) -> float:
    """The highest error that is still of interest: that of the raw pairs, or of the best known circuit if only one is
    wanted.
    """
    below_raw_error = task.raw_error - 2 * CLOSE
    if not task.best_only:
        return below_raw_error
    error, success = figures(task, known).T
    allowed = (success >= task.min_success) & (known[:, PAIRS] >= task.min_pairs)
    return float((error[allowed] + 2 * CLOSE).min(initial=below_raw_error))


def _stacked(parts: Sequence[np.ndarray], room: int) -> np.ndarray:
    """Join arrays of packed circuits into one whose rows have room for this many gates."""
    padded = [np.pad(part, [(0, 0), (0, FIRST_GATE + room - part.shape[1])]) for part in parts]
    return np.concatenate([np.zeros((0, FIRST_GATE + room), dtype=np.int64), *padded])


def exhaustive(task: Task, runner: Runner = local, progress: Progress = silent) -> np.ndarray:
    """Packed circuits that include the whole Pareto front, or with `task.best_only` its circuit of the least error."""
    smaller = [exhaustive(task.quick_part, runner)] if task.best_only and not task.quick else []
    error_to_beat, parts = _error_to_beat(task, _stacked(smaller, task.max_gates)), []
    shards = _MANY_SHARDS
    if task.quick:
        shards = _FEW_SHARDS if task.max_gates > 4 else 1
    for part in runner(search_shard, ((task, error_to_beat, shard, shards) for shard in range(shards))):
        parts.append(part)
        if not task.quick:
            progress("searching every circuit", len(parts), shards)
    return _stacked(parts, task.max_gates)


def heuristic(task: Task, hints: Sequence[Protocol], runner: Runner, progress: Progress) -> np.ndarray:
    """Packed circuits from the annealing.

    They are never worse than the hints, or than the exhaustive search of a smaller size.
    """
    from edp_catalog.hardware.annealing import SHORTFALL_PENALTY, TINY, ChainSettings, anneal
    from edp_catalog.hardware.mutations import SLACK

    task, room = replace(task, max_width=min(task.max_width, HEURISTIC_WIDTH)), task.max_gates + SLACK
    visited = [exhaustive(task.quick_part, runner)]
    no_gates = np.zeros(FIRST_GATE + room, dtype=np.int64)
    no_gates[PAIRS] = task.k
    starts = [packed.from_protocol(hints[i], room) if i < len(hints) else no_gates for i in range(CHAINS)]
    success_weights = [0.0 if task.best_only else float(success_weight) for success_weight in SUCCESS_WEIGHTS]
    steps = min(_MOST_STEPS, _STEPS_PER_GATE * task.max_gates)
    for stage, (hot, cold) in enumerate(STAGES):
        error_to_beat, ends = _error_to_beat(task, _stacked(visited, room)), []
        all_settings = [
            ChainSettings(
                start=starts[i],
                success_weight=success_weights[i],
                seed=stage * CHAINS + i,
                hot=hot,
                cold=cold,
                steps=steps,
            )
            for i in range(CHAINS)
        ]
        for best, circuits in runner(anneal, ((task, error_to_beat, settings) for settings in all_settings)):
            ends.append(best)
            visited.append(circuits)
            progress("annealing circuits", stage * CHAINS + len(ends), len(STAGES) * CHAINS)
        # Each chain goes on from one of the results that have the lowest energy by its own weight.
        error, success = np.maximum(figures(task, np.array(ends)), TINY).T
        penalty = SHORTFALL_PENALTY * np.maximum(0, task.min_success - success)
        ranks = (
            np.argsort(np.log(error) - success_weight * np.log(success) + penalty, kind="stable")
            for success_weight in success_weights
        )
        parents = _PARENTS if task.best_only else _FRONT_PARENTS
        starts = [ends[rank[i % parents]] for i, rank in enumerate(ranks)]
    return _stacked(visited, task.max_gates)


def _search_order(circuit: np.ndarray) -> list[tuple[int, ...]]:
    """The key by which the exhaustive search orders circuits. Ties are broken by it, however many shards there were."""
    return [
        (i, j, packed.measured_letter(circuit, i), packed.measured_letter(circuit, j), on_i, on_j)
        for i, on_i, j, on_j in reversed(packed.gates_of(circuit))
    ]


def _unbeaten(task: Task, circuits: np.ndarray) -> np.ndarray:
    """The circuits that beat the raw pairs and are on their Pareto front, in the order of the search."""
    error, success = figures(task, circuits).T
    n, gates = circuits[:, PAIRS], circuits[:, GATES]
    kept = []
    for i in np.flatnonzero(error < task.raw_error - CLOSE):
        rivals = (n == n[i]) & (gates <= gates[i]) if task.by_size else np.ones(len(n), dtype=bool)
        error_excess, success_shortfall = error[i] - error[rivals], success[rivals] - success[i]
        beaten = (np.minimum(error_excess, success_shortfall) >= -CLOSE) & (
            np.maximum(error_excess, success_shortfall) > CLOSE
        )
        if not (beaten.any() or (task.best_only and error_excess.max() > CLOSE)):
            kept.append(i)
    return circuits[sorted(kept, key=lambda i: _search_order(circuits[i]))]


def _described(task: Task, circuits: np.ndarray) -> Iterator[Found]:
    """Label the circuits and compute their error budgets.

    Of tied circuits with the same size, only the first is kept.
    """
    if_perfect, with_gates, with_all_errors = (
        figures(replace(task, hardware=one), circuits) for one in task.hardware.budget_stages
    )
    seen: dict[tuple[int, int, int], list[np.ndarray]] = {}
    for i, circuit in enumerate(circuits):
        n, gates = int(circuit[PAIRS]), int(circuit[GATES])
        width = schedule(packed.gates_of(circuit), n, range(task.k)).width
        same_size = seen.setdefault((n, gates, width), [])
        if any(np.abs(with_all_errors[i] - other).max() <= CLOSE for other in same_size):
            continue
        same_size.append(with_all_errors[i])
        protocol, (error, success) = packed.to_protocol(circuit, task.k), with_all_errors[i].tolist()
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
    """Circuits that beat the raw pairs, and that include the best.

    Annealing also starts from the `hints`, which must fit the task.
    """
    circuits = exhaustive(task, runner, progress) if task.proved else heuristic(task, hints, runner, progress)
    return list(_described(task, _unbeaten(task, circuits)))


def every_front(task: Task, runner: Runner = local) -> list[Found]:
    """The circuits that a catalog stores for a task.

    For a size that is proved, they answer any question within the task's limits. Otherwise they are its one front.
    """
    if not task.proved:
        # Chains that all aim at the least error may get further than those that trace a front.
        return front([one for aim in (False, True) for one in find(replace(task, best_only=aim), runner=runner)])
    rows: list[Found] = []
    for width in range(2, task.max_width + 1):
        found = find(replace(task, max_width=width, by_size=True), runner=runner)
        rows += [one for one in found if not any(serves_for(narrower, one) for narrower in rows)]
    return sorted(rows, key=lambda one: one.size)


def serves_for(one: Found, other: Found, slack: float = CLOSE) -> bool:
    """Whether a circuit makes another needless: it has as many pairs, is no larger, and is as good in both figures."""
    return (
        one.n == other.n
        and one.two_qudit_gates <= other.two_qudit_gates
        and one.width <= other.width
        and one.output_error <= other.output_error + slack
        and one.success_probability >= other.success_probability - slack
    )
