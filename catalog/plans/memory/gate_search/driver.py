"""Drive the search of gates for one target in one memory."""

from collections.abc import Sequence
from math import log

from edp_catalog.distillation.iteration import FLOOR, TIE
from edp_catalog.plans.memory.gate_search import last_stages
from edp_catalog.plans.memory.gate_search.drafts import Draft
from edp_catalog.plans.memory.gate_search.early_stages import Candidate, EarlyStages
from edp_catalog.plans.memory.gate_search.last_stages import Attempt, Series
from edp_catalog.plans.memory.gate_search.rows import PAIRS
from edp_catalog.plans.memory.gate_search.setting import Setting
from edp_catalog.plans.memory.search.cheapest import Queue
from edp_catalog.plans.memory.search.prefixes import LEAST_RATIO
from edp_catalog.runtime.progress import Progress

_MOST_CHECKS = 10
#: This many attempts are chosen together, and then run on all cores. So the number of cores changes no answer.
_WAVE = 8
#: An attempt is made only if its priority is below the first number while early stages are still being added, and below
#: the second afterwards. A higher effort raises the second.
_URGENT, _WORTHWHILE = -1.7, 0.3
#: The early stages, and the urgent attempts between them, get at most this share of the work.
_EARLY_SHARE = 0.6
#: Until the target is reached, the search aims at this share of the least error so far.
_NEXT_ERROR = 0.99
#: At the end, up to this many plans have their cost lowered, if it is within this factor of the least.
_POLISHED, _NEAR = 4, 1.05


class Search:
    """One search. `made` holds the early stages that earlier searches for the same input have annealed."""

    def __init__(
        self, setting: Setting, memory: int, target: float, made: dict[Candidate, Draft], progress: Progress
    ) -> None:
        self._setting, self._memory, self._target, self._progress = setting, memory, target, progress
        self._early, self._series = EarlyStages(setting, memory, made), Queue[Series]()
        self._cost_to_beat, self._work, self._budget = 1 / FLOOR, 0.0, 0.0
        #: The plans that reach the target, and the plan with the least error.
        self.found: list[Draft] = []
        self.closest: Draft | None = None

    @property
    def _spent(self) -> float:
        return self._work + self._early.work

    def _consider(self, draft: Draft) -> None:
        if draft.memory <= self._memory:
            if draft.error <= self._target:
                self.found.append(draft)
                self._cost_to_beat = min(self._cost_to_beat, draft.raw_pairs)
            if draft.raw_pairs < 1 / FLOOR and (self.closest is None or draft.error < self.closest.error):
                self.closest = draft

    def _next_attempt(self, series: Series) -> Attempt | None:
        aim = self._target
        if self.closest and self._cost_to_beat == 1 / FLOOR:
            aim = max(aim, self.closest.error * _NEXT_ERROR)
        return series.next_attempt(self._cost_to_beat * (1 - TIE), aim)

    def _queue(self, series: Series) -> None:
        if attempt := self._next_attempt(series):
            self._series.put(attempt.priority, series)

    def _wave(self, priority: float) -> list[Attempt]:
        """The best attempts up to this priority. A series is put back if a cheaper plan has made it less promising."""
        wave: list[Attempt] = []
        while len(wave) < _WAVE and (queued := self._series.least) < priority:
            if attempt := self._next_attempt(self._series.take()):
                if attempt.priority <= queued:
                    wave.append(attempt)
                else:
                    self._series.put(attempt.priority, attempt.series)
        return wave

    def _make_attempts(self, priority: float, budget: float) -> None:
        while self._spent < budget and (wave := self._wave(priority)):
            self._progress("annealing gates", self._spent, self._budget)
            # A single attempt is made twice, with two seeds, so that no core is idle.
            tasks = [(self._setting, one, self._target, copy) for one in wave for copy in range(1 + (len(wave) == 1))]
            for task, (draft, work) in zip(tasks, list(self._setting.runner(last_stages.make, tasks)), strict=True):
                self._work += work
                self._consider(draft)
                task[1].series.record(draft, task[1].number + 1)
            for attempt in wave:
                self._queue(attempt.series)

    def _start_from(self, draft: Draft) -> None:
        self._consider(draft)
        if len(draft.losses):
            self._early.insist_on(draft)
        if draft.rows:
            series = Series(self._setting, draft.earlier, int(draft.rows[-1][PAIRS]) - draft.size, self._memory)
            # After two attempts, the next starts from the best gates so far, which are this plan's.
            series.record(draft, attempts=2)
            self._queue(series)

    def run(self, starts: Sequence[Draft], cost_to_beat: float, budget: float) -> None:
        """Search until this much work is done, or nothing is promising. The starts must include the raw pairs."""
        self._cost_to_beat, self._budget = min(self._cost_to_beat, cost_to_beat), budget
        for draft in starts:
            self._start_from(draft)
        while self._early.least_cost < self._cost_to_beat and self._spent < _EARLY_SHARE * budget:
            self._progress("annealing gates", self._spent, budget)
            for draft in self._early.up_to(self._early.least_cost * LEAST_RATIO, self._cost_to_beat):
                self._consider(draft)
                for checks in range(1, _MOST_CHECKS + 1):
                    self._queue(Series(self._setting, draft, checks, self._memory))
            self._make_attempts(_URGENT, _EARLY_SHARE * budget)
        self._make_attempts(_WORTHWHILE + log(self._setting.effort) / 4, budget)
        self._polish()

    def _polish(self) -> None:
        self.found.sort(key=lambda draft: draft.raw_pairs)
        near = [one for one in self.found[:_POLISHED] if one.rows and one.raw_pairs < self._cost_to_beat * _NEAR]
        for draft in self._setting.runner(last_stages.polished, ((self._setting, one, self._target) for one in near)):
            self._consider(draft)
        self.found.sort(key=lambda draft: draft.raw_pairs)
