"""Check the signs of qubit generators.

Signs do not change a protocol, but no state has generators that multiply to −I.
"""

from dataclasses import dataclass
from itertools import combinations

from edp_catalog.algebra import symplectic
from edp_catalog.algebra.symplectic import Vector
from edp_catalog.errors import InputError
from edp_catalog.inputs.operators import Operator


@dataclass(frozen=True)
class _Product:
    """i^phase·X^a Z^b, for the vector (a|b)."""

    vector: Vector
    phase: int
    #: The numbers of the generators that it is made of.
    factors: frozenset[int]

    def times(self, other: "_Product") -> "_Product":
        # Each Z of this one that passes an X of the other gives a sign.
        passes = _x_meets_z(other.vector, self.vector)
        return _Product(
            vector=symplectic.add(self.vector, other.vector, 2),
            phase=(self.phase + other.phase + 2 * passes) % 4,
            factors=self.factors ^ other.factors,
        )


def _x_meets_z(with_x: Vector, with_z: Vector) -> int:
    n = len(with_x) // 2
    return sum(x & z for x, z in zip(with_x[:n], with_z[n:], strict=True))


def check_signs(operators: list[Operator], vectors: list[Vector]) -> None:
    """Refuse generators that multiply to −I.

    Rows with no signs pass, and so do rows that anticommute, which `Stabilizer` refuses.
    """
    if not any(operator.sign for operator in operators) or len(set(map(len, vectors))) > 1:
        return
    if any(symplectic.product(u, v, 2) for u, v in combinations(symplectic.echelon(vectors, 2), 2)):
        return
    basis: list[_Product] = []
    for number, (operator, vector) in enumerate(zip(operators, vectors, strict=True)):
        # Y is i·XZ.
        phase = _x_meets_z(vector, vector) + (2 if operator.sign < 0 else 0)
        product = _Product(vector=vector, phase=phase % 4, factors=frozenset([number]))
        for earlier in basis:
            if product.vector[symplectic.pivot(earlier.vector)]:
                product = product.times(earlier)
        if any(product.vector):
            basis.append(product)
        elif product.phase:
            named = ", ".join(f"{i + 1} ({operators[i].text})" for i in sorted(product.factors))
            raise InputError(
                f"Generators {named} multiply to −I, so no state has them all. Flip a sign, or remove one."
            )
