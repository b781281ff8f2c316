"""Drive the search for the cheapest plan, for each of several memories at once.

All work waits in queues, ordered by its cost in raw pairs. For a code that is not made yet, that cost is an optimistic
forecast, and no bound. The queues are emptied in waves of rising cost. A wave is so narrow that it never holds both a
prefix and an extension of it. Work is dropped once a plan that fits its memory is as cheap. The result of each piece of
work is fixed by its seed. So the answer is the best of a set that only grows with the memory and with the target error.
"""

import heapq
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import count, islice
from math import inf, log
from typing import Generic, TypeVar

import numpy as np

from edp_catalog.algebra import compiled_linalg
from edp_catalog.algebra.family import MAX_PAIRS
from edp_catalog.codes import extension
from edp_catalog.distillation.iteration import FLOOR, TIE, reaches
from edp_catalog.plans.memory import certificate
from edp_catalog.plans.memory.answer import MemoryPlan
from edp_catalog.plans.memory.request import Request
from edp_catalog.plans.memory.search import annealing, last_codes, outputs, prefixes
from edp_catalog.plans.memory.search.forecast import spectra_of
from edp_catalog.plans.memory.search.last_codes import Attempt, Result
from edp_catalog.plans.memory.search.prefixes import BestSoFar, Candidate, Prefix, Shape
from edp_catalog.plans.memory.search.stops import best_hashing
from edp_catalog.plans.memory.search.windows import new_input
from edp_catalog.plans.memory.stages import Stage, StageFigures, memory_after
from edp_catalog.plans.small_codes import rotated_codes
from edp_catalog.runtime.compile_cache import compile_ahead
from edp_catalog.runtime.progress import Progress, silent
from edp_catalog.runtime.workers import Runner, local

Plan = Sequence[StageFigures]
_MOST_RAW_PAIRS = 1 / FLOOR
#: If the target is out of reach, this many codes are tried for a lower error.
_ATTEMPTS_FOR_CLOSEST = 100


T = TypeVar("T")


class Queue(Generic[T]):
    """Work that waits, ordered by its known or forecast cost in raw pairs. Items of equal cost keep their order."""

    def __init__(self) -> None:
        self._heap: list[tuple[float, int, T]] = []
        self._arrivals = count()

    def put(self, raw_pairs: float, item: T) -> None:
        heapq.heappush(self._heap, (raw_pairs, next(self._arrivals), item))

    @property
    def least(self) -> float:
        return self._heap[0][0] if self._heap else inf

    def take(self) -> T:
        return heapq.heappop(self._heap)[2]

    def take_below(self, limit: float) -> Iterator[T]:
        while self.least < limit:
            yield self.take()


