"""Operations on a pair's density matrix: changes of basis, the nearest physical state, and the best local rotations.

Matrices are in the basis 00, 01, 10, 11, with Alice's qubit on the left.
"""

from dataclasses import dataclass

import numpy as np

#: The Pauli matrices in the order I, X, Y, Z, and not by letter.
_PAULIS = np.array([[[1, 0], [0, 1]], [[0, 1], [1, 0]], [[0, -1j], [1j, 0]], [[1, 0], [0, -1]]])
#: Rows: phi+, phi-, psi+ and psi-, each times √2.
_BELL = np.array([[1, 0, 0, 1], [1, 0, 0, -1], [0, 1, 1, 0], [0, 1, -1, 0]])
#: A rotation is a real unit vector q, and its unitary is the sum of these, weighted by q.
_QUATERNIONS = np.array([_PAULIS[0], *(-1j * _PAULIS[1:])])
#: The magic basis, as columns: phi+ after each of those unitaries at Bob. Every maximally entangled state is a real
#: combination.
_MAGIC = np.array([np.kron(np.eye(2), unit) @ _BELL[0] for unit in _QUATERNIONS]).T / np.sqrt(2)
_NEGLIGIBLE = 1e-12
#: How far an estimate that is to be projected may be from a trace of 1 and from being Hermitian.
ESTIMATE_TOLERANCE = 0.05


def in_bell_basis(rho: np.ndarray) -> np.ndarray:
    return _BELL @ rho @ _BELL.T / 2


def from_bell_basis(matrix: np.ndarray) -> np.ndarray:
    return _BELL.T @ matrix @ _BELL / 2


def _pauli_product(name: str) -> np.ndarray:
    return np.kron(*(_PAULIS["ixyz".index(letter)] for letter in name))


def correlator(rho: np.ndarray, name: str) -> float:
    """The expectation of a product such as xz, whose first letter is Alice's."""
    return float(np.trace(rho @ _pauli_product(name)).real)


def from_correlators(correlators: dict[str, float]) -> np.ndarray:
    return np.sum([value * _pauli_product(name) for name, value in correlators.items()], axis=0) / 4


def largest_bell_coherence(rho: np.ndarray) -> float:
    """The size of the largest off-diagonal entry in the Bell basis. A twirl removes all such entries."""
    bell = in_bell_basis(rho)
    return float(abs(bell - np.diag(np.diag(bell))).max())


def negativity(rho: np.ndarray) -> float:
    """Minus the least eigenvalue of the partial transpose. It is positive exactly if the two qubits are entangled."""
    return -float(np.linalg.eigvalsh(rho.reshape(2, 2, 2, 2).swapaxes(1, 3).reshape(4, 4))[0])


def suits_bell_basis(matrix: np.ndarray) -> bool:
    """Whether the matrix would be a better pair if it were in the Bell basis. That suggests that it is."""
    return bool(np.diag(matrix).real.max() > max(0.5, np.diag(in_bell_basis(matrix)).real.max()) + 1e-9)


def nearest_state(matrix: np.ndarray) -> np.ndarray:
    """The nearest density matrix in the Frobenius norm.

    All eigenvalues move by one amount and stop at 0, so that they sum to 1.
    """
    values, vectors = np.linalg.eigh((matrix + matrix.conj().T) / 2)
    shift = ((np.cumsum(values[::-1]) - 1) / np.arange(1, 5)).max()
    return (vectors * np.maximum(values - shift, 0)) @ vectors.conj().T


@dataclass(frozen=True)
class Rotation:
    """The unitary exp(−i·angle·(axis·σ)/2) on one qubit. The angle is in radians."""

    angle: float
    axis: tuple[float, float, float]

    @classmethod
    def of(cls, unitary: np.ndarray) -> "Rotation":
        cosine, *sines = (float(np.vdot(unit, unitary).real) / 2 for unit in _QUATERNIONS)
        sine = float(np.linalg.norm(sines))
        if sine < 1e-9:
            return cls(angle=0.0, axis=(0.0, 0.0, 1.0))
        x, y, z = (round(part / (sine if cosine >= 0 else -sine), 12) + 0.0 for part in sines)
        return cls(angle=2 * float(np.arctan2(sine, abs(cosine))), axis=(x, y, z))

    def __str__(self) -> str:
        if not self.angle:
            return "nothing"
        axis = ", ".join(f"{round(part, 6) + 0.0:g}" for part in self.axis)
        return f"a rotation by {self.angle:.6f} rad about ({axis})"


def _overlaps(rho: np.ndarray) -> np.ndarray:
    """The fidelity with the state that Bob's rotation q makes of phi+ is q·overlaps·q."""
    return np.asarray((_MAGIC.conj().T @ rho @ _MAGIC).real)


def highest_fidelity(rho: np.ndarray) -> float:
    """The highest fidelity with any maximally entangled state."""
    return float(np.linalg.eigvalsh(_overlaps(rho))[-1])


def _rotated(rho: np.ndarray, alice: np.ndarray, bob: np.ndarray) -> np.ndarray:
    both = np.kron(alice, bob)
    return both @ rho @ both.conj().T


def aligned(rho: np.ndarray) -> tuple[np.ndarray, Rotation, Rotation]:
    """The state with the highest fidelity that local rotations give, and Alice's and Bob's rotations.

    Bob alone can reach that fidelity. A rotation of his with its conjugate at Alice keeps it and mixes the three
    errors, so Jacobi's method then finds the small one that leaves the twirl the least to remove.
    """
    best = np.linalg.eigh(_overlaps(rho))[1][:, -1]
    alice, bob = np.eye(2, dtype=complex), np.tensordot(best, _QUATERNIONS, 1).conj().T
    for axis, first, second in [(1, 2, 3), (2, 3, 1), (3, 1, 2)] * 8:
        overlaps = _overlaps(_rotated(rho, alice, bob))
        mixing, gap = overlaps[first, second], overlaps[first, first] - overlaps[second, second]
        if abs(mixing) > _NEGLIGIBLE:
            angle = -(np.arctan(2 * mixing / gap) if gap else np.pi / 2) / 2
            unitary = np.cos(angle / 2) * _QUATERNIONS[0] + np.sin(angle / 2) * _QUATERNIONS[axis]
            alice, bob = unitary.conj() @ alice, unitary @ bob
    return _rotated(rho, alice, bob), Rotation.of(alice), Rotation.of(bob)
