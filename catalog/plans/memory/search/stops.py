"""The best finite hashing of some batches: in one stage, or in a loose one whose outputs a second checks together.

An error is accepted after about log2(rest/p) + margin checks, where p is its probability and `rest` the weight of the
rarer ones. That costs the entropy and the margin, where one stop for all costs the list's logarithm and the margin.
The margin runs over a fixed grid, so the choices for a stricter target are among those for a looser one.
"""

from typing import NamedTuple

import numpy as np

from edp_catalog.plans.memory.hashing import UNLISTED
from edp_catalog.plans.memory.search.spectra import Spectra
from edp_catalog.plans.memory.stages import MAX_LIST_SIZE, Hashing, Stop
from edp_catalog.runtime.compiling import kernel, step

_MARGINS_PER_BIT = 8
#: A last stage tries margins from so many bits below those of its target to so many above.
_BELOW, _ABOVE = 4, 2
#: A loose stage tries these, and its first stop up to so many checks late, which makes its largest batch smaller.
_LEAST_LOOSE, _MOST_LOOSE, _LOOSE_PER_BIT, _MOST_DELAY = 2, 12, 2, 8
#: Keeps a choice within its target when the plain code adds up the same terms in another order.
_SAFETY = 1 - 1e-9

#: What a choice is made of, as the places of an array.
_COST, _BATCHES, _MARGIN, _DELAY, _STOPS, _POOLED, _POOL_CHECKS = range(7)


class _Work(NamedTuple):
    #: For each tier that can be listed: the list up to it, its weight, and the weight of all after it.
    listed: np.ndarray
    weight: np.ndarray
    rest: np.ndarray
    #: The checks that it needs before the margin, and those without which impostors would spoil too many later runs.
    checks: np.ndarray
    floor: np.ndarray
    #: For each stop, with the figures of a stage that ends there.
    measured: np.ndarray
    list_size: np.ndarray
    success: np.ndarray
    outputs: np.ndarray
    odds: np.ndarray
    best: np.ndarray


@step
def _read_tiers(work: _Work, counts: np.ndarray, weights: np.ndarray, n: int) -> int:
    tiers, listed, rest = 0, 0.0, 0.0
    for score in range(UNLISTED):
        listed += counts[score]
        if counts[score] > 0 and listed <= MAX_LIST_SIZE:
            work.listed[tiers], work.weight[tiers], work.checks[tiers] = listed, weights[score], counts[score]
            tiers += 1
        else:
            rest += weights[score]
    rest += weights[UNLISTED]
    for tier in range(tiers - 1, -1, -1):
        rarity = work.checks[tier] / work.weight[tier]
        work.rest[tier], work.checks[tier] = rest, np.log2(max(rest, 1e-300) * rarity)
        rest += work.weight[tier]
        work.floor[tier] = np.log2(n / 2 * rest * rarity)
    return tiers


@step
def _most_outputs(work: _Work, tiers: int, n: int) -> float:
    outputs = 0.0
    for tier in range(tiers):
        outputs += work.weight[tier] * max(0.0, n - max(0.0, work.floor[tier]))
    return outputs


@step
def _checks(work: _Work, tier: int, margin: float, least: int) -> int:
    return max(least, int(np.ceil(max(work.checks[tier] + margin, work.floor[tier]))))


@step
def _place_stops(work: _Work, tiers: int, n: int, margin: float, delay: int) -> int:
    """The bound of `hashing`, for each number of stops. Returns how many there are."""
    stops, measured = 0, _checks(work, 0, margin, 1) + delay
    listed = weight = impostors = right = wrong = outputs = odds = 0.0
    for tier in range(tiers):
        if measured >= n:
            break
        weight += work.weight[tier]
        following = _checks(work, tier + 1, margin, measured) if tier + 1 < tiers else n
        if following > measured:
            chance = (work.listed[tier] - listed) * 0.5**measured
            impostors += chance
            if impostors >= 1:
                break
            right += weight * (1 - impostors)
            outputs += weight * (1 - impostors) * (n - measured)
            wrong += chance * work.rest[tier]
            odds = max(odds, wrong / right)
            work.measured[stops], work.list_size[stops] = measured, work.listed[tier]
            work.success[stops], work.outputs[stops], work.odds[stops] = right, outputs / right, odds
            stops, listed, weight, measured = stops + 1, work.listed[tier], 0.0, following
    return stops


