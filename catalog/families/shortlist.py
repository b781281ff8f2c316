"""Find the few orbits of a complete family that can decide a question, without evaluating all the others to the end.

Method. This is branch and bound. All encoder classes of a stabilizer, that is all choices of its logical operators,
have the same success probability P and the same entropy after one round. So that round is evaluated once for each
stabilizer. A class can yield more than the others only by a second round, and then at most P·(k/n)². Stabilizers whose
bound is below the best value so far are skipped, and the other protocols stop as soon as their remaining pairs cannot
reach that value.

The orbits that come within a tie of the best are put on the list. The other orbits of each stabilizer are merged into
the first of them, which stands for them all when ties are counted. A question has the same answer on the shortlist as
on all orbits.
"""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from edp_catalog.distillation.baselines import upper_bound
from edp_catalog.distillation.iteration import NONE, TIE
from edp_catalog.distillation.planes import OUTPUT, PAIR, ROUNDS, SUCCESS, YIELD
from edp_catalog.families import sweep
from edp_catalog.families.fewest_gates import gate_counts
from edp_catalog.families.milestones import ORBIT, PAIR_FIDELITY, RAW_PAIRS
from edp_catalog.families.orbits import Representatives
from edp_catalog.families.scenario import Scenario
from edp_catalog.families.symmetry import relabellings
from edp_catalog.runtime.workers import local

SHARD = 4080
#: Every so many orbits are evaluated first, which brings the values to beat close to their final ones.
_SAMPLE_STRIDE = 251
#: An orbit is listed if it reaches this fraction of the best value. That is wider than any tie, so rounding decides
#: nothing.
_NEARLY = 1 - 10 * TIE
#: Constraints are met to within this, as in working_tables.sql.
_SLACK = 1e-13


