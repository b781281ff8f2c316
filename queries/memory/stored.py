"""The stored plans that bear on a request: those for its own input, and those for nearby inputs,
which may be borrowed.
"""

import json
from collections.abc import Sequence
from dataclasses import dataclass, replace
from math import inf
from pathlib import Path

from edp_catalog.distillation.iteration import reaches, with_rounding
from edp_catalog.distillation.nearby import Row, neighbours
from edp_catalog.kinds import MEMORY
from edp_catalog.phrases import FROM_RECORDS
from edp_catalog.plans.memory.answer import MemoryPlan, Request
from edp_catalog.plans.memory.stages import figures_from_json
from edp_catalog.queries.question import Question
from edp_catalog.queries.stored_results import WrongStoredRow, found_for, stored_results
from edp_catalog.runtime.progress import Progress
from edp_catalog.storage.sql_text import rows_by_name, run

SQL = Path(__file__).with_name("sql")

_STORED = "This plan is from the catalog."


def _marked(plan: MemoryPlan, is_record: bool, *origin: str) -> MemoryPlan:
    if is_record:
        return replace(plan, from_records=True, proof=(FROM_RECORDS, *origin))
    return replace(plan, notes=(_STORED,), proof=origin)


def _as_stored(row: Row, request: Request) -> MemoryPlan:
    try:
        return request.answered([figures_from_json(stage) for stage in json.loads(row["plan"])["stages"]])
    except (ValueError, KeyError, TypeError):
        raise WrongStoredRow("plan", request.fidelity) from None


def _must_miss_target(row: Row, request: Request) -> bool:
    """Whether a plan for better pairs of the same noise must miss the target.

    Its error grows at least in proportion to theirs.
    """
    if row["noise"] != request.noise.name or row["fidelity"] < request.fidelity:
        return False
    return not reaches(row["pair_error"] * (1 - request.fidelity), request.target * (1 - row["fidelity"]))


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
        values = vars(request) | {"noise": request.noise.name, "highest_error": with_rounding(request.target)}
        with stored_results(question.fresh, path, MEMORY) as results:
            if results is None:
                return cls(request=request)
            own = results.marked(rows_by_name(run(results.connection, SQL / "memory_plans.sql", **values)))
            others = results.marked(rows_by_name(run(results.connection, SQL / "other_memory_plans.sql", **values)))
            trusted = results.trusted(row["id"] for row in own)
        if any(row["asked_alike"] and row["is_record"] for row in own):
            # No record does better on another record's input than that record does.
            others = [row for row in others if not row["is_record"]]
        near = neighbours(
            others, request.noise, request.fidelity, lambda row: (row["target_error"], row["memory"], row["is_record"])
        )
        plans = [_marked(_as_stored(row, request), row["is_record"]) for row in own]
        return cls(
            request=request,
            plans=plans,
            was_searched=any(row["asked_alike"] for row in own),
            nearby=[row for row in near if not _must_miss_target(row, request)],
            unchecked=[(plan, row) for plan, row in zip(plans, own, strict=True) if row["id"] not in trusted],
        )

    def recompute(self, shown: Sequence[MemoryPlan], progress: Progress) -> None:
        """Raise WrongStoredRow unless the stored plans among these have the figures that their stages give."""
        rows = [row for plan, row in self.unchecked if any(plan is one for one in shown)]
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
            rivals = [one for one in plans if one.reached and (not by_memory or one.memory <= row["memory_used"])]
            if plan := borrowed(
                row["plan"], self.request, cost_to_beat=min((one.raw_pairs for one in rivals), default=inf)
            ):
                plans.append(_marked(plan, row["is_record"], found_for(row["fidelity"], row["noise"])))
        return plans
