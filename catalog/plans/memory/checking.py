"""Open a saved plan for some input, recompute its figures, and give the batches that each of its stages takes."""

import json
from dataclasses import dataclass, replace
from functools import cached_property
from math import isclose

from edp_catalog.distillation.fidelity import Fidelity, parse_fidelity
from edp_catalog.distillation.noise import Noise, NoiseLike
from edp_catalog.errors import InputError, check_whole
from edp_catalog.inputs.decoding import about, as_path, decode, read_bytes
from edp_catalog.phrases import noise_text
from edp_catalog.plans.memory import certificate, saved
from edp_catalog.plans.memory.answer import MemoryPlan
from edp_catalog.plans.memory.certificate import Batch
from edp_catalog.plans.memory.runs import HashingRun
from edp_catalog.plans.memory.saved import SavedPlan
from edp_catalog.plans.memory.stages import Hashing, Stage
from edp_catalog.runtime.progress import Progress, silent

#: The relative amount by which a file may have rounded its figures.
_ROUNDING = 1e-6
_RECOMPUTED = "Computed again from the stages alone, with no code of the search."


@dataclass(frozen=True, kw_only=True)
class OpenedPlan:
    plan: SavedPlan
    fidelity: float
    noise: Noise
    #: The file, for messages.
    source: object
    notes: tuple[str, ...]

    @classmethod
    def of(cls, plan: object, fidelity: Fidelity | None, noise: NoiseLike | None) -> "OpenedPlan":
        """Open a result, its JSON or a path.

        The input is the one that the plan was made for, unless another is given.
        """
        value = plan.record() if isinstance(plan, MemoryPlan) else plan
        is_json = isinstance(value, dict) or (isinstance(value, str) and value.lstrip().startswith("{"))
        source = None if is_json else as_path(value)
        with about(source):
            found = saved.from_json(value if source is None else decode(read_bytes(source)).content)
            if (own_fidelity := found.fidelity if fidelity is None else parse_fidelity(fidelity)) is None:
                raise InputError("The plan does not say which input it is for. Give --fidelity.")
        own_noise = Noise.parse((found.noise or "werner") if noise is None else noise)
        if own_noise.p != 2:
            raise InputError(f"Plans within a memory are for qubits, not for p = {own_noise.p}. Give a qubit noise.")
        notes = []
        if fidelity is not None and noise is None and not own_noise.is_werner:
            notes.append(f"The plan's own {noise_text(own_noise.name)} is used. --noise gives another.")
        return cls(plan=found, fidelity=own_fidelity, noise=own_noise, source=source, notes=tuple(notes))

    def _false_claims(self, result: MemoryPlan) -> list[str]:
        """A note for each figure in the file that differs from the recomputed one."""
        if (self.plan.fidelity, self.plan.noise or self.noise) != (self.fidelity, self.noise):
            return []
        notes = []
        for (number, key), claim in self.plan.claims.items():
            found = getattr(result.stages[number - 1] if number else result, key)
            if found is None or not isclose(claim, found, rel_tol=_ROUNDING):
                whose = f"stage {number}" if number else "the plan"
                notes.append(f"The `{key}` of {whose} is said to be {json.dumps(claim)}, but is {json.dumps(found)}.")
        return notes

    def recomputed(self, progress: Progress = silent) -> MemoryPlan:
        plan = self.plan
        with about(self.source):
            stages = certificate.figures(plan.stages, self.noise.state(self.fidelity), progress)
        result = MemoryPlan.of(stages, self.noise, self.fidelity, plan.target_error, plan.memory_limit)
        return replace(result, proof=(_RECOMPUTED, result.certainty), notes=(*self.notes, *self._false_claims(result)))

    @cached_property
    def _batches(self) -> list[Batch]:
        with about(self.source):
            return certificate.inputs(self.plan.stages, self.noise.state(self.fidelity))

    def stage(self, number: int) -> tuple[Stage, Batch]:
        """The stage with this number, counted from 1, and the batches that it takes."""
        count = len(self.plan.stages)
        if not 1 <= check_whole(number, "The stage") <= count:
            fix = f"Choose one from 1 to {count}." if count else "The plan has none."
            raise InputError(f"There is no stage {number}. {fix}")
        return self.plan.stages[number - 1], self._batches[number - 1]

    def hashing_run(self, number: int, seed: int, pairs: int | None) -> HashingRun:
        stage, batch = self.stage(number)
        if not isinstance(stage, Hashing):
            raise InputError(f"Stage {number} is a code, which needs no seed or decoder. Choose a hashing stage.")
        with about(f"Stage {number}"):
            return HashingRun(stage, batch, seed, pairs)