class _Search:
    """One search at one effort.

    The largest memory gets every attempt. At the least effort, the others get only quick attempts.
    """

    def __init__(
        self, request: Request, memories: Sequence[int], hashes: bool, runner: Runner, progress: Progress
    ) -> None:
        self._request, self._target, self._effort, self._hashes = request, request.target, request.effort, hashes
        self._memories, self._runner, self._progress = sorted(memories), runner, progress
        self._best: dict[int, Plan] = {}
        self._prefixes: list[Prefix] = []
        self._best_so_far = BestSoFar(request.effort)
        self._shapes, self._candidates = Queue[tuple[Shape, float]](), Queue[Candidate]()
        self._attempts, self._results = Queue[Attempt](), Queue[Result]()

    def _cost_to_beat(self, memory: int) -> float:
        """The cost that a plan with this memory must stay below, to be of use."""
        at = bisect_left(self._memories, memory)
        if at == len(self._memories):
            return 0.0
        plan = self._best.get(self._memories[at])
        return plan[-1].raw_pairs * (1 - TIE) if plan else _MOST_RAW_PAIRS

    def _certify(self, stages: Sequence[Stage]) -> None:
        """Evaluate a plan by the plain code, and keep it for each memory in which it is the cheapest so far."""
        plan = certificate.figures(stages, self._request)
        if reaches(plan[-1].pair_error, self._target):
            for memory in self._memories:
                if memory >= plan[-1].memory and plan[-1].raw_pairs < self._cost_to_beat(memory):
                    self._best[memory] = plan

    def _go_on_from(self, prefix: Prefix) -> None:
        """Try to end this prefix with hashing, and queue both the last codes and the further small codes that may
        follow it.
        """
        self._prefixes.append(prefix)
        self._best_so_far.enter(prefix.state, prefix.size, prefix.memory)
        if prefix.stages and reaches(prefix.pair_error, self._target):
            self._certify(prefix.stages)
        spectra = spectra_of(prefix.state, prefix.most_batches(self._memories[-1]))
        for memory in self._memories if self._hashes else ():
            spare, cost_to_beat = memory - prefix.memory, self._cost_to_beat(memory) / prefix.raw_pairs
            if ending := best_hashing(
                spectra, size=prefix.size, spare=spare, target=self._target, cost_to_beat=cost_to_beat
            ):
                self._certify((*prefix.stages, *ending))
        costs_to_beat = [
            self._cost_to_beat(memory_after(prefix.memory, batches, prefix.size)) for batches in range(MAX_PAIRS + 1)
        ]
        for attempt in last_codes.first_attempts(prefix, spectra, self._target, self._effort, np.array(costs_to_beat)):
            self._attempts.put(attempt.raw_pairs, attempt)
        for shape, forecast_error in prefixes.early_shapes(prefix, spectra):
            self._shapes.put(shape.raw_pairs(success=1), (shape, forecast_error))

    def _extend_prefixes(self, limit: float) -> None:
        """Add a small code to prefixes, up to this cost.

        This runs on one core, since each piece is too short for threads to pay.
        """
        for shape, forecast_error in self._shapes.take_below(limit):
            thresholds = self._best_so_far.thresholds[shape.k, shape.memory]
            if shape.raw_pairs(success=1) < self._cost_to_beat(shape.memory) and forecast_error < thresholds[0]:
                for candidate in prefixes.candidates(shape, thresholds):
                    self._candidates.put(candidate.raw_pairs, candidate)
        for candidate in self._candidates.take_below(limit):
            shape = candidate.shape
            is_better = self._best_so_far.is_beaten_by(candidate.measures, shape.k, shape.memory)
            if is_better and candidate.raw_pairs < self._cost_to_beat(shape.memory):
                self._go_on_from(candidate.prefix())

    def _is_wanted(self, attempt: Attempt) -> bool:
        if attempt.raw_pairs >= self._cost_to_beat(attempt.shape.memory):
            return False
        return self._effort > 1 or attempt.raw_pairs < self._cost_to_beat(self._memories[-1]) or attempt.is_quick

    def _due_attempts(self, limit: float) -> Iterator[tuple[Attempt, float, int]]:
        """The attempts that cost less than the limit.

        They pause at a result, which may make the more costly attempts needless.
        """
        while self._attempts.least < min(limit, self._results.least):
            attempt = self._attempts.take()
            if attempt.forecast_error <= self._target and self._is_wanted(attempt):
                self._report(attempt.raw_pairs, f"annealing [[{attempt.shape.n},{attempt.shape.k}]] codes")
                yield attempt, self._target, self._effort

    def _end_with_codes(self, limit: float) -> None:
        """Make the last codes up to this cost, on all cores, and certify those that seem to reach the target."""
        while min(self._attempts.least, self._results.least) < limit:
            for result, longer in self._runner(last_codes.make, self._due_attempts(limit)):
                if longer:
                    self._attempts.put(longer.raw_pairs, longer)
                if result and result.pair_error <= self._target:
                    self._results.put(result.raw_pairs, result)
            if self._results.least < limit and self._results.least <= self._attempts.least:
                result = self._results.take()
                if result.raw_pairs < self._cost_to_beat(result.memory):
                    self._report(result.raw_pairs, "checking a plan")
                    self._certify(result.stages)

    def _report(self, raw_pairs: float, task: str) -> None:
        self._progress(task, log(raw_pairs), log(max(self._cost_to_beat(self._memories[-1]), raw_pairs)))

    def cheapest(self, known: dict[int, Plan]) -> dict[int, Plan]:
        """The best plan for each memory in which the target is reached.

        Only work that may beat the known plans is done.
        """
        self._best |= known
        limit = self._request.injection.raw_pairs_each
        self._report(limit, "searching for plans")
        self._go_on_from(Prefix(stages=(), raw_pairs=limit, memory=1, size=1, state=np.array(self._request.pair)))
        queues = (self._shapes, self._candidates, self._attempts, self._results)
        # The smallest memory has the most costly plan, so it decides when the search ends.
        while min(queue.least for queue in queues) < self._cost_to_beat(0):
            limit *= prefixes.LEAST_RATIO
            self._report(limit, "searching for plans")
            self._extend_prefixes(limit)
            self._end_with_codes(limit)
        return self._best

    def closest(self) -> Plan:
        """The plan with the least error, which may have no stages. Call this after `cheapest` has found nothing."""
        nearest = min(self._prefixes, key=lambda prefix: prefix.pair_error)
        plan, least = certificate.figures(nearest.stages, self._request), nearest.pair_error
        attempts: list[Attempt] = []
        for prefix in self._prefixes:
            spectra = spectra_of(prefix.state, prefix.most_batches(self._memories[-1]))
            attempts += last_codes.first_attempts(prefix, spectra, least, 1, np.full(MAX_PAIRS + 1, _MOST_RAW_PAIRS))
        quick = (
            attempt for attempt in sorted(attempts, key=lambda attempt: attempt.forecast_error) if attempt.is_quick
        )
        made = self._runner(last_codes.make, ((attempt, least, 1) for attempt in islice(quick, _ATTEMPTS_FOR_CLOSEST)))
        for result in sorted((result for result, _ in made if result), key=lambda result: result.pair_error):
            if result.pair_error < least * (1 - TIE):
                found = certificate.figures(result.stages, self._request)
                if found[-1].pair_error < least:
                    plan, least = found, found[-1].pair_error
        return plan


