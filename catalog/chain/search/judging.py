"""Score schemes for a goal, by the estimates or exactly, and remember every exact score."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from math import inf, sqrt
from typing import Any

import numpy as np

from edp_catalog.chain.convergence import FIRST_SIZE, supplies_on
from edp_catalog.chain.goal import Goal, is_useful
from edp_catalog.chain.model import Chain
from edp_catalog.chain.scheme import RAW_PAIR, SIMPLE_ROUNDS, SWAP, Step, distilled, qubits_needed, steps_of, swapped
from edp_catalog.chain.search.estimates import Estimates
from edp_catalog.chain.search.gathering import MIXED
from edp_catalog.chain.search.rounds import rounds_on
from edp_catalog.chain.supplies import NeverDelivers

#: Scores that are closer than this tie.
_TIE = 1e-7
#: The most exact supplies that are kept from one call to the next.
_MOST_KEPT = 1000
#: Evaluating a step exactly takes as long as estimating this many, and twice as long on the larger grid.
_WORK_OF_AN_EXACT_STEP = 15
#: The mean wait of a scheme that never delivers.
NO_DELIVERY = 1e300
_FAR_SLOWER = 100


def complexity(scheme: Step) -> int:
    """How much there is to read in a scheme. A circuit's label counts for much."""
    return sum(
        1 + (step.cutoff != inf) + len(set(step.inputs)) + 3 * (step.circuit not in (None, *SIMPLE_ROUNDS.values()))
        for step in steps_of(scheme)
    )


def shape_of(scheme: Step) -> Step:
    """The tree of a scheme's swaps and rounds, without its cut-offs, its rotations and the gates of its circuits."""
    shapes = {RAW_PAIR: RAW_PAIR}
    for step in steps_of(scheme):
        inputs = [shapes[one] for one in step.inputs]
        if step.circuit:
            shapes[step] = distilled(rounds_on(len(inputs))[0], inputs)
        else:
            shapes[step] = swapped(inputs[0], inputs[1]) if step.kind == SWAP else inputs[0]
    return shapes[scheme]


@contextmanager
def _forgetting(known: dict[Any, Any]) -> Iterator[None]:
    """Drop what is added to a store meanwhile, so that the memory stays flat."""
    count = len(known)
    yield
    while len(known) > count:
        known.popitem()


