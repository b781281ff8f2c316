"""Distributions of a waiting time, on nested grids.

Waits in a chain range from one attempt to billions, so no one grid suits them. A distribution is held on several
**levels**. Each level has the same number of points, from just before the time 0, and is four times as coarse as the
one below. An array has the levels and the points as its last two axes.

A level holds weights. A chance at a time between two points is shared among the eight nearest, so that its moments up
to the seventh are kept. Sums against a smooth function are then right to the eighth order in the spacing. On a level
whose spacing is one attempt, nothing is approximated.

Nothing depends on later times, so each level is computed by itself. A coarse level is wrong at early times, where
distributions change faster than it can follow. So after each operation, `joined` takes those from the level below.
"""

from functools import cache
from math import ceil, comb, erfc, factorial, floor, inf, log

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

#: The ratio of the spacings of two neighbouring levels.
_RATIO = 4
#: So many levels reach from the shortest time that can be given to the longest wait.
_MOST_LEVELS = 200
#: A chance that lies between the points 0 and 1 is shared among these.
_NEIGHBOURS = np.arange(-3, 5)
_ORDER = len(_NEIGHBOURS)
#: Takes the moments of a distribution about the point 0, and gives the weights that have these moments.
_FROM_MOMENTS = np.linalg.inv(np.vander(_NEIGHBOURS, increasing=True).astype(float))
#: The same for the points around an edge. They are symmetric, so that "before" and "after" add up to 1 exactly.
_AROUND_EDGE = np.arange(-4, 5)
_EDGE_FROM_MOMENTS = np.linalg.inv(np.vander(_AROUND_EDGE, increasing=True).astype(float))
#: The eighth difference, which damps a sawtooth and changes none of the moments that are kept.
_SAWTOOTH = np.array([(-1) ** k * comb(_ORDER, k) for k in range(_ORDER + 1)]) / 280
#: The power series of s/(1 − exp(−s)), whose coefficients are the Bernoulli numbers over factorials.
_BERNOULLI_SERIES = np.array([1, 1 / 2, 1 / 12, 0, -1 / 720, 0, 1 / 30240, 0, -1 / 1209600, 0])
_POWERS = np.arange(len(_BERNOULLI_SERIES))
_FACTORIALS = np.array([factorial(power) for power in _POWERS], dtype=float)
#: The number of points before the time 0.
_BEFORE_ZERO = 16
#: As shares of a grid's size: a level is used in full up to the first, has given way to the next level at the second,
#: and is stored up to the third. The last is the length of its Fourier transform.
_FULLY_USED, _USED, _STORED, _PADDED = 0.25, 0.65, 0.82, 1.5
#: Before a transform, weights are damped by an exponential that falls by this many powers of e along its length. What
#: wraps around from later times is then negligible.
_DAMPING = 27
#: The top level reaches to this many mean waits.
_REACH = 26
#: Up to this size, a matrix coarsens a level faster than a filter does.
_LARGEST_WITH_MATRIX = 640
#: A ratio of two times that is this close to a whole number is taken to be one.
ROUNDING = 1e-9


def is_multiple(time: float, tick: float) -> bool:
    return time in (0, inf) or (
        tick > 0 and abs(time / tick - round(time / tick)) <= ROUNDING * max(1, time / tick / 1e4)
    )


def _shares(fractions: np.ndarray) -> np.ndarray:
    """The weights of the neighbours, for a chance at each of these positions between the points 0 and 1."""
    shares = (fractions[..., None] ** np.arange(_ORDER)) @ _FROM_MOMENTS
    return np.where(fractions[..., None] == 0, _NEIGHBOURS == 0, shares)


