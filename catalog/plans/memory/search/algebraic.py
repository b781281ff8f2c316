"""Codes over GF(4) with a cyclic symmetry, which reach distances that annealing misses.

The columns of a check matrix are points of GF(4)[x]/h(x). If some power of x is a scalar, then multiplying by x moves
the points in orbits. One orbit is a cyclic or constacyclic code, such as a Hamming code or the cap of 17 points.
Several orbits are a quasi-cyclic code. The checks commute exactly if the Hermitian forms of the columns add up to 0. So
a code is a null vector of those forms, and is made of pieces: either whole orbits, or single points of one longer
orbit, which punctures it. Codes are drawn at random from these null spaces, and ranked by their weight enumerators.
"""

import random
from collections.abc import Iterator
from functools import cache, reduce
from itertools import islice
from operator import xor

import numpy as np

from edp_catalog.distillation.large_codes import span
from edp_catalog.plans.memory.search import annealing
from edp_catalog.plans.memory.search.annealing import Fitted
from edp_catalog.plans.memory.search.outputs import standard_logicals
from edp_catalog.plans.memory.search.windows import Input

#: The numbers of generators for which such codes are tried.
CHECKS = range(4, 20)
_LONGEST_ORBIT, _SHORTEST_ORBIT = 127, 3
#: For each length of an orbit, this many polynomials are tried, each with this many orbits.
_POLYNOMIALS, _ORBITS = 12, 40
#: From one set of pieces, this many unions are drawn, and at most this many of them are used as codes.
_DRAWS, _CODES = 60, 6
#: For one size, this many stabilizer elements may be enumerated. Each code counts as at least the second number.
_WORK, _LEAST_ELEMENTS = 2**23, 2**15
#: Codes are ranked by their failure on Werner pairs with this error. It is so small that the distance counts most.
_TEST_ERROR = 0.01
#: A point has two bits for each coefficient, one for 1 and one for ω. This mask selects the bits for 1.
_ONES = 0x55555


def _times_omega(points: np.ndarray) -> np.ndarray:
    ones, omegas = points & _ONES, (points >> 1) & _ONES
    return omegas | ((ones ^ omegas) << 1)


def _times_x(points: np.ndarray, lower_terms: np.ndarray, degree: int) -> np.ndarray:
    """Multiply the points by x, modulo the polynomial x^degree + lower_terms."""
    top = points >> 2 * (degree - 1)
    shifted = (points << 2) & (4**degree - 1)
    return shifted ^ np.where(top & 1, lower_terms, 0) ^ np.where(top & 2, _times_omega(lower_terms), 0)


@cache
def _polynomials(degree: int) -> dict[int, list[int]]:
    """The lower terms of every polynomial h that divides some x^N − a, listed by the least such N."""
    lower_terms = np.arange(4**degree, dtype=np.int32)
    # Scaling x or conjugating makes any other constant term one of these.
    lower_terms = lower_terms[np.isin(lower_terms & 3, (1, 2))]
    powers, found = np.ones_like(lower_terms), {}
    for length in range(1, _LONGEST_ORBIT + 1):
        powers = _times_x(powers, lower_terms, degree)
        if (scalar := powers < 4).any():
            found[length] = lower_terms[scalar].tolist()
            powers, lower_terms = powers[~scalar], lower_terms[~scalar]
    return found


def _orbits(starts: np.ndarray, lower_terms: np.ndarray, degree: int, length: int) -> np.ndarray:
    """The Paulis letters[polynomial, orbit, check, point].

    An X on a pair flips the checks that are the bits of its point, and a Z flips those of ω times its point.
    """
    points = [starts]
    while len(points) < length:
        points.append(_times_x(points[-1], lower_terms[:, None], degree))
    columns, bits = np.stack(points, axis=-1)[:, :, None, :], np.arange(2 * degree, dtype=np.int32)[:, None]
    return ((columns >> bits & 1) + 2 * (_times_omega(columns) >> bits & 1)).astype(np.uint8)


def _null_vectors(pieces: np.ndarray) -> list[int]:
    """A basis for the sets of pieces on which all checks commute. Each set is a bit mask."""
    products = ((pieces >> 1).astype(np.float32) @ (pieces & 1).transpose(0, 2, 1)).astype(np.uint8)
    forms = np.packbits((products + products.transpose(0, 2, 1)).reshape(len(pieces), -1) & 1, axis=1)
    pivots: dict[int, tuple[int, int]] = {}
    basis = []
    for i, packed in enumerate(forms):
        form, members = int.from_bytes(packed.tobytes()), 1 << i
        while form.bit_length() in pivots:
            other_form, others = pivots[form.bit_length()]
            form, members = form ^ other_form, members ^ others
        if form:
            pivots[form.bit_length()] = form, members
        else:
            basis.append(members)
    return basis


