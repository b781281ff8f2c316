"""Improve a scheme by changing one step at a time, or all cut-offs at once."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import product
from math import inf, log

import numpy as np

from edp_catalog.algebra.letters import IDENTITY, ROTATIONS
from edp_catalog.chain.model import PARALLEL, Chain
from edp_catalog.chain.scheme import (
    DISTIL,
    RAW,
    ROTATE,
    SIMPLE_ROUNDS,
    SWAP,
    Step,
    distilled,
    placed_inputs,
    placed_steps,
    rebuilt,
    rotated,
)
from edp_catalog.chain.search.beam import STORAGES, Member, rounds_for
from edp_catalog.chain.search.cutoffs import cutoff_ladders, round_cutoff, scaled_cutoff
from edp_catalog.chain.search.judging import Judge, complexity
from edp_catalog.chain.states import weights_of

#: A further step, a cut-off or a circuit without a short name must raise the score by this much to be worth reading.
_PRICE_OF_A_DETAIL = 3e-5
#: So many members of the beam are tried in a step's place.
_REPLACEMENTS = 16
#: A scheme with more distinct steps than this is not swept in order.
_MANY_STEPS = 60
#: Figures within this share of each other are the same. A step whose error is this many times as large is not tried.
_SAME, _FAR_WORSE = 1e-5, 3
#: Where a constraint has a price, the square of the miss costs this many times as much again.
_STIFFNESS = 4


def _is_parallel(step: Step, chain: Chain) -> bool:
    return step.kind == SWAP or chain.generation == PARALLEL


def _aligned(step: Step, own: np.ndarray, wanted: np.ndarray) -> Step:
    """A step, rotated so that its correlations `own` stand in the same order of size as those that are `wanted`."""
    rotation = np.full(4, IDENTITY)
    rotation[1 + np.argsort(own[1:].round(12), kind="stable")] = 1 + np.argsort(wanted[1:].round(12), kind="stable")
    return rotated(step, tuple(rotation.tolist()))


@dataclass(frozen=True, kw_only=True)
class LocalSearch:
    judge: Judge
    #: Takes schemes for the whole chain, and gives their scores.
    scores: Callable[[Sequence[Step]], np.ndarray]
    rng: np.random.Generator
    #: Whether the search may go on. It bounds the work.
    has_work_left: Callable[[], bool]
    #: The beam's schemes for each stretch.
    members: Mapping[Chain, Sequence[Member]]

    def _best(self, scheme: Step, variants: Sequence[Step]) -> Step:
        if len(schemes := list(dict.fromkeys([scheme, *filter(self.judge.fits, variants)]))) == 1:
            return scheme
        scores = self.scores(schemes)
        close = np.flatnonzero(scores >= scores.max() - 20 * _PRICE_OF_A_DETAIL).tolist()
        return schemes[max(close, key=lambda i: scores[i] - _PRICE_OF_A_DETAIL * complexity(schemes[i]))]

    def _swept(self, scheme: Step, changes: Callable[[Step, Chain], Iterator[Step]]) -> Step:
        """Give each step in turn, from the raw pairs upwards, the best of its changes.

        The work does not suffice for all steps of a long, uneven chain. They are then taken in a random order, which
        favours those that span more.
        """
        position, places = 0, placed_steps(scheme, self.judge.chain)
        is_long = len(places) > _MANY_STEPS
        order = np.argsort([-step.span * self.rng.random() for step, _ in places]).tolist() if is_long else []
        while position < len(places) and self.has_work_left():
            place = places[min(order[position] if position < len(order) else position, len(places) - 1)]
            position += 1
            if changed := dict.fromkeys(changes(*place)):
                above = placed_steps(scheme, self.judge.chain, using=place)
                scheme = self._best(scheme, [rebuilt(above, {place: one}) for one in changed])
                places = placed_steps(scheme, self.judge.chain)
        return scheme

    def with_cutoffs_tuned(self, scheme: Step, factors: Sequence[float]) -> Step:
        """Try each cut-off longer and shorter by each of these factors, and without."""

        def changes(step: Step, stretch: Chain) -> Iterator[Step]:
            for factor in (inf, *factors, *(1 / one for one in factors)) if step.cutoff != inf else ():
                yield step.changed(cutoff=scaled_cutoff(step.cutoff, factor, stretch, _is_parallel(step, stretch)))

        return self._swept(scheme, changes)

    def with_new_cutoffs(self, scheme: Step, is_wanted: Callable[[Step], bool]) -> Step:
        """Try a ladder of cut-offs on each step that is wanted and has none."""

        def changes(step: Step, stretch: Chain) -> Iterator[Step]:
            if step.kind in (SWAP, DISTIL) and step.cutoff == inf and is_wanted(step):
                wait = sum(
                    self.judge.estimates.of_all([one], span)[0].mean_wait
                    for one, span in placed_inputs(step, stretch)[1:]
                )
                (ladder,) = cutoff_ladders(np.array([wait]), stretch, _is_parallel(step, stretch), self.rng)
                yield from (step.changed(cutoff=round_cutoff(cutoff, stretch)) for cutoff in ladder)

        return self._swept(scheme, changes) if self.judge.chain.decays and not self.judge.goal.no_cutoffs else scheme

    def _all_scaled(self, scheme: Step, factor: Callable[[], float]) -> Step:
        def cutoff_of(step: Step, stretch: Chain) -> float:
            return scaled_cutoff(step.cutoff, factor(), stretch, _is_parallel(step, stretch), must_move=False)

        return rebuilt(placed_steps(scheme, self.judge.chain), {}, cutoff_of)

    def with_cutoffs_moved_together(self, scheme: Step, spread: float, count: int) -> Step:
        """Try all cut-offs scaled alike, and each scaled at random.

        Where a constraint binds, no single one can move.
        """
        alike = [
            self._all_scaled(scheme, partial(float, factor)) for factor in np.exp(np.linspace(-3, 3, count) * spread)
        ]
        scheme = self._best(scheme, alike) if self.has_work_left() else scheme
        at_random = [self._all_scaled(scheme, lambda: np.exp(spread * self.rng.normal())) for _ in range(count)]
        return self._best(scheme, at_random) if self.has_work_left() else scheme

    def with_price_on_constraint(self, scheme: Step) -> "LocalSearch | None":
        """A search that may miss the constraint, and pays for that in its score, as in an augmented Lagrangian.

        The price is the score that it costs to make up for a miss by scaling this scheme's cut-offs. There is no such
        search if the constraint does not bind, or if the cut-offs have no effect on it.
        """
        goal = self.judge.shifted_goal
        figures = self.judge.estimated_figures(
            [self._all_scaled(scheme, partial(float, factor)) for factor in (0.8, 1.25)]
        )
        (gain,), (loss,), misses = np.diff(goal.values(*figures)), np.diff(goal.misses(*figures)), goal.misses(*figures)
        if abs(loss) < 1e-4 or misses.max() < 0 or not 0 < (price := gain / loss) < 1e3:
            return None

        def scores(schemes: Sequence[Step]) -> np.ndarray:
            own = self.judge.estimated_figures(schemes)
            return goal.values(*own) - price * (goal.misses(*own) + _STIFFNESS * goal.misses(*own) ** 2)

        return replace(self, scores=scores)

    def _alternatives(self, step: Step, stretch: Chain, mean_wait: float) -> Iterator[Step]:
        """Other circuits and rotations, a round more or less, and members of the beam that are about as fast."""
        if self.judge.goal.max_pairs > 1:
            yield from (distilled(circuit, (step, step)) for circuit in SIMPLE_ROUNDS.values())
        if step.kind == DISTIL:
            yield from step.inputs
            yield from (step.changed([one] * len(step.inputs)) for one in step.inputs)
            if len(step.inputs) == 2:
                yield step.changed(step.inputs[::-1])
                yield from (distilled(circuit, step.inputs, step.cutoff) for circuit in rounds_for(2, stretch))
            if len(step.inputs) == 2 and step.circuit not in SIMPLE_ROUNDS.values():
                # A rotation and a simple round often do the same, and are easier to read than a circuit's label.
                for circuit, rotation in product(SIMPLE_ROUNDS.values(), ROTATIONS):
                    yield distilled(circuit, [rotated(one, rotation) for one in step.inputs], step.cutoff)
        if step.kind == SWAP:
            left, right = step.inputs
            yield from (step.changed((one, one)) for one in step.inputs if left.span == right.span)
            for rotation in ROTATIONS:
                yield from (
                    step.changed((first, rotated(right, rotation))) for first in (left, rotated(left, rotation))
                )
        if stretch.has_axes and step.kind != RAW:
            yield from (step.changed([rotated(one, storage) for one in step.inputs]) for storage in STORAGES)
        nearest = sorted(self.members.get(stretch, ()), key=lambda one: abs(log(one.mean_wait / mean_wait)))
        yield from (one.step for one in nearest[:_REPLACEMENTS])

    def with_steps_changed(self, scheme: Step) -> Step:
        """Try the alternatives to each step, apart from those that are slower and have more of every error."""

        def changes(step: Step, stretch: Chain) -> Iterator[Step]:
            if step.kind == ROTATE:
                yield from (rotated(step, rotation) for rotation in ROTATIONS)
                return
            steps = list(
                dict.fromkeys(
                    [
                        step,
                        *self._alternatives(step, stretch, self.judge.estimates.of_all([step], stretch)[0].mean_wait),
                    ]
                )
            )
            estimates = self.judge.estimates.of_all(steps, stretch)
            errors = np.sort(weights_of(np.array([one.correlations for one in estimates]))[:, 1:]) + 1e-15
            gaps = np.log(np.column_stack([[one.mean_wait for one in estimates], errors]))
            gaps -= gaps[0]
            is_hopeless = (gaps.min(axis=1) > -_SAME) & (gaps.max(axis=1) > _SAME) | (
                errors.sum(axis=1) > _FAR_WORSE * errors[0].sum()
            )
            alike: dict[bytes, list[Step]] = {}
            for i in np.flatnonzero(~is_hopeless).tolist():
                aligned = _aligned(steps[i], estimates[i].correlations, estimates[0].correlations)
                alike.setdefault(np.round(gaps[i] / _SAME).astype(int).tobytes(), []).append(aligned)
            yield from (min(own, key=complexity) for own in alike.values())
            if step.kind != RAW and self.judge.chain != stretch:
                yield from (rotated(step, rotation) for rotation in ROTATIONS)

        return self._swept(scheme, changes)
