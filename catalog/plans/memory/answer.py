"""A plan within a memory, as it is reported, saved and stored. Nothing here needs NumPy."""

import json
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any

from edp_catalog.device.parameters import content_id
from edp_catalog.distillation.baselines import upper_bound
from edp_catalog.distillation.iteration import check_target, reaches
from edp_catalog.distillation.noise import Noise
from edp_catalog.errors import InputError
from edp_catalog.plans.memory.stages import MAX_MEMORY, StageFigures

MIN_MEMORY, MAX_EFFORT = 2, 256


@dataclass(frozen=True, kw_only=True)
class MemoryPlan:
    fidelity: float
    noise: str
    #: The target and the memory that were asked for. A plan from a file may not state them.
    target_error: float | None
    memory_limit: int | None
    #: Whether the plan meets both. If the search found none that does, this is its plan with the least error.
    reached: bool
    #: The mean number of raw pairs for each output pair.
    raw_pairs: float
    #: The most qubits that one party holds at once.
    memory: int
    #: The error of the worst output pair.
    pair_error: float
    #: If this is false, the raw pairs and the error are upper bounds.
    exact: bool
    #: 1/(the upper bound on the yield). No protocol makes a perfect pair from fewer raw pairs. It is None if nothing
    #: distils.
    floor: float | None
    stages: Sequence[StageFigures]
    proof: Sequence[str] = ()
    notes: Sequence[str] = ()
    from_records: bool = False

    @classmethod
    def of(
        cls, stages: Sequence[StageFigures], noise: Noise, fidelity: float, target: float | None, limit: int | None
    ) -> "MemoryPlan":
        error = stages[-1].pair_error if stages else sum(noise.state(fidelity)[1:])
        memory, most_yield = stages[-1].memory if stages else 1, upper_bound(noise, fidelity)
        return cls(
            fidelity=fidelity,
            noise=noise.name,
            target_error=target,
            memory_limit=limit,
            reached=(target is None or reaches(error, target)) and memory <= (limit or MAX_MEMORY),
            raw_pairs=stages[-1].raw_pairs if stages else 1.0,
            memory=memory,
            pair_error=error,
            exact=all(stage.exact for stage in stages),
            floor=1 / most_yield if most_yield > 0 else None,
            stages=tuple(stages),
        )

    @property
    def certainty(self) -> str:
        """The sentence that says whether the figures are exact or bounds."""
        if self.exact:
            return "Every figure is exact."
        return "The success, error and raw pairs of a stage marked as a bound are rigorous, and on the safe side."

    def record(self) -> dict[str, Any]:
        """The plan as it is saved and stored: without its proof, its notes and its origin."""
        return {key: value for key, value in asdict(self).items() if key not in ("proof", "notes", "from_records")}

    def text(self) -> str:
        return json.dumps(self.record(), separators=(",", ":"))


def check_memory(memory: int) -> None:
    if not MIN_MEMORY <= memory <= MAX_MEMORY:
        raise InputError(f"A memory of {memory} is out of range. Give {MIN_MEMORY} to {MAX_MEMORY:,} qubits.")


@dataclass(frozen=True, kw_only=True)
class Request:
    """One question to the search."""

    noise: Noise
    fidelity: float
    target: float
    memory: int
    effort: int = 1

    def __post_init__(self) -> None:
        if not 0 <= self.fidelity <= 1:
            raise InputError(f"The fidelity {self.fidelity:g} is no chance. Give one from 0 to 1.")
        if self.noise.p != 2:
            raise InputError(f"Plans within a memory are for qubits, not for p = {self.noise.p}. Leave out --memory.")
        check_memory(self.memory)
        check_target(self.target)
        if not 1 <= self.effort <= MAX_EFFORT:
            raise InputError(f"An effort of {self.effort} is out of range. Give 1 to {MAX_EFFORT}.")
        if (likeliest := max(self.noise.state(self.fidelity)[1:])) > 0.5:
            raise InputError(
                f"At F = {self.fidelity:g} one error has the chance {likeliest:g}, so Bob should undo it first. "
                f"Give F = {likeliest:g} with the noise that is then left, or a --state with --align."
            )

    @property
    def id(self) -> int:
        """The key of its stored plan."""
        return content_id("memory", self.noise.name, f"{self.fidelity:.8f}", self.target, self.memory, self.effort)

    def row(self, plan: MemoryPlan) -> dict[str, Any]:
        """The row of the table memory_plan that stores this plan as the answer."""
        return {
            "id": self.id,
            "noise": self.noise.name,
            "fidelity": self.fidelity,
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
        return MemoryPlan.of(stages, self.noise, self.fidelity, self.target, self.memory)

    def without_rounds(self) -> MemoryPlan | None:
        """The answer if the raw pairs are good enough already, or are not entangled. Otherwise None."""
        raw = self.answered(())
        return raw if raw.reached or raw.floor is None else None
