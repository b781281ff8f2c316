"""The compiled loop that drops the protocols which cannot enter the front, by the bound that `front` describes.

It takes one ending at a time, and all the beginnings of a block side by side, so that every inner loop runs over lanes
that lie next to each other in memory.
"""

import numpy as np

from edp_catalog.runtime.compiling import inlined, kernel
from edp_catalog.untwirled.search.front import GAIN_ROUNDING, SAME_FIDELITY
from edp_catalog.untwirled.search.task import LEAST_CHANCE


@inlined
def _larger(first: float, second: float) -> float:
    """Unlike `max`, this becomes one vector instruction."""
    return first if first > second else second


@inlined
def _split(readouts: tuple[float, float], identity: float, letter: float) -> tuple[float, float]:
    """The chances of a bit's two values, from the expectations of I and of the bit's letter."""
    zero = readouts[0] * identity + readouts[1] * letter
    return zero, identity - zero


@inlined
def _split_twice(
    readouts: np.ndarray, first: np.ndarray, second: np.ndarray, third: np.ndarray, fourth: np.ndarray
) -> None:
    """Do that for two bits at once, entry by entry."""
    higher, lower = (readouts[0, 0], readouts[0, 1]), (readouts[1, 0], readouts[1, 1])
    for i in range(np.uint64(len(first))):
        (a, b), (c, d) = _split(lower, first[i], second[i]), _split(lower, third[i], fourth[i])
        (first[i], third[i]), (second[i], fourth[i]) = _split(higher, a, c), _split(higher, b, d)


@inlined
def _transform(values: np.ndarray, lanes: int, readouts: np.ndarray) -> None:
    """Turn each lane's expectations into chances.

    `readouts` has, for each bit of a row's number from the highest on, the weights of I and of the letter in the chance
    of a 0.
    """
    step = lanes
    for bit in range(len(readouts) - 2, -1, -2):
        for start in range(0, len(values), 4 * step):
            second, third, fourth, end = start + step, start + 2 * step, start + 3 * step, start + 4 * step
            _split_twice(
                readouts[bit:], values[start:second], values[second:third], values[third:fourth], values[fourth:end]
            )
        step *= 4


@inlined
def _passes_a_corner(
    right: np.ndarray, chances: np.ndarray, total: float, corners: np.ndarray, order: np.ndarray
) -> bool:
    """Whether one of the rules that `Front.offer` tries for these outcomes would enter the front."""
    count = 0
    for outcome in range(len(right)):
        if chances[outcome] >= LEAST_CHANCE * total:
            place = count
            while place > 0:
                other = order[place - 1]
                lead = right[outcome] * chances[other] - right[other] * chances[outcome]
                tie = SAME_FIDELITY * chances[outcome] * chances[other]
                if lead < -tie or (lead <= tie and chances[outcome] <= chances[other]):
                    break
                order[place], place = other, place - 1
            order[place], count = outcome, count + 1
    weight, speed, corner = 0.0, 0.0, -1
    for place in range(count):
        weight, speed = weight + right[order[place]], speed + chances[order[place]]
        while corner + 1 < corners.shape[1] and corners[0, corner + 1] <= speed:
            corner += 1
        if corner >= 0 and weight >= corners[1, corner] * speed:
            return True
    return False


@kernel
def screen(
    tables: np.ndarray,
    places: np.ndarray,
    alice: np.ndarray,
    bob: np.ndarray,
    readouts: np.ndarray,
    slope: float,
    offset: float,
    levels: np.ndarray,
    thresholds: np.ndarray,
    corners: np.ndarray,
    passed: np.ndarray,
) -> None:
    """Set `passed` for each ending and lane. The places and each party's factors are those of the endings' observables.

    The last wait turns a fidelity F into at most slope·F + offset. If `corners` are given, what passes the bound
    must also pass one of them with an accept rule.
    """
    endings, logicals, checks = places.shape
    lanes, outcomes = tables.shape[2], checks * checks
    values, gains = np.empty(logicals * outcomes * lanes), np.empty((len(levels), lanes))
    right, chances, shortfalls = np.empty(outcomes * lanes), np.empty(outcomes * lanes), np.empty(lanes)
    order = np.empty(outcomes, dtype=np.int64)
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
        _transform(values, lanes, readouts)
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
        for lane in range(lanes if corners.shape[1] else 0):
            if passed[ending, lane]:
                passed[ending, lane] = _passes_a_corner(
                    right[lane::lanes], chances[lane::lanes], tables[0, 0, lane], corners, order
                )
