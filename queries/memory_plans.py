"""The engines for plans within a memory: stored ones where a catalog has them, and else a search."""

import json
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from edp_catalog.distillation.iteration import TIE, with_rounding
from edp_catalog.errors import InputError
from edp_catalog.plans.memory.answer import MemoryPlan, Request
from edp_catalog.plans.memory.stages import figures_from_json
from edp_catalog.queries.engine import Engine
from edp_catalog.queries.holdings import SQL
from edp_catalog.queries.question import Question
from edp_catalog.runtime.progress import Progress
from edp_catalog.storage.catalog_file import if_stored
from edp_catalog.storage.sql_text import run

#: A front is searched at these memories, and at its own.
_LADDER = (*range(2, 11), 12, 16, 20, 25, 30, 40, 50, 64, 80, 100, 150, 200, 300, 500)
_BEST_FOUND = "The best found. The search is not exhaustive, and --effort buys a longer one."
_STORED = "This plan is from the catalog."
_QUICKER = "Smaller memories got a quicker search than the largest, so `edp plan` may find a little better for them."


@dataclass(frozen=True, kw_only=True)
class MemoryFront:
    fidelity: float
    noise: str
    target_error: float
    memory_limit: int
    #: By rising memory and falling cost. Each reaches the target.
    points: Sequence[MemoryPlan]
    #: Where there are none, the plan with the least error.
    closest: MemoryPlan | None
    floor: float | None
    proof: Sequence[str]
    notes: Sequence[str] = ()


def _request(question: Question) -> Request:
    if question.hardware and question.hardware.noisy:
        raise InputError("Cost against memory is for perfect gates. On noisy ones, ask `edp plan` for each --memory.")
    if question.memory is None:
        raise InputError("This is about plans within a memory. Give --memory, the most qubits that one party holds.")
    if question.target is None:
        raise InputError(
            "No finite memory gives perfect pairs. With --memory, give --target-error or --target-fidelity."
        )
    return Request(
        noise=question.noise,
        fidelity=question.fidelity,
        target=question.target,
        memory=question.memory,
        effort=1 if question.effort is None else question.effort,
    )


def _stored(request: Request, path: Path) -> tuple[list[MemoryPlan], bool]:
    """The plans that bear on a request, and whether a search for it has been run."""
    values = vars(request) | {"noise": request.noise.name, "highest_error": with_rounding(request.target)}
    with if_stored(path, "memory_plan") as connection:
        rows = run(connection, SQL / "memory_plans.sql", **values).fetchall() if connection else []
    plans = [request.answered([figures_from_json(one) for one in json.loads(text)["stages"]]) for text, _ in rows]
    return [replace(plan, notes=(_STORED,)) for plan in plans], any(asked_alike for _, asked_alike in rows)


def _searched(request: Request, memories: Sequence[int], progress: Progress) -> list[MemoryPlan]:
    if (raw := request.without_rounds()) is not None:
        return [raw]
    from edp_catalog.plans.memory.search.cheapest import plans_for

    return plans_for(request, memories, progress=progress)


def _best(plans: Sequence[MemoryPlan]) -> MemoryPlan:
    return min(plans, key=lambda plan: (0, plan.raw_pairs) if plan.reached else (1, plan.pair_error))


def _plan(question: Question, path: Path, progress: Progress) -> MemoryPlan:
    request = _request(question)
    plans, was_searched = _stored(request, path)
    best = _best(plans if was_searched else [*_searched(request, [request.memory], progress), *plans])
    return replace(best, proof=(_BEST_FOUND, best.certainty) if best.stages else ())


def _front(question: Question, path: Path, progress: Progress) -> MemoryFront:
    request = _request(question)
    memories = [*(memory for memory in _LADDER if memory < request.memory), request.memory]
    plans, _ = _stored(request, path)
    plans = [*_searched(request, memories, progress), *plans]
    points: list[MemoryPlan] = []
    for plan in sorted(plans, key=lambda plan: (plan.memory, plan.raw_pairs)):
        if plan.reached and (not points or plan.raw_pairs < points[-1].raw_pairs * (1 - TIE)):
            points.append(plan)
    return MemoryFront(
        fidelity=request.fidelity,
        noise=request.noise.name,
        target_error=request.target,
        memory_limit=request.memory,
        points=points,
        closest=None if points else _best(plans),
        floor=plans[0].floor,
        proof=(_BEST_FOUND, _QUICKER) if request.effort == 1 and len(points) > 1 else (_BEST_FOUND,),
    )


# The errors are 0, or the plan would be of circuits.
_KEYWORDS = ("memory", "effort", "target_fidelity", "target_error", "gate_error", "measurement_error")
_REASON = "With perfect gates, a plan within a memory has no other limit."

MEMORY_PLANS = Engine(keywords=_KEYWORDS, reason=_REASON, check=_request, reads_families=lambda _: False, answer=_plan)
MEMORY_FRONTS = replace(MEMORY_PLANS, keywords=(*_KEYWORDS, "objective"), answer=_front)
