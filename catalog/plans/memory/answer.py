"""A plan within a memory, as it is reported, saved and stored. Nothing here needs NumPy."""

import json
from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass, fields, replace
from math import inf
from typing import Any

from edp_catalog.device.hardware import Budget
from edp_catalog.device.injection import INJECTION_KEYS, Injection
from edp_catalog.device.parameters import GATE_KEYS, GateParameters
from edp_catalog.display.results import Tabular
from edp_catalog.distillation.baselines import upper_bound
from edp_catalog.distillation.iteration import reaches
from edp_catalog.phrases import BELL_DIAGONAL, NO_DECAY, PERFECT_GATES, PERFECT_ROTATIONS
from edp_catalog.plans.memory.conditions import Conditions
from edp_catalog.plans.memory.stages import CODE, MAX_MEMORY, CircuitFigures, StageFigures

#: A saved or stored plan has these keys only if it has circuits or an injection. So the others stay as they were
#: released.
_LATER_KEYS = (
    *GATE_KEYS,
    *INJECTION_KEYS,
    *("batch_error", "batch_error_exact", "gates_per_output", "depth", "error_budget", "repeated_circuits"),
)


def _batch_figures(last: StageFigures | None, pair_error: float) -> dict[str, Any]:
    if isinstance(last, CircuitFigures):
        return {key: getattr(last, key) for key in ("batch_error", "batch_error_exact", "error_budget")}
    # The bound of hashing holds for its whole batch too.
    pairs = last.k if last and last.kind == CODE else 1
    is_exact = pairs == 1 and (last is None or last.exact)
    return {"batch_error": min(1.0, pairs * pair_error), "batch_error_exact": is_exact, "error_budget": None}


def plan_assumptions(errors: GateParameters) -> tuple[str, ...]:
    return (
        BELL_DIAGONAL,
        PERFECT_ROTATIONS if errors.gate_error or errors.measurement_error else PERFECT_GATES,
        NO_DECAY,
    )


@dataclass(frozen=True, kw_only=True)
class MemoryPlan(Tabular, Injection, GateParameters):
    fidelity: float
    noise: str
    #: The target and the memory that were asked for. A plan from a file may not state them.
    target_error: float | None
    memory_limit: int | None
    #: Whether the plan meets both. If the search found none that does, this is its plan with the least error.
    reached: bool
    #: The mean number of raw pairs for each output pair.
    raw_pairs: float
    #: The most qubits that one party holds at once.
    memory: int
    #: The error of the worst output pair.
    pair_error: float
    #: If this is false, the raw pairs and the error are upper bounds.
    exact: bool
    #: 1/(the upper bound on the yield). No protocol makes a perfect pair from fewer raw pairs. It is None if nothing
    #: distils.
    floor: float | None
    stages: Sequence[StageFigures]
    #: The chance that any pair of the last batch is wrong. If it is not exact, it is an upper bound.
    batch_error: float
    batch_error_exact: bool
    #: If every stage has a circuit: the mean two-qubit gates of one party for each output pair, and the sum of the
    #: stages' depths. If the last has one: the error of the worst pair by its causes.
    gates_per_output: float | None
    depth: int | None
    error_budget: Budget | None
    #: For comparison, the rounds of the best circuit with one output that the search could repeat to reach the target.
    repeated_circuits: Sequence[str] = ()
    proof: Sequence[str] = ()
    notes: Sequence[str] = ()
    from_records: bool = False

    _headline = ("mean_raw_pairs", "pair_error", "memory", "reached", "exact")
    _added_keys = ("mean_raw_pairs",)
    _rows_in = "stages"
    _counted_as = "stage"
    _columns = ("stage", "kind", "n", "k", "success_probability", "pair_error", "memory", "mean_raw_pairs", "exact")

    @classmethod
    def of(
        cls, stages: Sequence[StageFigures], conditions: Conditions, target: float | None, limit: int | None
    ) -> "MemoryPlan":
        last, most_yield = stages[-1] if stages else None, upper_bound(conditions.noise, conditions.fidelity)
        error, memory = (last.pair_error, last.memory) if last else (sum(conditions.pair[1:]), 1)
        circuits = [stage for stage in stages if isinstance(stage, CircuitFigures)]
        counts_gates = len(circuits) == len(stages)
        return cls(
            **conditions.columns,
            target_error=target,
            memory_limit=limit,
            reached=(target is None or reaches(error, target)) and memory <= (limit or MAX_MEMORY),
            raw_pairs=last.raw_pairs if last else conditions.injection.raw_pairs_each,
            memory=memory,
            pair_error=error,
            exact=all(stage.exact for stage in stages),
            floor=1 / most_yield if most_yield > 0 else None,
            stages=tuple(stages),
            **_batch_figures(last, error),
            gates_per_output=(circuits[-1].gates_per_output if circuits else 0.0) if counts_gates else None,
            depth=sum(stage.depth for stage in circuits) if counts_gates else None,
        )

    @property
    def conditions(self) -> Conditions:
        return Conditions.in_row(vars(self))

    def with_target(self, target: float) -> "MemoryPlan":
        return replace(self, target_error=target, reached=reaches(self.pair_error, target))

    @property
    def has_circuits(self) -> bool:
        return any(isinstance(stage, CircuitFigures) for stage in self.stages)

    @property
    def certainty(self) -> str:
        """The sentence that says whether the figures are exact or bounds."""
        if self.exact:
            is_bounded = self.has_circuits and not self.batch_error_exact
            return f"Every figure is exact{', but the error of the whole batch is a rigorous bound' * is_bounded}."
        return "The success, error and raw pairs of a stage marked as a bound are rigorous, and on the safe side."

    def record(self) -> dict[str, Any]:
        """The plan as it is saved and stored: without its proof, its notes and its origin."""
        left_out = ["proof", "notes", "from_records"]
        if not self.has_circuits and not any(getattr(self, key) for key in (*GATE_KEYS, *INJECTION_KEYS)):
            left_out += _LATER_KEYS
        values = asdict(self)
        return {one.name: values[one.name] for one in fields(MemoryPlan) if one.name not in left_out}

    def text(self) -> str:
        return json.dumps(self.record(), separators=(",", ":"))

    @property
    def mean_raw_pairs(self) -> float:
        """The mean number of raw pairs for each output pair. `raw_pairs` is its earlier name."""
        return self.raw_pairs

    @property
    def assumptions(self) -> tuple[str, ...]:
        return plan_assumptions(self)

    def _failure(self) -> str | None:
        return "This plan misses its target or its memory." if not self.reached else None


def least_cost(plans: Iterable[MemoryPlan], memory: int, target: float) -> float:
    """The raw pairs of the cheapest of these plans that reaches a target within a memory, or infinity."""
    costs = (plan.raw_pairs for plan in plans if plan.memory <= memory and reaches(plan.pair_error, target))
    return min(costs, default=inf)
