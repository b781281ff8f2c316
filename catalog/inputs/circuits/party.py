"""What one party does to its halves of the pairs, in terms of the raw pairs."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from edp_catalog.algebra.couplings import Coupling, Couplings, Ending, coupled
from edp_catalog.algebra.family import MAX_PAIRS
from edp_catalog.algebra.letters import IDENTITY, X, Y, Z
from edp_catalog.algebra.protocol import Protocol, from_circuit
from edp_catalog.errors import InputError
from edp_catalog.inputs.circuits.frames import Axis, Frame
from edp_catalog.inputs.circuits.operations import OneQubitGate
from edp_catalog.inputs.circuits.wires import Event, Wire

#: The start of a qubit that is followed from |0>, and not from a raw pair.
BEFORE_ALL = -1


@dataclass(frozen=True)
class Half:
    """One party's qubit of a raw pair."""

    wire: Wire
    #: The time from which the raw pair is there. Earlier operations prepared it.
    start: int = 0
    #: The time from which it is a Bell state. Only Paulis follow between then and `start`.
    bell_since: int = 0

    def paulis_after(self, time: int) -> int:
        """The product of the Paulis between `start` and an earlier time at which the pair is a Bell state."""
        frame = Frame()
        for event in self.wire.events:
            if time < event.time <= self.start and isinstance(event.operation, OneQubitGate):
                frame.rotate(event.operation)
        return X * frame.axis(Z).negative | Z * frame.axis(X).negative

    def is_rotated_by(self, event: Event) -> bool:
        """Whether an event is a single-qubit gate of the protocol, and not a part of the qubit's reset."""
        return isinstance(event.operation, OneQubitGate) and not (event.operation.ends_reset and self.start == 0)


@dataclass(frozen=True)
class SignedCoupling:
    """The gate that gives a phase of −1 where both axes are −1."""

    pairs: tuple[int, int]
    axes: tuple[Axis, Axis]
    event: Event

    @property
    def unsigned(self) -> Coupling:
        (i, on_i), (j, on_j) = sorted(zip(self.pairs, (axis.letter for axis in self.axes), strict=True))
        return i, on_i, j, on_j


@dataclass
class Party:
    """One party's two-qubit gates, measurements and outputs."""

    gates: list[SignedCoupling] = field(default_factory=list)
    #: For each measured pair, the Pauli of the raw qubit that is measured.
    measured: dict[int, Axis] = field(default_factory=dict)
    #: For each output pair, the Paulis of the raw qubit that end as X and as Z.
    outputs: dict[int, tuple[Axis, Axis]] = field(default_factory=dict)

    @property
    def couplings(self) -> Couplings:
        return tuple(gate.unsigned for gate in self.gates)

    def last_errors(self, is_conjugate: bool) -> tuple[int, ...]:
        """The Paulis at the end by which these gates differ from those with all signs positive.

        Alice's gates are compared with the conjugates of those, in which Y has the opposite sign.
        """

        def is_negative(axis: Axis) -> bool:
            return axis.negative != (is_conjugate and axis.letter == Y)

        errors = [IDENTITY] * (len(self.measured) + len(self.outputs))
        for gate in self.gates:
            (i, j), (on_i, on_j) = gate.pairs, gate.axes
            errors[i], errors[j] = coupled(errors[i], on_i.letter, errors[j], on_j.letter)
            # With one axis negative, the gate is the usual one times the other axis.
            errors[i] ^= on_i.letter * is_negative(on_j)
            errors[j] ^= on_j.letter * is_negative(on_i)
        for pair, axis in self.measured.items():
            errors[pair] ^= (X if axis.letter == Z else Z) * is_negative(axis)
        for pair, (x, z) in self.outputs.items():
            errors[pair] ^= z.letter * is_negative(x) ^ x.letter * is_negative(z)
        return tuple(errors)

    def protocol(self, output_order: Sequence[int]) -> Protocol:
        measured = {pair: axis.letter for pair, axis in sorted(self.measured.items())}
        outputs = tuple((pair, self.outputs[pair][0].letter, self.outputs[pair][1].letter) for pair in output_order)
        return from_circuit(self.couplings, Ending(measured, outputs))


def check_pair_count(count: int) -> None:
    if count > MAX_PAIRS:
        raise InputError(f"It takes more than {MAX_PAIRS} pairs, which is the limit.")


def follow(halves: Sequence[Half]) -> Party:
    """Follow each of one party's wires up to its measurement. No gate may join one of these wires to any other wire."""
    pair_of = {half.wire: pair for pair, half in enumerate(halves)}
    events = {event for half in halves for event in half.wire.events if event.time > half.start}
    party, frames = Party(), [Frame() for _ in halves]
    for event in sorted(events, key=lambda event: event.time):
        if event.couples:
            control, target = (pair_of[wire] for wire in event.wires)
            axes = frames[control].axis(Z), frames[target].axis(X)
            party.gates.append(SignedCoupling((control, target), axes, event))
        elif len(event.wires) == 1 and (pair := pair_of[event.wires[0]]) not in party.measured:
            if event is event.wires[0].measurement:
                party.measured[pair] = frames[pair].axis(Z)
            elif isinstance(event.operation, OneQubitGate) and halves[pair].is_rotated_by(event):
                frames[pair].rotate(event.operation)
    for pair, frame in enumerate(frames):
        if pair not in party.measured:
            party.outputs[pair] = frame.axis(X), frame.axis(Z)
    return party


def check_some_are_measured(*parties: Sequence[Half]) -> None:
    measurements = [half.wire.measurement for halves in parties for half in halves if half.wire.measurement]
    measured, pairs = len(measurements) // len(parties), len(parties[0])
    counts = f"It measures {measured} of its {pairs} pairs"
    if not measurements:
        raise InputError(f"{counts}. Measure those that are compared, and leave the outputs.")
    if measured == pairs:
        lines = sorted({event.operation.place.line for event in measurements})
        named = f"line {lines[0]}" if len(lines) == 1 else f"lines {', '.join(map(str, lines[-8:]))}"
        raise InputError(
            f"{counts}, as in {named}, so none is left. Remove the last measurement of the output, with every gate "
            "that serves only to read it."
        )


def check_none_is_read_out(halves: Sequence[Half], observed: set[int]) -> None:
    for half in halves:
        if half.wire.measurement and getattr(half.wire.measurement.operation, "outcome", None) in observed:
            raise half.wire.measurement.operation.place.fault(
                "an observable includes this measurement, so it is a last measurement of the output and no "
                "comparison. Remove both, with every gate that serves only to read the output."
            )
