"""A circuit as a row of integers, for the compiled searches.

The row holds the number of pairs, the number of gates, the measured Paulis, and then each gate in time order. The
outputs are the first k wires. The measured Paulis are a packed string with a place for each wire. A gate is a coupling
(i, on_i, j, on_j): the controlled gate between the Pauli on_i on wire i and the Pauli on_j on wire j. A set of wires is
a bit mask.
"""

import numpy as np

from edp_catalog.algebra import letters
from edp_catalog.algebra.couplings import Couplings, Ending, coupled, schedule
from edp_catalog.algebra.packed_letters import LETTER_BITS, LETTER_MASK, letter_at, placed
from edp_catalog.algebra.protocol import Protocol, from_circuit
from edp_catalog.runtime.compiling import inlined, plain

PAIRS, GATES, MEASURED, FIRST_GATE = range(4)

#: A gate is one number. From the top it holds i, j, on_i and on_j, so gates sort by their wires first.
_WIRE_BITS = 5
_ON_I_SHIFT = LETTER_BITS
_J_SHIFT = _ON_I_SHIFT + LETTER_BITS
_I_SHIFT = _J_SHIFT + _WIRE_BITS
GATE_BITS = _I_SHIFT + _WIRE_BITS
MAX_WIRES = 1 << _WIRE_BITS

#: The Paulis on a gate's two wires are a packed string with two places.
LETTER_PAIRS = 16
PLACE_OF_I, PLACE_OF_J = 1, 0

ROTATIONS = np.array(letters.ROTATIONS)
ROTATION_COUNT = len(ROTATIONS)


@inlined
def letter_pair(at_i: int, at_j: int) -> int:
    return placed(at_i, PLACE_OF_I) | placed(at_j, PLACE_OF_J)


def _coupling_table() -> np.ndarray:
    table = np.zeros((4, 4, 4, 4), dtype=np.int64)
    for on_i, on_j, at_i, at_j in np.ndindex(table.shape):
        table[on_i, on_j, at_i, at_j] = np.ravel_multi_index(coupled(at_i, on_i, at_j, on_j), (4, 4))
    return table.reshape(4, 4, LETTER_PAIRS)


#: COUPLED[on_i, on_j, letters] is the image of a pair of Paulis under that coupling.
COUPLED = _coupling_table()


@inlined
def pack_gate(i: int, on_i: int, j: int, on_j: int) -> int:
    return (i << _I_SHIFT) | (j << _J_SHIFT) | (on_i << _ON_I_SHIFT) | on_j


@inlined
def unpack_gate(gate: int) -> tuple[int, int, int, int]:
    i, j = gate >> _I_SHIFT, (gate >> _J_SHIFT) & (MAX_WIRES - 1)
    return i, (gate >> _ON_I_SHIFT) & LETTER_MASK, j, gate & LETTER_MASK


@inlined
def wires_of(gate: int) -> int:
    i, _, j, _ = unpack_gate(gate)
    return (1 << i) | (1 << j)


@inlined
def first_wires(count: int) -> int:
    """The set of the wires 0 to count − 1."""
    return (1 << count) - 1


@inlined
def has_member(members: int, number: int) -> bool:
    return (members >> number) & 1 == 1


@inlined
def copy(source: np.ndarray, target: np.ndarray) -> None:
    for column in range(FIRST_GATE + source[GATES]):
        target[column] = source[column]


@inlined
def set_measured(circuit: np.ndarray, wire: int, letter: int) -> None:
    circuit[MEASURED] ^= placed(letter_at(circuit[MEASURED], wire) ^ letter, wire)


@inlined
def rotate(circuit: np.ndarray, wire: int, which: int, start: int) -> None:
    """Insert the single-qubit Clifford ROTATIONS[which] on a wire before gate `start`, by changing the later Paulis."""
    for column in range(FIRST_GATE + start, FIRST_GATE + circuit[GATES]):
        i, on_i, j, on_j = unpack_gate(circuit[column])
        if i == wire:
            on_i = ROTATIONS[which, on_i]
        if j == wire:
            on_j = ROTATIONS[which, on_j]
        circuit[column] = pack_gate(i, on_i, j, on_j)
    set_measured(circuit, wire, ROTATIONS[which, letter_at(circuit[MEASURED], wire)])


def gates_of(circuit: np.ndarray) -> Couplings:
    return tuple(map(plain(unpack_gate), circuit[FIRST_GATE : FIRST_GATE + circuit[GATES]].tolist()))


def measured_letter(circuit: np.ndarray, wire: int) -> int:
    return plain(letter_at)(int(circuit[MEASURED]), wire)


def to_protocol(circuit: np.ndarray, k: int) -> Protocol:
    """Unpack a circuit. Its gates get the order that holds the fewest pairs, and its pairs are numbered as needed."""
    n = int(circuit[PAIRS])
    gates = schedule(gates_of(circuit), n, range(k)).couplings
    order = list(dict.fromkeys([*range(k), *(wire for i, _, j, _ in gates for wire in (i, j)), *range(n)]))
    renamed = tuple((order.index(i), on_i, order.index(j), on_j) for i, on_i, j, on_j in gates)
    measured = {wire: measured_letter(circuit, order[wire]) for wire in range(k, n)}
    return from_circuit(renamed, Ending.keeping(range(k), measured))


def from_protocol(protocol: Protocol, room: int) -> np.ndarray:
    """Pack a circuit into a row with room for this many gates. The final rotations of its outputs are lost."""
    end, circuit = protocol.ending, np.zeros(FIRST_GATE + room, dtype=np.int64)
    order = [*(wire for wire, _, _ in end.outputs), *end.measured]
    gates = schedule(protocol.couplings or (), protocol.n, order[: protocol.k]).couplings
    circuit[PAIRS], circuit[GATES] = protocol.n, len(gates)
    circuit[MEASURED] = sum(plain(placed)(letter, order.index(wire)) for wire, letter in end.measured.items())
    for column, (i, on_i, j, on_j) in enumerate(gates, FIRST_GATE):
        circuit[column] = plain(pack_gate)(order.index(i), on_i, order.index(j), on_j)
    return circuit
