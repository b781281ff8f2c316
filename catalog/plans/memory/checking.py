"""Open a saved plan for some input, recompute its figures, and give the batches that each of its stages takes."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property, reduce
from math import isclose
from typing import Any

from edp_catalog.device.hardware import Hardware
from edp_catalog.device.injection import Injection
from edp_catalog.device.parameters import GATE_KEYS
from edp_catalog.distillation.fidelity import Fidelity, parse_fidelity
from edp_catalog.distillation.noise import Noise, NoiseLike
from edp_catalog.errors import InputError, check_whole
from edp_catalog.inputs.decoding import about, as_path, decode, read_bytes
from edp_catalog.phrases import joined, noise_text
from edp_catalog.plans.memory import certificate, saved
from edp_catalog.plans.memory.answer import MemoryPlan
from edp_catalog.plans.memory.batches import Batch
from edp_catalog.plans.memory.conditions import Conditions
from edp_catalog.plans.memory.runs import HashingRun
from edp_catalog.plans.memory.saved import SavedPlan
from edp_catalog.plans.memory.stages import Code, Hashing, Stage
from edp_catalog.runtime.progress import Progress, silent

#: The relative amount by which a file may have rounded its figures.
_ROUNDING = 1e-6
_RECOMPUTED = "Computed again from the stages alone, with no code of the search."
_SYNTHESIZED = "A stage that has no `circuit` gets gates that are not fitted to the noise. `edp plan` would fit them."


def _conditions(fidelity: float, noise: Noise, errors: Mapping[str, Any]) -> Conditions:
    hardware = Hardware(**{key: errors[key] for key in GATE_KEYS if key in errors})
    return Conditions(fidelity=fidelity, noise=noise, hardware=hardware, injection=Injection.among(errors))


@dataclass(frozen=True, kw_only=True)
class OpenedPlan:
    plan: SavedPlan
    conditions: Conditions
    #: The file, for messages.
    source: object
    notes: tuple[str, ...]

    @classmethod
    def of(
        cls, plan: object, fidelity: Fidelity | None, noise: NoiseLike | None, errors: Mapping[str, Any] | None = None
    ) -> "OpenedPlan":
        """Open a result, its JSON or a path.

        The input and the errors of the hardware and the injection are those that the plan was made for. Each that is
        given here takes the place of the plan's own.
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
        given = {key: value for key, value in (errors or {}).items() if value is not None}
        if given and (kept := {key: value for key, value in found.errors.items() if value and key not in given}):
            own = joined([f"{key.replace('_', ' ')} {value:g}" for key, value in kept.items()])
            notes.append(f"Beside the errors that are given, the plan keeps its own {own}.")
        conditions = _conditions(own_fidelity, own_noise, found.errors | given)
        if conditions.hardware.noisy and any(isinstance(one, Code) and not one.circuit for one in found.stages):
            notes.append(_SYNTHESIZED)
        return cls(plan=found, conditions=conditions, source=source, notes=tuple(notes))

    def _false_claims(self, result: MemoryPlan) -> list[str]:
        """A note for each figure in the file that differs from the recomputed one."""
        plan, noise = self.plan, self.conditions.noise
        if plan.fidelity is None or _conditions(plan.fidelity, plan.noise or noise, plan.errors) != self.conditions:
            return []
        notes = []
        for (number, key), claim in self.plan.claims.items():
            figures: Any = result.stages[number - 1] if number else result
            found = reduce(lambda value, name: getattr(value, name, None), key.split("."), figures)
            # The parts of an error budget are differences, so they are rounded as their sum is.
            slack = _ROUNDING * figures.pair_error if "." in key else 0
            if found is None or not isclose(claim, found, rel_tol=_ROUNDING, abs_tol=slack):
                whose = f"stage {number}" if number else "the plan"
                notes.append(f"The `{key}` of {whose} is said to be {json.dumps(claim)}, but is {json.dumps(found)}.")
        return notes

    def recomputed(self, progress: Progress = silent) -> MemoryPlan:
        plan = self.plan
        with about(self.source):
            stages = certificate.figures(plan.stages, self.conditions, progress)
        result = MemoryPlan.of(stages, self.conditions, plan.target_error, plan.memory_limit)
        return replace(result, proof=(_RECOMPUTED, result.certainty), notes=(*self.notes, *self._false_claims(result)))

    @cached_property
    def _batches(self) -> list[Batch]:
        with about(self.source):
            return certificate.inputs(self.plan.stages, self.conditions)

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
