"""The two-qubit Cliffords, by which codes and their outputs are annealed."""

from functools import cache
from itertools import product

import numpy as np

from edp_catalog.algebra.letters import anticommute
from edp_catalog.runtime.compiling import step

#: The letters on two pairs are one number, 4·first + second.
LETTER_PAIRS = 16
CLIFFORDS = 720
#: It has no factor in common with 720, and puts unlike Cliffords side by side.
_STRIDE = 277


def _clash(one: int, other: int) -> bool:
    return anticommute(one // 4, other // 4) != anticommute(one % 4, other % 4)


@cache
def two_qubit_cliffords() -> np.ndarray:
    """What each Clifford (rows) makes of each pair of letters (columns). Any run of rows is a fair sample."""
    planes = [(z, x) for z, x in product(range(LETTER_PAIRS), repeat=2) if _clash(z, x)]
    bases = [
        (*low, *high) for low, high in product(planes, repeat=2) if not any(_clash(a, b) for a in low for b in high)
    ]
    bits = np.arange(LETTER_PAIRS)[:, None] >> np.arange(4) & 1
    images = np.bitwise_xor.reduce(np.array(bases)[:, None, :] * bits, axis=2)
    return images[np.arange(CLIFFORDS) * _STRIDE % CLIFFORDS].astype(np.uint8)


@step
def apply_clifford(clifford: np.ndarray, first: np.ndarray, second: np.ndarray) -> None:
    """To many strings, whose letters on the two pairs these are."""
    for i in range(len(first)):
        image = clifford[4 * first[i] + second[i]]
        first[i], second[i] = image >> 2, image & 3
