"""The Pareto front that a search collects, the accept rules that it tries, and a bound on all other rules.

Let a pair of outcomes have the chance p, and the chance w of occurring with a right output. A rule that reaches the
speed S with the fidelity F has Σ(w − λp) ≥ S·(F − λ) over its outcomes, for any λ ≤ F. No rule has a larger sum than
the **gain** G(λ) = Σ max(0, w − λp) over all outcomes. So a protocol whose gain falls short of that, for some λ, is
ruled out with no sorting.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import compress
from typing import NamedTuple

import numpy as np

from edp_catalog.algebra.outcomes import Outcomes
from edp_catalog.link.schedule import Step
from edp_catalog.link.task import FIDELITY, FRONT, RATE, Demands
from edp_catalog.untwirled.search.task import LEAST_CHANCE, TIE

#: How many values of λ are tried, for a whole front and for one aim; and into how many groups the corners fall.
_FRONT_LEVELS, _AIM_LEVELS, _GROUPS = 10, 6, 24
#: The share of a protocol's whole speed by which rounding may raise a gain.
GAIN_ROUNDING = 2e-16
#: The digits to which figures are rounded for sorting, so that equal ones keep their order.
_SORTED_DIGITS = 10
SAME_FIDELITY = 10.0**-_SORTED_DIGITS / 2


@dataclass(frozen=True, kw_only=True)
class Member:
    """A protocol as the search holds it."""

    #: Those of a schedule, in the form that `templates` describes.
    steps: tuple[Step, ...]
    #: The accepted outcomes of all measured pairs.
    accepted: Outcomes
    fidelity: float
    speed: float


class GainTest(NamedTuple):
    """A protocol can enter the front only if its gains at these levels λ pass all the thresholds of some row."""

    levels: np.ndarray
    thresholds: np.ndarray

    def passed_by(self, right: np.ndarray, chances: np.ndarray) -> np.ndarray:
        """The two arrays have a row for each protocol, and a column for each pair of outcomes."""
        gains = np.column_stack([np.maximum(right - level * chances, 0).sum(axis=1) for level in self.levels])
        gains -= GAIN_ROUNDING * chances.sum(axis=1, keepdims=True)
        return np.asarray((gains[:, None, :] - self.thresholds).min(axis=2).max(axis=1) > 0)


class Front:
    """The members stand by falling fidelity. Of protocols that tie, the one that came first stays."""

    def __init__(self, demands: Demands, members: Sequence[Member] = ()) -> None:
        self.demands, self.members = demands, list(members)
        self._update()

    def _update(self) -> None:
        """Find the inner corners: the least pairs of a speed and a fidelity that no member beats.

        A new member must reach both figures of one of them.
        """
        least_speed, least_fidelity = self.demands.min_rate * (1 - TIE / 1000), self.demands.min_fidelity - TIE / 1000
        if self.members and self.demands.aim == FIDELITY:
            least_fidelity = max(least_fidelity, self.members[0].fidelity - TIE)
        if self.members and self.demands.aim == RATE:
            least_speed = max(least_speed, self.members[0].speed * (1 - TIE))
        self._speeds = np.array([least_speed, *(one.speed * (1 + TIE) for one in self.members)])
        self._fidelities = np.array([*(one.fidelity + TIE for one in self.members), least_fidelity])
        self._test: GainTest | None = None

    def _admits(self, fidelities: np.ndarray | float, speeds: np.ndarray | float) -> np.ndarray:
        corner = np.searchsorted(self._speeds, speeds, side="right") - 1
        return np.asarray((corner >= 0) & (fidelities >= self._fidelities[corner]))

    @property
    def corners(self) -> np.ndarray:
        """The speeds of the inner corners, and below them their fidelities."""
        return np.array([self._speeds, self._fidelities])

    @property
    def gain_test(self) -> GainTest:
        if self._test is None:
            speeds, fidelities = self._speeds[:, None], self._fidelities[:, None]
            highest, count = self._fidelities[0] - TIE / 2, _FRONT_LEVELS if self.demands.aim == FRONT else _AIM_LEVELS
            levels = np.array([highest, *(1 - np.geomspace(np.clip(1 - highest, 1e-3, 0.6), 0.7, count)[1:])])
            # A level above a corner's fidelity says nothing about it.
            needed = np.where(levels <= fidelities, speeds * (fidelities - levels) * (1 - 1e-12), -np.inf)
            groups = np.array_split(needed, min(_GROUPS, len(needed)))
            self._test = GainTest(levels, np.array([group.min(axis=0) for group in groups]))
        return self._test

    def add(self, member: Member) -> None:
        """Add a member if it beats the front, and drop those that it beats."""
        self.merge([member])

    def merge(self, members: Sequence[Member]) -> None:
        """Add those of some members that beat the front. They must be a front themselves, by falling fidelity."""
        fidelities, speeds = np.array([(one.fidelity, one.speed) for one in members]).reshape(-1, 2).T
        new = np.flatnonzero(self._admits(fidelities, speeds))
        if not len(new):
            return
        if self.demands.aim != FRONT:
            self.members = [members[int(new[0 if self.demands.aim == FIDELITY else -1])]]
        else:
            # Of the new members that are as fast as an old one, the first has the highest fidelity.
            as_fast = np.searchsorted(speeds[new], self._speeds[1:] / (1 + TIE) ** 2)
            stays = self._fidelities[:-1] - 2 * TIE > np.append(fidelities[new], 0)[as_fast]
            self.members = sorted(
                [*compress(self.members, stays), *(members[i] for i in new.tolist())], key=lambda one: -one.fidelity
            )
        self._update()

    def offer(self, right: np.ndarray, chances: np.ndarray, steps_of: Callable[[int], tuple[Step, ...]]) -> None:
        """Try the accept rules of many protocols: the best pair of outcomes, the best two, and so on.

        The arrays have a row for each protocol, and a column for each pair of outcomes, with Alice's bits as the higher
        ones. They are scaled so that a sum of chances is a speed. `steps_of` gives the steps for a row.
        """
        shares = chances / chances.sum(axis=1, keepdims=True)
        is_likely_enough = shares >= LEAST_CHANCE
        ratios = np.divide(right, chances, out=np.full_like(right, -1), where=is_likely_enough)
        # Of outcomes with the same fidelity, the likelier come first.
        order = np.lexsort((-shares.round(_SORTED_DIGITS), -ratios.round(_SORTED_DIGITS)), axis=1)
        right, chances, is_likely_enough = (
            np.take_along_axis(one, order, axis=1) for one in (right, chances, is_likely_enough)
        )
        speeds = chances.cumsum(axis=1)
        fidelities = np.divide(right.cumsum(axis=1), speeds, out=np.zeros_like(right), where=is_likely_enough)
        rows, lasts = np.nonzero(is_likely_enough & self._admits(fidelities, speeds))
        fidelities, speeds, bits = fidelities[rows, lasts], speeds[rows, lasts], right.shape[1].bit_length() // 2
        members = []
        for i in self._unbeaten(fidelities, speeds).tolist():
            outcomes = (divmod(outcome, 2**bits) for outcome in sorted(order[rows[i], : lasts[i] + 1].tolist()))
            accepted = tuple((f"{alice:0{bits}b}", f"{bob:0{bits}b}") for alice, bob in outcomes)
            members.append(
                Member(steps=steps_of(int(rows[i])), accepted=accepted, fidelity=fidelities[i], speed=speeds[i])
            )
        self.merge(members)

    def _unbeaten(self, fidelities: np.ndarray, speeds: np.ndarray) -> np.ndarray:
        """The indices of the points that are a front among themselves, by falling fidelity. The first wins a tie."""
        logarithms = np.log(speeds).round(_SORTED_DIGITS)
        order = np.lexsort((-logarithms, -fidelities.round(_SORTED_DIGITS)))
        order = order[logarithms[order] > np.maximum.accumulate(np.append(-np.inf, logarithms[order]))[:-1] + TIE]
        order = order[fidelities[order] > np.append(fidelities[order][1:], 0) + TIE]
        return {FIDELITY: order[:1], RATE: order[-1:], FRONT: order}[self.demands.aim]
