"""A quick estimate of the yield of any state of one pair, which tells the search with regrouping whether to save a
pair.

The estimate runs plain 2-to-1 recurrence rounds. After each it reads from a table what a block of four pairs would add
to the yield of hashing, and it takes the best round. It only steers the search: every yield that is reported comes from
`certificate`.

A pair here is its four probabilities from the highest down: the fidelity, and then its major, middle and minor errors.
"""

from functools import cache
from itertools import product

import numpy as np

from edp_catalog.adaptive import gains
from edp_catalog.adaptive.blocks import graph_of
from edp_catalog.runtime.compiling import inlined, kernel
from edp_catalog.runtime.workers import local

#: The axes of the table: the whole error, up to _MOST_ERROR, and the square roots of middle/major and minor/middle.
_SHAPE, _MOST_ERROR = (13, 5, 4), 0.36
_BLOCK = 4
#: Where the block only breaks even, the table cannot tell a small yield from none.
_LEAST_RATE = 0.02
_LEAST_KEPT, _LEAST_DIVISOR = 1e-13, 1e-300

Pair = tuple[float, float, float, float]


def _gain(error: float, root_of_middle: float, root_of_minor: float) -> float:
    """One entry of the table: the gain over hashing, for each pair of a block of four."""
    ratios = np.array([1, root_of_middle**2, (root_of_middle * root_of_minor) ** 2])
    pair = np.array([1 - error, *(error * ratios / ratios.sum())])
    return gains.gain_of(gains.solve(graph_of(None, _BLOCK, "XYZ"), pair, bisects=True)) / _BLOCK


@cache
def _table() -> np.ndarray:
    axes = (np.linspace(0, top, count).tolist() for top, count in zip((_MOST_ERROR, 1, 1), _SHAPE, strict=True))
    return np.reshape(list(local(_gain, product(*axes))), _SHAPE)


@inlined
def _interpolated(table: np.ndarray, x: float, y: float, z: float) -> float:
    """Interpolate between the eight corners of the cell that holds a point. Each axis runs from 0 to 1."""
    x, y, z = x * (_SHAPE[0] - 1), y * (_SHAPE[1] - 1), z * (_SHAPE[2] - 1)
    low_i, low_j, low_k = min(int(x), _SHAPE[0] - 2), min(int(y), _SHAPE[1] - 2), min(int(z), _SHAPE[2] - 2)
    total = 0.0
    for k in range(low_k, low_k + 2):
        for j in range(low_j, low_j + 2):
            for i in range(low_i, low_i + 2):
                total += table[i, j, k] * (1 - abs(x - i)) * (1 - abs(y - j)) * (1 - abs(z - k))
    return total


@inlined
def _rate(pair: Pair, table: np.ndarray) -> float:
    """The yield of hashing this pair, plus the gain that the table gives."""
    fidelity, major, middle, minor = pair
    rate = 1.0
    for weight in pair:
        rate += weight * np.log2(weight) if weight > 0 else 0.0
    error = max(0.0, (1 - fidelity) / _MOST_ERROR)
    root_of_middle = np.sqrt(middle / max(major, _LEAST_DIVISOR))
    root_of_minor = np.sqrt(minor / max(middle, _LEAST_DIVISOR))
    return rate + _interpolated(table, error, root_of_middle, root_of_minor)


@inlined
def _after_a_round(pair: Pair) -> tuple[Pair, float]:
    """The pair after one 2-to-1 round, and the round's success probability.

    The round does not detect the minor error.
    """
    fidelity, major, middle, minor = pair
    success = (fidelity + minor) ** 2 + (major + middle) ** 2
    seen_alike = (major**2 + middle**2) / success
    seen_unlike = 2 * major * middle / success
    unseen = 2 * fidelity * minor / success
    right = (fidelity**2 + minor**2) / success
    # Sorting the errors needs no more than this, since seen_alike ≥ seen_unlike.
    major, middle, minor = max(seen_alike, unseen), max(seen_unlike, min(seen_alike, unseen)), min(seen_unlike, unseen)
    return (right, major, middle, minor), success


@kernel
def _estimate(ascending: np.ndarray, table: np.ndarray, result: np.ndarray) -> None:
    for row, weights in enumerate(ascending):
        pair, best, kept = (weights[3], weights[2], weights[1], weights[0]), 0.0, 1.0
        while pair[0] > 0.5 and kept > max(best, _LEAST_KEPT):
            if pair[0] > 1 - _MOST_ERROR:
                rate = _rate(pair, table)
                if rate > _LEAST_RATE:
                    best = max(best, kept * rate)
            pair, success = _after_a_round(pair)
            kept *= success / 2
        result[row] = best


def estimate_yields(states: np.ndarray) -> np.ndarray:
    """The estimated yield of each state, given as a row of four probabilities."""
    result = np.empty(len(states))
    _estimate(np.sort(states, axis=1), _table(), result)
    return result
