"""Find the cheapest finite hashing of some batches.

Hashing may end at several stops, so that a likely error is accepted after fewer checks than a rare one. An error is
accepted after about log2(rest/p) + margin checks, where p is its probability and `rest` is the weight of all rarer
errors. That costs the entropy plus the margin, whereas a single stop would cost the logarithm of the list's size plus
the margin. The search tries every number of batches and every margin on a fixed grid, so the choices for a stricter
target are among those for a looser one.

It also tries two stages: a loose stage with a small margin, and a second that pools several of its outputs and accepts
only the syndrome 0.
"""

from typing import NamedTuple

import numpy as np

from edp_catalog.plans.memory.hashing import UNLISTED
from edp_catalog.plans.memory.search.forecast import Spectra
from edp_catalog.plans.memory.stages import MAX_LIST_SIZE, Hashing, Stop
from edp_catalog.runtime.compiling import inlined, kernel

_MARGINS_PER_BIT = 8
#: A last stage tries the margins from this many bits below log2(1/target) to this many above.
_BELOW, _ABOVE = 4, 2
#: A loose stage tries the margins in this range of bits. It also puts its first stop up to _MOST_DELAY checks late,
#: which makes its largest batch smaller.
_LEAST_LOOSE, _MOST_LOOSE, _LOOSE_PER_BIT, _MOST_DELAY = 2, 12, 2, 8
#: The target is multiplied by this, so that a choice still meets it when the plain code adds the same terms in another
#: order.
_SAFETY = 1 - 1e-9

#: The entries of the array that describes the best choice so far.
_COST, _BATCHES, _MARGIN, _DELAY, _STOPS, _POOLED, _POOL_CHECKS = range(7)


class _Work(NamedTuple):
    #: For each tier that can be listed: the size of the list up to it, its weight, and the weight of all later tiers.
    listed: np.ndarray
    weight: np.ndarray
    rest: np.ndarray
    #: The checks that a tier needs before the margin is added, and the least checks that keep false matches from
    #: spoiling later runs.
    checks: np.ndarray
    floor: np.ndarray
    #: For each stop: its checks and its list, and the figures of a stage that ends there.
    measured: np.ndarray
    list_size: np.ndarray
    success: np.ndarray
    outputs: np.ndarray
    odds: np.ndarray
    best: np.ndarray


@inlined
def _read_tiers(work: _Work, counts: np.ndarray, weights: np.ndarray, n: int) -> int:
    """Fill the arrays for the tiers of n pairs. Returns how many tiers can be listed."""
    tiers, listed, rest = 0, 0.0, 0.0
    # Until the second loop replaces them, `work.checks` holds the number of errors in each tier.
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


@inlined
def _most_outputs(work: _Work, tiers: int, n: int) -> float:
    """An upper bound on the mean number of outputs, whatever the margin."""
    outputs = 0.0
    for tier in range(tiers):
        outputs += work.weight[tier] * max(0.0, n - max(0.0, work.floor[tier]))
    return outputs


@inlined
def _checks(work: _Work, tier: int, margin: float, least: int) -> int:
    return max(least, int(np.ceil(max(work.checks[tier] + margin, work.floor[tier]))))


@inlined
def _place_stops(work: _Work, tiers: int, n: int, margin: float, delay: int) -> int:
    """Place the stops for one margin, and compute the bound of `hashing` up to each.

    Returns how many stops there are.
    """
    stops, measured = 0, _checks(work, 0, margin, 1) + delay
    listed = weight = false_matches = right = wrong = outputs = odds = 0.0
    for tier in range(tiers):
        if measured >= n:
            break
        weight += work.weight[tier]
        following = _checks(work, tier + 1, margin, measured) if tier + 1 < tiers else n
        if following > measured:
            chance = (work.listed[tier] - listed) * 0.5**measured
            false_matches += chance
            if false_matches >= 1:
                break
            right += weight * (1 - false_matches)
            outputs += weight * (1 - false_matches) * (n - measured)
            wrong += chance * work.rest[tier]
            odds = max(odds, wrong / right)
            work.measured[stops], work.list_size[stops] = measured, work.listed[tier]
            work.success[stops], work.outputs[stops], work.odds[stops] = right, outputs / right, odds
            stops, listed, weight, measured = stops + 1, work.listed[tier], 0.0, following
    return stops


@inlined
def _keep(work: _Work, cost: float, batches: int, margin: float, delay: int, stops: int) -> None:
    best = work.best
    best[_COST], best[_BATCHES], best[_MARGIN], best[_DELAY], best[_STOPS] = cost, batches, margin, delay, stops
    best[_POOLED] = 0


@inlined
def _try_pools(
    work: _Work, batches: int, n: int, margin: float, delay: int, stop: int, spare: int, target: float
) -> None:
    """Try a second stage that pools several runs which ended by this stop, and accepts only the syndrome 0."""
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
    """Find the cheapest choice, and leave its stops in `work`.

    `spare` is the memory that is left beside the making of one batch.
    """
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
                    _try_pools(work, batches, n, mark / _LOOSE_PER_BIT, delay, stop, left, target)
    chosen = int(work.best[_BATCHES])
    tiers = _read_tiers(work, spectra.counts[chosen], spectra.weights[chosen], chosen * size)
    _place_stops(work, tiers, chosen * size, work.best[_MARGIN], int(work.best[_DELAY]))


def best_hashing(spectra: Spectra, *, size: int, spare: int, target: float, cost_to_beat: float) -> list[Hashing]:
    """The cheapest hashing stages that reach the target with fewer than `cost_to_beat` input pairs for each output, if
    any.
    """
    if cost_to_beat <= 1 or spare < size:
        return []
    work = _Work(**{name: np.zeros(UNLISTED) for name in _Work._fields})
    work = work._replace(measured=np.zeros(UNLISTED, dtype=np.int64))
    best = work.best
    best[_COST] = cost_to_beat
    _choose(work, spectra, size, spare, target * _SAFETY)
    if not best[_BATCHES]:
        return []
    stops = [Stop(measured=int(work.measured[i]), list_size=int(work.list_size[i])) for i in range(int(best[_STOPS]))]
    stages = [Hashing(batches=int(best[_BATCHES]), stops=tuple(stops))]
    if best[_POOLED]:
        stages.append(Hashing(batches=int(best[_POOLED]), stops=(Stop(measured=int(best[_POOL_CHECKS]), list_size=1),)))
    return stages
