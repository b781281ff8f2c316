"""Choose the time grid for a scheme, and double it until the figures settle."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from math import inf

import numpy as np

from edp_catalog.algebra.letters import IDENTITY
from edp_catalog.chain.model import Chain
from edp_catalog.chain.scheme import Placed, Step, steps_of
from edp_catalog.chain.supplies import NeverDelivers, Supplies, Supply
from edp_catalog.chain.time_grid import TimeGrid, is_multiple

#: Refinement stops when doubling the grid changes the figures by less than this.
TOLERANCE = 3e-7
FIRST_SIZE, _LARGEST_SIZE = 160, 2**14
#: No grid is doubled once its size, times the levels of all steps, passes this. That bounds the memory to about 300 MB.
MOST_POINTS = 2**21
#: A grid whose spacing is one attempt can follow a wait of this many, also if some times fall between its points.
_LEAST_ATTEMPTS_IN_A_WAIT = 16
#: No estimate of the error is below what the wrapping of the transforms may leave.
_LEAST_ERROR = 1e-8
#: If the last doubling changes the figures by more than this, they are not given.
_LARGEST_ERROR = 1e-2


@dataclass(frozen=True)
class Refined:
    mean_wait: float
    correlations: np.ndarray
    #: The estimate of the numerical error: relative for the mean wait, and absolute for the correlations.
    error: float
    #: Every step's supply on the finest grid that was used.
    supplies: Supplies
    #: If the times were rounded for that grid: what each step became there.
    rounded: Callable[[Step, Chain], Placed] | None = None

    def supply_of(self, step: Step, stretch: Chain) -> Supply:
        return self.supplies.of(*self.rounded(step, stretch)) if self.rounded else self.supplies.of(step, stretch)


def cutoffs_of(scheme: Step) -> list[float]:
    return [step.cutoff for step in steps_of(scheme) if step.cutoff != inf]


def times_of(chain: Chain, cutoffs: Iterable[float]) -> set[float]:
    return {*cutoffs, *(time for one in chain.segments for time in (one.attempt_time, one.latency))}


def common_tick(chain: Chain, cutoffs: Iterable[float] = ()) -> float | None:
    """The attempt time of which every time is a multiple: 0 for Poisson processes, and None if there is none."""
    attempts = {segment.attempt_time for segment in chain.segments}
    tick = attempts.pop()
    return (
        None if attempts or (tick and not all(is_multiple(time, tick) for time in times_of(chain, cutoffs))) else tick
    )


def supplies_on(chain: Chain, cutoffs: Iterable[float], size: int) -> Supplies:
    """An empty store of supplies. Its lowest level follows the shortest of the waits, lifetimes and cut-offs.

    It is no finer than an attempt. But where the times keep to no one tick, that holds only for attempts that are far
    shorter than every wait. Longer ones are blurred.
    """
    cutoffs = list(cutoffs)
    tick, lifetimes = common_tick(chain, cutoffs), (min(one.t1, one.t2) / 2 for one in chain.nodes)
    shortest = min(*(one.mean_wait for one in chain.segments), *lifetimes)
    attempts = (one.attempt_time for one in chain.segments if one.attempt_time <= shortest / _LEAST_ATTEMPTS_IN_A_WAIT)
    attempt = max(attempts, default=0) if tick is None else tick
    shortest = min([shortest, *(cutoff or chain.longest_attempt or inf for cutoff in cutoffs)])
    finest = attempt * max(1, 4 * shortest / size // attempt) if attempt else 4 * shortest / size
    return Supplies(TimeGrid(size=size, finest=finest, tick=tick or 0.0))


def largest_difference(one: Supply | Refined, other: Supply | Refined) -> float:
    return max(abs(one.mean_wait / other.mean_wait - 1), float(abs(one.correlations - other.correlations).max()))


def normalisation_error(supplies: Supplies, supply: Supply) -> float:
    """How far the chances of all times are from adding up to 1. This shows any tail that the grid has cut off."""
    return max(abs(float(supplies.grid.moment(supply.arrivals[IDENTITY])) - 1), _LEAST_ERROR)


def converged(scheme: Step, chain: Chain, tolerance: float) -> Refined:
    """Double the grid until the figures settle. On the largest grids rounding may grow again, so the best is kept."""
    size, cutoffs = FIRST_SIZE, cutoffs_of(scheme)
    best: Refined | None = None
    coarser, points = supplies_on(chain, cutoffs, size).of(scheme, chain), 0
    while best is None or (best.error > tolerance and 2 * size <= _LARGEST_SIZE and points <= MOST_POINTS):
        size *= 2
        supplies = supplies_on(chain, cutoffs, size)
        supply = supplies.of(scheme, chain)
        error = max(largest_difference(supply, coarser), normalisation_error(supplies, supply))
        if best is None or error < best.error:
            best = Refined(supply.mean_wait, supply.correlations, error, supplies)
        coarser, points = supply, size * sum(one.arrivals.shape[-2] for one in supplies.known.values())
    if not best.error <= max(tolerance, _LARGEST_ERROR):
        raise NeverDelivers(
            "The figures of this scheme do not settle on any time grid that fits into memory. That happens if a step "
            "succeeds only in very rare runs. Lengthen its cut-offs."
        )
    return best
