"""Plans with a single stage, from the searches that `edp best` runs for one round."""

from collections.abc import Iterator
from dataclasses import replace

from edp_catalog.algebra.protocol import Protocol
from edp_catalog.distillation.iteration import reaches
from edp_catalog.distillation.noise import Noise
from edp_catalog.hardware.search import find
from edp_catalog.hardware.task import HEURISTIC_WIDTH, MAX_GATES, MAX_PAIRS, Found, Task
from edp_catalog.plans.memory.gate_search.setting import least_error_of
from edp_catalog.plans.memory.request import Goal, Limits, Request
from edp_catalog.plans.memory.stages import Code
from edp_catalog.runtime.progress import Progress
from edp_catalog.runtime.workers import Runner

#: Every circuit with up to this many pairs and gates is tried, or with one fewer if the noise makes that slow.
_SMALL = 5
#: A long circuit has up to this many pairs, and this many more gates than pairs.
_LONG, _MORE_GATES = 12, 3
#: We assume that a long circuit cannot lower the error ε of the raw pairs below ε to this power.
_BEST_POWER = 5


def circuit_task(request: Request, k: int, pairs: int, gates: int | None) -> Task:
    """The search of single circuits, as `edp best` runs it, on the pairs that enter the first stage."""
    (fidelity, z, x, y), width = request.pair, (request.limits or Limits()).width
    noise = Noise.parse(f"x={x:.12e},y={y:.12e},z={z:.12e}") if request.injection.injection_error else request.noise
    task = Task.of(request.hardware, noise, k, min(pairs, MAX_PAIRS), gates and min(gates, MAX_GATES), width)
    return replace(task, fidelity=fidelity)


def _small_tasks(request: Request, cost_to_beat: float) -> Iterator[Task]:
    """The exhaustive searches of the small circuits that could be cheaper."""
    limits, each = request.limits or Limits(), request.injection.raw_pairs_each
    for k in range(1, min(2, limits.k or 2) + 1):
        pairs = int(min(k * cost_to_beat / each, limits.max_pairs or _SMALL, _SMALL))
        if pairs > k:
            gates = min(_SMALL, limits.max_gates or _SMALL)
            yield replace(circuit_task(request, k, pairs, gates), by_pair=k > 1, by_size=True).quick_part


def _long_tasks(request: Request, costs: dict[Goal, float]) -> list[Task]:
    """The heuristic searches for circuits with one output that reuse qubits, and so take more pairs than fit."""
    limits, tasks = request.limits or Limits(), dict[int, Task]()
    (fidelity, *errors), each = request.pair, request.injection.raw_pairs_each
    # The widest circuits take twice as long to anneal, and gain little.
    widest = min(HEURISTIC_WIDTH - (request.effort == 1), limits.width or HEURISTIC_WIDTH)
    least_error = max(sum(errors) ** _BEST_POWER, least_error_of(request.hardware))
    for goal, cost in sorted(costs.items(), key=lambda item: item[1]):
        # Nearly any error on a raw pair makes such a circuit fail.
        sizes = range(max(goal.memory + 1, _SMALL), min(_LONG, limits.max_pairs or _LONG) + 1)
        pairs = max((n for n in sizes if each * n < cost * fidelity ** (n - 1)), default=0)
        if pairs and (goal.target > least_error or request.memory == goal.memory <= widest):
            width, gates = min(goal.memory, widest), min(pairs + _MORE_GATES, limits.max_gates or MAX_GATES)
            task = circuit_task(request, 1, pairs, gates)
            tasks[width] = replace(task, max_width=min(width, task.max_width))
    return list(tasks.values())


def best(request: Request, costs: dict[Goal, float], runner: Runner, progress: Progress) -> list[list[Code]]:
    """The cheapest circuit that was found for each goal, and the one with the least error.

    `costs` has the cost to beat for each goal.
    """
    tasks = [*_small_tasks(request, max(costs.values())), *_long_tasks(request, costs)]
    found = [(task.k, one) for task in tasks for one in find(task, runner=runner, progress=progress)]
    found.sort(key=lambda pair: pair[1].n / (pair[0] * pair[1].success_probability))

    def within(memory: int) -> list[Found]:
        # Only a circuit with one output can reuse its qubits.
        return [one for k, one in found if (one.width if k == 1 else one.n) <= memory]

    chosen = sorted(within(request.memory), key=lambda one: one.output_error)[:1]
    for goal in costs:
        chosen += [one for one in within(goal.memory) if reaches(one.output_error, goal.target)][:1]
    return [[Code.of(Protocol.from_label(one.circuit), one.n)] for one in dict.fromkeys(chosen)]
