"""Plans on given hardware: rounds of circuits, each fed with the outputs of the round before."""

from dataclasses import dataclass, replace
from pathlib import Path

from edp_catalog.device.hardware import NO_HASHING
from edp_catalog.device.parameters import GateParameters
from edp_catalog.distillation.iteration import reaches
from edp_catalog.errors import InputError
from edp_catalog.phrases import counted
from edp_catalog.plans.memory.answer import check_memory
from edp_catalog.queries.circuits.shared import task_of
from edp_catalog.queries.protocols.sequences import (
    Plan,
    PlanStep,
    best_found,
    not_found,
    plan_steps,
    target_fidelity_of,
)
from edp_catalog.queries.question import Question
from edp_catalog.runtime.progress import Progress

_LIMITS = "--width limits one round, and --memory all of them together."


@dataclass(frozen=True, kw_only=True)
class NestedPlan(GateParameters, Plan):
    reached: bool
    #: The fidelity and the error of the plan. If the target was not reached, they are the best that was found, and
    #: `closest_steps` has those rounds.
    highest_fidelity: float
    least_error: float
    closest_steps: list[PlanStep]
    memory_limit: int | None = None


def checked_target(question: Question) -> float:
    """The target error, which a plan on given hardware must have."""
    hardware = task_of(question).hardware
    if question.target is None:
        why = NO_HASHING if hardware.noisy else "--width limits circuits, not hashing."
        raise InputError(f"{why} Give --target-fidelity or --target-error.")
    if question.memory is not None:
        check_memory(question.memory)
    return question.target


def best_plan(question: Question, _: Path, progress: Progress) -> NestedPlan:
    from edp_catalog.plans.nesting import Nesting, nest

    task, target = replace(task_of(question), fidelity=question.fidelity), checked_target(question)
    if reaches(task.raw_error, target):
        found = Nesting(steps=(), memories=(), reached=True, repeated=1.0)
    else:
        found = nest(task, target, question.memory, progress)
    error = found.steps[-1].output_error if found.steps else task.raw_error
    kept = found.steps[-1].kept if found.steps else 1.0
    search = f"a beam search over nested {task.extent}"
    claim = best_found(search, target) if found.reached else not_found(search)
    proof = [claim, "Each round was evaluated again directly."]
    if found.reached and found.steps:
        proof.append("The best repeated circuit is the best of those that this search met, so the gain may be less.")
    steps, memory = plan_steps(found.steps, found.memories), max(found.memories, default=1)
    return NestedPlan(
        fidelity=question.fidelity,
        noise=task.noise.name,
        target_fidelity=target_fidelity_of(target),
        yield_=kept if found.reached else 0.0,
        steps=steps if found.reached else [],
        repeated_yield=found.repeated,
        lower_bound=True,
        proof=proof,
        notes=(),
        target_error=target,
        **vars(task.hardware),
        reached=found.reached,
        highest_fidelity=1 - error,
        least_error=error,
        closest_steps=[] if found.reached else steps,
        memory=memory,
        memory_limit=question.memory,
        memory_note=f"Each party holds at most {counted(memory, 'qubit')} at once. {_LIMITS}",
    )
