"""The few operations into which every circuit language is read. Each knows the line on which it was written."""

import re
from dataclasses import dataclass, field
from math import pi

import numpy as np

from edp_catalog.errors import InputError
from edp_catalog.inputs.circuits.logic import Bit, Logic
from edp_catalog.inputs.circuits.places import Place

MAX_GATES = 100_000
#: An angle within the first distance of a multiple of π/2, in radians, was probably rounded. Within the second, the
#: gate's printed name could not show the difference.
_NEAR_ANGLE, _SHOWN_PRECISION = 0.05, 5e-5
NOISE_ADVICE = (
    "Remove it, and give the noise of the raw pairs with --fidelity and --noise, and that of the hardware with "
    "--gate-error and --measurement-error. No other noise is modelled."
)
PRODUCT_ADVICE = (
    "If the products are the checks of a code, give one party's with --stabilizer, as in --stabilizer XXXX,ZZZZ. Else "
    "write each as CNOTs and a measurement of one qubit."
)


def too_many_gates() -> InputError:
    return InputError(f"It has more than {MAX_GATES:,} gates, or gates that are defined too deeply. Use a smaller one.")


def _rounded_angle(name: str) -> str | None:
    """A sentence on the first angle in a gate's name that is near a multiple of π/2, but not near enough."""
    for text in re.findall(r"(?<=[(\s])-?[0-9]+(?:\.[0-9]+)?(?=[,)])", name):
        quarters = round(float(text) / (pi / 2))
        if quarters and _SHOWN_PRECISION < abs(float(text) - quarters * pi / 2) < _NEAR_ANGLE:
            factor = quarters if quarters % 2 else quarters // 2
            exact = {1: "pi", -1: "-pi"}.get(factor, f"{factor}*pi") + ("/2" if quarters % 2 else "")
            return f"{text} is near {exact.replace('*', '').replace('pi', 'π')}. If you mean that, write {exact}."
    return None


def not_clifford(name: str, place: Place) -> InputError:
    compiled = "If a compiler has spread a Clifford circuit over such gates, export it before it is compiled."
    return place.fault(
        f"the gate {name} is no Clifford gate that is known here, and only Clifford circuits are protocols. "
        + (_rounded_angle(name) or compiled)
    )


@dataclass(frozen=True, eq=False)
class Operation:
    qubits: tuple[int, ...]
    place: Place


@dataclass(frozen=True, eq=False)
class GatePart(Operation):
    #: The gate as it was written, and its number among those of the program.
    gate: str
    gate_number: int


@dataclass(frozen=True, eq=False)
class OneQubitGate(GatePart):
    """Any unitary on one qubit."""

    matrix: np.ndarray
    #: Whether it only completes a reset to another basis, as the H of Stim's RX does.
    ends_reset: bool = False


class Cnot(GatePart):
    """A CNOT from the first qubit to the second."""


@dataclass(frozen=True, eq=False)
class Measure(Operation):
    """A measurement in the Z basis."""

    outcome: Bit
    error: float = 0.0


@dataclass(frozen=True, eq=False)
class JointMeasure(Operation):
    """A measurement of a product of Paulis on several qubits."""

    outcome: Bit
    error: float = 0.0


class Reset(Operation):
    """A reset to |0>."""


class Barrier(Operation):
    """A barrier on these qubits, or on every qubit if it names none."""


@dataclass(frozen=True, eq=False)
class ConditionalPauli(Operation):
    """A Pauli that is applied only if a classical bit is set."""

    letter: int
    condition: Bit


@dataclass(frozen=True, eq=False)
class Fault(Operation):
    """A Pauli channel on one qubit, or depolarization of two."""

    #: On one qubit, the probability of each letter. On two, the probabilities of no error and of any error.
    chances: tuple[float, ...]


def is_noisy(operation: Operation) -> bool:
    return isinstance(operation, Fault) or (isinstance(operation, Measure | JointMeasure) and operation.error > 0)


@dataclass(frozen=True)
class Result:
    """A classical bit as the program leaves it."""

    bit: Bit
    place: Place
    #: Whether later statements used it. If so, it may be only a step on the way to the verdict.
    was_read: bool = False
    #: Whether later statements used some bit of its register.
    register_was_read: bool = False
    is_detector: bool = False
    #: Whether it was written by the statement that made its measurement, so that it is no accept flag.
    is_record: bool = False


@dataclass
class Program:
    language: str
    operations: list[Operation] = field(default_factory=list)
    logic: Logic = field(default_factory=Logic)
    results: list[Result] = field(default_factory=list)
    #: The outcomes that Stim's observables include.
    observed: set[Bit] = field(default_factory=set)
    #: The names of qubits that are declared in registers, such as alice[0].
    names: dict[int, str] = field(default_factory=dict)
    registers: int = 0
    skipped: list[str] = field(default_factory=list)
    assumed: list[str] = field(default_factory=list)
    #: What is taken for granted about signs, which only pairs that are not twirled notice.
    assumed_without_twirl: list[str] = field(default_factory=list)
    gate_count: int = 0

    def add(self, operation: Operation) -> None:
        if len(set(operation.qubits)) < len(operation.qubits):
            raise operation.place.fault("it names one qubit twice.")
        if len(self.operations) >= 10 * MAX_GATES:
            raise too_many_gates()
        self.operations.append(operation)

    def name(self, qubit: int) -> str:
        """A qubit's name in messages: its number, unless there are several registers."""
        return self.names.get(qubit, str(qubit)) if self.registers > 1 else str(qubit)
