"""The answer of `plan` on given hardware: a plan that also lists its stages as rounds, as a sequence does."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

from edp_catalog.algebra.notation import vector_text
from edp_catalog.algebra.protocol import Protocol
from edp_catalog.distillation.iteration import reaches
from edp_catalog.errors import InputError
from edp_catalog.phrases import counted
from edp_catalog.plans.memory import saved
from edp_catalog.plans.memory.answer import MemoryPlan
from edp_catalog.plans.memory.request import Request
from edp_catalog.plans.memory.stages import CircuitFigures, Code
from edp_catalog.queries.memory.causes import causes
from edp_catalog.queries.protocols.sequences import PlanStep, target_fidelity_of

#: A round lists the errors of its batch if that has at most this many pairs.
_MOST_LISTED = 4


@dataclass(frozen=True, kw_only=True)
class CircuitPlan(MemoryPlan):
    #: If the target was not reached, the reasons: gates, measurements or memory.
    limited_by: Sequence[str]
    target_fidelity: float | None
    #: The output pairs for each raw pair, and the rounds. If the target was not reached, they are 0 and empty, and
    #: `closest_steps` has the rounds.
    yield_: float
    steps: Sequence[PlanStep]
    closest_steps: Sequence[PlanStep]
    #: The yield of `repeated_circuits`, or 0.
    repeated_yield: float
    #: These are 1 − `pair_error`, and `pair_error`.
    highest_fidelity: float
    least_error: float
    memory_note: str
    lower_bound: bool = True
    adaptive_hint: None = None


def _steps(plan: MemoryPlan) -> list[PlanStep]:
    from edp_catalog.distillation.rounds import entropy, error_vector
    from edp_catalog.plans.memory import certificate

    stages = [stage for stage in plan.stages if isinstance(stage, CircuitFigures)]
    listed = max((number for number, stage in enumerate(stages, 1) if stage.k <= _MOST_LISTED), default=0)
    walk = certificate.walk(saved.from_json(plan.record()).stages[:listed], plan.conditions)
    joints = [batch.joint if batch.most <= _MOST_LISTED else None for _, batch in walk]
    return [
        PlanStep(
            label=stage.circuit.rpartition(".")[0],
            success_probability=stage.success_probability,
            output_fidelity=1 - stage.batch_error,
            pair_fidelity=1 - stage.pair_error,
            entropy=None if joint is None else float(entropy(joint, 2)),
            kept=1 / stage.raw_pairs,
            state={
                vector_text(error_vector(error, int(stage.k), 2), 2): chance
                for error, chance in enumerate([] if joint is None else joint.tolist())
                if chance
            },
            output_error=stage.batch_error,
            pair_error=stage.pair_error,
            circuit=stage.circuit,
            memory=stage.memory,
        )
        for stage, joint in zip(stages, [*joints, *[None] * (len(stages) - listed)], strict=True)
    ]


def _repeated_yield(plan: MemoryPlan, request: Request) -> float:
    from edp_catalog.plans.memory import certificate

    if not plan.stages:
        return plan.reached / plan.raw_pairs
    with suppress(InputError):
        circuits = map(Protocol.from_label, plan.repeated_circuits)
        stages = [replace(Code.of(circuit, circuit.n), reuses_qubits=True) for circuit in circuits]
        for figures, _ in certificate.walk(stages, request):
            if reaches(figures.pair_error, request.target) and figures.memory <= request.memory:
                return 1 / figures.raw_pairs
    return 0.0


def with_rounds(plan: MemoryPlan, request: Request) -> CircuitPlan:
    steps = _steps(plan)
    return CircuitPlan(
        **vars(plan),
        limited_by=causes(plan),
        target_fidelity=target_fidelity_of(request.target),
        yield_=plan.reached / plan.raw_pairs,
        steps=steps if plan.reached else [],
        closest_steps=[] if plan.reached else steps,
        repeated_yield=_repeated_yield(plan, request),
        highest_fidelity=1 - plan.pair_error,
        least_error=plan.pair_error,
        memory_note=f"Each party holds at most {counted(plan.memory, 'qubit')} at once.",
    )
