"""Coordinates for the errors that are still possible on a branch.

These errors form an affine space: an origin, plus any sum of d directions. Errors that differ by consumed strings count
as one point. A frame is an array that holds the origin, the directions and the consumed strings, as packed Pauli
strings.

Within a frame, a point or a direction is a mask of d bits, which says which directions to add up. A linear functional
is a mask too: its value on a direction is the parity of the bits that the two share.
"""

from functools import reduce

import numpy as np

from edp_catalog.adaptive.search_limits import MAX_WERNER_BLOCK
from edp_catalog.algebra.packed_letters import Whole, with_x_and_z_exchanged
from edp_catalog.runtime.compiling import inlined

_MAX_DIMENSION = 2 * MAX_WERNER_BLOCK
ORIGIN, CONSUMED_COUNT, FIRST_DIRECTION = range(3)
FIRST_CONSUMED = FIRST_DIRECTION + _MAX_DIMENSION
FRAME_LENGTH = FIRST_CONSUMED + MAX_WERNER_BLOCK

PARITY = np.array([mask.bit_count() & 1 for mask in range(1 << _MAX_DIMENSION)], dtype=np.uint8)


@inlined
def sum_of(strings: np.ndarray, first: int, mask: Whole) -> int:
    """The sum of the strings that the mask selects, where bit 0 selects strings[first]."""
    total, place = 0, first
    while mask:
        # A product, since a branch here would be mispredicted half of the time.
        total ^= strings[place] * (mask & 1)
        mask >>= 1
        place += 1
    return total


@inlined
def functional_of(string: Whole, directions: np.ndarray, first: int, dimension: int) -> int:
    """The functional that a check of this string evaluates.

    Bit i says whether the string anticommutes with directions[first + i].
    """
    mask, exchanged = 0, with_x_and_z_exchanged(string)
    for i in range(dimension):
        mask |= PARITY[np.uint16(exchanged & directions[first + i])] << i
    return mask


@inlined
def learnt_by_measuring(frame: np.ndarray, dimension: int, direction: int) -> int:
    """The functional of the string that lies along a direction. It is 0 where the outcome is known already."""
    return functional_of(sum_of(frame, FIRST_DIRECTION, direction), frame, FIRST_DIRECTION, dimension)


@inlined
def extend_span(points: np.ndarray, dimension: int, direction: Whole) -> None:
    """After the first 2^dimension points, list each of them moved along one more direction."""
    for point in range(1 << dimension):
        points[(1 << dimension) + point] = points[point] ^ direction


def whole_block(n: int) -> np.ndarray:
    """The frame before any check, in which each point is its own error."""
    frame = np.zeros(FRAME_LENGTH, dtype=np.uint16)
    frame[FIRST_DIRECTION : FIRST_DIRECTION + 2 * n] = 1 << np.arange(2 * n)
    return frame


def on_block(pair: np.ndarray, n: int) -> np.ndarray:
    """For each error on n independent pairs, the product of the entries of `pair` for its letters."""
    return reduce(np.multiply.outer, [pair] * n).ravel()
