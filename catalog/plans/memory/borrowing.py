"""A plan holds on any input, so one that was found for another may serve."""

from edp_catalog.distillation.iteration import TIE, reaches
from edp_catalog.errors import InputError
from edp_catalog.plans.memory import certificate, saved
from edp_catalog.plans.memory.answer import MemoryPlan, Request
from edp_catalog.plans.memory.stages import Code, StageFigures


def borrowed(plan_text: str, request: Request, bar: float) -> MemoryPlan | None:
    """Its first stages that reach the target, if they take fewer raw pairs than the bar."""
    stages = saved.from_json(plan_text).stages
    walk = certificate.walk(stages, request.noise.state(request.fidelity))
    done: list[StageFigures] = []
    for stage in stages:
        # A large code takes seconds, so it is not evaluated if it is too dear even where it always succeeds.
        at_least = (done[-1].raw_pairs if done else 1) * (stage.n / stage.k if isinstance(stage, Code) else 1)
        if at_least >= bar * (1 - TIE):
            return None
        try:
            done.append(next(walk)[0])
        except InputError:
            # On this input it never succeeds, or has no bound.
            return None
        if reaches(done[-1].pair_error, request.target):
            plan = request.answered(done)
            return plan if plan.reached and plan.raw_pairs < bar * (1 - TIE) else None
    return None