@step
def _keep(work: _Work, cost: float, batches: int, margin: float, delay: int, stops: int) -> None:
    best = work.best
    best[_COST], best[_BATCHES], best[_MARGIN], best[_DELAY], best[_STOPS] = cost, batches, margin, delay, stops
    best[_POOLED] = 0


@step
def _offer_pools(
    work: _Work, batches: int, n: int, margin: float, delay: int, stop: int, spare: int, target: float
) -> None:
    """A second stage takes several runs that ended by this stop, and accepts only the syndrome 0."""
    most, fewest, mean = n - work.measured[0], n - work.measured[stop], work.outputs[stop]
    loose_cost, growth = n / (mean * work.success[stop]), np.log1p(work.odds[stop])
    for pooled in range(2, 2 + spare // most):
        odds = np.expm1(pooled * growth)
        if loose_cost * (1 + odds) >= work.best[_COST]:
            break
        checks = int(np.ceil(np.log2(1 + odds / target)))
        cost = loose_cost * (1 + odds) / (1 - 0.5**checks) * pooled * mean / (pooled * mean - checks)
        if 0 < checks < pooled * fewest and cost < work.best[_COST]:
            _keep(work, cost, batches, margin, delay, stop + 1)
            work.best[_POOLED], work.best[_POOL_CHECKS] = pooled, checks


@kernel
def _choose(work: _Work, spectra: Spectra, size: int, spare: int, target: float) -> None:
    """`spare` is the memory that is left beside the making of one batch. Leaves the best choice's stops in `work`."""
    bits = int(-np.log2(target))
    margins = range((bits - _BELOW) * _MARGINS_PER_BIT, (bits + _ABOVE) * _MARGINS_PER_BIT)
    for batches in range(2, min(len(spectra.counts), 2 + spare // size)):
        n = batches * size
        tiers = _read_tiers(work, spectra.counts[batches], spectra.weights[batches], n)
        if _most_outputs(work, tiers, n) * work.best[_COST] <= n:
            continue
        for mark in margins:
            for stop in range(_place_stops(work, tiers, n, mark / _MARGINS_PER_BIT, 0)):
                cost = n / (work.outputs[stop] * work.success[stop])
                if work.odds[stop] <= target and cost < work.best[_COST]:
                    _keep(work, cost, batches, mark / _MARGINS_PER_BIT, 0, stop + 1)
        left = spare - (batches - 1) * size
        for mark in range(_LEAST_LOOSE * _LOOSE_PER_BIT, _MOST_LOOSE * _LOOSE_PER_BIT):
            for delay in range(_MOST_DELAY + 1):
                for stop in range(_place_stops(work, tiers, n, mark / _LOOSE_PER_BIT, delay)):
                    _offer_pools(work, batches, n, mark / _LOOSE_PER_BIT, delay, stop, left, target)
    chosen = int(work.best[_BATCHES])
    tiers = _read_tiers(work, spectra.counts[chosen], spectra.weights[chosen], chosen * size)
    _place_stops(work, tiers, chosen * size, work.best[_MARGIN], int(work.best[_DELAY]))


def best_hashing(spectra: Spectra, *, size: int, spare: int, target: float, bar: float) -> list[Hashing]:
    """The cheapest stages that reach the target with fewer input pairs for each output than the bar; or none."""
    if bar <= 1 or spare < size:
        return []
    work = _Work(**{name: np.zeros(UNLISTED) for name in _Work._fields})
    work = work._replace(measured=np.zeros(UNLISTED, dtype=np.int64))
    best = work.best
    best[_COST] = bar
    _choose(work, spectra, size, spare, target * _SAFETY)
    if not best[_BATCHES]:
        return []
    stops = [Stop(measured=int(work.measured[i]), list_size=int(work.list_size[i])) for i in range(int(best[_STOPS]))]
    stages = [Hashing(batches=int(best[_BATCHES]), stops=tuple(stops))]
    if best[_POOLED]:
        stages.append(Hashing(batches=int(best[_POOLED]), stops=(Stop(measured=int(best[_POOL_CHECKS]), list_size=1),)))
    return stages
