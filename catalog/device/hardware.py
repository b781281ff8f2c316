"""The model of noisy gates and measurements, as docs/reference/hardware.md defines it."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from edp_catalog.device.parameters import GATE_KEYS, GATE_PARAMETERS, MAX_GATE_ERROR, GateParameters, heading_text
from edp_catalog.errors import InputError

NO_HASHING = (
    "Hashing needs perfect gates: it runs ever longer circuits on ever more pairs, so any gate or measurement error "
    "takes its yield to 0."
)


@dataclass(frozen=True, kw_only=True)
class Hardware(GateParameters):
    """After a party's two-qubit gate, each of the 15 Paulis on its qubits occurs with the chance gate_error/15."""

    @classmethod
    def in_row(cls, values: Mapping[str, Any]) -> "Hardware":
        """The hardware that a stored row or the fields of a result describe."""
        return cls(**{key: values[key] for key in GATE_KEYS})

    @property
    def noisy(self) -> bool:
        return self != PERFECT

    @property
    def depolarizing(self) -> float:
        """The chance that Alice's or Bob's gate replaces the error on its two pairs by a uniformly random one."""
        one_party = self.gate_error / MAX_GATE_ERROR
        return one_party * (2 - one_party)

    @property
    def misreading(self) -> float:
        """The chance that exactly one party's outcome is flipped, so that the comparison of the two is wrong."""
        return 2 * self.measurement_error * (1 - self.measurement_error)

    @property
    def budget_stages(self) -> tuple["Hardware", "Hardware", "Hardware"]:
        """The hardware with no errors, with gate errors only, and with all errors: one for each line of a `Budget`."""
        return PERFECT, Hardware(gate_error=self.gate_error), self

    def __str__(self) -> str:
        return heading_text(GATE_PARAMETERS, vars(self))


PERFECT = Hardware()


@dataclass(frozen=True)
class Budget:
    """The output's error, split by its causes. Each part is the rise in the error when that cause is switched on."""

    raw_pairs: float
    gates: float
    measurements: float

    @classmethod
    def of(cls, perfect: float, with_gates: float, whole: float) -> "Budget":
        return cls(perfect, with_gates - perfect, whole - with_gates)


def check_qubits(p: int) -> None:
    if p != 2:
        raise InputError(f"Noisy hardware is modelled for qubits, not for p = {p}. Leave out the hardware's flags.")
