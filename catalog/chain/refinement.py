"""The figures of a scheme, as exactly as the time grids can give them, with an estimate of the error that is left.

If every time is a multiple of one attempt time, or if all pairs come as Poisson processes, the grids converge to the
exact figures. Otherwise pairs arrive at discrete times that share no period. As a function of time their chances are
then a comb of unevenly spaced spikes, which are called its **teeth** here. A grid that is coarser than an attempt
smooths them out, and the effect of that is estimated. If it is not negligible, a grid that resolves the teeth is used
as well: at all times if that fits into memory, and otherwise at early times, where the teeth are largest.
"""

from collections.abc import Iterable
from dataclasses import replace
from fractions import Fraction
from functools import lru_cache, reduce
from math import ceil, exp, gcd, inf, log2, sqrt

from edp_catalog.chain.convergence import (
    FIRST_SIZE,
    MOST_POINTS,
    TOLERANCE,
    Refined,
    common_tick,
    converged,
    cutoffs_of,
    largest_difference,
    normalisation_error,
    supplies_on,
    times_of,
)
from edp_catalog.chain.model import Chain, Segment
from edp_catalog.chain.rounding import ALMOST, Rounding
from edp_catalog.chain.scheme import Step, placed_steps, rebuilt
from edp_catalog.chain.supplies import NeverDelivers, Supplies
from edp_catalog.chain.terms import terms_of
from edp_catalog.chain.time_grid import TimeGrid

#: A grid that resolves all teeth needs a size of this many mean waits, and may have at most this size.
_WAITS_IN_A_GRID, _LARGEST_RESOLVING = 40, 2**18
#: A grid that resolves only the early teeth has at most this size, and this many points for all steps on one level.
_LARGEST_EARLY, _MOST_EARLY_POINTS = 2**13, 2**18
#: Its size is about this many attempts, and the shortest attempt has at least this many ticks.
_ATTEMPTS_IN_A_GRID, _LEAST_TICKS = 128, 4
#: Figures that are less certain than this are not given.
_LARGEST_ERROR = 0.25


def _effect_of_teeth(scheme: Step, chain: Chain, resolving: TimeGrid | None = None) -> float:
    """A cautious estimate of what smoothing the teeth changes, on the usual grids or on one that resolves early teeth.

    The teeth can move a cut-off by half an attempt. The usual grids allow for that where the inputs share a period. A
    resolving grid does not, at late times, while `_corrected` looks after the other cut-offs. The remaining effects are
    of the second order in the attempt time: a sum differs from its integral by a twelfth of that order, and twice as
    much is allowed. A blurred attempt may also move the end of a try by a third of its length.
    """
    supplies = supplies_on(chain, cutoffs_of(scheme), 2 * FIRST_SIZE)
    decay = min(1, max(2 * chain.longest_attempt / min(one.t1, one.t2) for one in chain.nodes))

    def moved(step: Step, stretch: Chain) -> float:
        if step.cutoff == inf or supplies.share_a_period(step, stretch) != bool(resolving):
            return step.cutoff
        exact_until = resolving.reach_of(resolving.finest) if resolving else 0
        late = exp(-max(0, exact_until - step.cutoff) / supplies.fastest_input(step, stretch))
        late *= terms_of(step, stretch).is_parallel or step.cutoff >= exact_until
        return step.cutoff + stretch.longest_attempt / 2 * late

    def remaining(segment: Segment) -> float:
        chance = segment.attempt_time / segment.mean_wait
        if resolving:
            late = exp(-resolving.reach_of(segment.attempt_time / 4) / segment.mean_wait)
            return chance * (chance + decay) / 6 * late
        return chance * (chance + decay + 2 * supplies.grid.blurs(segment.attempt_time)) / 6

    other = rebuilt(placed_steps(scheme, chain), {}, moved)
    by_cutoffs = largest_difference(supplies.of(other, chain), supplies.of(scheme, chain))
    return by_cutoffs + max(map(remaining, chain.segments))


