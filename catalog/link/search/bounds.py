"""What no further noise can mend: how clean a circuit is at best, and how fast.

Any noise that is independent of what has been counted only mixes in shifted copies of the errors' distribution. So the
figures are at best those of the best shift: of some syndrome, with its likeliest output error undone. A shift flips the
signs of the operators that it anticommutes with, so one Fourier transform gives the figures of all.
"""

import numpy as np

from edp_catalog.algebra.walsh_hadamard import walsh_hadamard
from edp_catalog.runtime.compiling import step

#: A gain or a chance within this of 0 may be rounding.
_ROUNDING = 1e-15
_NO_CHANCE = 1e-13


@step
def may_gain(gains: np.ndarray, count: int) -> bool:
    """Whether P·(fidelity − bar) is positive for any shift, from each operator's part in it."""
    unshifted, gaining = 0.0, 0
    for index in range(np.uint64(count)):
        unshifted += gains[index]
    if unshifted >= 0:
        return True
    walsh_hadamard(gains, count)
    for shift in range(np.uint64(count)):
        gaining += gains[shift] > _ROUNDING
    return gaining > 0


@step
def may_reach(weights: np.ndarray, check_count: int, bar: float, gains: np.ndarray) -> bool:
    """A fidelity is the mean expectation of the outputs' strings, given that the run is accepted."""
    if bar > 1:
        return False
    share = check_count / len(weights)
    for index in range(np.uint64(len(weights))):
        gains[index] = share * weights[index]
    for index in range(np.uint64(check_count)):
        gains[index] -= bar * weights[index]
    return may_gain(gains, len(weights))


@step
def least_time(weights: np.ndarray, times: np.ndarray, scratch: np.ndarray) -> float:
    count, spent, chances, least = len(times), scratch[0], scratch[1], np.inf
    for product in range(count):
        spent[product], chances[product] = weights[product] * times[product], weights[product]
    walsh_hadamard(spent, count)
    walsh_hadamard(chances, count)
    for syndrome in range(count):
        if chances[syndrome] > _NO_CHANCE:
            least = min(least, spent[syndrome] / chances[syndrome])
    return least
