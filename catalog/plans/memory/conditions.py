"""All that the figures of a plan depend on, beside its stages. Nothing here needs NumPy."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from edp_catalog.device.hardware import PERFECT, Hardware
from edp_catalog.device.injection import INJECTION_PARAMETERS, NO_INJECTION, Injection
from edp_catalog.device.parameters import heading_text
from edp_catalog.distillation.noise import Noise
from edp_catalog.phrases import pairs_text


@dataclass(frozen=True, kw_only=True)
class Conditions:
    noise: Noise
    fidelity: float
    hardware: Hardware = PERFECT
    injection: Injection = NO_INJECTION

    @classmethod
    def in_row(cls, row: Mapping[str, Any]) -> "Conditions":
        """The conditions that a stored row or the fields of a result describe."""
        return cls(
            noise=Noise.parse(row["noise"]),
            fidelity=row["fidelity"],
            hardware=Hardware.in_row(row),
            injection=Injection.among(row),
        )

    @property
    def columns(self) -> dict[str, Any]:
        """The inverse of `in_row`."""
        return {"noise": self.noise.name, "fidelity": self.fidelity, **vars(self.hardware), **vars(self.injection)}

    @property
    def errors_text(self) -> str:
        """The errors of the hardware and the injection in words, for a heading. It is empty if there are none."""
        injection = heading_text(INJECTION_PARAMETERS, vars(self.injection))
        return ", ".join(filter(None, [str(self.hardware) * self.hardware.noisy, injection]))

    @property
    def pair(self) -> list[float]:
        """The chances of I, Z, X and Y on a pair that enters the first stage."""
        return self.injection.applied(self.noise.state(self.fidelity))

    def described(self, input_name: str | None, target: float | None, memory: int | None) -> str:
        """A question under these conditions, as a title says it."""
        words = input_name or pairs_text(self.fidelity, self.noise.name)
        words += "" if target is None else f", to an error of {target:g}"
        words += "" if memory is None else f" within {memory} qubits"
        return ", ".join(filter(None, [words, self.errors_text]))
