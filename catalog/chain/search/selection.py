"""Choose which schemes for a stretch are worth building on.

What a pair is worth depends on what is done with it later, so its quality is measured in several ways. For each, only
schemes count that no faster one beats. Those are thinned evenly along their front, and less so near the focus.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from math import inf

import numpy as np

from edp_catalog.chain.goal import Goal
from edp_catalog.chain.model import BB84, KEY
from edp_catalog.chain.search.gathering import LONGEST_SEARCHED_WAIT
from edp_catalog.chain.states import key_entropy, weights_of

#: Of candidates that differ by less than this share, the first is taken, which is the simplest.
_CLOSE = 1e-6
#: Kept schemes have a density of 1/(this + d) along the front, where d is the distance of their log wait from the
#: focus.
_SHARPNESS = 0.3
#: Schemes whose mean waits differ by less than this share are taken to be alike.
_ALIKE_WAITS = 0.04


@dataclass(frozen=True)
class Focus:
    """The mean waits that matter for one stretch."""

    #: The range in which the best scheme so far has them. It is None if there is no useful scheme yet.
    around: tuple[float, float] | None = None
    #: No slower scheme can lead to a better answer.
    longest: float = inf
    #: For the whole chain, the goal. Its best schemes are then kept too.
    goal: Goal | None = None


def _badnesses(correlations: np.ndarray, goal: Goal) -> Iterator[np.ndarray]:
    """The error, the bits of key that it costs, and the error that one more round would leave."""
    errors = weights_of(correlations)[:, 1:]
    total, least = errors.sum(axis=1), errors.min(axis=1)
    yield total
    yield key_entropy(correlations, goal.key if goal.objective == KEY else BB84)
    if goal.max_pairs > 1:
        yield 2 * least + (total - least) ** 2


def _thinned(log_waits: np.ndarray, badness: np.ndarray, focus: Focus, count: int, offset: float) -> np.ndarray:
    """The positions of about `count` points of the front. The points stand by rising wait."""
    log_badness = np.log(np.maximum(badness, 1e-13))
    front = np.flatnonzero(log_badness < np.minimum.accumulate(np.append(inf, log_badness[:-1])) - _CLOSE)
    if len(front) <= count:
        return front
    x, y = log_waits[front], log_badness[front]
    low, high = np.log(focus.around) if focus.around else (x[0], x[0] + 2)
    density = 1 / (_SHARPNESS + np.maximum(0, np.maximum(low - x, x - high)))
    # Bins are even in the length along the front. A gain in quality counts for little in it, since only the end of a
    # steep drop is worth keeping.
    way = np.cumsum(np.append(0, np.minimum(np.diff(x), 0.5) + np.minimum(-np.diff(y), 0.1) / 2) * density)
    bins = np.floor(way / way[-1] * (count - 2) + offset)
    # Within a bin, take the point that is furthest below the front's mean slope there.
    starts = np.flatnonzero(np.diff(bins, prepend=-1))
    stops = np.append(starts[1:], len(front))
    kept = [0, len(front) - 1]
    for start, stop in zip(starts.tolist(), stops.tolist(), strict=True):
        before, after = max(0, start - 1), min(stop, len(front) - 1)
        slope = (y[before] - y[after]) / max(x[after] - x[before], _CLOSE)
        kept.append(start + int(np.argmin(y[start:stop] + slope * x[start:stop])))
    return front[kept]


def promising(
    mean_waits: np.ndarray,
    correlations: np.ndarray,
    sizes: np.ndarray,
    goal: Goal,
    focus: Focus,
    count: int,
    rng: np.random.Generator,
) -> list[int]:
    """The numbers of the candidates to keep.

    `sizes` has the most qubits that a candidate needs at a node, where its end nodes count twice, for a later swap.
    Under a limit on the width, smaller candidates get fronts of their own.
    """
    numbers = np.flatnonzero((mean_waits < min(focus.longest, LONGEST_SEARCHED_WAIT)) & (mean_waits > 0))
    if not len(numbers):
        # A rate that is out of reach still gets the scheme that comes closest.
        return [int(np.argmin(np.where(mean_waits > 0, mean_waits, inf)))]
    log_waits = np.log(mean_waits[numbers])
    order = np.argsort(np.round(log_waits / _CLOSE), kind="stable")
    numbers, log_waits, kept = numbers[order], log_waits[order], set[int]()
    limits = [inf] if goal.width is None else sorted({inf, goal.width + 1, goal.width, goal.width - 2, goal.width // 2})
    subsets = {int(fits.sum()): fits for fits in (sizes[numbers] <= limit for limit in limits) if fits.any()}
    for badness in _badnesses(correlations[numbers], goal):
        for fits in subsets.values():
            share = max(4, count // min(2, len(subsets)))
            kept.update(numbers[fits][_thinned(log_waits[fits], badness[fits], focus, share, rng.random())].tolist())
    if focus.goal:
        scores = focus.goal.scores(mean_waits[numbers], correlations[numbers])
        # Those with nearly the same wait are mostly the same scheme, so only the best of them is kept.
        by_score = np.argsort(-scores.round(6), kind="stable")
        _, firsts = np.unique(np.round(log_waits[by_score] / _ALIKE_WAITS), return_index=True)
        kept.update(numbers[by_score[np.sort(firsts)[:count]]].tolist())
    return sorted(kept)
