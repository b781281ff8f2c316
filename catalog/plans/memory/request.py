"""One question to the searches for a plan. Nothing here needs NumPy."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from edp_catalog.device.parameters import content_id, id_words
from edp_catalog.distillation.iteration import check_target
from edp_catalog.errors import InputError
from edp_catalog.plans.memory.answer import MemoryPlan
from edp_catalog.plans.memory.conditions import Conditions
from edp_catalog.plans.memory.stages import MAX_MEMORY, StageFigures

MIN_MEMORY, MAX_EFFORT = 2, 256
#: Codes that were made for perfect gates are worth trying only if the target is at least this many gate errors.
_LEAST_ROOM = 50


class Goal(NamedTuple):
    """One point of a front: a target error within a memory."""

    memory: int
    target: float


@dataclass(frozen=True, kw_only=True)
class Limits:
    """The limits on the circuit of each stage: on its outputs, its inputs, its gates and the pairs that it holds at
    once.
    """

    k: int | None = None
    max_pairs: int | None = None
    max_gates: int | None = None
    width: int | None = None

    def __post_init__(self) -> None:
        for flag, value, least in zip(
            ("-k", "--max-pairs", "--max-gates", "--width"), vars(self).values(), (1, 2, 1, 2), strict=True
        ):
            if value is not None and value < least:
                raise InputError(
                    f"With {flag} {value} no stage can distil. Raise it to at least {least}, or leave it out."
                )

    @property
    def counts_width(self) -> bool:
        """Whether the question is about circuits that hold as few pairs at once as they can."""
        return self.k == 1 or self.width is not None


@dataclass(frozen=True, kw_only=True)
class Request(Conditions):
    target: float
    memory: int
    effort: int = 1
    #: If these are given, even as no limits at all, the stages get circuits although the gates may be perfect.
    limits: Limits | None = None

    def __post_init__(self) -> None:
        if not 0 <= self.fidelity <= 1:
            raise InputError(f"The fidelity {self.fidelity:g} is no chance. Give one from 0 to 1.")
        if self.noise.p != 2:
            raise InputError(f"Plans within a memory are for qubits, not for p = {self.noise.p}. Leave out --memory.")
        if not MIN_MEMORY <= self.memory <= MAX_MEMORY:
            raise InputError(f"A memory of {self.memory} is out of range. Give {MIN_MEMORY} to {MAX_MEMORY:,} qubits.")
        check_target(self.target)
        if not 1 <= self.effort <= MAX_EFFORT:
            raise InputError(f"An effort of {self.effort} is out of range. Give 1 to {MAX_EFFORT}.")
        if (likeliest := max(self.noise.state(self.fidelity)[1:])) > 0.5 and not self.wants_circuits:
            raise InputError(
                f"At F = {self.fidelity:g} one error has the chance {likeliest:g}, so Bob should undo it first. "
                f"Give F = {likeliest:g} with the noise that is then left, or a --state with --align."
            )

    @property
    def wants_circuits(self) -> bool:
        return self.hardware.noisy or self.limits is not None

    @property
    def limits_circuits(self) -> bool:
        return self.limits not in (None, Limits())

    @property
    def suits_perfect_plans(self) -> bool:
        """Whether a plan that was made for perfect gates may meet this request."""
        return self.target >= _LEAST_ROOM * self.hardware.gate_error and not self.limits_circuits

    @property
    def id(self) -> int:
        """The key of its stored plan. A request with limits is never stored."""
        device = [*(id_words(self.hardware) if self.hardware.noisy else ()), *id_words(self.injection)]
        question = self.noise.name, f"{self.fidelity:.8f}", self.target, self.memory, self.effort
        return content_id("memory", *question, *device)

    def row(self, plan: MemoryPlan) -> dict[str, Any]:
        """The row of the table memory_plan that stores this plan as the answer."""
        return {
            "id": self.id,
            **self.columns,
            "target_error": self.target,
            "memory": self.memory,
            "raw_pairs": plan.raw_pairs if plan.reached else None,
            "exact": plan.exact,
            "plan": plan.text(),
            "memory_used": plan.memory,
            "pair_error": plan.pair_error,
            "effort": self.effort,
        }

    def answered(self, stages: Sequence[StageFigures]) -> MemoryPlan:
        return MemoryPlan.of(stages, self, self.target, self.memory)

    def without_rounds(self) -> MemoryPlan | None:
        """The answer if the pairs are good enough already, or are not entangled. Otherwise None."""
        raw = self.answered(())
        return raw if raw.reached or max(self.pair) <= 0.5 else None
