"""A plan holds on any input, so one that was found for another may serve."""

from collections.abc import Sequence

import numpy as np

from edp_catalog.distillation.iteration import TIE, reaches
from edp_catalog.errors import InputError
from edp_catalog.plans.memory import certificate, saved
from edp_catalog.plans.memory.answer import MemoryPlan, Request
from edp_catalog.plans.memory.certificate import Batch
from edp_catalog.plans.memory.stages import Code, Stage, StageFigures


def _is_ruled_out(code: Code, batch: Batch, bar: float, target: float | None) -> bool:
    """A last code takes seconds to evaluate, so it is first held to bounds. The bar is for this stage alone."""
    if code.n / code.k >= bar:
        return True
    if target is None:
        return False
    success, error = certificate.at_best(code, batch)
    return code.n / (code.k * success) >= bar or not reaches(error, target)


def _first_to_reach(stages: Sequence[Stage], request: Request, bar: float) -> MemoryPlan | None:
    pair = request.noise.state(request.fidelity)
    walk, batch = certificate.walk(stages, pair), Batch.of_joint(np.array(pair))
    done: list[StageFigures] = []
    for stage in stages:
        is_last, cost = len(done) + 1 == len(stages), done[-1].raw_pairs if done else 1.0
        if isinstance(stage, Code) and _is_ruled_out(stage, batch, bar / cost, request.target if is_last else None):
            return None
        figures, batch = next(walk)
        done.append(figures)
        if reaches(figures.pair_error, request.target):
            return request.answered(done) if figures.raw_pairs < bar else None
    return None


def borrowed(plan_text: str, request: Request, bar: float) -> MemoryPlan | None:
    """Its first stages that reach the target, if they take fewer raw pairs than the bar. It must fit the memory."""
    try:
        return _first_to_reach(saved.from_json(plan_text).stages, request, bar * (1 - TIE))
    except InputError:
        # On this input it never succeeds, or has no bound.
        return None
