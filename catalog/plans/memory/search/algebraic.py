"""Codes over GF(4) with a cyclic symmetry, which reach distances that annealing misses.

The columns of a check matrix are points of GF(4)[x]/h(x). Where a power of x is a scalar, multiplying by x moves them
in orbits. One orbit is a cyclic or constacyclic code, such as a Hamming code or the cap of 17 points, and several are
a quasi-cyclic one. The checks commute exactly if the columns' Hermitian forms add up to 0. So a code is a null vector
of the forms: of whole orbits, or of the single points of a longer orbit, which punctures it.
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

CHECKS = range(4, 20)
_LONGEST_ORBIT, _SHORTEST_ORBIT = 127, 3
#: For each length of orbit so many polynomials are tried, each with so many orbits.
_POLYNOMIALS, _ORBITS = 12, 40
#: From one set of pieces, so many unions are drawn for at most so many codes.
_DRAWS, _CODES = 60, 6
#: So many elements of stabilizers may be weighed for one size.
_WORK, _LEAST_ELEMENTS = 2**23, 2**15
#: Codes are ranked by their failure on Werner pairs with this error, which goes by distance first.
_TEST_ERROR = 0.01
#: A point has two bits for each coefficient, of 1 and of ω. These are the former.
_ONES = 0x55555


def _times_omega(points: np.ndarray) -> np.ndarray:
    ones, omegas = points & _ONES, (points >> 1) & _ONES
    return omegas | ((ones ^ omegas) << 1)


def _times_x(points: np.ndarray, lower_terms: np.ndarray, degree: int) -> np.ndarray:
    """Modulo x^degree + the lower terms."""
    top = points >> 2 * (degree - 1)
    shifted = (points << 2) & (4**degree - 1)
    return shifted ^ np.where(top & 1, lower_terms, 0) ^ np.where(top & 2, _times_omega(lower_terms), 0)


@cache
def _polynomials(degree: int) -> dict[int, list[int]]:
    """The lower terms of every h that divides some x^N − a, by the least such N."""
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
    """letters[polynomial, orbit, check, point]. X on a pair trips the bits of its point, and Z those of ω times it."""
    points = [starts]
    while len(points) < length:
        points.append(_times_x(points[-1], lower_terms[:, None], degree))
    columns, bits = np.stack(points, axis=-1)[:, :, None, :], np.arange(2 * degree, dtype=np.int32)[:, None]
    return ((columns >> bits & 1) + 2 * (_times_omega(columns) >> bits & 1)).astype(np.uint8)


def _null_vectors(pieces: np.ndarray) -> list[int]:
    """A basis of the sets of pieces, as bits, on which all checks commute."""
    clashes = ((pieces >> 1).astype(np.float32) @ (pieces & 1).transpose(0, 2, 1)).astype(np.uint8)
    forms = np.packbits((clashes + clashes.transpose(0, 2, 1)).reshape(len(pieces), -1) & 1, axis=1)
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
def _kits(degree: int, length: int, orbits: int, edition: int) -> list[tuple[np.ndarray, list[int]]]:
    """Sets of pieces, with their null vectors. The pieces are so many orbits; or for 0, the points of a single one."""
    dice, options = random.Random(f"{degree} {length} {edition}"), _polynomials(degree)[length]
    chosen = dice.sample(options, min(len(options), _POLYNOMIALS * (_ORBITS if orbits == 1 else 1)))
    starts = [[1, *(dice.randrange(1, 4**degree) for _ in range(orbits - 1))] for _ in chosen]
    sets = _orbits(np.array(starts, dtype=np.int32), np.array(chosen, dtype=np.int32), degree, length)
    if orbits == 0:
        sets = sets[..., dice.sample(range(length), length)].transpose(0, 3, 2, 1)
    return [(pieces, basis) for pieces in sets if (basis := _null_vectors(pieces))]


def _unions(pieces: np.ndarray, basis: list[int], count: int, dice: random.Random) -> Iterator[np.ndarray]:
    """Codes made of this many of the pieces."""
    seen = set()
    for _ in range(min(_DRAWS, 2 ** len(basis))):
        members = reduce(xor, dice.choices(basis, k=dice.randint(1, min(count, len(basis)))))
        if members.bit_count() == count and members not in seen:
            seen.add(members)
            yield np.hstack([pieces[i] for i in range(len(pieces)) if members >> i & 1])


def _constructions(n: int, degree: int, edition: int) -> Iterator[np.ndarray]:
    """Those with the most symmetry first."""
    dice = random.Random(f"{n} {degree} {edition}")
    lengths = [length for length in _polynomials(degree) if length >= _SHORTEST_ORBIT]
    dividing = [length for length in reversed(lengths) if n % length == 0]
    # An orbit with fewer points than a form has bits can seldom be punctured.
    longer = [length for length in lengths if length > max(n, degree**2)]
    for length in [*dividing[:2], *longer, *dividing[2:]]:
        orbits = 0 if length > n else 1 if length == n else _ORBITS
        for pieces, basis in _kits(degree, length, orbits, edition):
            yield from islice(_unions(pieces, basis, n // pieces.shape[2], dice), _CODES)


def weight_counts(generators: np.ndarray) -> np.ndarray:
    """How many elements of the stabilizer have each weight."""
    x_part, z_part = (span((generators >> bit & 1) @ (1 << np.arange(generators.shape[1]))) for bit in (1, 0))
    return np.bincount(np.bitwise_count((x_part | z_part).view(np.uint64)), minlength=generators.shape[1] + 1)


@cache
def best_construction(n: int, m: int, edition: int = 0) -> np.ndarray | None:
    """generators[row, pair] of the one that suits Werner pairs best, for an even m. Each edition draws others."""
    damping = np.expm1(np.arange(n + 1) * np.log1p(-4 * _TEST_ERROR / 3))
    best, least = None, np.inf
    for generators in islice(_constructions(n, m // 2, edition), _WORK // max(2**m, _LEAST_ELEMENTS)):
        counts = weight_counts(generators)
        if counts[0] == 1 and counts @ damping < least:
            best, least = generators, counts @ damping
    return best


def fitted(source: Input, n: int, m: int, windows: int, edition: int) -> Fitted | None:
    """That code, turned to suit the pairs at hand. For an odd m it gets one more check, from among its logicals."""
    generators = best_construction(n, m - m % 2, edition)
    if generators is None:
        return None
    if m % 2:
        logicals, dice = standard_logicals(generators)[:, 0], random.Random(edition)
        chosen = [0, *(i for i in range(1, len(logicals)) if dice.getrandbits(1))]
        generators = np.vstack([generators, np.bitwise_xor.reduce(logicals[chosen])])
    return annealing.improved(np.ascontiguousarray(generators), source, windows, edition)
