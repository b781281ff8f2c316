"""Run the parts of the search in turn, and let the exact evaluator choose among their results."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from math import log, log2, sqrt

import numpy as np

from edp_catalog.chain.goal import Goal, bits_lacking, is_useful
from edp_catalog.chain.model import Chain, interned
from edp_catalog.chain.scheme import Step, distils, placed_steps
from edp_catalog.chain.search.beam import Beam, Member
from edp_catalog.chain.search.choosing import chosen
from edp_catalog.chain.search.exhaustive import provable_rounds, score_class
from edp_catalog.chain.search.judging import Judge, shape_of
from edp_catalog.chain.search.local_search import LocalSearch
from edp_catalog.chain.search.selection import Focus
from edp_catalog.chain.search.splits import balanced_splits, splits_near_the_middle, stretches_of
from edp_catalog.chain.supplies import NeverDelivers
from edp_catalog.runtime.progress import Progress, silent

#: The estimates may be this much too slow, so a bound on the mean wait is loosened by it.
_MARGIN = 1.08
#: A stretch's schemes may be this many times as slow as those of the best scheme so far.
_SLOWER = 6
#: The work that a search may do for each unit of effort, as `Judge.work` counts it: about 5 s on eight segments. It
#: grows with this power of the number of segments. The search for swaps alone gets this share of it.
_WORK, _WORK_POWER, _SHARE_FOR_SWAPS = 36_000, 0.8, 0.2
#: The work of one local search by the estimates, and of one by exact figures. Both grow with the square root of the
#: effort and of the number of segments.
_ESTIMATED_WORK, _EXACT_WORK = 2600, 3000
#: Where swaps alone lack more than this many bits for a key, tuning them cannot give one.
_FAR_FROM_A_KEY = 0.5
#: An uneven chain that is longer than this starts from a scheme for its average, and not from a first pass.
_LONG = 8
#: A pass that raises the score by less than this has gained nothing.
_GAIN = 1e-3
#: With more distinct stretches than this, each gets a narrower beam.
_MANY_STRETCHES = 24


@dataclass(frozen=True, kw_only=True)
class Depth:
    """How closely a search looks."""

    breadth: int
    #: The passes after a first, narrow one: how many run even if they gain nothing, and how many run at most. The limit
    #: on the work may end the search after one.
    passes: tuple[int, int]
    #: After each pass: the schemes that a local search improves, and those that are evaluated exactly.
    starts: int
    finalists: int
    proves: bool = True

    @classmethod
    def of(cls, effort: int) -> "Depth":
        passes = 2 + round(log2(effort))
        return cls(
            breadth=round(24 * effort / passes),
            passes=(passes, 2 * passes + 1),
            starts=1 + passes,
            finalists=4 * passes,
        )


#: For comparing many chains, such as those with different numbers of segments.
QUICK = Depth(breadth=5, passes=(1, 1), starts=1, finalists=4, proves=False)


@dataclass(frozen=True)
class Found:
    scheme: Step
    #: Its score for the goal.
    score: float
    #: No scheme of the class in `exhaustive` with up to this many rounds does better. With 0, nothing is proved.
    proved_rounds: int


@dataclass(frozen=True)
class Compared:
    """The best scheme that was found, and the best that does not distil."""

    best: Found
    swaps_only: Found


class _Search:
    def __init__(self, chain: Chain, goal: Goal, depth: Depth, progress: Progress) -> None:
        self.chain, self.goal, self.depth, self.progress = chain, goal, depth, progress
        self.judge, self.rng = Judge(chain, goal), np.random.default_rng(goal.seed)
        self.members: dict[Chain, list[Member]] = {}
        self._shapes: set[Step] = set()
        share = _SHARE_FOR_SWAPS if goal.max_pairs == 1 else 1
        self._work = share * _WORK * goal.effort * max(1, chain.length / 8) ** _WORK_POWER

    def _report(self) -> None:
        task, total = "searching schemes" if self.goal.max_pairs > 1 else "searching swaps", 1.3 * self._work
        self.progress(task, min(self.judge.work, 0.99 * total), total)

    def _focus(self) -> Callable[[Chain], Focus]:
        """The mean waits of the best scheme so far show which matter for each length of a stretch."""
        judge, log_waits = self.judge, dict[int, list[float]]()
        longest = min(_MARGIN * self.goal.longest_wait(judge.highest), judge.longest_believed)
        for step, stretch in placed_steps(judge.best, self.chain) if is_useful(judge.highest) else ():
            log_waits.setdefault(stretch.length, []).append(log(judge.estimates.of_all([step], stretch)[0].mean_wait))
        lengths = sorted(log_waits)

        def focus(stretch: Chain) -> Focus:
            own = Focus(longest=longest, goal=judge.shifted_goal if stretch == self.chain else None)
            if not lengths:
                return own
            ends = ([end(log_waits[length]) for length in lengths] for end in (min, max))
            low, high = (float(np.exp(np.interp(log(stretch.length), np.log(lengths), known))) for known in ends)
            return replace(own, around=(low, high), longest=min(longest, _SLOWER * high))

        return focus

    def _beam_pass(self, number: int) -> list[Step]:
        """Returns the pass's schemes for the whole chain, the best first."""
        splits = splits_near_the_middle if number else balanced_splits
        count = len(stretches_of(self.chain, splits))
        beam = Beam(
            goal=self.goal,
            estimates=self.judge.estimates,
            rng=self.rng,
            breadth=max(4, round((self.depth.breadth if number else 6) * min(1, sqrt(_MANY_STRETCHES / count)))),
            splits=splits,
            focus=self._focus(),
            earlier=self.members,
            report=self._report,
        )
        schemes = [one.step for one in beam.of(self.chain)]
        self.members |= beam.members
        self.judge.estimates.keep_only((one.step, stretch) for stretch, own in self.members.items() for one in own)
        return [schemes[i] for i in np.argsort(-self.judge.estimated_scores(schemes), kind="stable")] if schemes else []

    def _local_search(self, is_exact: bool) -> LocalSearch:
        judge, scale = self.judge, sqrt(self.goal.effort * max(4, self.chain.length))
        limit = judge.work + min((_EXACT_WORK if is_exact else _ESTIMATED_WORK) * scale, self._work / 3)

        def has_work_left() -> bool:
            self._report()
            return judge.work < limit

        scores = judge.exact_scores if is_exact else judge.estimated_scores
        return LocalSearch(judge=judge, scores=scores, rng=self.rng, has_work_left=has_work_left, members=self.members)

    def _improved(self, scheme: Step) -> list[Step]:
        """The results of local searches by the estimates.

        One keeps the constraints, and one restores them afterwards.
        """

        def settled(scheme: Step, search: LocalSearch) -> Step:
            for _ in range(3):
                before, scheme = scheme, search.with_cutoffs_tuned(scheme, (1.07, 1.2, 1.5, 2.2))
                scheme = search.with_new_cutoffs(search.with_steps_changed(scheme), lambda step: len(step.inputs) == 2)
                if scheme is before:
                    break
            return scheme

        within = settled(scheme, self._local_search(is_exact=False))
        if not self.goal.has_constraints:
            return [within]
        priced = self._local_search(is_exact=False).with_price_on_constraint(within)
        results, search = [within, *([settled(within, priced)] if priced else [])], self._local_search(is_exact=False)
        for spread in (0.3, 0.04):
            results = [search.with_cutoffs_moved_together(one, spread, 24) for one in results]
        return results

    def _climb(self, scheme: Step) -> None:
        """Improve a scheme, and go on from the result for as long as that is the best and still gains."""
        while True:
            before = self.judge.highest
            self.judge.exact_scores(self._improved(scheme))
            if not (self.judge.highest > before + 10 * _GAIN and self.judge.work < self._work):
                return
            scheme = self.judge.best

    def _starts(self, schemes: Sequence[Step]) -> list[Step]:
        """The best schemes with shapes from which no local search has started.

        One that beats all before it is always among them.
        """
        starts = [schemes[0]] if schemes and self.judge.exact_scores(schemes[:1])[0] >= self.judge.highest else []
        self._shapes.update(map(shape_of, starts))
        for scheme in schemes:
            if len(starts) < self.depth.starts and (shape := shape_of(scheme)) not in self._shapes:
                self._shapes.add(shape)
                starts.append(scheme)
        return starts

    def _tune_exactly(self, scheme: Step) -> None:
        judge, search = self.judge, self._local_search(is_exact=True)
        scheme = search.with_new_cutoffs(scheme, lambda step: len(step.inputs) > 2 or judge.often_succeeds)
        for factor in (1.3, 1.1, 1.03, 1.01):
            while (tuned := search.with_cutoffs_tuned(scheme, (factor,))) is not scheme:
                scheme = tuned
        if judge.often_succeeds:
            self._local_search(is_exact=True).with_steps_changed(scheme)

    def _tune(self) -> None:
        """Improve the best scheme once more, find its simplest form, and tune its cut-offs by its exact figures.

        Where most attempts succeed the estimates are poor guides, so the best of other shapes are tuned as well.
        """
        judge = self.judge
        judge.exact_scores(
            [*self._improved(judge.best), self._local_search(is_exact=False).with_steps_changed(judge.best)]
        )
        tuned = {shape_of(judge.best)}
        self._tune_exactly(judge.best)
        while judge.often_succeeds and judge.work < self._work and len(tuned) <= self.depth.starts:
            if not (others := [one for one in judge.scores if shape_of(one) not in tuned]):
                break
            tuned.add(shape_of(scheme := max(others, key=judge.scores.__getitem__)))
            self._tune_exactly(scheme)

    def _for_the_average(self) -> list[Step]:
        """On a long, uneven chain: the scheme of a quick search on its average, which costs far less than a pass."""
        with suppress(NeverDelivers):
            if not self.chain.is_even and self.chain.length > _LONG:
                return [find(self.chain.averaged, self.goal, depth=QUICK).scheme]
        return []

    def run(self, hints: Sequence[Step], is_for_comparison: bool) -> None:
        judge, (least, most) = self.judge, self.depth.passes
        borrowed = self._for_the_average()
        judge.exact_scores([*filter(judge.fits, hints), *borrowed])
        if not borrowed:
            judge.delivering(self._beam_pass(0), 2)
        for number in range(1, most + 1):
            if judge.scores:
                judge.calibrate()
            before, work_before = judge.highest, judge.work
            schemes, beam_work = self._beam_pass(number), judge.work - work_before
            schemes = judge.delivering(schemes, self.depth.finalists)
            starts = [*(borrowed if number == 1 else ()), *self._starts(schemes)]
            if is_for_comparison and bits_lacking(judge.highest) > _FAR_FROM_A_KEY:
                return
            for position, start in enumerate(starts):
                if judge.work < self._work or (number, position) == (1, 0):
                    self._climb(start)
            if judge.work + beam_work > self._work or (number >= least and not judge.highest > before + _GAIN):
                break
        if judge.scores:
            self._tune()


