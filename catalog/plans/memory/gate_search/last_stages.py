"""The last stage of a plan: which size to anneal next after some early stages, and how promising that is.

With a given number of checks, more batches make a stage cheaper and raise its error. So a `Series` estimates the error
of each size from its results for fewer batches, and starts each attempt from the gates that it found there. Even and
odd numbers of pairs are kept apart: two checks can detect every single error on an even number, but not on an odd one.
"""

from dataclasses import dataclass
from math import inf, log

import numpy as np

from edp_catalog.plans.memory.gate_search.annealing import COST, PAIR_ERROR, Schedule, anneal, step_work
from edp_catalog.plans.memory.gate_search.drafts import MOST_OBSERVABLES, Draft
from edp_catalog.plans.memory.gate_search.rows import OUTPUTS, PAIRS, parts_of, row_of, without_gates
from edp_catalog.plans.memory.gate_search.setting import Setting, least_error_of

#: The steps of a first attempt, for each pair and each check and one more. Each further attempt is _LONGER times as
#: long.
_STEPS, _LONGER = 50, 4
#: After i + 1 attempts, a longer one is hoped to divide the error above its floor by _GAINS[i]. The last value repeats.
_GAINS = (2.2, 1.5, 1.25, 1.12, 1.06)
#: The error above its floor is taken to grow with this power of the number of batches.
_GROWTH = 1.3
#: The range of an attempt's work, and the most for one that rests on a forecast alone. A unit is about a nanosecond.
_LEAST_WORK, _MOST_WORK, _QUICK_WORK = 3e6, 8e8, 2e7
#: The attempt with the lowest priority runs first. With both errors taken above their floor, the priority is
#:     log max(hoped error / target, _SAFE_SHARE) + _WEIGHT_OF_WORK · log(work / _MOST_WORK)
#:     − _WEIGHT_OF_SAVING · min(log(cost to beat / hoped cost), _MOST_SAVING).
_WEIGHT_OF_WORK, _WEIGHT_OF_SAVING = 0.2, 3.0
_SAFE_SHARE, _MOST_SAVING = 0.35, 0.15
#: Other gates of the same size are hoped to lower the cost by this factor.
_CHEAPER = 1.005
#: At most this many stages are annealed together.
_STAGES = 3
#: The steps with which the cost of a finished plan is lowered, for each pair and each check, and their heat.
_POLISHING_STEPS, _POLISHING_HEAT = 1000, 0.1
_OVERHEAD = 1e6


@dataclass(frozen=True, kw_only=True)
class Attempt:
    series: "Series"
    batches: int
    #: How many attempts with as many batches went before it.
    number: int
    #: The plan whose gates it starts from, if any.
    start: Draft | None
    steps: int
    #: The attempt with the lowest priority goes first.
    priority: float


def _work(n: int, k: int) -> float:
    return step_work(n, k, 1 + 3 * k)


def _with_more_pairs(row: np.ndarray, n: int) -> np.ndarray:
    outputs, measured, gates = parts_of(row)
    return row_of([*outputs, *range(row[PAIRS], n)], measured, gates)


def _annealed(setting: Setting, before: Draft, row: np.ndarray, stages: int, schedule: Schedule) -> tuple[Draft, float]:
    """Anneal this last stage together with some before it, `stages` in all. Returns the plan and the work."""
    rows = [row]
    while len(rows) < stages and before.rows:
        before, rows = before.earlier, [before.rows[-1], *rows]
    found = anneal(rows, before.losses, setting.hardware, setting.max_gates, schedule)
    # The success that was found is that of all annealed stages, so those of the earlier ones are divided out.
    success = found.success
    for earlier in found.rows[:-1]:
        extended = before.with_stage(earlier, setting.hardware)
        earlier_success = earlier[PAIRS] / earlier[OUTPUTS] * before.raw_pairs / extended.raw_pairs
        success /= earlier_success
        before = extended
    return before.with_known_stage(found.rows[-1], success, found.error), found.work + _OVERHEAD * len(rows)


def polished(setting: Setting, draft: Draft, target: float) -> Draft:
    """Lower the cost of a plan that meets the target, mostly by dropping gates."""
    n, k = int(draft.rows[-1][PAIRS]), draft.size
    steps = int(min(_POLISHING_STEPS * n * (n - k), _MOST_WORK / _work(n, k)) * setting.effort)
    schedule = Schedule(aim=COST, target=target, steps=steps, seed=draft.seed(), heat=_POLISHING_HEAT)
    return _annealed(setting, draft.earlier, draft.rows[-1], _STAGES, schedule)[0]


