"""The Fourier transform on strings of bits, for compiled loops."""

import numpy as np

from edp_catalog.runtime.compiling import inlined


@inlined
def walsh_hadamard(values: np.ndarray, count: int) -> None:
    """Replace each of the first `count` entries, at y, by the sum over x of (−1)^(x·y) times the entry at x."""
    # With all numbers unsigned, no index is checked for being negative. A pass takes two bits, to spare loads.
    size, bit, one, two = np.uint64(count), np.uint64(1), np.uint64(1), np.uint64(2)
    while bit << two <= size:
        for other_bits in range(size >> two):
            below = other_bits & (bit - one)
            neither = ((other_bits - below) << two) | below
            lower, upper, both = neither + bit, neither + two * bit, neither + two * bit + bit
            a, b, c, d = values[neither], values[lower], values[upper], values[both]
            values[neither], values[lower] = (a + b) + (c + d), (a - b) + (c - d)
            values[upper], values[both] = (a + b) - (c + d), (a - b) - (c - d)
        bit <<= two
    if bit < size:
        for low in range(bit):
            values[low], values[low + bit] = values[low] + values[low + bit], values[low] - values[low + bit]
