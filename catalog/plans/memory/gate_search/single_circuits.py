"""Plans with a single stage, from the searches that `edp best` runs for one round."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from edp_catalog.algebra.protocol import Protocol
from edp_catalog.distillation.iteration import reaches
from edp_catalog.distillation.noise import Noise
from edp_catalog.hardware.search import find
from edp_catalog.hardware.task import HEURISTIC_WIDTH, MAX_GATES, MAX_PAIRS, Found, Task
from edp_catalog.plans.memory.request import Goal, Limits, Request
from edp_catalog.plans.memory.stages import Code
from edp_catalog.runtime.progress import Progress
from edp_catalog.runtime.workers import Runner

#: Every circuit with up to this many pairs and gates is tried, or with one fewer if the noise makes that slow.
_SMALL = 5
#: A long circuit has up to this many pairs, and this many more gates than pairs.
_LONG, _MORE_GATES = 12, 3
#: A long circuit does not lower an error below this power of it.
_BEST_POWER = 5


def circuit_task(request: Request, k: int, usual_pairs: int) -> Task:
    """The search of single circuits, as `edp best` runs it, on the pairs that enter the first stage."""
    limits, (fidelity, z, x, y) = request.limits or Limits(), request.pair
    noise = Noise.parse(f"x={x:.12e},y={y:.12e},z={z:.12e}") if request.injection.injection_error else request.noise
    pairs, gates = (
        min(limits.max_pairs or usual_pairs, MAX_PAIRS),
        limits.max_gates and min(limits.max_gates, MAX_GATES),
    )
    return replace(Task.of(request.hardware, noise, k, pairs, gates, limits.width), fidelity=fidelity)


def _cheapest(circuits: Iterable[tuple[int, Found]], goals: Iterable[Goal]) -> list[Found]:
    """For each goal that one of these circuits meets, the cheapest that does. Each comes with its number of outputs."""
    by_cost = sorted(circuits, key=lambda pair: pair[1].n / (pair[0] * pair[1].success_probability))
    chosen = []
    for goal in goals:
        # Only a circuit with one output can reuse its qubits.
        fitting = (one for k, one in by_cost if (one.width if k == 1 else one.n) <= goal.memory)
        chosen += [one for one in fitting if reaches(one.output_error, goal.target)][:1]
    return chosen


def _plans(circuits: Iterable[Found]) -> list[list[Code]]:
    return [[Code.of(Protocol.from_label(one.circuit), one.n)] for one in dict.fromkeys(circuits)]


def small(request: Request, goals: Sequence[Goal], runner: Runner, progress: Progress) -> list[list[Code]]:
    """For each goal, the cheapest of all small circuits with one or two outputs that meets it."""
    limits, circuits = request.limits or Limits(), list[tuple[int, Found]]()
    for k in (1, 2):
        if k <= (limits.k or k) and k < (limits.max_pairs or _SMALL):
            task = replace(circuit_task(request, k, _SMALL), by_pair=k > 1, by_size=True).quick_part
            circuits += [(k, one) for one in find(task, runner=runner, progress=progress)]
    return _plans(_cheapest(circuits, goals))


def _pairs_that_may_pay(request: Request, cost_to_beat: float) -> int:
    """About the most pairs that a cheaper circuit can have. Nearly any error on a raw pair makes it fail."""
    fidelity, each = request.pair[0], request.injection.raw_pairs_each
    most = min(_LONG, (request.limits and request.limits.max_pairs) or _LONG)
    return max((n for n in range(most + 1) if each * n / fidelity ** (n - 1) < cost_to_beat), default=0)


def long_and_narrow(request: Request, costs: dict[Goal, float], runner: Runner, progress: Progress) -> list[list[Code]]:
    """Annealed circuits with one output that take more pairs than the memory holds, since they reuse their qubits.

    `costs` has the cost to beat for each goal. The circuit with the least error is among the plans too.
    """
    limits, tasks = request.limits or Limits(), dict[int, Task]()
    # The widest circuits take twice as long to anneal, and gain little.
    widest = min(HEURISTIC_WIDTH - (request.effort == 1), limits.width or HEURISTIC_WIDTH)
    for goal, cost in sorted(costs.items(), key=lambda item: item[1]):
        pairs, width = _pairs_that_may_pay(request, cost), min(goal.memory, widest)
        if pairs > max(goal.memory, _SMALL - 1) and sum(request.pair[1:]) ** _BEST_POWER < goal.target:
            gates = min(pairs + _MORE_GATES, limits.max_gates or MAX_GATES)
            sized = replace(request, limits=Limits(max_pairs=pairs, max_gates=gates, width=width))
            tasks[width] = replace(circuit_task(sized, 1, pairs), by_size=True)
    found = [one for task in tasks.values() for one in find(task, runner=runner, progress=progress)]
    return _plans(
        [*_cheapest(((1, one) for one in found), costs), *sorted(found, key=lambda one: one.output_error)[:1]]
    )
