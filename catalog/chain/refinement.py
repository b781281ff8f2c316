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
from functools import lru_cache, partial, reduce
from math import ceil, exp, floor, gcd, inf, log2

import numpy as np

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
from edp_catalog.chain.model import Chain
from edp_catalog.chain.scheme import Step, placed_inputs, placed_steps, rebuilt
from edp_catalog.chain.supplies import Supplies
from edp_catalog.chain.time_grid import ROUNDING, TimeGrid

#: A grid that resolves all teeth needs a size of this many mean waits, and may have at most this size.
_WAITS_IN_A_GRID, _LARGEST_RESOLVING = 40, 2**18
#: A grid that resolves only the early teeth has at most this size, and this many points for all steps on one level.
_LARGEST_EARLY, _MOST_EARLY_POINTS = 2**14, 2**18
#: Its size is about this many of the shortest attempts. Its lowest two levels resolve half as many.
_ATTEMPTS_IN_A_GRID = 128
_ALMOST = 0.999


def _has_uneven_teeth(step: Step, stretch: Chain, supplies: Supplies) -> bool:
    """Whether a step's inputs do not all arrive at the multiples of one time."""
    ticks = {supplies.of(*one).tick for one in placed_inputs(step, stretch)}
    return len(ticks) > 1 or 0 in ticks


def _effect_of_teeth(scheme: Step, chain: Chain, resolved: float = 0.0) -> float:
    """A cautious estimate of what smoothing the teeth changes, if they are resolved up to this time.

    The teeth can move a cut-off by half an attempt, unless all inputs of the step arrive at the multiples of one time.
    The other effects are of the second order in the attempt time. A sum differs from its integral by a twelfth of that
    order, and twice as much is allowed.
    """
    supplies = supplies_on(chain, cutoffs_of(scheme), 2 * FIRST_SIZE)
    own, attempt = supplies.of(scheme, chain), chain.longest_attempt

    def unresolved_share(mean_wait: float) -> float:
        return exp(-resolved / mean_wait)

    def moved(step: Step, stretch: Chain) -> float:
        if not _has_uneven_teeth(step, stretch, supplies):
            return step.cutoff
        longest = max(supplies.of(*one).mean_wait for one in placed_inputs(step, stretch))
        return step.cutoff + stretch.longest_attempt / 2 * unresolved_share(longest)

    decay = min(1, max(2 * attempt / min(one.t1, one.t2) for one in chain.nodes))
    chances = ((one.attempt_time / one.mean_wait, unresolved_share(one.mean_wait)) for one in chain.segments)
    second_order = max(chance * (chance + decay) * share for chance, share in chances) / 6
    return largest_difference(supplies.of(rebuilt(placed_steps(scheme, chain), {}, moved), chain), own) + second_order


def _greatest_divisor(times: Iterable[float]) -> float:
    """The longest time of which all these are multiples, as they are written in decimals."""

    def of_two(a: Fraction, b: Fraction) -> Fraction:
        return Fraction(gcd(a.numerator * b.denominator, b.numerator * a.denominator), a.denominator * b.denominator)

    return float(reduce(of_two, (Fraction(f"{time:.12g}") for time in times)))


def _rounded_to_ticks(chain: Chain, tick: float, share: float) -> Chain:
    """The chain with each time moved by this share of the way to the nearest multiple of a tick.

    Attempts keep their chance of success.
    """

    def rounded(time: float) -> float:
        return tick * round(time / tick) * share + time * (1 - share)

    segments = tuple(
        replace(
            one,
            attempt_time=rounded(one.attempt_time),
            mean_wait=one.mean_wait * rounded(one.attempt_time) / one.attempt_time,
            latency=rounded(one.latency),
        )
        for one in chain.segments
    )
    return replace(chain, segments=segments)