def make(setting: Setting, attempt: Attempt, target: float, copy: int) -> tuple[Draft, float]:
    """Run an attempt, with a seed that differs for each copy. Returns its plan and its work."""
    series, start = attempt.series, attempt.start
    n, seed = attempt.batches * series.before.size, series.before.seed(attempt.batches, attempt.number, copy)
    schedule = Schedule(aim=PAIR_ERROR, target=target, steps=attempt.steps, seed=seed)
    if start is None:
        return _annealed(setting, series.before, without_gates(n, n - series.checks), 1, schedule)
    row = _with_more_pairs(start.rows[-1], n)
    return _annealed(setting, start.earlier, row, _STAGES if attempt.number else 1, schedule)


class Series:
    """The last stages with one number of checks, after one plan. Its dictionaries are by the number of batches."""

    def __init__(self, setting: Setting, before: Draft, checks: int, memory: int) -> None:
        self._setting, self.before, self.checks = setting, before, checks
        self._floor = least_error_of(setting.hardware)
        #: The forecasts of the cost and of the error, for the sizes that are allowed.
        forecast, self._costs, self._errors = before.forecast, dict[int, float](), dict[int, float]()
        for batches in range(2, len(forecast.n)):
            n, error = batches * before.size, float(forecast.pair_error[batches, checks])
            fits = setting.allows(n, n - checks) and before.memory_with(batches) <= memory
            if fits and error < inf and 3 * (n - checks) << checks <= MOST_OBSERVABLES:
                self._costs[batches] = before.raw_pairs * n / ((n - checks) * float(forecast.success[batches, checks]))
                self._errors[batches] = error
        self._best: dict[int, Draft] = {}
        self._attempts: dict[int, int] = {}

    def record(self, draft: Draft, attempts: int) -> None:
        """Take in a plan of this series, whose size has now had this many attempts."""
        batches = int(draft.rows[-1][PAIRS]) // self.before.size
        if batches in self._costs:
            self._best[batches] = min(self._best.get(batches, draft), draft, key=lambda one: one.error)
            self._attempts[batches] = attempts

    def _is_like(self, fewer: int, batches: int) -> bool:
        """Whether a result for fewer batches says something about these. With very few pairs, it does not."""
        size = self.before.size
        return fewer == batches or (
            fewer < batches and fewer * size >= 2 * self.checks and (batches - fewer) * size % 2 == 0
        )

    def _steps(self, batches: int, number: int) -> tuple[int, float]:
        """The steps of an attempt, and its work."""
        n = batches * self.before.size
        work = _work(n, n - self.checks)
        first = max(_STEPS * n * (self.checks + 1), _LEAST_WORK / work)
        steps = min(first * _LONGER**number, _MOST_WORK * self._setting.effort / work)
        return int(steps), steps * work

    def _attempt(self, batches: int, cost_to_beat: float, target: float) -> Attempt | None:
        floor, cost, start = self._floor, self._costs[batches], None
        excess, number = self._errors[batches], self._attempts.get(batches, 0)
        if like := max((fewer for fewer in self._best if self._is_like(fewer, batches)), default=0):
            start, gain = self._best[like], _GAINS[min(self._attempts[like], len(_GAINS)) - 1]
            excess = max(0, start.error - floor) * (batches / like) ** _GROWTH / gain
            # The forecast of the cost is optimistic, and no less so for more batches.
            cost *= max(1.0, start.raw_pairs / self._costs[like] / _CHEAPER)
        is_done = number >= len(_GAINS) + self._setting.effort.bit_length() or (
            number and self._best[batches].error <= target
        )
        if cost >= cost_to_beat or is_done:
            return None
        priority = log(max(excess / (target - floor), _SAFE_SHARE))
        priority += _WEIGHT_OF_WORK * log(self._steps(batches, number)[1] / _MOST_WORK)
        priority -= _WEIGHT_OF_SAVING * min(log(cost_to_beat / cost), _MOST_SAVING)
        if start is None:
            # No like size has been tried, so a smaller and quicker one goes first, with the priority of this one.
            smaller = [fewer for fewer in self._costs if self._is_like(fewer, batches)]
            batches = max((one for one in smaller if self._steps(one, 0)[1] <= _QUICK_WORK), default=smaller[0])
        return Attempt(
            series=self,
            batches=batches,
            number=number,
            # A short first attempt may have ended in a poor kind of circuit, so the second starts afresh.
            start=None if number == 1 else start,
            steps=self._steps(batches, number)[0],
            priority=priority,
        )

    def next_attempt(self, cost_to_beat: float, target: float) -> Attempt | None:
        """The most promising attempt. None if no stage of this series could give a cheaper plan."""
        useful = [batches for batches, cost in self._costs.items() if cost < cost_to_beat and target > self._floor]
        attempts = filter(None, (self._attempt(batches, cost_to_beat, target) for batches in useful))
        return min(attempts, key=lambda attempt: attempt.priority, default=None)