class Shortlist:
    """The shortlist of one scenario.

    Each `keep_` method lists the orbits that one kind of question needs, and `representatives` returns them. The value
    of a protocol is its yield, or with `by_pair` the fidelity of its worst output pair. `report` is told what fraction
    of a pass is done.
    """

    def __init__(
        self,
        scenario: Scenario,
        fidelities: Sequence[float],
        report: Callable[[float], None],
        *,
        by_pair: bool = False,
        max_gates: int | None = None,
        min_fidelity: float | None = None,
        min_success: float | None = None,
    ) -> None:
        self._scenario, self._grid, self._report, self._by_pair = scenario, np.array(fidelities), report, by_pair
        family, counts = scenario.family, gate_counts(scenario.family)
        self._space = counts.space
        orbit, firsts = self._space.orbits(relabellings(family, scenario.noise, scenario.iteration))
        allowed = counts.counts[firsts] <= (np.inf if max_gates is None else max_gates)
        # Orbits are in label order, and so stabilizer by stabilizer.
        self._numbers, self._sizes = firsts[allowed], np.bincount(orbit)[allowed]
        self._gates = counts.counts[self._numbers]
        starts = np.diff(self._numbers // family.class_count, prepend=-1) > 0
        self._stabilizer = np.cumsum(starts, dtype=np.int32) - 1
        self._listed = np.zeros(len(self._numbers), dtype=bool)

        first = self._evaluate(np.flatnonzero(starts), self._grid, np.inf).planes
        success = first[SUCCESS]
        #: These arrays are indexed by fidelity and stabilizer. They say whether it meets the constraints, the value
        #: that all its classes reach, and an upper bound on what one class can reach beyond that.
        self._feasible = (first[OUTPUT] >= (min_fidelity or 0) - _SLACK) & (success >= (min_success or 0) - _SLACK)
        if by_pair:
            self._first_round_value, self._upper_bound = np.zeros_like(success), self._feasible.astype(float)
        else:
            entangled = np.array([upper_bound(scenario.noise, f) > 0 for f in fidelities])[:, None]
            repeats = self._feasible & entangled & (scenario.iteration != NONE)
            self._first_round_value = np.where(self._feasible, first[YIELD], 0.0)
            self._upper_bound = np.where(repeats, success * (family.k / family.n) ** 2, 0.0)

    def _evaluate(
        self, orbits: np.ndarray, fidelities: np.ndarray, to_beat: np.ndarray | float, kept_to_beat: float | None = None
    ) -> sweep.Shard:
        return sweep.iterated(
            rows=self._space.protocols(self._numbers[orbits]),
            gates=self._gates[orbits],
            scenario=self._scenario,
            fidelities=fidelities.tolist(),
            milestones=kept_to_beat is not None,
            to_beat=to_beat,
            kept_to_beat=kept_to_beat or 0,
        )

    def _shards(self, orbits: np.ndarray) -> Iterator[np.ndarray]:
        for start in range(0, len(orbits), SHARD):
            self._report(start / len(orbits))
            yield orbits[start : start + SHARD]

    def _can_beat(self, to_beat: np.ndarray) -> np.ndarray:
        """For each fidelity and stabilizer, whether one of its classes could come near the value to beat by itself."""
        return self._upper_bound > np.maximum(self._first_round_value, to_beat[:, None]) * _NEARLY

    def _values(self, orbits: np.ndarray, lanes: np.ndarray, to_beat: np.ndarray) -> tuple[np.ndarray, ...]:
        """Each orbit's value where that depends on its class, and 0 elsewhere.

        A value below `to_beat` may come out too low.
        """
        planes = self._evaluate(orbits, self._grid[lanes], np.inf if self._by_pair else to_beat[lanes] * _NEARLY).planes
        own = planes[PAIR] if self._by_pair else np.where(planes[ROUNDS] > 1, planes[YIELD], 0)
        if not self._feasible.all():
            own = own * self._feasible[lanes][:, self._stabilizer[orbits]]
        return orbits, lanes, own

    def _scan(self, orbits: np.ndarray, to_beat: np.ndarray) -> Iterator[tuple[np.ndarray, ...]]:
        """Compute `_values` at the fidelities where `to_beat` is within reach.

        The caller may raise `to_beat` on the way.
        """

        def tasks() -> Iterator[tuple]:
            can_improve = np.asarray(self._can_beat(to_beat).any(axis=0))
            for shard in self._shards(orbits[can_improve[self._stabilizer[orbits]]]):
                owners = slice(self._stabilizer[shard[0]], self._stabilizer[shard[-1]] + 1)
                if len(lanes := np.flatnonzero(self._can_beat(to_beat)[:, owners].any(axis=1))):
                    yield shard, lanes, to_beat.copy()

        return local(self._values, tasks())

    def keep_winners(self, best: np.ndarray) -> None:
        """List the orbits that tie for the highest value at some fidelity.

        `best` holds the highest values so far, and is raised in place.
        """
        np.maximum(best, self._first_round_value.max(axis=1), out=best)
        near = []
        all_orbits = np.arange(len(self._numbers))
        for part in (all_orbits[::_SAMPLE_STRIDE], all_orbits):
            for orbits, lanes, values in self._scan(part, best):
                best[lanes] = np.maximum(best[lanes], values.max(axis=1))
                lane, i = np.nonzero(values > best[lanes, None] * _NEARLY)
                near.append((orbits[i], lanes[lane], values[lane, i]))
        for orbits, lanes, values in near:
            self._listed[orbits[values > best[lanes] * _NEARLY]] = True

    def _scores(self, orbits: np.ndarray, best: np.ndarray, ratio: float) -> Iterator[tuple[np.ndarray, ...]]:
        """The orbits whose value depends on their class somewhere, with their worst ratio to `best` and the sum of
        their values.

        Ratios are exact from `ratio` upwards.
        """
        positive = best > 0
        for shard, lanes, own in self._scan(orbits, best * ratio):
            has_own_value = own.any(axis=0)
            values = self._first_round_value[:, self._stabilizer[shard[has_own_value]]]
            values[lanes] = np.maximum(values[lanes], own[:, has_own_value])
            yield shard[has_own_value], (values[positive] / best[positive, None]).min(axis=0), values.sum(axis=0)

    def reached_ratio(self, best: np.ndarray) -> float:
        """A worst-case ratio to `best` that some protocol reaches."""
        if not (positive := best > 0).any():
            return 1.0
        shared = (self._first_round_value[positive] / best[positive, None]).min(axis=0).max()
        winners = self._scores(np.flatnonzero(self._listed), best, 0)
        return float(max([shared, *(worst.max(initial=0) for _, worst, _ in winners)]))

    def keep_most_robust(self, best: np.ndarray, ratio: float) -> None:
        """List the orbits that may have the highest worst-case ratio to `best`, given that some protocol reaches
        `ratio`.
        """
        if ratio >= 1 - TIE:
            return
        reach = np.maximum(self._first_round_value, self._upper_bound) >= best[:, None] * ratio * _NEARLY
        found = list(self._scores(np.flatnonzero(reach.all(axis=0)[self._stabilizer]), best, ratio))
        if found:
            orbits, worst, total = (np.concatenate(column) for column in zip(*found, strict=True))
            # Where every protocol has the value 0 somewhere, the total decides.
            score, top = (worst, top) if (top := worst.max(initial=ratio)) > 0 else (total, total.max(initial=0))
            self._listed[orbits[score >= top * _NEARLY]] = True

    def keep_best_pairs(self) -> None:
        """At one fidelity, list the classes of each stabilizer whose worst output pair is best."""
        values = np.zeros(len(self._numbers))
        for orbits, _, own in self._scan(np.arange(len(values)), np.zeros(1)):
            values[orbits] = own[0]
        top = np.zeros(self._first_round_value.shape[1])
        np.maximum.at(top, self._stabilizer, values)
        self._listed |= values > top[self._stabilizer] * _NEARLY

    def keep_milestones(self, target: float, kept: float = 0.0) -> float:
        """At one fidelity, list the orbits that reach a target most cheaply. A target of 0 stands for every target.

        `kept` is the most output pairs per raw pair with which the target has been reached so far. Its new value is
        returned.
        """

        def milestones_of(orbits: np.ndarray, kept_to_beat: float) -> tuple[np.ndarray, np.ndarray]:
            entries = self._evaluate(orbits, self._grid, np.inf, kept_to_beat).entries
            entries = entries[entries[:, PAIR_FIDELITY] >= target - _SLACK]
            return orbits[entries[:, ORBIT].astype(np.int64)], 1 / entries[:, RAW_PAIRS]

        by_gates, near = np.argsort(self._gates, kind="stable"), []
        for part in (by_gates[::_SAMPLE_STRIDE], by_gates):
            for orbits, shares in local(milestones_of, ((shard, kept * _NEARLY) for shard in self._shards(part))):
                kept = shares.max(initial=kept) if target else 0.0
                near.append((orbits, shares))
        for orbits, shares in near:
            self._listed[orbits[shares > kept * _NEARLY]] = True
        return kept

    def representatives(self) -> Representatives:
        """The listed orbits, and one orbit of each stabilizer that stands for its other orbits, in the order that
        breaks ties.
        """
        rest = np.flatnonzero(~self._listed)
        owners = self._stabilizer[rest]
        starts = np.flatnonzero(np.diff(owners, prepend=-1))
        places = self._gates[rest].astype(np.int64) * len(self._numbers) + rest
        firsts = np.minimum.reduceat(places, starts) % len(self._numbers)
        sizes = self._sizes.copy()
        sizes[firsts] = np.add.reduceat(sizes[rest], starts)
        chosen = np.union1d(np.flatnonzero(self._listed), firsts)
        chosen = chosen[np.argsort(self._gates[chosen], kind="stable")]
        rows = self._space.protocols(self._numbers[chosen])
        return Representatives(self._scenario.family, rows, self._gates[chosen], sizes[chosen])
