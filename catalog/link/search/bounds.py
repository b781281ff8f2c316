"""Bounds that hold whatever noise is still to come: the highest fidelity of a circuit, and its least mean time.

Noise that is independent of what has been counted only mixes in shifted copies of the distribution of errors. So the
figures are at best those of the best shift: of some syndrome, with its likeliest output error undone. A shift flips the
signs of the operators that it anticommutes with, so one Walsh–Hadamard transform gives the figures of all shifts.
"""

import numpy as np

from edp_catalog.algebra.walsh_hadamard import walsh_hadamard
from edp_catalog.runtime.compiling import inlined

#: A gain or a chance within this of 0 may be rounding.
_ROUNDING = 1e-15
_NO_CHANCE = 1e-13


@inlined
def may_gain(gains: np.ndarray, count: int) -> bool:
    """Whether the gain P·(fidelity − fidelity_to_beat) is positive for any shift.

    `gains` has each operator's term in it.
    """
    unshifted, gaining = 0.0, 0
    for index in range(np.uint64(count)):
        unshifted += gains[index]
    if unshifted >= 0:
        return True
    walsh_hadamard(gains, count)
    for shift in range(np.uint64(count)):
        gaining += gains[shift] > _ROUNDING
    return gaining > 0


@inlined
def may_reach(weights: np.ndarray, check_count: int, fidelity_to_beat: float, gains: np.ndarray) -> bool:
    """Whether any shift reaches this fidelity, which is the mean expectation of the outputs'
    strings in accepted runs.
    """
    if fidelity_to_beat > 1:
        return False
    share = check_count / len(weights)
    for index in range(np.uint64(len(weights))):
        gains[index] = share * weights[index]
    for index in range(np.uint64(check_count)):
        gains[index] -= fidelity_to_beat * weights[index]
    return may_gain(gains, len(weights))


@inlined
def least_time(weights: np.ndarray, times: np.ndarray, scratch: np.ndarray) -> float:
    """The least mean time of a schedule, over all shifts of the syndrome."""
    count, spent, chances, least = len(times), scratch[0], scratch[1], np.inf
    for product in range(count):
        spent[product], chances[product] = weights[product] * times[product], weights[product]
    walsh_hadamard(spent, count)
    walsh_hadamard(chances, count)
    for syndrome in range(count):
        if chances[syndrome] > _NO_CHANCE:
            least = min(least, spent[syndrome] / chances[syndrome])
    return least
