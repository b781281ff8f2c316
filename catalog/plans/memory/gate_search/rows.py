"""The circuit of a stage as a row of integers, for the compiled search.

The row holds three sizes, the ending of each wire, and then the gates in time order, packed as in `hardware.packed`.
Wire i takes the i-th pair of the stage's batches. Its ending holds a role and a letter. The roles 0 to k − 1 are the
outputs, in order, and have the letter I. Each later role is a check, with the letter that is measured.
"""

import numpy as np

from edp_catalog.algebra.couplings import Couplings, Ending
from edp_catalog.algebra.letters import Z
from edp_catalog.algebra.packed_letters import LETTER_BITS, LETTER_MASK
from edp_catalog.algebra.protocol import Protocol, from_circuit
from edp_catalog.hardware.packed import MAX_WIRES, pack_gate, unpack_gate
from edp_catalog.runtime.compiling import inlined, plain

PAIRS, OUTPUTS, GATES, FIRST_ENDING = range(4)
FIRST_GATE = FIRST_ENDING + MAX_WIRES
#: The evaluator counts gates in one byte.
MAX_GATES = 255
#: A row must have room for this many more gates, which one step of the annealing may add.
MOST_ADDED = 2
ROW_LENGTH = FIRST_GATE + MAX_GATES


@inlined
def ending_of(role: int, letter: int) -> int:
    return (role << LETTER_BITS) | letter


@inlined
def role_and_letter(row: np.ndarray, wire: int) -> tuple[int, int]:
    return row[FIRST_ENDING + wire] >> LETTER_BITS, row[FIRST_ENDING + wire] & LETTER_MASK


@inlined
def copy(source: np.ndarray, target: np.ndarray) -> None:
    for column in range(FIRST_GATE + source[GATES]):
        target[column] = source[column]


def row_of(outputs: list[int], measured: dict[int, int], gates: Couplings) -> np.ndarray:
    """The row of a circuit with these output wires, and these letters measured on the other wires."""
    row = np.zeros(ROW_LENGTH, dtype=np.int64)
    row[:FIRST_ENDING] = len(outputs) + len(measured), len(outputs), len(gates)
    for role, wire in enumerate([*outputs, *measured]):
        row[FIRST_ENDING + wire] = plain(ending_of)(role, measured.get(wire, 0))
    row[FIRST_GATE : FIRST_GATE + len(gates)] = [plain(pack_gate)(*gate) for gate in gates]
    return row


def without_gates(n: int, k: int) -> np.ndarray:
    return row_of(list(range(k)), dict.fromkeys(range(k, n), Z), ())


def parts_of(row: np.ndarray) -> tuple[list[int], dict[int, int], Couplings]:
    """The inverse of `row_of`."""
    endings = sorted((*plain(role_and_letter)(row, wire), wire) for wire in range(row[PAIRS]))
    measured = {wire: int(letter) for _, letter, wire in endings if letter}
    gates = tuple(map(plain(unpack_gate), row[FIRST_GATE : FIRST_GATE + row[GATES]].tolist()))
    return [wire for _, letter, wire in endings if not letter], measured, gates


def to_protocol(row: np.ndarray) -> Protocol:
    outputs, measured, gates = parts_of(row)
    return from_circuit(gates, Ending.keeping(outputs, measured))
