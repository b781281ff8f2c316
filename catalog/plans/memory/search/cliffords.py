"""The table of the 720 two-qubit Cliffords, which are the moves in annealing a code or its logicals."""

from functools import cache
from itertools import product

import numpy as np

from edp_catalog.algebra.letters import anticommute
from edp_catalog.runtime.compiling import inlined

#: The Paulis on two pairs are one number, 4·first + second.
LETTER_PAIRS = 16
CLIFFORDS = 720
#: The table is shuffled with this stride, which has no factor in common with 720. That puts unlike Cliffords side by
#: side.
_STRIDE = 277


def _anticommute_on_two(one: int, other: int) -> bool:
    return anticommute(one // 4, other // 4) != anticommute(one % 4, other % 4)


@cache
def two_qubit_cliffords() -> np.ndarray:
    """The image of each pair of Paulis (columns) under each Clifford (rows). Any run of rows is a fair sample."""
    planes = [(z, x) for z, x in product(range(LETTER_PAIRS), repeat=2) if _anticommute_on_two(z, x)]
    bases = [
        (*low, *high)
        for low, high in product(planes, repeat=2)
        if not any(_anticommute_on_two(a, b) for a in low for b in high)
    ]
    bits = np.arange(LETTER_PAIRS)[:, None] >> np.arange(4) & 1
    images = np.bitwise_xor.reduce(np.array(bases)[:, None, :] * bits, axis=2)
    return images[np.arange(CLIFFORDS) * _STRIDE % CLIFFORDS].astype(np.uint8)


@inlined
def apply_clifford(clifford: np.ndarray, first: np.ndarray, second: np.ndarray) -> None:
    """Conjugate many Pauli strings in place. `first` and `second` are their Paulis on the two pairs."""
    for i in range(len(first)):
        image = clifford[4 * first[i] + second[i]]
        first[i], second[i] = image >> 2, image & 3