def _corrected(scheme: Step, chain: Chain, smooth: Refined, size: int, per_attempt: range) -> Refined:
    """Add to the smooth figures what the early teeth change, on a chain whose times are rounded to ticks.

    `per_attempt` has the numbers of ticks in the shortest attempt, of which the one that rounds least is taken.
    Rounding may move a tooth to the other side of a cut-off. So the error is the change when the cut-offs move by the
    rounding error.
    """
    attempt = min(one.attempt_time for one in chain.segments)
    times = np.array(sorted(times_of(chain, ()))) / attempt
    drifts = {count: abs(np.round(times * count) / count - times) for count in per_attempt}
    count = min(drifts, key=lambda count: drifts[count].sum())
    tick, drift = attempt / count, drifts[count].max()
    places = placed_steps(scheme, chain)

    def stretched(share: float, step: Step, stretch: Chain) -> float:
        """A cut-off lets as many attempts pass as it did."""
        return step.cutoff * _rounded_to_ticks(stretch, tick, share).longest_attempt / stretch.longest_attempt

    def on_ticks(sign: int, step: Step, stretch: Chain) -> float:
        if step.cutoff == inf:
            return inf
        shift = ceil(drift * (attempt + step.cutoff) / tick - ROUNDING)
        shift *= sign * _has_uneven_teeth(step, stretch, smooth.supplies)
        return tick * max(0, floor(stretched(1, step, stretch) / tick + ROUNDING) + shift)

    resolving, rounded = Supplies(TimeGrid(size=size, finest=tick, tick=tick)), _rounded_to_ticks(chain, tick, 1)
    resolved, *others = (resolving.of(rebuilt(places, {}, partial(on_ticks, sign)), rounded) for sign in (0, -1, 1))
    # Stopping just short of the ticks keeps unequal times unequal, so that the grid blurs what it blurred before.
    near_scheme, near = rebuilt(places, {}, partial(stretched, _ALMOST)), _rounded_to_ticks(chain, tick, _ALMOST)
    blurred = supplies_on(near, cutoffs_of(near_scheme), smooth.supplies.grid.size).of(near_scheme, near)
    return Refined(
        smooth.mean_wait * resolved.mean_wait / blurred.mean_wait,
        smooth.correlations + resolved.correlations - blurred.correlations,
        max(normalisation_error(resolving, resolved), *(largest_difference(one, resolved) for one in others)),
        smooth.supplies,
    )


def _with_teeth_resolved(scheme: Step, chain: Chain, smooth: Refined) -> Refined:
    """Evaluate on the ticks that divide every time. If those are too many, compare two ways of rounding the times."""
    steps, tick = len(smooth.supplies.known), _greatest_divisor(times_of(chain, cutoffs_of(scheme)))
    longest = max(one.mean_wait for one in smooth.supplies.known.values())
    size = 2 ** ceil(log2(max(2 * FIRST_SIZE, _WAITS_IN_A_GRID * longest / tick)))
    if size <= min(_LARGEST_RESOLVING, MOST_POINTS / steps):
        supplies = Supplies(TimeGrid(size=size, finest=tick, tick=tick))
        supply = supplies.of(scheme, chain)
        return Refined(supply.mean_wait, supply.correlations, normalisation_error(supplies, supply), supplies)
    size = 2 ** int(log2(min(_LARGEST_EARLY, _MOST_EARLY_POINTS / steps)))
    if (count := size // _ATTEMPTS_IN_A_GRID) < 4:
        return smooth
    resolved_time = min(one.attempt_time for one in chain.segments) * _ATTEMPTS_IN_A_GRID / 2
    if (error := _effect_of_teeth(scheme, chain, resolved_time) + smooth.error / count) > smooth.error / 2:
        return smooth
    fine, coarse = (
        _corrected(scheme, chain, smooth, size, counts)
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
    has_attempts = all(one.attempt_time for one in chain.segments)
    return _with_teeth_resolved(scheme, chain, smooth) if has_attempts and teeth > TOLERANCE else smooth
