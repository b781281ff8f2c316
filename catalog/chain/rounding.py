"""Round all times of a chain and its scheme to the multiples of one tick, so that a grid can follow single attempts."""

from dataclasses import dataclass, replace
from functools import partial
from math import ceil, floor, inf

import numpy as np

from edp_catalog.chain.convergence import times_of
from edp_catalog.chain.model import Chain, Segment
from edp_catalog.chain.scheme import Placed, Step, placed_steps, rebuilt
from edp_catalog.chain.supplies import Supplies
from edp_catalog.chain.terms import terms_of
from edp_catalog.chain.time_grid import ROUNDING, TimeGrid

#: Times that move by this share of the way to their ticks stay unequal if they were.
ALMOST = 0.999


@dataclass(frozen=True, kw_only=True)
class Rounding:
    #: The grid whose lowest level has the ticks as its points.
    grid: TimeGrid
    #: The shortest attempt, and the most that rounding moves an attempt time or a latency, as a share of that.
    attempt: float
    drift: float
    #: The supplies of the steps before any rounding.
    unrounded: Supplies

    @classmethod
    def least(cls, chain: Chain, unrounded: Supplies, size: int, per_attempt: range) -> "Rounding":
        """Of these numbers of ticks in the shortest attempt, take the one that moves the times least."""
        attempt = chain.shortest_attempt
        times = np.array(sorted(times_of(chain, ()))) / attempt
        drifts = {count: abs(np.round(times * count) / count - times) for count in per_attempt}
        count = min(drifts, key=lambda count: drifts[count].sum())
        grid = TimeGrid(size=size, finest=attempt / count, tick=attempt / count)
        return cls(grid=grid, attempt=attempt, drift=float(drifts[count].max()), unrounded=unrounded)

    def _chain(self, chain: Chain, share: float) -> Chain:
        """The chain with each time moved by this share of the way to its tick.

        Attempts keep their chance of success. At the end of the way, a Poisson process gets attempts of one tick.
        """
        tick = self.grid.tick

        def moved(time: float) -> float:
            return tick * round(time / tick) * share + time * (1 - share)

        def of_segment(one: Segment) -> Segment:
            if not one.attempt_time:
                return replace(one, attempt_time=tick * (share == 1), latency=moved(one.latency))
            attempt = moved(one.attempt_time)
            mean_wait = one.mean_wait * attempt / one.attempt_time
            return replace(one, attempt_time=attempt, mean_wait=mean_wait, latency=moved(one.latency))

        return replace(chain, segments=tuple(map(of_segment, chain.segments)))

    def _stretched(self, step: Step, stretch: Chain, share: float) -> float:
        """The cut-off that lets as many attempts pass as it did, once those have moved by this share."""
        longest = stretch.longest_attempt
        return step.cutoff * (self._chain(stretch, share).longest_attempt / longest if longest else 1)

    def _doubt(self, step: Step, stretch: Chain) -> float:
        """How far the rounding, or a coarse level, may move an arrival against the end of a step's cut-off."""
        if self.unrounded.share_a_period(step, stretch):
            return 0.0
        late = step.cutoff + 3 * self.unrounded.fastest_input(step, stretch) * terms_of(step, stretch).is_parallel
        spacing = self.grid.spacing_at(late) - self.grid.tick
        return min(self.drift * (self.attempt + step.cutoff) + spacing, stretch.longest_attempt / 2)

    def _cutoff(self, step: Step, stretch: Chain, sign: int = 0) -> float:
        if step.cutoff == inf:
            return inf
        tick = self.grid.tick
        shift = sign * ceil(self._doubt(step, stretch) / tick - ROUNDING)
        return tick * max(0, floor(self._stretched(step, stretch, 1) / tick + ROUNDING) + shift)

    def on_ticks(self, scheme: Step, chain: Chain, sign: int = 0) -> Placed:
        """The rounded scheme and chain. A sign shortens or lengthens each cut-off by as much as it is in doubt."""
        return rebuilt(placed_steps(scheme, chain), {}, partial(self._cutoff, sign=sign)), self._chain(chain, 1)

    def almost_on_ticks(self, scheme: Step, chain: Chain) -> Placed:
        """The same, but stopping just short of the ticks. The usual grids then smooth what they smoothed before."""

        def cutoff_of(step: Step, stretch: Chain) -> float:
            if step.cutoff in (0, inf):
                return step.cutoff
            ratio = self._cutoff(step, stretch) / self._stretched(step, stretch, 1)
            return self._stretched(step, stretch, ALMOST) * (1 + (ratio - 1) * ALMOST)

        return rebuilt(placed_steps(scheme, chain), {}, cutoff_of), self._chain(chain, ALMOST)