def _split(positions: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The point at or before each position, and the fraction that is left."""
    points = np.floor(positions + ROUNDING)
    fractions = positions - points
    return points, np.where(fractions < ROUNDING, 0, fractions)


#: The weights that one point of a level takes from the points around it on the level below.
_COARSENING = _shares(np.arange(_RATIO) / _RATIO).T[::-1].reshape(-1)


@cache
def _constants(size: int) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """What all grids of this size share.

    That is the points, their damping, the phases that undo their offset, and the share that each early point takes from
    the level below.
    """
    points = np.arange(-_BEFORE_ZERO, int(_STORED * size))
    length = int(_PADDED * size)
    phases = np.exp(2j * np.pi * _BEFORE_ZERO * np.arange(length // 2 + 1) / length)
    start, stop = _FULLY_USED * size / _RATIO, _USED * size / _RATIO
    blend = [
        erfc(6.5 * (2 * point - start - stop) / (stop - start) / 2) / 2 for point in range(-_BEFORE_ZERO, int(stop))
    ]
    return points, np.exp(-_DAMPING * points / length), phases, np.where(points[: len(blend)] < start, 1, blend)


def _filtered(level: np.ndarray, count: int) -> np.ndarray:
    """The first points of the next level."""
    before = (_RATIO - 1) * _BEFORE_ZERO + _RATIO * _NEIGHBOURS[-1]
    padded = np.concatenate([np.zeros((*level.shape[:-1], before)), level], axis=-1)
    return sliding_window_view(padded, len(_COARSENING), axis=-1)[..., : _RATIO * count : _RATIO, :] @ _COARSENING


@cache
def _coarsening_matrix(size: int) -> np.ndarray:
    points, _, _, blend = _constants(size)
    return _filtered(np.eye(len(points)), len(blend))


class TimeGrid:
    def __init__(self, *, size: int, finest: float, tick: float) -> None:
        """`size` is a multiple of 4 that sets the points of a level, and `finest` the spacing of the lowest level.

        All events happen at multiples of `tick`, which is 0 if there is no such time.
        """
        self.size, self.finest, self.tick = size, finest, tick
        self._points, self._damping, self._phases, self._blend = _constants(size)
        self._spacings = finest * float(_RATIO) ** np.arange(_MOST_LEVELS)[:, None]
        self._used = _BEFORE_ZERO + int(_USED * size)
        self._until: dict[tuple[float, int, float], np.ndarray] = {}

    def blurs(self, attempt: float) -> bool:
        """Whether attempts of this length fit neither the ticks nor between two points, and are spread out in time."""
        return not self.tick and attempt > self.finest * (1 + ROUNDING)

    def levels_for(self, mean: float) -> int:
        """The number of levels that a wait with this mean needs."""
        return 1 + max(0, ceil(log(_REACH * mean / (_USED * self.size * self.finest), _RATIO)))

    def reach_of(self, spacing: float) -> float:
        """About the time up to which no level that is coarser than this has a say."""
        return (
            (_FULLY_USED + _USED)
            / 2
            * self.size
            * self.finest
            * _RATIO ** floor(log(max(1, spacing / self.finest), _RATIO))
        )

    def spacing_at(self, time: float) -> float:
        """The spacing of the coarsest level that has a say at this time."""
        return self.finest * _RATIO ** ceil(log(max(1, time / (_FULLY_USED * self.size * self.finest)), _RATIO))

    def spacings(self, levels: int) -> np.ndarray:
        return self._spacings[:levels]

    def times(self, levels: int) -> np.ndarray:
        return self.spacings(levels) * self._points

    def _add(self, weights: np.ndarray, point: float, shares: np.ndarray) -> None:
        """Add the shares to a level, from this point on. Nothing is added beyond the level's end."""
        if (first := int(point) + _BEFORE_ZERO) + len(shares) <= len(weights):
            weights[first : first + len(shares)] += shares

    def certain(self, time: float, levels: int) -> np.ndarray:
        """The distribution of a wait that always takes this time."""
        weights, (points, fractions) = np.zeros((levels, len(self._points))), _split(time / self.spacings(levels)[:, 0])
        for level, point, shares in zip(weights, points, _shares(fractions), strict=True):
            self._add(level, point + _NEIGHBOURS[0], shares)
        return weights

    def until(self, time: float, levels: int, tick: float) -> np.ndarray:
        """The factors that leave of a distribution only what happens up to this time, inclusive.

        They are 1 and then 0. Near the edge the formula of Euler and Maclaurin corrects them, so that a sum over the
        points equals that over the multiples of `tick`, or an integral if that is 0.
        """
        if (time, levels, tick) not in self._until:
            self._until[time, levels, tick] = self._edge(time, levels, tick)
        return self._until[time, levels, tick]

    def _edge(self, time: float, levels: int, tick: float) -> np.ndarray:
        if time == inf:
            return np.ones((levels, len(self._points)))
        spacings = self.spacings(levels)
        edges = (tick * (round if is_multiple(time, tick) else floor)(time / tick) if tick else time) / spacings
        points = np.round(edges)
        factors = (self._points <= points).astype(float)
        shifts, sums = (edges - points) ** _POWERS / _FACTORIALS, (tick / spacings) ** _POWERS * _BERNOULLI_SERIES
        for level, (point,), shift, over_ticks in zip(factors, points, shifts, sums, strict=True):
            moments = (np.convolve(shift, over_ticks)[_POWERS] - _BERNOULLI_SERIES)[1:] * _FACTORIALS[:-1]
            self._add(level, point + _AROUND_EDGE[0], moments @ _EDGE_FROM_MOMENTS)
        return factors

    def decay(self, rates: np.ndarray, levels: int) -> np.ndarray:
        """exp(−rate·t) for each rate.

        Before the time 0 it is capped, where only a level that is too coarse gets so far.
        """
        return np.exp(np.minimum(3, -rates[:, None, None] * self.times(levels)))

    def first_success(self, mean: float, attempt: float) -> np.ndarray:
        """The wait for the first success among attempts of this length, or for a Poisson process if the length is 0."""
        if self.blurs(attempt):
            # A Poisson process that starts after half an attempt has the same mean, and nearly the same spread.
            rest = self.extended(self.first_success(mean - attempt / 2, 0), self.levels_for(mean))
            return self.without_late_noise(self.joined(self.delayed(rest, attempt / 2)), mean)
        levels, chance = self.levels_for(mean), min(attempt / mean, 1 - 1e-16)
        rate, spacings = -np.log1p(-chance) / attempt if attempt else 1 / mean, self.spacings(levels)
        density = np.exp(np.minimum(3, -rate * (self.times(levels) - attempt))) / mean
        weights = density * spacings * (1 - self.until(0, levels, attempt))
        # Where a level can tell single attempts apart, it gets them one by one.
        for level, spacing in enumerate(spacings[spacings < _RATIO * attempt]):
            attempts = np.arange(1, int((self._points[-1] - _ORDER) * spacing / attempt))
            points, fractions = _split(attempts * (attempt / spacing))
            shares = chance * np.exp(-rate * attempt * (attempts[:, None] - 1)) * _shares(fractions)
            places = points.astype(int)[:, None] + _NEIGHBOURS + _BEFORE_ZERO
            weights[level] = np.bincount(places.ravel(), shares.ravel(), len(self._points))
        return self.joined(weights)

    def transform(self, weights: np.ndarray) -> np.ndarray:
        """The Fourier transform of each level. The transform of a sum of two waits is the product of theirs."""
        return np.fft.rfft(weights * self._damping, int(_PADDED * self.size)) * self._phases

    def inverse(self, transform: np.ndarray) -> np.ndarray:
        return np.fft.irfft(transform * self._phases.conj())[..., : len(self._points)] / self._damping

    def delayed(self, weights: np.ndarray, time: float) -> np.ndarray:
        return self.inverse(self.transform(weights) * self.transform(self.certain(time, weights.shape[-2])))

    def _coarsened(self, level: np.ndarray) -> np.ndarray:
        """The early points of the next level, as this one gives them."""
        if self.size <= _LARGEST_WITH_MATRIX:
            return level @ _coarsening_matrix(self.size)
        return _filtered(level, len(self._blend))

    def joined(self, weights: np.ndarray) -> np.ndarray:
        """Give each level its early times from the level below, in place. The two are blended smoothly."""
        for level in range(1, weights.shape[-2]):
            early = weights[..., level, : len(self._blend)]
            early += self._blend * (self._coarsened(weights[..., level - 1, :]) - early)
        return weights

    def without_late_noise(self, weights: np.ndarray, mean: float) -> np.ndarray:
        """Clear the times that a wait with this mean never reaches, in place.

        Undoing the damping magnifies rounding there.
        """
        for level, spacing in enumerate(self.spacings(weights.shape[-2])[:, 0]):
            weights[..., level, 2 * _BEFORE_ZERO + int(min(self.size, _REACH * mean / spacing)) :] = 0
        return weights

    def extended(self, weights: np.ndarray, levels: int) -> np.ndarray:
        """The same distribution with at least this many levels."""
        if (own := weights.shape[-2]) >= levels:
            return weights
        more = np.zeros((*weights.shape[:-2], levels, len(self._points)))
        more[..., :own, :] = weights
        for level in range(own, levels):
            more[..., level, : len(self._blend)] = self._coarsened(more[..., level - 1, :])
        return more

    def moment(self, weights: np.ndarray, power: int = 0) -> np.ndarray:
        """The sum over all times of the weights times this power of the time."""
        return weights[..., -1, : self._used] @ self.times(weights.shape[-2])[-1, : self._used] ** power

    def one_minus(self, wait: np.ndarray, levels: int) -> np.ndarray:
        """The weights of δ(t) − wait(t), on this many levels. A step that repeats divides by their transform.

        On a level that holds the whole wait, the weights must add up to 0. A step that rarely succeeds would magnify
        any rounding of that sum, so it is enforced.
        """
        top, weights = wait.shape[-2] - 1, -self.extended(wait, levels)
        weights[:top, _BEFORE_ZERO] += 1
        weights[top:, _BEFORE_ZERO], weights[top:, self._used :] = 0, 0
        weights[top:, _BEFORE_ZERO] = -weights[top:].sum(axis=-1)
        # On a level that is coarser than the wait, dividing by these weights would let a sawtooth grow.
        in_points = self.moment(wait, 1) / self.spacings(levels)
        weights[:, _BEFORE_ZERO + _AROUND_EDGE] += np.where(in_points < 1 / 2, in_points, 0) * _SAWTOOTH
        return weights

    def quantile(self, wait: np.ndarray, chance: float) -> float:
        """The time by which the wait has ended with this chance, from the finest level that reaches so far."""
        sums = np.cumsum(wait[:, : self._used], axis=-1)
        level = int(np.argmax(sums[:, -1] >= chance))
        point, spacing = int(np.argmax(sums[level] >= chance - ROUNDING)), float(self.spacings(level + 1)[-1, 0])
        if spacing == self.tick:
            return float(self._points[point] * spacing)
        excess = (sums[level, point] - chance) / wait[level, point]
        return float((self._points[point] + 0.5 - excess) * spacing)
