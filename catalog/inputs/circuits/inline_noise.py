"""Read the noise instructions of a program for both parties, and refuse those that are outside our noise model."""

from collections.abc import Iterable, Sequence
from itertools import takewhile
from math import isclose

from edp_catalog.algebra.letters import AXES
from edp_catalog.inputs.circuits.frames import Frame
from edp_catalog.inputs.circuits.operations import NOISE_ADVICE, Fault, Measure, OneQubitGate, is_noisy
from edp_catalog.inputs.circuits.party import Half
from edp_catalog.inputs.circuits.places import Place
from edp_catalog.inputs.circuits.preparations import Pair
from edp_catalog.inputs.circuits.wires import Event, Timeline
from edp_catalog.inputs.reading import Said, Stated


def _raw_faults(half: Half) -> Iterable[tuple[Event, list[float]]]:
    """The faults between a pair's preparation and its first use, each with the probability of each letter on the raw
    pair.
    """
    frame, later = Frame(), (event for event in half.wire.events if event.time > half.bell_since)
    for event in takewhile(lambda event: isinstance(event.operation, OneQubitGate | Fault), later):
        operation = event.operation
        if isinstance(operation, OneQubitGate) and event.time > half.start and half.is_rotated_by(event):
            frame.rotate(operation)
        elif isinstance(operation, Fault) and len(event.wires) == 2:
            # Three of the 15 Paulis leave a Bell state as it is.
            chance = operation.chances[1]
            yield event, [1 - 12 * chance / 15, *[4 * chance / 15] * 3]
        elif isinstance(operation, Fault):
            by_letter = {frame.axis(letter).letter: operation.chances[letter] for letter in AXES}
            yield event, [operation.chances[0], *(by_letter[letter] for letter in AXES)]


def _raw_state(pair: Pair) -> tuple[tuple[float, ...], list[Event]]:
    """The state of a raw pair, and the faults that give it that state."""
    at_alice, at_bob = (dict(_raw_faults(half)) for half in pair.halves)
    faults = {
        event: chances
        for event, chances in (at_alice | at_bob).items()
        if len(event.wires) == 1 or (event in at_alice and event in at_bob)
    }
    state = [1.0, 0.0, 0.0, 0.0]
    for chances in faults.values():
        state = [sum(state[letter ^ fault] * chances[fault] for fault in range(4)) for letter in range(4)]
    return tuple(state), list(faults)


def _fault_after(gate: Event) -> Event | None:
    """The two-qubit depolarization that follows a gate, if any. Single-qubit gates in between do not change it."""
    following = [
        next(
            (
                event
                for event in wire.events
                if event.time > gate.time and not isinstance(event.operation, OneQubitGate)
            ),
            None,
        )
        for wire in gate.wires
    ]
    first = following[0]
    return first if first and first is following[1] and isinstance(first.operation, Fault) else None


def _alike(chances: Sequence[tuple[float, Place]], what: str) -> Said[float] | None:
    highest, place = max(chances, key=lambda one: one[0], default=(0.0, None))
    if not highest or place is None:
        return None
    if not all(isclose(chance, highest) for chance, _ in chances):
        raise place.fault(f"this noise is not the same at every {what}. {NOISE_ADVICE}")
    return Said(highest, str(place))


def stated_noise(timeline: Timeline, pairs: Sequence[Pair], gates: Sequence[Event]) -> Stated:
    """The noise of the raw pairs, of every gate alike, and of every measurement alike. Any other noise is refused."""
    faults = [event for event in timeline.events if isinstance(event.operation, Fault)]
    states, raw_faults = zip(*map(_raw_state, pairs), strict=True) if faults else ((), ())
    on_raw_pairs = {event for own in raw_faults for event in own}
    after_gates = [fault for gate in gates if faults and (fault := _fault_after(gate))]
    measurements = [wire.measurement for pair in pairs for wire in pair.wires if wire.measurement]
    modelled = {*on_raw_pairs, *after_gates, *measurements}
    for event in timeline.events:
        if is_noisy(event.operation) and event not in modelled:
            raise event.operation.place.fault(f"this noise is outside the model. {NOISE_ADVICE}")

    gate_errors = [(op.chances[1], op.place) for fault in after_gates if isinstance(op := fault.operation, Fault)]
    if len(after_gates) < len(gates):
        gate_errors.append((0.0, gates[0].operation.place))
    misreadings = [(op.error, op.place) for event in measurements if isinstance(op := event.operation, Measure)]
    first = next((fault for fault in faults if fault in on_raw_pairs), None)
    return Stated(
        pairs=Said(tuple(states), str(first.operation.place)) if first else None,
        gate_error=_alike(gate_errors, "CNOT"),
        measurement_error=_alike(misreadings, "measurement"),
    )