class Judge:
    """Scores the schemes of one search.

    Where several are scored at once, the steps of the first stay known, since the others are usually changes of it.
    """

    def __init__(self, chain: Chain, goal: Goal) -> None:
        self.chain, self.goal, self.estimates = chain, goal, Estimates()
        #: Whether over a quarter of the attempts succeed. Single attempts then matter, and the estimates blur them.
        self.often_succeeds = any(4 * one.attempt_time > one.mean_wait for one in chain.segments)
        self._supplies = supplies_on(chain, (), FIRST_SIZE * (4 if self.often_succeeds else 1))
        #: The score of every scheme that has been evaluated, and its mean wait and correlations.
        self.scores: dict[Step, float] = {}
        self.figures: dict[Step, tuple[np.ndarray, np.ndarray]] = {}
        self._exact_steps = 0
        #: The goal for the estimates. Its constraints are shifted by how far those were off for the best scheme.
        self.shifted_goal = goal
        #: Estimates of a longer mean wait than this are not believed.
        self.longest_believed = inf

    @property
    def work(self) -> int:
        """The work so far, in estimated steps. Searches are limited by it and not by a clock, so that they repeat."""
        return self.estimates.work + _WORK_OF_AN_EXACT_STEP * self._exact_steps * (2 if self.often_succeeds else 1)

    @property
    def blurs_attempts(self) -> bool:
        """Whether the exact scores ignore just when the attempts of some segment end."""
        return self._supplies.grid.blurs(self.chain.longest_attempt)

    @property
    def highest(self) -> float:
        return max(self.scores.values(), default=-inf)

    @property
    def best(self) -> Step:
        least = self.highest - _TIE
        return min((scheme for scheme, score in self.scores.items() if score >= least), key=complexity)

    def fits(self, scheme: Step) -> bool:
        return self.goal.width is None or max(qubits_needed(scheme, self.chain.generation)) <= self.goal.width

    def exact_figures(self, step: Step, stretch: Chain) -> tuple[np.ndarray, np.ndarray]:
        """The mean wait and the correlations by the exact evaluator, on one grid and with no check of convergence."""
        with suppress(NeverDelivers):
            supply = self._supplies.of(step, stretch)
            return np.asarray(supply.mean_wait), supply.correlations
        return np.asarray(NO_DELIVERY), MIXED

    def record(self, scheme: Step, figures: tuple[np.ndarray, np.ndarray]) -> float:
        self.figures[scheme], self.scores[scheme] = figures, float(self.goal.scores(*figures))
        return self.scores[scheme]

    def exact_scores(self, schemes: Sequence[Step]) -> np.ndarray:
        cutoffs = {step.cutoff for scheme in schemes for step in steps_of(scheme)}
        needed = supplies_on(self.chain, cutoffs, self._supplies.grid.size)
        if needed.grid.finest < self._supplies.grid.finest / 1.5 or len(self._supplies.known) > _MOST_KEPT:
            self._supplies = needed
        for number, scheme in enumerate(schemes):
            if scheme not in self.scores or number == 0 < len(schemes) - 1:
                count = len(self._supplies.known)
                with _forgetting(self._supplies.known if number else {}):
                    self.record(scheme, self.exact_figures(scheme, self.chain))
                    self._exact_steps += len(self._supplies.known) - count
        return np.array([self.scores[scheme] for scheme in schemes])

    def estimated_figures(self, schemes: Sequence[Step]) -> tuple[np.ndarray, np.ndarray]:
        self.estimates.of_all(schemes[:1], self.chain)
        with _forgetting(self.estimates.known):
            own = self.estimates.of_all(schemes, self.chain)
        return np.array([one.mean_wait for one in own]), np.array([one.correlations for one in own])

    def estimated_scores(self, schemes: Sequence[Step]) -> np.ndarray:
        waits, correlations = self.estimated_figures(schemes)
        return np.where(waits > self.longest_believed, -NO_DELIVERY, self.shifted_goal.scores(waits, correlations))

    def delivering(self, schemes: Sequence[Step], count: int) -> list[Step]:
        """These schemes, without those at their head that as good as never deliver. `count` others are scored exactly.

        While no scheme is useful, the search is drawn to ever shorter cut-offs, for which the estimates are far too
        hopeful. From then on, no estimated wait is believed that passes the geometric mean of two waits: that of the
        best scheme that delivers, and that of the fastest that does not.
        """
        failed: list[Step] = []
        for position, scheme in enumerate(schemes):
            if position - len(failed) < count:
                self.exact_scores([scheme])
                failed += [scheme] * bool(self.figures[scheme][0] == NO_DELIVERY)
        others = [scheme for scheme in schemes if scheme not in failed]
        if failed and others and not is_useful(self.highest):
            waits = self.estimated_figures([others[0], *failed])[0]
            if waits[1:].min() > _FAR_SLOWER * waits[0]:
                self.longest_believed = min(self.longest_believed, sqrt(waits[0] * waits[1:].min()))
        return others

    def calibrate(self) -> None:
        """Shift the constraints for the estimates, by as much as the estimates of the best scheme are off."""
        (wait, exact), ((estimated_wait,), (estimated,)) = (
            self.exact_figures(self.best, self.chain),
            self.estimated_figures([self.best]),
        )
        errors, waits = np.clip(
            [(1 - estimated.mean()) / max(1 - exact.mean(), 1e-14), estimated_wait / wait], 0.9, 1.1
        ).tolist()
        min_fidelity = self.goal.min_fidelity and 1 - (1 - self.goal.min_fidelity) * errors
        self.shifted_goal = replace(self.goal, min_fidelity=min_fidelity, min_rate=self.goal.min_rate / waits)
