"""A Pauli string on qubits as one integer, for compiled loops. Each place holds a letter, and place 0 is lowest."""

from typing import Any

import numpy as np

from edp_catalog.runtime.compiling import inlined

LETTER_BITS, LETTER_MASK = 2, 0b11
#: The lower bit of each of 16 places, which says whether the letter contains a Z. The upper bit says the same for X.
Z_BITS = 0x55555555

#: An integer of Python or of NumPy, or in plain Python an array of them.
Whole = Any


@inlined
def letter_at(string: Whole, place: int) -> Whole:
    return (string >> (LETTER_BITS * place)) & LETTER_MASK


@inlined
def placed(letter: Whole, place: int) -> Whole:
    """The string that has this letter at one place, and I at all others."""
    return letter << (LETTER_BITS * place)


@inlined
def string_count(places: int) -> int:
    return 1 << (LETTER_BITS * places)


@inlined
def with_x_and_z_exchanged(string: Whole) -> Whole:
    """Exchange X and Z.

    Another string anticommutes with `string` if it shares an odd number of bits with the result.
    """
    return ((string & Z_BITS) << 1) | ((string >> 1) & Z_BITS)


@inlined
def bit_count(bits: int) -> int:
    """The number of bits that are set. For a set of wires, that is its size."""
    count = 0
    while bits:
        bits &= bits - 1
        count += 1
    return count


def weight_of(strings: np.ndarray) -> np.ndarray:
    """The weight of each string: the number of its letters that are not I."""
    return np.bitwise_count((strings | (strings >> 1)) & Z_BITS).astype(np.int64)
