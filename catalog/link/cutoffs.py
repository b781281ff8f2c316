"""Choose a cut-off for each wait, for twirled and for untwirled pairs alike.

The searches take one cut-off for all waits. They are run with a few, and with none, which gives the schedules that are
worth tuning. For a front, the cut-offs of its members are then moved along a ladder of round times, for as long as that
gives new members. For a single aim they are tuned continuously. The figures are exact, but the choice is not proved
best.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from math import floor, inf, log10

from edp_catalog.device.link import Link
from edp_catalog.link.schedule import Schedule
from edp_catalog.link.schedule_text import parse_schedule
from edp_catalog.link.task import FRONT, RATE, Demands, Found, front
from edp_catalog.link.tuning import Tuner
from edp_catalog.runtime.progress import Progress

#: The cut-offs with which small schedules are searched, and those of the full size for a front; in mean waits for a
#: pair.
_SMALL_SEARCHES, _FULL_SEARCHES = (inf, 1, 0.3, 0.05), (0.7, 0.1)
#: From this many mean waits on, a cut-off is as good as none.
_LONGEST = 8
_ROUND_DIGITS = (1, 1.5, 2, 3, 5, 7)
#: The most evaluations for a front. For a single aim, so many schedules are scaled, and so many of those are tuned.
_MOST_EVALUATIONS, _SCALED, _TUNED = 2500, 24, 3


def cutoff_limits(link: Link) -> tuple[float, float]:
    return link.shortest_cutoff, _LONGEST / link.pair_rate


def cutoffs_in(schedule: Schedule) -> list[float]:
    return [schedule.steps[position].cutoff for position in schedule.waits_with_pairs_held]


def with_tuned_cutoffs(schedule: Schedule, cutoffs: Iterable[float], link: Link) -> Schedule:
    return schedule.with_cutoffs(inf if cutoff >= cutoff_limits(link)[1] else cutoff for cutoff in cutoffs)


def _ladder(link: Link) -> list[float]:
    low, high = cutoff_limits(link)
    powers = range(floor(log10(low)), floor(log10(high)) + 1)
    times = (float(f"{digits}e{power}") for power in powers for digits in _ROUND_DIGITS)
    return [low, *(time for time in times if low < time < high), inf]


@dataclass(frozen=True, kw_only=True)
class CutoffChoice:
    link: Link
    #: These must include the fidelity of the raw pairs as a least one.
    demands: Demands
    #: Searches with one cut-off for all waits. If the last argument is true, it takes only the smallest sizes.
    search: Callable[[Link, Demands, bool], Sequence[Found]]
    #: The fidelity and the rate of a schedule. Both are 0 if it never succeeds.
    figures: Callable[[Schedule], tuple[float, float]]
    progress: Progress

    def _searched(self, cutoff: float, demands: Demands, is_small: bool) -> Sequence[Found]:
        self.progress("choosing cut-offs", 0, 1)
        return self.search(replace(self.link, cutoff=cutoff), demands, is_small)

    def _round(self, waits: float) -> float:
        return next(time for time in _ladder(self.link) if time * self.link.pair_rate >= waits * 0.99)

    def _neighbours(self, schedule: Schedule) -> Iterator[Schedule]:
        """The schedule with all its cut-offs, or with one, a rung higher or lower."""
        ladder = _ladder(self.link)
        rungs = [ladder.index(cutoff) for cutoff in cutoffs_in(schedule)]
        for moved in (range(len(rungs)), *([place] for place in range(len(rungs)))):
            for step in (-1, 1):
                own = (min(max(rung + step * (place in moved), 0), len(ladder) - 1) for place, rung in enumerate(rungs))
                yield schedule.with_cutoffs(ladder[rung] for rung in own)

    def _widened(self, found: list[Found]) -> list[Found]:
        """Add the neighbours of the front's members, until the front no longer changes."""
        seen, expanded, known = {one.schedule for one in found}, set[str](), front(found, Demands())
        while len(seen) < _MOST_EVALUATIONS and (waiting := [one for one in known if one.schedule not in expanded]):
            self.progress("choosing cut-offs", len(seen), _MOST_EVALUATIONS)
            # A long front is thinned out, so that all its parts get their turn before the evaluations run out.
            for one in waiting[:: 1 + len(waiting) // 40]:
                expanded.add(one.schedule)
                for schedule in self._neighbours(parse_schedule(one.schedule)):
                    if str(schedule) not in seen:
                        seen.add(str(schedule))
                        known.append(Found.of(schedule, *self.figures(schedule)))
            known = front(known, Demands())
        return known

    def _tuned(self, found: Sequence[Found]) -> list[Found]:
        """Tune the cut-offs of the schedules that come nearest to the demands."""

        def distance(one: Found) -> float:
            if self.demands.aim == RATE:
                return abs(one.output_fidelity - self.demands.min_fidelity)
            return abs(log10(one.rate / self.demands.min_rate)) if self.demands.min_rate else -one.output_fidelity

        def figures(schedule: Schedule, cutoffs: tuple[float, ...]) -> tuple[float, float]:
            return self.figures(with_tuned_cutoffs(schedule, cutoffs, self.link))

        starts: dict[Schedule, list[float]] = {}
        for schedule in (parse_schedule(one.schedule) for one in sorted(found, key=distance)):
            starts.setdefault(schedule.with_cutoffs([inf] * len(cutoffs_in(schedule))), cutoffs_in(schedule))
        scaled = []
        for schedule, cutoffs in list(starts.items())[:_SCALED]:
            tuner = Tuner(partial(figures, schedule), [cutoff_limits(self.link)] * len(cutoffs), self.demands)
            scaled.append((tuner.scaled_together(cutoffs), tuner, schedule))
        results = [
            (tuner.improved(start), schedule)
            for start, tuner, schedule in sorted(scaled, key=lambda one: -one[0].value)[:_TUNED]
        ]
        return [
            Found.of(with_tuned_cutoffs(schedule, one.settings, self.link), one.fidelity, one.rate)
            for one, schedule in results
        ]

    def best(self, without_cutoffs: Sequence[Found]) -> list[Found]:
        """The front for the demands. It is never worse than the given answer with no cut-offs."""
        found = [one for waits in _SMALL_SEARCHES for one in self._searched(self._round(waits), Demands(), True)]
        if self.demands.aim == FRONT:
            found += [
                one for waits in _FULL_SEARCHES for one in self._searched(self._round(waits), self.demands, False)
            ]
            return front(self._widened([*found, *without_cutoffs]), self.demands)
        tuned = front([*self._tuned(found), *without_cutoffs], self.demands)
        # A larger schedule has more waits, so it needs longer cut-offs for the same rate.
        usual = min(cutoffs_in(parse_schedule(tuned[0].schedule)), default=inf) if tuned else self.link.shortest_cutoff
        binds = self.demands.aim == RATE or self.demands.min_rate > 0
        cutoffs = dict.fromkeys(
            self._round(min(factor * usual * self.link.pair_rate, 2)) for factor in ((1, 3) if binds else (1,))
        )
        larger = [one for cutoff in cutoffs for one in self._searched(cutoff, self.demands, False)]
        return front([*tuned, *self._tuned([*larger, *without_cutoffs])], self.demands)
