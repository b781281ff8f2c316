"""Density matrices and gates as the plain evaluators hold them: as tensors with an axis of four components per qubit.

The qubits stand pair by pair, with Alice's before Bob's. A basis is four operators, and a qubit's components are their
expectations.
"""

from collections.abc import Sequence
from functools import reduce
from typing import NamedTuple

import numpy as np

from edp_catalog.algebra.outcomes import Outcome

#: The Pauli matrices by letter: I, Z, X and Y.
PAULIS = np.array([[[1, 0], [0, 1]], [[1, 0], [0, -1]], [[0, 1], [1, 0]], [[0, -1j], [1j, 0]]])
_SQRT_X = np.array([[1 + 1j, 1 - 1j], [1 - 1j, 1 + 1j]]) / 2
UNITARIES = {
    "Z": PAULIS[1],
    "X": PAULIS[2],
    "Y": PAULIS[3],
    "H": np.array([[1, 1], [1, -1]]) / np.sqrt(2),
    "S": np.diag([1, 1j]),
    "S_DAG": np.diag([1, -1j]),
    "SQRT_X": _SQRT_X,
    "SQRT_X_DAG": _SQRT_X.conj(),
    "CX": np.eye(4)[[0, 1, 3, 2]],
}


class Branches(NamedTuple):
    """For each accepted outcome, the density matrix of the outputs before any correction, times its chance."""

    outcomes: list[Outcome]
    matrices: np.ndarray


def applied(tensor: np.ndarray, matrix: np.ndarray, axis: int) -> np.ndarray:
    """A matrix applied along one axis of a tensor."""
    return np.moveaxis(np.tensordot(matrix, tensor, (1, axis)), 0, axis)


def components(rho: np.ndarray, basis: np.ndarray) -> np.ndarray:
    """A density matrix as a tensor of expectations."""
    qubits = len(rho).bit_length() - 1
    order = [axis for qubit in range(qubits) for axis in (qubits + qubit, qubit)]
    tensor = rho.reshape([2] * 2 * qubits).transpose(order).reshape([4] * qubits)
    for qubit in range(qubits):
        tensor = applied(tensor, basis.reshape(4, 4), qubit)
    return tensor.real


def density_matrices(tensors: np.ndarray, basis: np.ndarray) -> np.ndarray:
    """The inverse of `components`, for each tensor along the first axis."""
    qubits, inverse = tensors.ndim - 1, np.linalg.inv(basis.reshape(4, 4))
    for qubit in range(qubits):
        tensors = applied(tensors, inverse, 1 + qubit)
    order = [0, *range(2, 2 * qubits + 1, 2), *range(1, 2 * qubits, 2)]
    return tensors.reshape([-1] + [2] * 2 * qubits).transpose(order).reshape(-1, 2**qubits, 2**qubits)


def channel(gate: str, basis: np.ndarray) -> np.ndarray:
    """The matrix by which a gate acts on the components of its qubits. Its entries are whole numbers."""
    unitary = UNITARIES[gate]
    qubits = len(unitary) // 2
    inputs = density_matrices(np.eye(4**qubits).reshape([-1] + [4] * qubits), basis)
    return np.array([components(unitary @ rho @ unitary.conj().T, basis).ravel() for rho in inputs]).T.round()


def bobs_paulis(letters: Sequence[int]) -> np.ndarray:
    """The unitary that applies these letters to Bob's halves of some pairs."""
    return reduce(np.kron, [np.kron(PAULIS[0], PAULIS[letter]) for letter in letters])


def bell_vectors(pairs: int) -> np.ndarray:
    """As rows, Φ⁺ on each pair after each string of Bob's Paulis."""
    one_pair = np.array([bobs_paulis([letter]) @ [1, 0, 0, 1] for letter in range(4)]) / np.sqrt(2)
    return reduce(np.kron, [one_pair] * pairs)


def readout_matrix(readout_error: tuple[float, float]) -> np.ndarray:
    """The chance of reading the row's bit if the column's bit is true."""
    false_one, false_zero = readout_error
    return np.array([[1 - false_one, false_zero], [false_one, 1 - false_zero]])
