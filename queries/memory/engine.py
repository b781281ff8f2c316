"""The engine for plans that reach a target, with perfect or noisy gates: the cheapest plan, and its cost against the
memory or against the target.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from edp_catalog.device.hardware import NO_HASHING
from edp_catalog.device.injection import INJECTION_KEYS, NO_INJECTION, Injection
from edp_catalog.device.parameters import GATE_KEYS, GateParameters
from edp_catalog.display.charts import MEAN_RAW_PAIRS, MEMORY_SIZE, Chart, Series
from edp_catalog.display.results import Plottable
from edp_catalog.distillation.iteration import TIE
from edp_catalog.errors import InputError
from edp_catalog.kinds import MEMORY
from edp_catalog.phrases import joined
from edp_catalog.plans.memory.answer import MemoryPlan, plan_assumptions
from edp_catalog.plans.memory.conditions import Conditions
from edp_catalog.plans.memory.request import Limits, Request
from edp_catalog.plans.memory.searching import best_of, searched
from edp_catalog.plans.memory.stages import MAX_MEMORY
from edp_catalog.queries.engine import Engine
from edp_catalog.queries.memory.rounds import with_rounds
from edp_catalog.queries.memory.single_circuits import with_stored_circuits
from edp_catalog.queries.memory.stored import StoredPlans
from edp_catalog.queries.question import AGAINST_MEMORY, AGAINST_TARGET, PARETO, PLAN, Question
from edp_catalog.runtime.progress import Progress

#: A front is searched at those of these memories that are below the question's own, and at that one.
_MEMORIES = (*range(2, 11), 12, 16, 20, 25, 30, 40, 50, 64, 80, 100, 150, 200, 300, 500)
#: A front against the target is searched at no more than this many looser targets.
_MOST_TARGETS = 12
_BEST_FOUND = "The best found. The search is not exhaustive, and --effort buys a longer one."
_QUICKER = "{} got a quicker search than the last, so `edp plan` may find a little better for them."


@dataclass(frozen=True, kw_only=True)
class MemoryFront(Plottable, Injection, GateParameters):
    fidelity: float
    noise: str
    target_error: float
    memory_limit: int | None
    #: What the cost is set against: memory or target.
    against: str
    #: The plans stand by rising memory and falling cost, or by falling target and rising cost. Each reaches its target.
    points: Sequence[MemoryPlan]
    #: If no plan reaches the question's own target, the plan with the least error.
    closest: MemoryPlan | None
    floor: float | None
    proof: Sequence[str]
    notes: Sequence[str] = ()
    #: Whether any of the points is from the records.
    from_records: bool = False

    _headline = ("fidelity", "against", "target_error", "memory_limit", "floor")
    _columns = ("memory", "target_error", "mean_raw_pairs", "pair_error", "exact")

    @property
    def assumptions(self) -> tuple[str, ...]:
        return plan_assumptions(self)

    def subject(self, input_name: str | None = None) -> str:
        """The question, without what varies along the front."""
        is_by_memory = self.against == AGAINST_MEMORY
        target, memory = (self.target_error, None) if is_by_memory else (None, self.memory_limit)
        return Conditions.in_row(vars(self)).described(input_name, target, memory)

    def chart(self, input_name: str | None = None) -> Chart:
        is_by_memory = self.against == AGAINST_MEMORY
        x = [plan.memory if is_by_memory else plan.target_error or 0 for plan in self.points]
        series = [Series("best plan found", x, [plan.raw_pairs for plan in self.points], "points")]
        if self.floor and x:
            ends = [x[0], self.memory_limit or x[-1] if is_by_memory else x[-1]]
            series.append(Series("lower bound for perfect pairs", ends, [self.floor] * 2, "bound"))
        x_label = MEMORY_SIZE if is_by_memory else "target error"
        title = f"Cost of plans for {self.subject(input_name)}"
        return Chart(title, x_label, MEAN_RAW_PAIRS, series, log_x=True, log_y=True)

    def _failure(self) -> str | None:
        return "No plan was found that reaches the target." if not self.points else None


def _limits(question: Question) -> Limits | None:
    """None unless the question asks for circuits even if its gates are perfect."""
    limits = Limits(
        k=question.k, max_pairs=question.max_pairs, max_gates=question.max_gates, width=question.device.width
    )
    return limits if limits != Limits() or (question.memory is None and question.is_about_circuits) else None


def _request(question: Question) -> Request:
    hardware, has_one_memory = question.device.hardware, question.command == PLAN or question.against == AGAINST_TARGET
    if question.memory is None and not (question.is_about_circuits and has_one_memory):
        raise InputError("This is about plans within a memory. Give --memory, the most qubits that one party holds.")
    if question.target is None:
        why = (
            "No finite memory gives perfect pairs. With --memory, give"
            if question.memory
            else "--width limits circuits, not hashing. Give"
        )
        raise InputError(f"{f'{NO_HASHING} Give' if hardware.noisy else why} --target-error or --target-fidelity.")
    return Request(
        noise=question.noise,
        fidelity=question.fidelity,
        hardware=hardware,
        injection=question.injection,
        target=question.target,
        memory=MAX_MEMORY if question.memory is None else question.memory,
        effort=1 if question.effort is None else question.effort,
        limits=_limits(question),
    )


def _plan(question: Question, path: Path, progress: Progress) -> MemoryPlan:
    request = _request(question)
    stored = StoredPlans.of(request, question, path)
    found = [] if stored.was_searched else [best_of(searched(request, progress=progress))]
    plans = stored.with_borrowed([*found, *stored.plans], by_memory=False, progress=progress)
    best = best_of(with_stored_circuits(plans, request, by_memory=False, fresh=question.fresh, path=path))
    stored.recompute([best], progress)
    best = replace(
        best,
        memory_limit=question.memory,
        proof=(_BEST_FOUND, best.certainty, *best.proof) if best.stages else (),
        repeated_circuits=(found[0] if found else best).repeated_circuits,
    )
    return with_rounds(best, request) if request.wants_circuits else best


def _looser_targets(request: Request) -> list[float]:
    """Round targets between the error of the raw pairs and the request's own, the loosest first."""
    error = sum(request.pair[1:])
    for digits, step in (((3, 1), 1), ((1,), 1), ((1,), 2)):
        every = (float(f"{digit}e-{power}") for power in range(1, 16, step) for digit in digits)
        if len(targets := [one for one in every if request.target < one < error * (1 - TIE)]) <= _MOST_TARGETS:
            break
    return targets


