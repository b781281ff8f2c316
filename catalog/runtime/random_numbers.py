"""A random number generator for compiled loops, so that a seeded search gives the same answer on every machine."""

import numpy as np

from edp_catalog.runtime.compiling import inlined

#: Knuth's linear congruential generator, of whose 64 bits the upper 31 are used.
_MULTIPLIER, _INCREMENT = np.uint64(6364136223846793005), np.uint64(1442695040888963407)
_RANDOM_BITS = 31
_SEED_SPACING = 7919


def new_rng(seed: int) -> np.ndarray:
    """The state of a new generator, as an array of one element so that compiled code can change it."""
    return np.array([_SEED_SPACING * seed + 1], dtype=np.uint64)


@inlined
def draw(rng: np.ndarray, below: int) -> int:
    """A random whole number from 0 up to `below`, exclusive."""
    rng[0] = rng[0] * _MULTIPLIER + _INCREMENT
    return int((np.int64(rng[0] >> np.uint64(64 - _RANDOM_BITS)) * below) >> _RANDOM_BITS)
