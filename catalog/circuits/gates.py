"""The paper's elementary gates, and single-qudit Cliffords written in them.

F is the Fourier transform, P the phase gate |j> -> ω^(j(j−1)/2)|j>, S the multiplication |j> -> |aj>, and
SUM takes |i, j> to |i, i + j>. For qubits F, P and SUM are H, S and CX, and P·F·P is called SQRT_X.
"""

from dataclasses import dataclass, replace

from edp_catalog.algebra.symplectic import Vector

#: The images of X and of Z on one wire.
Local = tuple[tuple[int, int], tuple[int, int]]
IDENTITY: Local = ((1, 0), (0, 1))

_CONJUGATES = {"S": "S_DAG", "SQRT_X": "SQRT_X_DAG", "S_DAG": "S", "SQRT_X_DAG": "SQRT_X"}


@dataclass(frozen=True)
class Gate:
    name: str
    wires: tuple[int, ...]
    #: The power of F or P, or the factor of S. Always 1 for qubits.
    parameter: int = 1

    def conjugate(self, p: int) -> "Gate":
        """The complex conjugate, which Alice applies."""
        if p == 2:
            return replace(self, name=_CONJUGATES.get(self.name, self.name))
        return replace(self, parameter=-self.parameter) if self.name in ("F", "P") else self

    def symbol(self, p: int) -> str:
        if p > 2 and self.name == "S":
            return f"S({self.parameter})"
        return self.name if self.parameter == 1 else f"{self.name}^{self.parameter}"

    def act(self, v: Vector, p: int) -> Vector:
        """The vector of G·XZ(v)·G*, for one of Bob's gates."""
        n, i, digits = len(v) // 2, self.wires[0], list(v)
        if len(self.wires) == 2:
            j = self.wires[1]
            digits[j], digits[n + i] = (v[j] + v[i]) % p, (v[n + i] - v[n + j]) % p
        else:
            digits[i], digits[n + i] = apply((v[i], v[n + i]), self._matrix(p), p)
        return tuple(digits)

    def _matrix(self, p: int) -> Local:
        if self.name in ("F", "H"):
            return ((0, 1), (p - 1, 0))
        if self.name == "SQRT_X":
            return ((1, 0), (1, 1))
        if self.name == "P" or p == 2:
            return ((1, self.parameter), (0, 1))
        return ((self.parameter, 0), (0, pow(self.parameter, -1, p)))


def apply(letter: tuple[int, int], matrix: Local, p: int) -> tuple[int, int]:
    (a, b), (x, z) = letter, matrix
    return (a * x[0] + b * z[0]) % p, (a * x[1] + b * z[1]) % p


def compose(first: Local, second: Local, p: int) -> Local:
    return apply(first[0], second, p), apply(first[1], second, p)


def invert(matrix: Local, p: int) -> Local:
    (a, b), (c, d) = matrix
    return (d, -b % p), (-c % p, a)


def spell(matrix: Local, wire: int, p: int) -> list[Gate]:
    """At most four gates, in time order, that act as the matrix does."""
    (a, b), (c, d) = matrix
    if c:
        over_c = pow(c, -1, p)
        word = [("P", a * over_c % p), ("F", 1), ("S", -c % p), ("P", d * over_c % p)]
    else:
        word = [("S", a), ("P", b * d % p)]
    word = [step for step in word if step not in (("P", 0), ("S", 1))]
    if p > 2:
        return [Gate(name, (wire,), parameter) for name, parameter in word]
    names = ["SQRT_X"] if len(word) == 3 else ["H" if name == "F" else "S" for name, _ in word]
    return [Gate(name, (wire,)) for name in names]