def find(
    chain: Chain,
    goal: Goal,
    hints: Sequence[Step] = (),
    *,
    is_for_comparison: bool = False,
    depth: Depth | None = None,
    progress: Progress = silent,
) -> Found:
    """The best scheme that is found. It is never worse than a hint.

    If none meets the constraints, it is the closest. If none gives a key, it is the one with the highest fidelity, but
    a scheme for comparison is then the fastest.
    """
    search = _Search(interned(chain), goal, depth or Depth.of(goal.effort), progress)
    with np.errstate(all="ignore"):
        search.run(hints, is_for_comparison)
        if rounds := provable_rounds(chain, goal) if search.depth.proves else 0:
            score_class(search.judge, rounds)
        scheme, score = chosen(search.judge, search.members[search.chain], is_for_comparison)
    # The class was compared with the best scheme. If that did not pass its refinement, nothing is proved.
    return Found(scheme, score, rounds if scheme is search.judge.best or not is_useful(search.judge.highest) else 0)


def find_swaps(
    chain: Chain, goal: Goal, hints: Sequence[Step] = (), *, depth: Depth | None = None, progress: Progress = silent
) -> Found:
    """The best scheme that does not distil."""
    hints = [hint for hint in hints if not distils(hint)]
    return find(chain, replace(goal, max_pairs=1), hints, is_for_comparison=True, depth=depth, progress=progress)


def find_both(
    chain: Chain, goal: Goal, hints: Sequence[Step] = (), *, depth: Depth | None = None, progress: Progress = silent
) -> Compared:
    swaps = find_swaps(chain, goal, hints, depth=depth, progress=progress)
    return Compared(find(chain, goal, [swaps.scheme, *hints], depth=depth, progress=progress), swaps)
