"""The paper's Clifford encoding operators U_e."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import reduce
from itertools import product as cartesian
from operator import index
from typing import Any

import numpy as np

from edp_catalog.algebra import symplectic
from edp_catalog.algebra.family import Family, check_prime, symplectic_group_order
from edp_catalog.algebra.notation import vector_text
from edp_catalog.algebra.protocol import Protocol, Stabilizer
from edp_catalog.algebra.symplectic import Rows, Vector
from edp_catalog.display.results import Result
from edp_catalog.errors import InputError
from edp_catalog.inputs.names import protocol_or_stabilizer

MAX_DIMENSION = 1024


def xz(v: Vector, p: int) -> np.ndarray:
    """The matrix XZ^n(v), with qudit 1 most significant."""
    n, levels = len(v) // 2, np.arange(p)
    factors = (np.roll(np.diag(np.exp(2j * np.pi * v[n + i] * levels / p)), v[i], axis=0) for i in range(n))
    return reduce(np.kron, factors)


def mu(v: Vector, p: int) -> complex:
    """The phase that makes XZ^n(v) square to the identity for p = 2: i to the number of XZ factors."""
    n = len(v) // 2
    return 1j ** sum(v[i] & v[n + i] for i in range(n)) if p == 2 else 1


@dataclass(frozen=True)
class Encoder(Result):
    """A hyperbolic basis of the whole space, a choice of Q_min(0), and the phases θ_x.

    The first n − k of `xi` generate the stabilizer. Phases are exponents of ω: `theta_x[i]` is θ_x(f_i),
    and μ(ξ_i)·XZ(ξ_i) has the eigenvalue ω^q_min[i] on Q_min(0). Both default to 0.
    """

    p: int
    k: int
    xi: Rows
    eta: Rows
    theta_x: tuple[int, ...] = ()
    q_min: tuple[int, ...] = ()

    _headline = ("protocol.label", "theta_x", "q_min")

    def __post_init__(self) -> None:
        try:
            p, n = self.p, len(self.xi)
            Family(p, n, self.k)
            for name in ("xi", "eta"):
                object.__setattr__(self, name, tuple(tuple(index(d) % p for d in row) for row in getattr(self, name)))
            for name in ("theta_x", "q_min"):
                object.__setattr__(self, name, tuple(index(e) % p for e in getattr(self, name)) or (0,) * n)
        except TypeError:
            raise InputError("ξ and η must be rows of whole numbers, and the phases lists of them.") from None
        rows = (*self.xi, *self.eta)
        if {len(self.eta), len(self.theta_x), len(self.q_min)} != {n} or {len(row) for row in rows} != {2 * n}:
            raise InputError(
                f"An encoder on {n} qudits needs {n} each of ξ, η and phases, with {2 * n} digits to a row."
            )
        for i, j in cartesian(range(2 * n), repeat=2):
            if i < j and (found := symplectic.product(rows[i], rows[j], p)) != (j == i + n):
                u, v = (f"{'ξη'[t // n]}{t % n + 1} ({vector_text(rows[t], p)})" for t in (i, j))
                raise InputError(f"No hyperbolic basis: the product of {u} and {v} is {found}, not {int(j == i + n)}.")

    @classmethod
    def from_protocol(cls, protocol: Any, theta_x: Sequence[int] = (), q_min: Sequence[int] = ()) -> "Encoder":
        """Complete a protocol to a hyperbolic basis of the whole space. Of a stabilizer, any one class is taken."""
        protocol = protocol_or_stabilizer(protocol)
        protocol = protocol if isinstance(protocol, Protocol) else protocol.some_protocol()
        xi = (*protocol.stabilizer.rows, *protocol.z_rows)
        eta = next(completions(xi, protocol.x_rows, protocol.p))
        return cls(protocol.p, protocol.k, xi, eta, theta_x, q_min)  # type: ignore[arg-type]

    @property
    def n(self) -> int:
        return len(self.xi)

    @property
    def protocol(self) -> Protocol:
        """The equivalence class: the phases and η_1..η_(n−k) do not matter."""
        m = self.n - self.k
        return Protocol(Stabilizer(self.p, self.xi[:m]), self.eta[m:], self.xi[m:])

    @property
    def theta_z(self) -> tuple[int, ...]:
        """The phases of the encoded Z operators. They follow from the demand that each leaves ψ(0) unchanged."""
        return tuple(-e % self.p for e in self.q_min)

    def _operator(self, v: Vector, exponent: int) -> np.ndarray:
        if self.p**self.n > MAX_DIMENSION:
            raise InputError(f"Dense matrices are built up to dimension {MAX_DIMENSION}. Use synthesize() instead.")
        return np.exp(2j * np.pi * exponent / self.p) * mu(v, self.p) * xz(v, self.p)

    def encoded_x(self, i: int) -> np.ndarray:
        """U_e X U_e* for qudit i, counted from 0."""
        return self._operator(self.eta[i], self.theta_x[i])

    def encoded_z(self, i: int) -> np.ndarray:
        return self._operator(self.xi[i], self.theta_z[i])

    def unitary(self) -> np.ndarray:
        """U_e, which takes |u> to the encoded X^u applied to ψ(0). The first amplitude of ψ(0) is positive."""
        projector = reduce(
            np.matmul,
            (sum(np.linalg.matrix_power(self.encoded_z(i), t) for t in range(self.p)) / self.p for i in range(self.n)),
        )
        columns = np.asarray(projector)[:, [np.argmax(np.diag(projector).real > 1e-9)]]
        columns /= np.linalg.norm(columns)
        for i in reversed(range(self.n)):
            shift, parts = self.encoded_x(i), [columns]
            for _ in range(self.p - 1):
                parts.append(shift @ parts[-1])
            columns = np.hstack(parts)
        return columns


def completions(xi: Rows, eta: Rows, p: int) -> Iterator[Rows]:
    """Every way to put the missing η in front of those that are given."""
    n = len(xi)
    if len(eta) == n:
        yield eta
        return
    values = [int(i == n - 1 - len(eta)) for i in range(n)] + [0] * len(eta)
    for row in symplectic.solutions([*xi, *eta], values, n, p):
        yield from completions(xi, (row, *eta), p)


def _isotropic_completions(xi: Rows, n: int, p: int) -> Iterator[Rows]:
    if len(xi) == n:
        yield xi
        return
    span = symplectic.echelon(xi, p)
    for row in symplectic.solutions(xi, [0] * len(xi), n, p):
        if any(symplectic.reduce(row, span, p)):
            yield from _isotropic_completions((*xi, row), n, p)


def encoders(stabilizer: Stabilizer, phases: bool = True) -> Iterator[Encoder]:
    """Every Clifford encoder of a stabilizer, once up to a global phase, lazily.

    The generators are the canonical ones, and Q(0) is their +1 eigenspace. Without `phases`, each
    hyperbolic basis comes once.
    """
    p, n, k = stabilizer.p, stabilizer.n, stabilizer.k
    for xi in _isotropic_completions(stabilizer.rows, n, p):
        for eta in completions(xi, (), p):
            for exponents in cartesian(range(p if phases else 1), repeat=n + k):
                yield Encoder(p=p, k=k, xi=xi, eta=eta, theta_x=exponents[:n], q_min=(0,) * (n - k) + exponents[n:])


def encoder_count(family: Family) -> int:
    """How many Clifford encoders one stabilizer has, phases included."""
    p, n, k = family.p, family.n, family.k
    return p ** (n * n - k * k - (n - k) * (n - k - 1) // 2) * symplectic_group_order(p, k) * p ** (n + k)


def class_of_unitary(unitary: np.ndarray, k: int, p: int = 2) -> Protocol:
    """The class of any Clifford encoder whose last k input qudits carry the data."""
    check_prime(p)
    try:
        matrix = np.asarray(unitary, dtype=complex)
    except (TypeError, ValueError):
        matrix = np.empty(0)
    n = round(np.log(max(matrix.size, 1)) / np.log(p * p))
    if matrix.shape != (p**n, p**n) or not np.allclose(matrix @ matrix.conj().T, np.eye(p**n), atol=1e-6):
        raise InputError(f"An encoder must be a unitary matrix whose size is a power of p = {p}.")
    images = []
    for position in range(2 * n):
        image = matrix @ xz(symplectic.unit(position, 2 * n), p) @ matrix.conj().T
        row = int(np.argmax(abs(image[:, 0])))
        steps = [image[np.argmax(abs(image[:, p**i])), p**i] / image[row, 0] for i in reversed(range(n))]
        v = (*symplectic.unpack(row, n, p), *(round(np.angle(step) * p / (2 * np.pi)) % p for step in steps))
        if not np.allclose(image, image[row, 0] * xz(v, p), atol=1e-6):
            raise InputError(
                f"The matrix is no Clifford operator: it takes {'XZ'[position // n]} on qudit {position % n + 1} "
                "out of the Pauli group."
            )
        images.append(v)
    return Encoder(p, k, tuple(images[n:]), tuple(images[:n])).protocol
