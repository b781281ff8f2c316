"""List stabilizers and protocols one at a time, for any prime and size.

Builds use the compiled `families.protocol_space`.
"""

from collections.abc import Iterator

from edp_catalog.algebra import symplectic
from edp_catalog.algebra.family import Family
from edp_catalog.algebra.protocol import Protocol, Stabilizer
from edp_catalog.algebra.symplectic import Rows, pivot, product
from edp_catalog.errors import check_kind


def stabilizers(family: Family) -> Iterator[Stabilizer]:
    """Every self-orthogonal subspace of dimension n − k, once.

    >>> sum(1 for _ in stabilizers(Family(2, 2, 1)))
    15
    """
    p, n = check_kind(family, Family, "family", "a Family(p, n, k)").p, family.n
    # <reads[i], v> is digit i of v, so conditions on digits join the linear system.
    reads = [symplectic.unit(n + i, 2 * n) for i in range(n)]
    reads += [symplectic.scale(symplectic.unit(i, 2 * n), -1, p) for i in range(n)]

    def extend(rows: Rows, missing: int) -> Iterator[Stabilizer]:
        if not missing:
            yield Stabilizer(p, rows)
            return
        # A reduced echelon form is built in one way only from its last row up.
        for lead in range(missing - 1, pivot(rows[0]) if rows else 2 * n):
            zero = [*rows, *reads[:lead], *(reads[pivot(row)] for row in rows)]
            for row in symplectic.solutions([reads[lead], *zero], [1] + [0] * len(zero), n, p):
                yield from extend((row, *rows), missing - 1)

    return extend((), n - family.k)


def hyperbolic_bases(basis: Rows, p: int) -> Iterator[tuple[Rows, Rows]]:
    """Every ordered hyperbolic basis (X rows, Z rows) of a nondegenerate subspace, once."""
    if not basis:
        yield (), ()
        return
    origin = (0,) * len(basis[0])
    for x in filter(any, symplectic.coset(origin, basis, p)):
        for z in symplectic.coset(origin, basis, p):
            if product(z, x, p) == 1:
                rest = symplectic.echelon(symplectic.project_off(basis, x, z, p), p)
                for xs, zs in hyperbolic_bases(rest, p):
                    yield (x, *xs), (z, *zs)


def protocols(stabilizer: Stabilizer) -> Iterator[Protocol]:
    """Every encoder class of a stabilizer, once: the hyperbolic bases of C⊥/C."""
    basis = symplectic.quotient_basis(stabilizer.rows, stabilizer.n, stabilizer.p)
    for xs, zs in hyperbolic_bases(basis, stabilizer.p):
        yield Protocol(stabilizer, xs, zs)
