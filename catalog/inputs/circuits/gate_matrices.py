"""The gates that OpenQASM programs use without defining them: those of the standard, Qiskit, Braket and Quantinuum.

The first qubit of a gate is the highest bit of an index.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from edp_catalog.algebra.letters import LETTERS

ONE = np.eye(2, dtype=complex)
X = np.array([[0, 1], [1, 0]], dtype=complex)
Y = np.array([[0, -1j], [1j, 0]])
Z = np.diag([1 + 0j, -1])
H = (X + Z) / np.sqrt(2)
#: The Pauli matrices, indexed by letter.
PAULIS = tuple({"I": ONE, "X": X, "Y": Y, "Z": Z}[name] for name in LETTERS)
SWAP = np.eye(4, dtype=complex)[[0, 2, 1, 3]]


def rotation(pauli: np.ndarray, angle: float) -> np.ndarray:
    return np.cos(angle / 2) * np.eye(len(pauli)) - 1j * np.sin(angle / 2) * pauli


def controlled(matrix: np.ndarray, on: int = 1) -> np.ndarray:
    """The gate controlled by a new first qubit, so that it acts if that qubit is `on`."""
    active = np.diag([1 - on, on])
    return np.kron(active, matrix) + np.kron(ONE - active, np.eye(len(matrix)))


def _phase(angle: float) -> np.ndarray:
    return np.diag([1, np.exp(1j * angle)])


def _u(theta: float, phi: float, lam: float) -> np.ndarray:
    return _phase(phi) @ rotation(Y, theta) @ _phase(lam)


def _equator(phi: float) -> np.ndarray:
    return np.cos(phi) * X + np.sin(phi) * Y


def _xx_yy_zz(xx: float, yy: float, zz: float) -> np.ndarray:
    return rotation(np.kron(X, X), xx) @ rotation(np.kron(Y, Y), yy) @ rotation(np.kron(Z, Z), zz)


def _phase_on(state: int, angle: float) -> np.ndarray:
    return np.diag(np.where(np.arange(4) == state, np.exp(1j * angle), 1))


S = _phase(np.pi / 2)
CX = controlled(X)
#: For each letter, a unitary that takes it to Z.
TO_Z = {1: ONE, 2: H, 3: H @ S.conj()}
_SX = H @ S @ H

#: A function that gives each gate's matrix, by the gate's names and the number of its angles.
_FAMILIES: dict[tuple[str, int], Callable[..., np.ndarray]] = {
    ("id i", 0): lambda: ONE,
    ("x", 0): lambda: X,
    ("y", 0): lambda: Y,
    ("z", 0): lambda: Z,
    ("h", 0): lambda: H,
    ("s", 0): lambda: S,
    ("sdg si", 0): lambda: S.conj(),
    ("t", 0): lambda: _phase(np.pi / 4),
    ("tdg ti", 0): lambda: _phase(-np.pi / 4),
    ("sx v", 0): lambda: _SX,
    ("sxdg vi", 0): lambda: _SX.conj(),
    ("u0", 1): lambda _: ONE,
    ("rx", 1): partial(rotation, X),
    ("ry", 1): partial(rotation, Y),
    ("rz", 1): partial(rotation, Z),
    ("p u1 phase phaseshift", 1): _phase,
    ("u2", 2): partial(_u, np.pi / 2),
    ("u u3", 3): _u,
    ("r prx u1q", 2): lambda theta, phi: rotation(_equator(phi), theta),
    ("gpi", 1): _equator,
    ("gpi2", 1): lambda phi: rotation(_equator(phi), np.pi / 2),
    ("cx cnot", 0): lambda: CX,
    ("cy", 0): lambda: controlled(Y),
    ("cz", 0): lambda: controlled(Z),
    ("ch", 0): lambda: controlled(H),
    ("swap", 0): lambda: SWAP,
    ("iswap", 0): lambda: _xx_yy_zz(-np.pi / 2, -np.pi / 2, 0),
    ("dcx", 0): lambda: SWAP @ CX @ SWAP @ CX,
    ("ecr", 0): lambda: (np.kron(X, ONE) - np.kron(Y, X)) / np.sqrt(2),
    ("zz", 0): lambda: rotation(np.kron(Z, Z), np.pi / 2),
    ("rxx xx", 1): partial(rotation, np.kron(X, X)),
    ("ryy yy", 1): partial(rotation, np.kron(Y, Y)),
    ("rzz zz", 1): partial(rotation, np.kron(Z, Z)),
    ("rzx", 1): partial(rotation, np.kron(Z, X)),
    ("rxxyyzz", 3): _xx_yy_zz,
    ("xy", 1): lambda angle: _xx_yy_zz(-angle / 2, -angle / 2, 0),
    ("ms", 3): lambda first, second, angle: rotation(np.kron(_equator(first), _equator(second)), angle),
    ("pswap", 1): lambda angle: SWAP @ _phase_on(0b01, angle) @ _phase_on(0b10, angle),
    ("cp cu1 cphase cphaseshift", 1): partial(_phase_on, 0b11),
    ("cphaseshift00", 1): partial(_phase_on, 0b00),
    ("cphaseshift01", 1): partial(_phase_on, 0b01),
    ("cphaseshift10", 1): partial(_phase_on, 0b10),
    ("crx", 1): lambda angle: controlled(rotation(X, angle)),
    ("cry", 1): lambda angle: controlled(rotation(Y, angle)),
    ("crz", 1): lambda angle: controlled(rotation(Z, angle)),
    ("cs", 0): lambda: controlled(S),
    ("csdg", 0): lambda: controlled(S.conj()),
    ("csx cv", 0): lambda: controlled(_SX),
    ("cu3", 3): lambda *angles: controlled(_u(*angles)),
    ("cu", 4): lambda theta, phi, lam, gamma: controlled(np.exp(1j * gamma) * _u(theta, phi, lam)),
    ("ccx ccnot", 0): lambda: controlled(CX),
    ("cswap", 0): lambda: controlled(SWAP),
}
BUILT_IN = {(name, angles): make for (names, angles), make in _FAMILIES.items() for name in names.split()}
#: Programs and versions of the standard give these different global phases, which a control or a root would show.
DISPUTED_PHASE = ("u", "u2", "u3")
