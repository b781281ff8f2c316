"""The engine for plans within a memory: the cheapest plan, and its cost against the memory."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from edp_catalog.device.parameters import GATE_KEYS
from edp_catalog.distillation.iteration import TIE
from edp_catalog.errors import InputError
from edp_catalog.kinds import MEMORY
from edp_catalog.phrases import joined
from edp_catalog.plans.memory.answer import MemoryPlan, Request
from edp_catalog.queries.engine import Engine
from edp_catalog.queries.memory.stored import StoredPlans
from edp_catalog.queries.question import PARETO, PLAN, Question
from edp_catalog.runtime.progress import Progress

#: A front is searched at those of these memories that are below the question's own, and at that one.
_LADDER = (*range(2, 11), 12, 16, 20, 25, 30, 40, 50, 64, 80, 100, 150, 200, 300, 500)
_BEST_FOUND = "The best found. The search is not exhaustive, and --effort buys a longer one."
_QUICKER = "Smaller memories got a quicker search than the largest, so `edp plan` may find a little better for them."


@dataclass(frozen=True, kw_only=True)
class MemoryFront:
    fidelity: float
    noise: str
    target_error: float
    memory_limit: int
    #: The plans stand by rising memory and falling cost. Each reaches the target.
    points: Sequence[MemoryPlan]
    #: If no plan reaches the target, the plan with the least error.
    closest: MemoryPlan | None
    floor: float | None
    proof: Sequence[str]
    notes: Sequence[str] = ()
    #: Whether any of the points is from the records.
    from_records: bool = False


def _request(question: Question) -> Request:
    if question.device.hardware.noisy:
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


def _searched(request: Request, memories: Sequence[int], progress: Progress) -> list[MemoryPlan]:
    if (raw := request.without_rounds()) is not None:
        return [raw]
    from edp_catalog.plans.memory.search.cheapest import plans_for

    return plans_for(request, memories, progress=progress)


def _best(plans: Sequence[MemoryPlan]) -> MemoryPlan:
    return min(plans, key=lambda plan: (0, plan.raw_pairs) if plan.reached else (1, plan.pair_error))


def _plan(question: Question, path: Path, progress: Progress) -> MemoryPlan:
    request = _request(question)
    stored = StoredPlans.of(request, question, path)
    searched = [] if stored.was_searched else _searched(request, [request.memory], progress)
    best = _best(stored.with_borrowed([*searched, *stored.plans], by_memory=False, progress=progress))
    stored.recompute([best], progress)
    return replace(best, proof=(_BEST_FOUND, best.certainty, *best.proof) if best.stages else ())


def _front(question: Question, path: Path, progress: Progress) -> MemoryFront:
    request = _request(question)
    memories = [*(memory for memory in _LADDER if memory < request.memory), request.memory]
    stored = StoredPlans.of(request, question, path)
    searched = _searched(request, memories, progress)
    plans = stored.with_borrowed([*searched, *stored.plans], by_memory=True, progress=progress)
    points: list[MemoryPlan] = []
    for plan in sorted(plans, key=lambda plan: (plan.memory, plan.raw_pairs)):
        if plan.reached and (not points or plan.raw_pairs < points[-1].raw_pairs * (1 - TIE)):
            points.append(plan)
    closest = None if points else _best(plans)
    stored.recompute([closest] if closest else points, progress)
    proof = [_BEST_FOUND, _QUICKER] if request.effort == 1 and len(points) > 1 else [_BEST_FOUND]
    if closest and not closest.stages:
        proof = []
    if recorded := [str(plan.memory) for plan in points if plan.from_records]:
        proof.append(f"What takes {joined(recorded)} qubits is from the records. --fresh leaves those out.")
    return MemoryFront(
        fidelity=request.fidelity,
        noise=request.noise.name,
        target_error=request.target,
        memory_limit=request.memory,
        points=points,
        closest=closest,
        floor=plans[0].floor,
        proof=tuple(proof),
        from_records=bool(recorded),
    )


def _applies(question: Question) -> bool:
    """A plan on noisy gates, or with limits on its circuits, is a nested plan, although it also takes a memory."""
    if question.command == PARETO and question.target is not None:
        return True
    limits_circuits = (question.device.width, question.max_gates, question.max_pairs) != (None, None, None)
    nests = question.is_about_circuits and (limits_circuits or question.device.hardware.noisy)
    return (question.memory, question.effort) != (None, None) and not (question.command == PLAN and nests)


MEMORY_PLANS = Engine(
    kind=MEMORY,
    answers={PLAN: _plan, PARETO: _front},
    applies=_applies,
    # `pareto` always has an objective. The error rates can only be 0 here.
    keywords=("memory", "effort", "target_fidelity", "target_error", "objective", *GATE_KEYS),
    reason="With perfect gates, a plan within a memory has no other limit.",
    check=_request,
    can_save=True,
)
ENGINES = (MEMORY_PLANS,)
