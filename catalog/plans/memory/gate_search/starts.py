"""The plans that the search of gates starts from. Each is a possible answer too."""

from collections.abc import Sequence
from dataclasses import replace

from edp_catalog.device.hardware import PERFECT
from edp_catalog.distillation.iteration import MIN_TARGET_ERROR
from edp_catalog.hardware.task import DEFAULT_PAIRS
from edp_catalog.plans.memory import parts, saved
from edp_catalog.plans.memory.gate_search.one_output import Nesting
from edp_catalog.plans.memory.gate_search.single_circuits import circuit_task
from edp_catalog.plans.memory.request import Limits, Request
from edp_catalog.plans.memory.search.cheapest import plans_for
from edp_catalog.plans.memory.stages import Code
from edp_catalog.runtime.progress import Progress
from edp_catalog.runtime.workers import Runner

#: The gates of a code that was made for perfect gates are expected to add up to this many gate errors to an output.
_ADDED_BY_GATES = 100


def with_one_output(request: Request, progress: Progress) -> Nesting:
    """The search for rounds of circuits with one output, within the request's limits."""
    limits = request.limits or Limits()
    task = circuit_task(request, 1, limits.max_pairs or DEFAULT_PAIRS, limits.max_gates)
    # `gate_search.annealing` finds the larger circuits far sooner, but its circuits do not reuse qubits.
    if not (task.quick or limits.counts_width or request.memory < task.max_pairs):
        task = task.quick_part
    return Nesting(task, request.target, progress)


def with_perfect_gates(
    request: Request, memories: Sequence[int], runner: Runner, progress: Progress
) -> list[list[Code]]:
    """The plans of codes for these memories that are cheapest with perfect gates, each with a circuit for every stage.

    There are none if the gates would dominate their error, or if the request limits the circuits.
    """
    if not request.suits_perfect_plans or request.pair[0] <= 0.5:
        return []
    target = max(request.target - _ADDED_BY_GATES * request.hardware.gate_error, request.target / 2, MIN_TARGET_ERROR)
    plans = plans_for(
        replace(request, hardware=PERFECT, limits=None, target=target), memories, runner, progress, hashes=False
    )
    return [[parts.with_circuit(stage) for stage in saved.from_json(plan.record()).stages] for plan in plans]
