"""A private generator of random numbers for compiled loops, so that a question gets the same answer everywhere."""

import numpy as np

from edp_catalog.runtime.compiling import step

#: Knuth's linear congruential generator, of whose 64 bits the upper 31 are used.
_MULTIPLIER, _INCREMENT = np.uint64(6364136223846793005), np.uint64(1442695040888963407)
_RANDOM_BITS = 31
_SEED_SPACING = 7919


def new_dice(seed: int) -> np.ndarray:
    return np.array([_SEED_SPACING * seed + 1], dtype=np.uint64)


@step
def draw(dice: np.ndarray, below: int) -> int:
    dice[0] = dice[0] * _MULTIPLIER + _INCREMENT
    return int((np.int64(dice[0] >> np.uint64(64 - _RANDOM_BITS)) * below) >> _RANDOM_BITS)
