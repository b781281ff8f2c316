"""The compiled loop that drops the protocols which cannot enter the front, by the bound that `front` describes.

It takes one ending at a time, and all the beginnings of a block side by side, so that every inner loop runs over lanes
that lie next to each other in memory.
"""

import numpy as np

from edp_catalog.runtime.compiling import inlined, kernel
from edp_catalog.untwirled.search.front import GAIN_ROUNDING


@inlined
def _larger(first: float, second: float) -> float:
    """Unlike `max`, this becomes one vector instruction."""
    return first if first > second else second


@inlined
def _butterflies(first: np.ndarray, second: np.ndarray, third: np.ndarray, fourth: np.ndarray) -> None:
    for i in range(np.uint64(len(first))):
        a, b, c, d = first[i], second[i], third[i], fourth[i]
        first[i], second[i], third[i], fourth[i] = (
            (a + b) + (c + d),
            (a - b) + (c - d),
            (a + b) - (c + d),
            (a - b) - (c - d),
        )


@inlined
def _walsh_transform(values: np.ndarray, lanes: int) -> None:
    """Transform each lane along the rows, two bits at a time. The number of rows is a power of 4."""
    step = lanes
    while step < len(values):
        for start in range(0, len(values), 4 * step):
            second, third, fourth = start + step, start + 2 * step, start + 3 * step
            _butterflies(
                values[start:second], values[second:third], values[third:fourth], values[fourth : fourth + step]
            )
        step *= 4


@kernel
def screen(
    tables: np.ndarray,
    places: np.ndarray,
    alice: np.ndarray,
    bob: np.ndarray,
    slope: float,
    offset: float,
    levels: np.ndarray,
    thresholds: np.ndarray,
    passed: np.ndarray,
) -> None:
    """Set `passed` for each ending and lane. The places and each party's factors are those of the endings' observables.

    The last wait turns a fidelity F into at most slope·F + offset.
    """
    endings, logicals, checks = places.shape
    lanes, outcomes = tables.shape[2], checks * checks
    values, gains = np.empty(logicals * outcomes * lanes), np.empty((len(levels), lanes))
    right, chances, shortfalls = np.empty(outcomes * lanes), np.empty(outcomes * lanes), np.empty(lanes)
    for ending in range(endings):
        row = 0
        for logical in range(logicals):
            for a in range(checks):
                for b in range(checks):
                    source = tables[places[ending, logical, a], places[ending, logical, b]]
                    factor, target = alice[ending, logical, a] * bob[ending, logical, b], values[row * lanes :]
                    for lane in range(np.uint64(lanes)):
                        target[lane] = factor * source[lane]
                    row += 1
        _walsh_transform(values, lanes)
        for i in range(np.uint64(len(right))):
            right[i] = chances[i] = values[i]
        for error in range(1, logicals):
            weights = values[error * len(right) :]
            for i in range(np.uint64(len(right))):
                right[i], chances[i] = _larger(right[i], weights[i]), chances[i] + weights[i]
        for level in range(len(levels)):
            own, price = gains[level], levels[level] - offset
            for lane in range(np.uint64(lanes)):
                own[lane] = -GAIN_ROUNDING * tables[0, 0, lane]
            for outcome in range(outcomes):
                own_right, own_chances = right[outcome * lanes :], chances[outcome * lanes :]
                for lane in range(np.uint64(lanes)):
                    own[lane] += _larger(0.0, slope * own_right[lane] - price * own_chances[lane])
        for group in range(len(thresholds)):
            for lane in range(np.uint64(lanes)):
                shortfalls[lane] = -np.inf
            for level in range(len(levels)):
                own, threshold = gains[level], thresholds[group, level]
                for lane in range(np.uint64(lanes)):
                    shortfalls[lane] = _larger(shortfalls[lane], threshold - own[lane])
            for lane in range(np.uint64(lanes)):
                passed[ending, lane] |= shortfalls[lane] < 0
