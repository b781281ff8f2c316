"""A program as wires: each is one use of a qubit, from its start or a reset to the next reset."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property

from edp_catalog.inputs.circuits.operations import Barrier, Cnot, Measure, OneQubitGate, Operation, Program, Reset


@dataclass(frozen=True, eq=False)
class Event:
    """An operation, with its position in the program and the wires that it acts on."""

    time: int
    operation: Operation
    wires: tuple["Wire", ...]
    #: Whether it is a CNOT between two qubits that are not yet measured. Any other CNOT only passes on outcomes.
    couples: bool


@dataclass(eq=False)
class Wire:
    qubit: int
    #: The time of the reset that ended this qubit's use before; 0 for its first use.
    since: int = 0
    events: list[Event] = field(default_factory=list)
    #: The wire's first measurement.
    measurement: Event | None = None
    reset: Reset | None = None

    @cached_property
    def couplings(self) -> list[Event]:
        """The wire's two-qubit gates. The result is cached, so it may be asked for only when the wire is complete."""
        return [event for event in self.events if event.couples]

    @property
    def is_used(self) -> bool:
        """Whether it holds anything. After a reset, single-qubit gates alone may only be tidying up."""
        if self.couplings or self.measurement:
            return True
        rotations = (event.operation for event in self.events if isinstance(event.operation, OneQubitGate))
        return self.since == 0 and self.reset is None and any(not rotation.ends_reset for rotation in rotations)

    @property
    def order(self) -> tuple[int, int]:
        """Pairs are numbered by qubit, and then in the order of the resets."""
        return self.since, self.qubit

    def check_kept_or_measured(self, program: Program) -> None:
        if self.reset and not self.measurement:
            raise self.reset.place.fault(
                f"qubit {program.name(self.qubit)} is reset before it is measured, which throws a pair away. Only "
                "circuits that compare or keep every pair are modelled."
            )


class Timeline:
    """A program's operations, sorted onto wires."""

    def __init__(self, program: Program) -> None:
        self.program = program
        self.wires: list[Wire] = []
        self.events: list[Event] = []
        #: The qubits that are reset before their first use.
        self.reset_first: set[int] = set()
        current: dict[int, Wire] = {}
        since: dict[int, int] = {}
        for time, operation in enumerate(program.operations, 1):
            if isinstance(operation, Reset):
                if wire := current.pop(operation.qubits[0], None):
                    wire.reset = operation
                    if wire.is_used:
                        since[wire.qubit] = time
                if operation.qubits[0] not in since:
                    self.reset_first.add(operation.qubits[0])
            elif isinstance(operation, Barrier):
                self.events.append(Event(time, operation, wires=(), couples=False))
            else:
                for qubit in operation.qubits:
                    if qubit not in current:
                        current[qubit] = Wire(qubit, since.get(qubit, 0))
                        self.wires.append(current[qubit])
                self._add(time, operation, tuple(current[qubit] for qubit in operation.qubits))

    def _add(self, time: int, operation: Operation, wires: tuple[Wire, ...]) -> None:
        couples = isinstance(operation, Cnot) and not any(wire.measurement for wire in wires)
        event = Event(time, operation, wires, couples)
        self.events.append(event)
        for wire in wires:
            wire.events.append(event)
            if isinstance(operation, Measure) and wire.measurement is None:
                wire.measurement = event

    @property
    def first_gates(self) -> list[Event]:
        """The CNOTs that are the first of both their wires."""
        couplings = (event for event in self.events if event.couples)
        return [event for event in couplings if all(wire.couplings[0] is event for wire in event.wires)]

    def barriers(self, wire: Wire, start: int, stop: int) -> Iterator[int]:
        """The times of the barriers on a wire, between two times."""
        for time in range(start + 1, stop):
            operation = self.program.operations[time - 1]
            if isinstance(operation, Barrier) and (not operation.qubits or wire.qubit in operation.qubits):
                yield time