@cache
def _sets_of_pieces(degree: int, length: int, orbits: int, variant: int) -> list[tuple[np.ndarray, list[int]]]:
    """Random sets of pieces, each with its null vectors.

    The pieces are this many orbits, or for 0 the points of a single orbit.
    """
    rng, options = random.Random(f"{degree} {length} {variant}"), _polynomials(degree)[length]
    chosen = rng.sample(options, min(len(options), _POLYNOMIALS * (_ORBITS if orbits == 1 else 1)))
    starts = [[1, *(rng.randrange(1, 4**degree) for _ in range(orbits - 1))] for _ in chosen]
    sets = _orbits(np.array(starts, dtype=np.int32), np.array(chosen, dtype=np.int32), degree, length)
    if orbits == 0:
        sets = sets[..., rng.sample(range(length), length)].transpose(0, 3, 2, 1)
    return [(pieces, basis) for pieces in sets if (basis := _null_vectors(pieces))]


def _unions(pieces: np.ndarray, basis: list[int], count: int, rng: random.Random) -> Iterator[np.ndarray]:
    """Draw codes that are made of this many of the pieces."""
    seen = set()
    for _ in range(min(_DRAWS, 2 ** len(basis))):
        members = reduce(xor, rng.choices(basis, k=rng.randint(1, min(count, len(basis)))))
        if members.bit_count() == count and members not in seen:
            seen.add(members)
            yield np.hstack([pieces[i] for i in range(len(pieces)) if members >> i & 1])


def _constructions(n: int, degree: int, variant: int) -> Iterator[np.ndarray]:
    """Draw codes on n pairs, those with the most symmetry first."""
    rng = random.Random(f"{n} {degree} {variant}")
    lengths = [length for length in _polynomials(degree) if length >= _SHORTEST_ORBIT]
    dividing = [length for length in reversed(lengths) if n % length == 0]
    # An orbit with fewer points than a form has bits can seldom be punctured.
    longer = [length for length in lengths if length > max(n, degree**2)]
    for length in [*dividing[:2], *longer, *dividing[2:]]:
        orbits = 0 if length > n else 1 if length == n else _ORBITS
        for pieces, basis in _sets_of_pieces(degree, length, orbits, variant):
            yield from islice(_unions(pieces, basis, n // pieces.shape[2], rng), _CODES)


def weight_counts(generators: np.ndarray) -> np.ndarray:
    """How many elements of the stabilizer have each weight."""
    x_part, z_part = (span((generators >> bit & 1) @ (1 << np.arange(generators.shape[1]))) for bit in (1, 0))
    return np.bincount(np.bitwise_count((x_part | z_part).view(np.uint64)), minlength=generators.shape[1] + 1)


@cache
def best_construction(n: int, m: int, variant: int = 0) -> np.ndarray | None:
    """The generators[row, pair] of the drawn code that suits Werner pairs best, for an even m.

    Each variant draws other codes.
    """
    damping = np.expm1(np.arange(n + 1) * np.log1p(-4 * _TEST_ERROR / 3))
    best, least = None, np.inf
    for generators in islice(_constructions(n, m // 2, variant), _WORK // max(2**m, _LEAST_ELEMENTS)):
        counts = weight_counts(generators)
        if counts[0] == 1 and counts @ damping < least:
            best, least = generators, counts @ damping
    return best


def fitted(source: Input, n: int, m: int, windows: int, variant: int) -> Fitted | None:
    """The best construction, annealed at a low temperature to suit these pairs.

    For an odd m, one of its logicals becomes a check.
    """
    generators = best_construction(n, m - m % 2, variant)
    if generators is None:
        return None
    if m % 2:
        logicals, rng = standard_logicals(generators)[:, 0], random.Random(variant)
        chosen = [0, *(i for i in range(1, len(logicals)) if rng.getrandbits(1))]
        generators = np.vstack([generators, np.bitwise_xor.reduce(logicals[chosen])])
    return annealing.improved(np.ascontiguousarray(generators), source, windows, variant)