def _greatest_divisor(times: Iterable[float]) -> float:
    """The longest time of which all these are multiples, as they are written in decimals."""

    def of_two(a: Fraction, b: Fraction) -> Fraction:
        return Fraction(gcd(a.numerator * b.denominator, b.numerator * a.denominator), a.denominator * b.denominator)

    return float(reduce(of_two, (Fraction(f"{time:.12g}") for time in times)))


def _corrected(scheme: Step, chain: Chain, smooth: Refined, rounding: Rounding) -> Refined:
    """Add to the smooth figures what the early teeth change, on the chain whose times are rounded to ticks.

    Rounding may move a tooth to the other side of a cut-off. So the error includes the change when the cut-offs move.
    """
    resolving = Supplies(rounding.grid)
    resolved, *others = (resolving.of(*rounding.on_ticks(scheme, chain, sign)) for sign in (0, -1, 1))
    near_scheme, near = rounding.almost_on_ticks(scheme, chain)
    unresolved = supplies_on(near, cutoffs_of(near_scheme), smooth.supplies.grid.size).of(near_scheme, near)
    error = max(normalisation_error(resolving, resolved), *(largest_difference(one, resolved) for one in others))
    return Refined(
        mean_wait=smooth.mean_wait * resolved.mean_wait / unresolved.mean_wait,
        correlations=smooth.correlations + resolved.correlations - unresolved.correlations,
        error=error + smooth.error * max(rounding.drift, 1 - ALMOST),
        supplies=resolving,
        rounded=rounding.on_ticks,
    )


def _with_teeth_resolved(scheme: Step, chain: Chain, smooth: Refined) -> Refined:
    """Evaluate on the ticks that divide every time. If those are too many, compare two ways of rounding the times."""
    steps, tick = len(smooth.supplies.known), _greatest_divisor(times_of(chain, cutoffs_of(scheme)))
    longest = max(one.mean_wait for one in smooth.supplies.known.values())
    size = 2 ** ceil(log2(max(2 * FIRST_SIZE, _WAITS_IN_A_GRID * longest / tick)))
    if size <= min(_LARGEST_RESOLVING, MOST_POINTS / steps) and all(one.attempt_time for one in chain.segments):
        supplies = Supplies(TimeGrid(size=size, finest=tick, tick=tick))
        supply = supplies.of(scheme, chain)
        return Refined(supply.mean_wait, supply.correlations, normalisation_error(supplies, supply), supplies)
    size = max(2 * FIRST_SIZE, 2 ** int(log2(min(_LARGEST_EARLY, _MOST_EARLY_POINTS / steps))))
    # Where attempts differ much, the short ones get fewer ticks, so that more of the long ones are resolved.
    shortest = chain.shortest_attempt
    count = max(_LEAST_TICKS, round(size / _ATTEMPTS_IN_A_GRID * min(1, sqrt(shortest / chain.longest_attempt))))
    error = _effect_of_teeth(scheme, chain, TimeGrid(size=size, finest=shortest / count, tick=shortest / count))
    if error > smooth.error / 2:
        return smooth
    fine, coarse = (
        _corrected(scheme, chain, smooth, Rounding.least(chain, smooth.supplies, size, counts))
        for counts in (range(count + 1, 3 * count // 2 + 1), range(2 * count // 3, count + 1))
    )
    return min(
        smooth,
        replace(fine, error=error + fine.error + 2 * largest_difference(fine, coarse)),
        key=lambda one: one.error,
    )


@lru_cache(maxsize=2)
def refined(scheme: Step, chain: Chain) -> Refined:
    if common_tick(chain, cutoffs_of(scheme)) is not None:
        return converged(scheme, chain, TOLERANCE)
    teeth = _effect_of_teeth(scheme, chain)
    smooth = converged(scheme, chain, max(TOLERANCE, teeth / 10))
    smooth = replace(smooth, error=smooth.error + teeth)
    result = _with_teeth_resolved(scheme, chain, smooth) if teeth > TOLERANCE else smooth
    if not result.error <= _LARGEST_ERROR:
        raise NeverDelivers(
            "The figures of this scheme cannot be computed, since they depend on just when attempts of unequal lengths "
            "end. Lengthen its shortest cut-offs, or give all segments one attempt time."
        )
    return result