def _warm_up_small_codes() -> None:
    rotated_codes(3, 1)


def _compile_on_two_cores() -> None:
    """On the first run, another process compiles the classification of codes while this one compiles the annealing."""
    if compile_ahead(_warm_up_small_codes, extension.extensions, compiled_linalg.with_logicals, compiled_linalg.span):
        state = np.array([0.7, 0.1, 0.1, 0.1])
        fitted = annealing.from_scratch(new_input(state, size=1, batches=4), n=4, m=2, windows=1, seed=0)
        outputs.with_best_logicals(fitted.generators, state, size=1, failure=fitted.failure, seed=0)


def plans_for(
    request: Request, memories: Sequence[int], runner: Runner = local, progress: Progress = silent, hashes: bool = True
) -> list[MemoryPlan]:
    """A plan for each of these memories that reaches the target, or else the closest plan.

    The last memory is the request's own. Unless `hashes` is set, all stages are codes.
    """
    if (raw := request.without_rounds()) is not None:
        return [raw]
    _compile_on_two_cores()
    plans: dict[int, Plan] = {}
    # A finer search may pass over a prefix that did well in a coarser one, so each doubling of the effort is run in
    # turn.
    for doublings in range(request.effort.bit_length()):
        search = _Search(replace(request, effort=2**doublings), memories, hashes, runner, progress)
        plans = search.cheapest(plans)
    plans = plans or {request.memory: search.closest()}
    return [replace(request, memory=memory).answered(plans[memory]) for memory in sorted(plans)]
