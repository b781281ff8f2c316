"""Follow the single-qubit gates on a wire, to find which Pauli of the raw qubit a later gate or measurement acts on.

Only the product of a run of single-qubit gates matters, and it need not be Clifford: it is enough that whatever comes
next meets a Pauli. So a rotation about Z before a measurement does no harm, nor one that a compiler has moved through a
CNOT.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from edp_catalog.inputs.circuits.gate_matrices import PAULIS
from edp_catalog.inputs.circuits.gates import TOLERANCE
from edp_catalog.inputs.circuits.operations import OneQubitGate, not_clifford

_AXES = np.array(PAULIS[1:])


@dataclass(frozen=True)
class Axis:
    """A Pauli of the raw qubit, or its negative."""

    letter: int
    negative: bool


@lru_cache(maxsize=4096)
def _rotation(matrix_bytes: bytes) -> np.ndarray:
    """The rotation of the Bloch sphere for a unitary. Row a is what the letter a + 1 was before the gate."""
    matrix = np.frombuffer(matrix_bytes, dtype=complex).reshape(2, 2)
    return np.asarray(np.einsum("aij,bji->ab", matrix.conj().T @ _AXES @ matrix, _AXES).real / 2)


def _is_whole(array: np.ndarray) -> bool:
    return bool(abs(array - array.round()).max() < TOLERANCE)


class Frame:
    """The product of the single-qubit gates on one wire so far."""

    def __init__(self) -> None:
        self._rotation = np.eye(3)
        #: The gates since the product was last Clifford, so that an error message can name the one at fault.
        self._run: list[OneQubitGate] = []

    def rotate(self, gate: OneQubitGate) -> None:
        self._rotation = _rotation(gate.matrix.astype(complex).tobytes()) @ self._rotation
        self._run.append(gate)

    def axis(self, letter: int) -> Axis:
        """What a letter is now, in terms of the raw qubit."""
        if self._run and _is_whole(self._rotation):
            self._rotation, self._run = self._rotation.round(), []
        row = self._rotation[letter - 1]
        if not _is_whole(row):
            at_fault = self._gate_at_fault()
            raise not_clifford(at_fault.gate, at_fault.place)
        index = int(abs(row).argmax())
        return Axis(letter=index + 1, negative=bool(row[index] < 0))

    def _gate_at_fault(self) -> OneQubitGate:
        """The gate after which the product never became Clifford again."""
        since, at_fault = Frame(), self._run[0]
        for gate in self._run:
            if _is_whole(since._rotation):
                at_fault = gate
            since.rotate(gate)
        return at_fault
