"""Why a plan with noisy gates misses its target."""

from contextlib import suppress
from math import inf

from edp_catalog.device.hardware import Budget
from edp_catalog.errors import InputError
from edp_catalog.inputs.names import get_protocol
from edp_catalog.plans.memory.answer import MemoryPlan
from edp_catalog.plans.memory.stages import CircuitFigures, Code

#: No plan has been found whose error is below this share of the gate error.
_LEAST_ERROR_FOR_EACH_GATE_ERROR = 0.5
GATES, MEASUREMENTS, MEMORY = "gates", "measurements", "memory"


def _budget_of_one_check(plan: MemoryPlan) -> Budget | None:
    """The causes of the error after the simplest round. It shows why no round helps, if none does."""
    from edp_catalog.plans.memory import certificate

    with suppress(InputError):
        (stage,) = certificate.figures([Code.of(get_protocol("qpa"), 2)], plan.conditions)
        return stage.error_budget if isinstance(stage, CircuitFigures) else None
    return None


def causes(plan: MemoryPlan) -> list[str]:
    """Why a plan with the least error that was found misses its target, the main cause first."""
    if plan.reached or max(plan.conditions.pair) <= 0.5:
        return []
    target = plan.target_error or 0
    if not plan.stages:
        probe = _budget_of_one_check(plan)
        return [] if probe is None else [GATES if probe.gates >= probe.measurements else MEASUREMENTS]
    budget = plan.error_budget or Budget(raw_pairs=plan.pair_error, gates=0, measurements=0)
    is_ruled_out = target < _LEAST_ERROR_FOR_EACH_GATE_ERROR * plan.gate_error
    shares = {}
    if is_ruled_out or budget.gates > target / 2:
        shares[GATES] = inf if is_ruled_out else budget.gates
    # More checks can always outvote misread ones, so the measurements are named only where they dominate.
    if budget.measurements > max(budget.gates, budget.raw_pairs):
        shares[MEASUREMENTS] = budget.measurements
    is_full = plan.memory + plan.stages[-1].k > (plan.memory_limit or inf)
    if is_full and (not is_ruled_out or budget.raw_pairs > budget.gates):
        shares[MEMORY] = budget.raw_pairs
    return sorted(shares, key=lambda cause: -shares[cause])
