"""Choose the time grid for a scheme, refine it until the figures settle, and estimate the error that is left.

If every time is a multiple of one attempt time, or if all pairs come as Poisson processes, the grids converge to the
exact figures. Otherwise arrivals form a comb with uneven teeth, which a grid that is coarser than an attempt takes to
be smooth. The effect of that is bounded. If the bound is not negligible, a grid that resolves the teeth is used as
well, where it fits into memory.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import lru_cache, reduce
from math import ceil, gcd, inf, log2

import numpy as np

from edp_catalog.algebra.letters import IDENTITY
from edp_catalog.chain.model import Chain
from edp_catalog.chain.scheme import Step, placed_inputs, placed_steps, rebuilt, steps_of
from edp_catalog.chain.supplies import NeverDelivers, Supplies, Supply
from edp_catalog.chain.time_grid import TimeGrid, is_multiple

#: Refinement stops when doubling the grid changes the figures by less than this.
TOLERANCE = 3e-7
FIRST_SIZE = 160
#: The most points of a level, times the distinct steps of the scheme. This bounds the memory to about 300 MB.
_MOST_POINTS = 2**21
_LARGEST_REFINED, _LARGEST_RESOLVING = 2**14, 2**18
#: A grid that resolves the teeth needs a size of this many mean waits.
_WAITS_IN_A_GRID = 40
#: Where times must be rounded, this many ticks are tried for the one that changes them least.
_TICKS_TRIED = 100
#: No estimate of the error is below what the wrapping of the transforms may leave.
_LEAST_ERROR = 1e-8
#: Figures that are less certain than this are not given.
_LARGEST_ERROR = 1e-2


@dataclass(frozen=True)
class Refined:
    mean_wait: float
    correlations: np.ndarray
    #: The estimate of the numerical error: relative for the mean wait, and absolute for the correlations.
    error: float
    #: Every step's supply on the finest grid that was used.
    supplies: Supplies


def _cutoffs(scheme: Step) -> list[float]:
    return [step.cutoff for step in steps_of(scheme) if step.cutoff != inf]


def _times(chain: Chain, cutoffs: Iterable[float]) -> set[float]:
    return {*cutoffs, *(time for one in chain.segments for time in (one.attempt_time, one.latency))}


def common_tick(chain: Chain, cutoffs: Iterable[float] = ()) -> float | None:
    """The attempt time of which every time is a multiple: 0 for Poisson processes, and None if there is none."""
    attempts = {segment.attempt_time for segment in chain.segments}
    tick = attempts.pop()
    return None if attempts or (tick and not all(is_multiple(time, tick) for time in _times(chain, cutoffs))) else tick


def supplies_on(chain: Chain, cutoffs: Iterable[float], size: int) -> Supplies:
    """An empty store of supplies, whose lowest level follows the shortest of the waits, the
    lifetimes and these cut-offs.
    """
    cutoffs = list(cutoffs)
    attempt, lifetimes = (
        max(one.attempt_time for one in chain.segments),
        (min(one.t1, one.t2) / 2 for one in chain.nodes),
    )
    shortest = min(
        *(one.mean_wait for one in chain.segments), *lifetimes, *(cutoff or attempt or inf for cutoff in cutoffs)
    )
    finest = attempt * max(1, 4 * shortest / size // attempt) if attempt else 4 * shortest / size
    return Supplies(TimeGrid(size=size, finest=finest, tick=common_tick(chain, cutoffs) or 0.0))


def _distance(one: Supply | Refined, other: Supply | Refined) -> float:
    return max(abs(one.mean_wait / other.mean_wait - 1), float(abs(one.correlations - other.correlations).max()))


def _lost(supplies: Supplies, supply: Supply) -> float:
    """How far the chances of all times are from adding up to 1. This shows any tail that the grid has cut off."""
    return max(abs(float(supplies.grid.moment(supply.arrivals[IDENTITY])) - 1), _LEAST_ERROR)


def _converged(scheme: Step, chain: Chain, tolerance: float) -> Refined:
    """Double the grid until the figures settle. On the largest grids rounding may grow again, so the best is kept."""
    size, cutoffs, results = FIRST_SIZE, _cutoffs(scheme), list[Refined]()
    coarser, points = supplies_on(chain, cutoffs, size).of(scheme, chain), 0
    while not results or (results[0].error > tolerance and 2 * size <= _LARGEST_REFINED and points <= _MOST_POINTS):
        size *= 2
        supplies = supplies_on(chain, cutoffs, size)
        supply = supplies.of(scheme, chain)
        error = max(_distance(supply, coarser), _lost(supplies, supply))
        results = [
            min([*results, Refined(supply.mean_wait, supply.correlations, error, supplies)], key=lambda one: one.error)
        ]
        coarser, points = supply, size * sum(one.arrivals.shape[-2] for one in supplies.known.values())
    if not results[0].error <= max(tolerance, _LARGEST_ERROR):
        raise NeverDelivers(
            "The figures of this scheme do not settle on any time grid that fits into memory. That happens if a step "
            "succeeds only in very rare runs. Lengthen its cut-offs."
        )
    return results[0]


def _effect_of_teeth(scheme: Step, chain: Chain) -> float:
    """A bound on what smoothing the comb changes.

    The teeth can move a cut-off by half an attempt, unless the step's inputs share one comb. Everything else changes in
    the second order of the attempt time.
    """
    supplies, attempt = (
        supplies_on(chain, _cutoffs(scheme), 2 * FIRST_SIZE),
        max(one.attempt_time for one in chain.segments),
    )
    own = supplies.of(scheme, chain)

    def moved(step: Step, stretch: Chain) -> float:
        ticks = {supplies.of(*one).tick for one in placed_inputs(step, stretch)}
        return step.cutoff + (0 if len(ticks) == 1 and 0 not in ticks else attempt / 2)

    chance = max(one.attempt_time / one.mean_wait for one in chain.segments)
    decay = min(1, max(2 * attempt / min(one.t1, one.t2) for one in chain.nodes))
    return (
        _distance(supplies.of(rebuilt(placed_steps(scheme, chain), {}, moved), chain), own)
        + chance * (chance + decay) / 6
    )


def _greatest_divisor(times: Iterable[float]) -> float:
    """The longest time of which all these are multiples, as they are written in decimals."""

    def of_two(a: Fraction, b: Fraction) -> Fraction:
        return Fraction(gcd(a.numerator * b.denominator, b.numerator * a.denominator), a.denominator * b.denominator)

    return float(reduce(of_two, (Fraction(f"{time:.12g}") for time in times)))


def _on_ticks(scheme: Step, chain: Chain, tick: float, mean_wait: float) -> Refined:
    size = 2 ** ceil(log2(max(2 * FIRST_SIZE, _WAITS_IN_A_GRID * mean_wait / tick)))
    supplies = Supplies(TimeGrid(size=size, finest=tick, tick=tick))
    supply = supplies.of(scheme, chain)
    return Refined(supply.mean_wait, supply.correlations, _lost(supplies, supply), supplies)


def _with_teeth_resolved(scheme: Step, chain: Chain, smooth: Refined) -> Refined:
    """Evaluate on the ticks that divide every time. If those are too many, round every time to coarser ticks, and take
    from the smooth grids only what the rounding changes.
    """
    most_ticks = 2 ** int(log2(min(_LARGEST_RESOLVING, _MOST_POINTS / len(smooth.supplies.known))))
    longest = max(one.mean_wait for one in smooth.supplies.known.values())
    least_tick = _WAITS_IN_A_GRID * longest / most_ticks
    if (tick := _greatest_divisor(_times(chain, _cutoffs(scheme)))) >= least_tick:
        return _on_ticks(scheme, chain, tick, longest)
    attempt = min(one.attempt_time for one in chain.segments)
    if (most := int(attempt / least_tick)) < 2:
        return smooth
    in_attempts = np.array(sorted(_times(chain, _cutoffs(scheme)))) / attempt
    per_attempt = min(
        range(most, most // 2, -1)[:_TICKS_TRIED],
        key=lambda count: abs(np.round(in_attempts * count) / count - in_attempts).sum(),
    )
    tick = attempt / per_attempt

    def rounded(time: float) -> float:
        return time if time == inf else tick * round(time / tick)

    segments = tuple(
        replace(
            one,
            attempt_time=rounded(one.attempt_time),
            mean_wait=one.mean_wait * rounded(one.attempt_time) / one.attempt_time,
            latency=rounded(one.latency),
        )
        for one in chain.segments
    )
    # A cut-off is rounded down, so that it lets the same whole attempts pass.
    near = (
        rebuilt(placed_steps(scheme, chain), {}, lambda step, _: max(0, rounded(step.cutoff - 0.499 * tick))),
        replace(chain, segments=segments),
    )
    smooth_near = _converged(*near, smooth.error / 10)
    error = _distance(smooth, smooth_near) + smooth.error / per_attempt
    if error >= smooth.error:
        return smooth
    resolved = _on_ticks(*near, tick, longest)
    mean_wait = resolved.mean_wait * smooth.mean_wait / smooth_near.mean_wait
    return Refined(
        mean_wait, resolved.correlations + smooth.correlations - smooth_near.correlations, error, smooth.supplies
    )


@lru_cache(maxsize=2)
def refined(scheme: Step, chain: Chain) -> Refined:
    if common_tick(chain, _cutoffs(scheme)) is not None:
        return _converged(scheme, chain, TOLERANCE)
    teeth = _effect_of_teeth(scheme, chain)
    smooth = _converged(scheme, chain, max(TOLERANCE, teeth / 10))
    smooth = replace(smooth, error=smooth.error + teeth)
    has_attempts = all(one.attempt_time for one in chain.segments)
    return _with_teeth_resolved(scheme, chain, smooth) if has_attempts and teeth > TOLERANCE else smooth
