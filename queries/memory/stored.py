"""The stored plans that bear on a request: those for its own input, and those for nearby inputs,
which may be borrowed.
"""

import json
from collections.abc import Sequence
from dataclasses import dataclass, replace
from operator import itemgetter
from pathlib import Path

from edp_catalog.device.injection import INJECTION_KEYS
from edp_catalog.device.parameters import GATE_KEYS
from edp_catalog.distillation.iteration import reaches, with_rounding
from edp_catalog.distillation.nearby import Row, neighbours
from edp_catalog.kinds import MEMORY
from edp_catalog.phrases import FROM_RECORDS
from edp_catalog.plans.memory.answer import MemoryPlan, least_cost
from edp_catalog.plans.memory.conditions import Conditions
from edp_catalog.plans.memory.request import Request
from edp_catalog.plans.memory.stages import figures_from_json
from edp_catalog.queries.question import Question
from edp_catalog.queries.stored_results import WrongStoredRow, found_for, stored_results
from edp_catalog.runtime.progress import Progress
from edp_catalog.storage.sql_text import equal_to, rows_by_name, run

SQL = Path(__file__).with_name("sql")

#: Of the rows that agree in these, only those for the nearest fidelities are borrowed.
_KIND_OF_ROW = ("target_error", "memory", "is_record", *GATE_KEYS, *INJECTION_KEYS)
_STORED = "This plan is from the catalog."


def _marked(plan: MemoryPlan, is_record: bool, *origin: str) -> MemoryPlan:
    if is_record:
        return replace(plan, from_records=True, proof=(FROM_RECORDS, *origin))
    return replace(plan, notes=(_STORED,), proof=origin)


def _as_stored(row: Row, request: Request) -> MemoryPlan:
    try:
        plan = json.loads(row["plan"])
        answer = request.answered([figures_from_json(stage) for stage in plan["stages"]])
        return replace(answer, repeated_circuits=tuple(map(str, plan.get("repeated_circuits", ()))))
    except (ValueError, KeyError, TypeError):
        raise WrongStoredRow("plan", request.fidelity) from None


def _is_worth_trying(row: Row, request: Request) -> bool:
    """Whether a plan for other conditions may reach the target.

    If its pairs had the same noise and were no worse, its error grows at least in proportion to the cause that grows
    least.
    """
    theirs = Conditions.in_row(row)
    if request.wants_circuits and not theirs.hardware.noisy and not (request.suits_perfect_plans and row["exact"]):
        return False
    growth = sum(request.pair[1:]) / max(sum(theirs.pair[1:]), 1e-300)
    if theirs.noise != request.noise or growth < 1:
        return True
    rates = zip(vars(request.hardware).values(), vars(theirs.hardware).values(), strict=True)
    return reaches(row["pair_error"] * min([growth, *(own / other for own, other in rates if other)]), request.target)


def _origin(row: Row, request: Request) -> str:
    theirs = Conditions.in_row(row)
    if (theirs.hardware, theirs.injection) == (request.hardware, request.injection):
        return found_for(row["fidelity"], row["noise"])
    errors = theirs.errors_text or "perfect gates"
    return f"It was found for F = {theirs.fidelity:.10g} with {errors}, and was evaluated again for this question."


@dataclass(frozen=True, kw_only=True)
class StoredPlans:
    request: Request
    #: The plans for the request's own input, the cheapest first.
    plans: Sequence[MemoryPlan] = ()
    #: Whether a search for this very request is stored.
    was_searched: bool = False
    #: The rows of plans for nearby inputs, the cheapest first.
    nearby: Sequence[Row] = ()
    #: Those of `plans` that must be recomputed before an answer shows them, each with its row of memory_plan.
    unchecked: Sequence[tuple[MemoryPlan, Row]] = ()

    @classmethod
    def of(cls, request: Request, question: Question, path: Path) -> "StoredPlans":
        values = vars(request) | request.columns | {"highest_error": with_rounding(request.target)}
        values["same_errors"] = equal_to(vars(request.hardware) | vars(request.injection))
        # A stored plan may break a limit on the circuits, and one for perfect gates has none.
        is_apart = request.limits_circuits or (request.wants_circuits and not request.hardware.noisy)
        with stored_results(question.fresh or is_apart, path, MEMORY) as results:
            if results is None:
                return cls(request=request)
            own = results.marked(rows_by_name(run(results.connection, SQL / "memory_plans.sql", **values)))
            others = results.marked(rows_by_name(run(results.connection, SQL / "other_memory_plans.sql", **values)))
            trusted = results.trusted(row["id"] for row in own)
        if any(row["asked_alike"] and row["is_record"] for row in own):
            # No record does better on another record's input than that record does.
            others = [row for row in others if not row["is_record"]]
        near = neighbours(others, request.noise, request.fidelity, itemgetter(*_KIND_OF_ROW))
        plans = [_marked(_as_stored(row, request), row["is_record"]) for row in own]
        return cls(
            request=request,
            plans=plans,
            was_searched=any(row["asked_alike"] for row in own),
            nearby=[row for row in near if _is_worth_trying(row, request)],
            unchecked=[(plan, row) for plan, row in zip(plans, own, strict=True) if row["id"] not in trusted],
        )

    def recompute(self, shown: Sequence[MemoryPlan], progress: Progress) -> None:
        """Raise WrongStoredRow unless the stored plans among these have the figures that their stages give."""
        rows = [row for plan, row in self.unchecked if any(plan.stages is one.stages for one in shown)]
        for done, row in enumerate(rows):
            from edp_catalog.verification.memory import recomputes_to_itself

            progress("recomputing stored plans", done, len(rows))
            if not recomputes_to_itself({key: row[key] for key in row.keys() - {"asked_alike", "is_record"}}):
                raise WrongStoredRow("plan", self.request.fidelity)

    def with_borrowed(self, plans: Sequence[MemoryPlan], by_memory: bool, progress: Progress) -> list[MemoryPlan]:
        """These plans, and each plan for a nearby input that is cheaper on this one.

        With `by_memory`, it needs to be cheaper only than the plans that take no more memory.
        """
        plans = list(plans)
        for done, row in enumerate(self.nearby):
            from edp_catalog.plans.memory.borrowing import borrowed

            progress("trying the plans of neighbouring inputs", done, len(self.nearby))
            memory = row["memory_used"] if by_memory else self.request.memory
            if plan := borrowed(row["plan"], self.request, least_cost(plans, memory, self.request.target)):
                plans.append(_marked(plan, row["is_record"], _origin(row, self.request)))
        return plans
