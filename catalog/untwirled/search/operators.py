"""Carry the observables of many circuits back through their gates at once, with their signs.

A circuit's observables are the products of its measured letters and of any letters on its outputs. A Pauli string is
packed into two bits for each pair, with pair 0 lowest. Alice's strings stand for their transposes, so that her
conjugate gates act on them as Bob's gates act on his, and the correlations of Φ⁺ are the unit matrix.
"""

from collections.abc import Sequence
from functools import cache, reduce
from itertools import product
from typing import NamedTuple

import numpy as np

from edp_catalog.algebra.couplings import coupled
from edp_catalog.algebra.letters import AXES, IDENTITY, X, Y, Z, anticommute

#: The letters of the nine gates on two pairs. The CNOT comes first, so that it wins a tie.
GATE_LETTERS = sorted(product(AXES, repeat=2), key=lambda letters: letters != (Z, X))
#: The products of two letters that give +i times the third.
_CYCLIC = ((X, Y), (Y, Z), (Z, X))


def _gate_tables() -> tuple[np.ndarray, np.ndarray]:
    """By a gate's two letters and a string's two letters: the string's letters after the gate, and its sign."""
    letters, signs = np.zeros((2, 4, 4, 4, 4), dtype=np.int32), np.ones((4, 4, 4, 4))
    for on_i, on_j, at_i, at_j in product(AXES, AXES, range(4), range(4)):
        letters[:, on_i, on_j, at_i, at_j] = coupled(at_i, on_i, at_j, on_j)
        if anticommute(at_i, on_i) and anticommute(at_j, on_j):
            # The string becomes (at_i·on_i) ⊗ (on_j·at_j), and each product has a phase of ±i.
            signs[on_i, on_j, at_i, at_j] = -1 if ((at_i, on_i) in _CYCLIC) == ((on_j, at_j) in _CYCLIC) else 1
    return letters, signs


GATE_IMAGES, GATE_SIGNS = _gate_tables()


def correlations(rho: np.ndarray) -> np.ndarray:
    """A pair's table of the expectations of Alice's transposed letter beside Bob's letter."""
    paulis = np.array([[[1, 0], [0, 1]], [[1, 0], [0, -1]], [[0, 1], [1, 0]], [[0, -1j], [1j, 0]]])
    return np.einsum("ikjl,aij,blk->ab", rho.reshape(2, 2, 2, 2), paulis, paulis).real


def kron(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """The Kronecker product over the last two axes. For small matrices it is far quicker than NumPy's."""
    product = first[..., :, None, :, None] * second[..., None, :, None, :]
    return product.reshape(*product.shape[:-4], first.shape[-2] * second.shape[-2], -1)


@cache
def hadamard(bits: int) -> np.ndarray:
    """The matrix that turns the expectations of all products of some commuting observables into chances."""
    return reduce(np.kron, [np.array([[1, 1], [1, -1]]) / 2] * bits, np.ones((1, 1)))


def through_gate(strings: np.ndarray, gate: Sequence[np.ndarray | int]) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Packed strings on the other side of a gate (i, letter, j, letter), their signs, and whether it acts on them."""
    i, on_i, j, on_j = gate
    at_i, at_j = strings >> 2 * i & 3, strings >> 2 * j & 3
    new_i, new_j = GATE_IMAGES[:, on_i, on_j, at_i, at_j]
    images = strings ^ (at_i ^ new_i) << 2 * i ^ (at_j ^ new_j) << 2 * j
    return images, GATE_SIGNS[on_i, on_j, at_i, at_j], (at_i | at_j) != IDENTITY


class Operators(NamedTuple):
    """Each array has an axis for the circuit, for the string on the outputs, and for the product of
    measured letters.
    """

    strings: np.ndarray
    signs: np.ndarray
    #: How many of the gates act on the observable, and so damp it.
    gates_met: np.ndarray


def carried_back(gates: np.ndarray, measured: Sequence[int], letters: np.ndarray, outputs: Sequence[int]) -> Operators:
    """`gates` has each circuit's gates in time order, and `letters` what it measures on each of the `measured` pairs.

    In the index of an observable, the first measured pair and the first output have the highest bits.
    """
    checks = np.zeros((len(gates), 1), dtype=np.int32)
    for place in reversed(range(len(measured))):
        checks = np.concatenate(
            [checks, checks | letters[:, place, None].astype(np.int32) << 2 * measured[place]], axis=1
        )
    logicals = reduce(np.add.outer, [np.arange(4, dtype=np.int32) << 2 * pair for pair in outputs]).ravel()
    strings = logicals[:, None] | checks[:, None, :]
    signs, gates_met = np.ones(strings.shape), np.zeros(strings.shape, dtype=np.int8)
    for time in reversed(range(gates.shape[1])):
        strings, own_signs, is_met = through_gate(strings, list(gates[:, time].T[:, :, None, None]))
        signs, gates_met = signs * own_signs, gates_met + is_met
    return Operators(strings, signs, gates_met)


class RawPairs:
    """The correlations of n raw pairs, as the products of two tables that each cover half of them."""

    def __init__(self, table: np.ndarray, n: int) -> None:
        self._low_bits = 2 * (n // 2)
        self._low, self._high = (reduce(kron, [table] * count) for count in (n // 2, n - n // 2))

    def expectations(self, alices: np.ndarray, bobs: np.ndarray) -> np.ndarray:
        bits, mask = self._low_bits, (1 << self._low_bits) - 1
        return self._low[alices & mask, bobs & mask] * self._high[alices >> bits, bobs >> bits]


def right_and_chances(expectations: np.ndarray, alice: np.ndarray, bob: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each circuit and pair of outcomes: its chance together with the likeliest error, and its whole chance.

    The axes of `expectations` are the circuit, the string on the outputs at both parties, and each party's product of
    measured letters. Each party's matrix turns the last into the chances of its outcomes. With perfect readout the
    whole is a Walsh transform.
    """
    circuits, logicals, checks, _ = expectations.shape
    by_outcome = (alice @ (expectations.reshape(-1, checks) @ bob.T).reshape(expectations.shape)).reshape(
        circuits, logicals, -1
    )
    return (hadamard(logicals.bit_length() - 1) @ by_outcome).max(axis=1), by_outcome[:, 0]