def _by_memory(plans: Sequence[MemoryPlan]) -> list[MemoryPlan]:
    points: list[MemoryPlan] = []
    for plan in sorted(plans, key=lambda plan: (plan.memory, plan.raw_pairs)):
        if plan.reached and (not points or plan.raw_pairs < points[-1].raw_pairs * (1 - TIE)):
            points.append(plan)
    return points


def _front(question: Question, path: Path, progress: Progress) -> MemoryFront:
    request, against = _request(question), question.against or AGAINST_MEMORY
    memories = [memory for memory in _MEMORIES if memory < request.memory and against == AGAINST_MEMORY]
    targets = _looser_targets(request) if against == AGAINST_TARGET else []
    stored = StoredPlans.of(request, question, path)
    found = searched(request, memories, targets, progress=progress)
    plans = stored.with_borrowed([*found, *stored.plans], by_memory=against == AGAINST_MEMORY, progress=progress)
    plans = with_stored_circuits(plans, request, against == AGAINST_MEMORY, question.fresh, path)
    closest = None if any(plan.reached for plan in plans) else best_of(plans)
    if against == AGAINST_MEMORY:
        points = _by_memory(plans)
        stored.recompute([closest] if closest else points, progress)
    else:
        cheapest = {one: best_of([plan.with_target(one) for plan in plans]) for one in (*targets, request.target)}
        points = [plan for plan in cheapest.values() if plan.reached]
        stored.recompute([*points, closest] if closest else points, progress)
    if request.wants_circuits:
        is_quicker = bool(points and (memories or targets))
    else:
        is_quicker = len(points) > 1 and request.effort == 1 and against == AGAINST_MEMORY
    quicker = _QUICKER.format("Smaller memories" if against == AGAINST_MEMORY else "Looser targets")
    proof = [] if closest and not closest.stages else [_BEST_FOUND, *[quicker] * is_quicker]
    if recorded := list(dict.fromkeys(str(plan.memory) for plan in points if plan.from_records)):
        proof.append(f"What takes {joined(recorded)} qubits is from the records. --fresh leaves those out.")
    return MemoryFront(
        **request.columns,
        target_error=request.target,
        memory_limit=question.memory,
        against=against,
        points=points,
        closest=closest,
        floor=plans[0].floor,
        proof=tuple(proof),
        from_records=bool(recorded),
    )


def _applies(question: Question) -> bool:
    if (question.memory, question.effort, question.against) != (None, None, None) or question.injection != NO_INJECTION:
        return True
    return question.is_about_circuits if question.command == PLAN else question.target is not None


MEMORY_PLANS = Engine(
    kind=MEMORY,
    answers={PLAN: _plan, PARETO: _front},
    applies=_applies,
    # `pareto` always has an objective.
    keywords=(
        *("memory", "effort", "target_fidelity", "target_error", "against", "objective"),
        *("k", "max_pairs", "max_gates", "width", *GATE_KEYS, *INJECTION_KEYS),
    ),
    reason="A plan is limited by its memory, and by the sizes of its circuits.",
    check=_request,
    can_save=True,
)
ENGINES = (MEMORY_PLANS,)
