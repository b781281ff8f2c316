"""Try a plan that was stored for one input or hardware on another.

Its stages are valid on any, and only its figures change.
"""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from edp_catalog.algebra.protocol import Protocol
from edp_catalog.distillation.iteration import TIE, reaches
from edp_catalog.errors import InputError
from edp_catalog.plans.memory import certificate, parts, saved
from edp_catalog.plans.memory.answer import MemoryPlan
from edp_catalog.plans.memory.batches import Batch
from edp_catalog.plans.memory.request import Request
from edp_catalog.plans.memory.stages import Code, Stage, StageFigures


def _is_ruled_out(code: Code, batch: Batch, cost_to_beat: float, target: float | None) -> bool:
    """Whether quick bounds show that a code is too costly or misses the target. Evaluating it in full can take seconds.

    `cost_to_beat` is for this stage alone. The bounds are for perfect gates, which noisy ones hardly ever beat.
    """
    if code.n / code.k >= cost_to_beat:
        return True
    if target is None:
        return False
    success, error = certificate.at_best(code, batch)
    return code.n / (code.k * success) >= cost_to_beat or not reaches(error, target)


def _first_to_reach(stages: Sequence[Stage], request: Request, cost_to_beat: float) -> MemoryPlan | None:
    walk, batch = certificate.walk(stages, request), Batch.of_joint(np.array(request.pair))
    done: list[StageFigures] = []
    for stage in stages:
        is_last, cost = len(done) + 1 == len(stages), done[-1].raw_pairs if done else request.injection.raw_pairs_each
        if isinstance(stage, Code) and _is_ruled_out(
            stage, batch, cost_to_beat / cost, request.target if is_last else None
        ):
            return None
        figures, batch = next(walk)
        done.append(figures)
        if reaches(figures.pair_error, request.target):
            return request.answered(done) if figures.raw_pairs < cost_to_beat else None
    return None


def borrowed(plan_text: str, request: Request, cost_to_beat: float) -> MemoryPlan | None:
    """The plan's first stages that reach the target, if they take fewer raw pairs than `cost_to_beat`.

    It must fit the memory.
    """
    try:
        return _first_to_reach(saved.from_json(plan_text).stages, request, cost_to_beat * (1 - TIE))
    except InputError:
        # On this input it never succeeds, or has no bound.
        return None


def single_circuit(label: str, request: Request, cost_to_beat: float) -> MemoryPlan | None:
    """The plan that runs only this circuit, if it meets the request with fewer raw pairs than `cost_to_beat`."""
    with suppress(InputError):
        circuit = Protocol.from_label(label)
        stages = parts.reusing_qubits([Code.of(circuit, circuit.n)], request)
        plan = request.answered(certificate.figures(stages, request))
        return plan if plan.reached and plan.raw_pairs < cost_to_beat else None
    return None
