"""Find where a program prepares Bell pairs from |00>, and the moment at which each is finished.

The moment matters, since the raw noise acts then, and later single-qubit gates exchange its X, Y and Z. If a CNOT
leaves a Bell state, the moment is straight after it. Other entangling gates need single-qubit gates after them, and a
compiler mixes those with the protocol's own. The moment is then the first barrier at which the pair is a Bell state.
With no barrier, it is after the gate, or after the one single-qubit gate that makes it a Bell state.
"""

from dataclasses import dataclass
from itertools import takewhile

import numpy as np

from edp_catalog.inputs.circuits.gate_matrices import CX, PAULIS
from edp_catalog.inputs.circuits.gates import Gate, matrix_of
from edp_catalog.inputs.circuits.operations import Fault, GatePart, OneQubitGate
from edp_catalog.inputs.circuits.party import Half
from edp_catalog.inputs.circuits.wires import Event, Timeline, Wire

_CLOSE = 1e-6


@dataclass(frozen=True)
class Pair:
    halves: tuple[Half, Half]
    #: The Pauli that takes phi+ to this pair. None if the pair is entangled, but at no clear moment a Bell state.
    bell_state: int | None = 0
    #: The CNOT that made it, where the program has one.
    made_by: Event | None = None
    #: The time of the first barrier at which it is a Bell state, if only Paulis have acted on that state before.
    barrier: int | None = None

    @property
    def wires(self) -> tuple[Wire, Wire]:
        return self.halves[0].wire, self.halves[1].wire


def _bell_state(amplitudes: np.ndarray) -> int | None:
    """Which Bell state this is, if any. The amplitudes are a matrix, with the first qubit's levels as its rows."""
    overlaps = [abs(np.vdot(pauli, amplitudes)) ** 2 / 2 / np.vdot(amplitudes, amplitudes).real for pauli in PAULIS]
    return int(np.argmax(overlaps)) if max(overlaps) > 1 - _CLOSE else None


def _is_maximally_entangled(amplitudes: np.ndarray) -> bool:
    return bool(2 * abs(np.linalg.det(amplitudes)) > (1 - _CLOSE) * np.vdot(amplitudes, amplitudes).real)


def _gate_number(event: Event) -> int | None:
    return event.operation.gate_number if isinstance(event.operation, GatePart) else None


def _next_rotations(wire: Wire, start: int) -> tuple[list[tuple[int, np.ndarray]], int | None]:
    """The running product of a wire's next single-qubit gates, each with its time, and the time at which these gates
    end.
    """
    later = [event for event in wire.events if event.time > start and not isinstance(event.operation, Fault)]
    rotations = list(takewhile(lambda event: isinstance(event.operation, OneQubitGate), later))
    products, so_far = [(start, np.eye(2, dtype=complex))], np.eye(2, dtype=complex)
    for event, following in zip(rotations, [*later[1:], None], strict=False):
        assert isinstance(event.operation, OneQubitGate)
        so_far = event.operation.matrix @ so_far
        if following is None or _gate_number(following) != _gate_number(event):
            products.append((event.time, so_far))
    return products, later[len(rotations)].time if len(later) > len(rotations) else None


def _finished(timeline: Timeline, made_by: Event, made_at: int, amplitudes: np.ndarray, written_whole: bool) -> Pair:
    first, second = made_by.wires
    (firsts, first_ends), (seconds, second_ends) = _next_rotations(first, made_at), _next_rotations(second, made_at)
    last = len(timeline.program.operations) + 1

    def bell_state(i: int, j: int) -> int | None:
        return _bell_state(firsts[i][1] @ amplitudes @ seconds[j][1].T)

    def moment() -> tuple[int, int] | None:
        """How many single-qubit gates on each qubit belong to the preparation."""
        if written_whole and bell_state(0, 0) is not None:
            return 0, 0
        for time in timeline.barriers(first, made_at, min(first_ends or last, second_ends or last)):
            i, j = (sum(at < time for at, _ in products) - 1 for products in (firsts, seconds))
            if bell_state(i, j) is not None:
                return i, j
        if bell_state(0, 0) is not None:
            return 0, 0
        one_rotation = [(i, j) for i, j in ((1, 0), (0, 1)) if i < len(firsts) and j < len(seconds)]
        enough = [(i, j) for i, j in one_rotation if bell_state(i, j) is not None]
        return enough[0] if len(enough) == 1 and not written_whole else None

    def past_paulis(products: list[tuple[int, np.ndarray]], at: int) -> int:
        """A Pauli only chooses among the four Bell states."""
        while at + 1 < len(products) and _bell_state(products[at + 1][1] @ products[at][1].conj().T) is not None:
            at += 1
        return at

    if (found := moment()) is None:
        return Pair((Half(first, made_at), Half(second, made_at)), None, made_by)
    i, j = found
    last_i, last_j = past_paulis(firsts, i), past_paulis(seconds, j)
    halves = (
        Half(first, start=firsts[last_i][0], bell_since=firsts[i][0]),
        Half(second, start=seconds[last_j][0], bell_since=seconds[j][0]),
    )
    next_gates = (
        products[at + 1][0] if at + 1 < len(products) else ends or last
        for products, at, ends in ((firsts, last_i, first_ends), (seconds, last_j, second_ends))
    )
    barrier = next(timeline.barriers(first, max(half.bell_since for half in halves), min(next_gates)), None)
    return Pair(halves, bell_state(last_i, last_j), made_by, barrier)


def _preparation(timeline: Timeline, made_by: Event) -> Pair | None:
    wires = made_by.wires
    events = sorted({*wires[0].events, *wires[1].events}, key=lambda event: event.time)
    made_at = max(event.time for event in events if _gate_number(event) == _gate_number(made_by))
    gates = []
    for event in (event for event in events if event.time <= made_at):
        if not set(event.wires) <= set(wires):
            return None
        if isinstance(event.operation, GatePart):
            gates.append(Gate(event.operation.qubits, getattr(event.operation, "matrix", CX)))
        elif not isinstance(event.operation, Fault):
            return None
    amplitudes = matrix_of(gates, made_by.operation.qubits)[:, 0].reshape(2, 2)
    if not _is_maximally_entangled(amplitudes):
        return None
    # A plain CNOT, or one defined gate that does it all.
    parts = sum(_gate_number(event) == _gate_number(made_by) for event in events)
    return _finished(timeline, made_by, made_at, amplitudes, written_whole=parts in (1, len(gates)))


def prepared_pairs(timeline: Timeline) -> list[Pair]:
    """The pairs of wires whose first two-qubit gate leaves them maximally entangled with each other."""
    return [pair for event in timeline.first_gates if (pair := _preparation(timeline, event))]
