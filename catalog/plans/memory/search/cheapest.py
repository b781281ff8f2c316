"""The cheapest plan that is found for each of some memories.

A plan is a prefix of small codes and an ending: one larger code, or hashing. Work is done by rising cost, in waves too
narrow for a prefix and its extension, and is dropped once a plan in its memory is as cheap. What each piece yields is
fixed by its seed. So the answer is the best of a set that only grows with the memory and with the target error.
"""

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice
from math import log

import numpy as np

from edp_catalog.algebra.family import MAX_PAIRS
from edp_catalog.distillation.iteration import FLOOR, TIE, reaches
from edp_catalog.plans.memory import certificate
from edp_catalog.plans.memory.answer import MemoryPlan, Request
from edp_catalog.plans.memory.search import last_codes, prefixes, rehearsal
from edp_catalog.plans.memory.search.last_codes import Attempt, Result
from edp_catalog.plans.memory.search.prefixes import Offer, Prefix, Records, Shape
from edp_catalog.plans.memory.search.queue import Queue
from edp_catalog.plans.memory.search.spectra import spectra_of
from edp_catalog.plans.memory.search.stops import best_hashing
from edp_catalog.plans.memory.stages import Stage, StageFigures, memory_after
from edp_catalog.runtime.progress import Progress, silent
from edp_catalog.runtime.workers import Runner, local

Plan = Sequence[StageFigures]
_MOST_RAW_PAIRS = 1 / FLOOR
#: Where the target is out of reach, so many codes are tried for a lower error.
_CLOSING_ATTEMPTS = 100


class _Search:
    """The largest memory gets every attempt. At the least effort the others get only the quick ones."""

    def __init__(self, request: Request, memories: Sequence[int], runner: Runner, progress: Progress) -> None:
        self._pair, self._target, self._effort = request.noise.state(request.fidelity), request.target, request.effort
        self._memories, self._runner, self._progress = sorted(memories), runner, progress
        self._best: dict[int, Plan] = {}
        self._prefixes: list[Prefix] = []
        self._records = Records(request.effort)
        self._shapes, self._offers = Queue[tuple[Shape, float]](), Queue[Offer]()
        self._attempts, self._results = Queue[Attempt](), Queue[Result]()

    def _bar(self, memory: int) -> float:
        """What a plan with this memory must cost less than, to be of use."""
        at = bisect_left(self._memories, memory)
        if at == len(self._memories):
            return 0.0
        plan = self._best.get(self._memories[at])
        return plan[-1].raw_pairs * (1 - TIE) if plan else _MOST_RAW_PAIRS

    def _certify(self, stages: Sequence[Stage]) -> None:
        plan = certificate.figures(stages, self._pair)
        if reaches(plan[-1].pair_error, self._target):
            for memory in self._memories:
                if memory >= plan[-1].memory and plan[-1].raw_pairs < self._bar(memory):
                    self._best[memory] = plan

    def _go_on_from(self, prefix: Prefix) -> None:
        self._prefixes.append(prefix)
        self._records.enter(prefix)
        if prefix.stages and reaches(prefix.pair_error, self._target):
            self._certify(prefix.stages)
        spectra = spectra_of(prefix.state, prefix.most_batches(self._memories[-1]))
        for memory in self._memories:
            spare, bar = memory - prefix.memory, self._bar(memory) / prefix.raw_pairs
            if ending := best_hashing(spectra, size=prefix.size, spare=spare, target=self._target, bar=bar):
                self._certify((*prefix.stages, *ending))
        bars = [self._bar(memory_after(prefix.memory, batches, prefix.size)) for batches in range(MAX_PAIRS + 1)]
        for attempt in last_codes.first_attempts(prefix, spectra, self._target, self._effort, np.array(bars)):
            self._attempts.put(attempt.raw_pairs, attempt)
        for shape, hope in prefixes.early_shapes(prefix, spectra):
            self._shapes.put(shape.raw_pairs(success=1), (shape, hope))

    def _extend_prefixes(self, limit: float) -> None:
        """On one core, since each piece takes less time than threads need to take turns."""
        for shape, hope in self._shapes.take_below(limit):
            bars = self._records.bars[shape.k, shape.memory]
            if shape.raw_pairs(success=1) < self._bar(shape.memory) and hope < bars[0]:
                for offer in prefixes.offers(shape, bars):
                    self._offers.put(offer.raw_pairs, offer)
        for offer in self._offers.take_below(limit):
            if offer.raw_pairs < self._bar(offer.shape.memory) and self._records.is_beaten_by(offer):
                self._go_on_from(offer.prefix())

    def _is_wanted(self, attempt: Attempt) -> bool:
        if attempt.raw_pairs >= self._bar(attempt.shape.memory):
            return False
        return self._effort > 1 or attempt.raw_pairs < self._bar(self._memories[-1]) or attempt.is_quick

    def _due_attempts(self, limit: float) -> Iterator[tuple[Attempt, float, int]]:
        """They pause at a result, which may make the dearer ones needless."""
        while self._attempts.least < min(limit, self._results.least):
            attempt = self._attempts.take()
            if attempt.hope <= self._target and self._is_wanted(attempt):
                self._report(attempt.raw_pairs, f"annealing [[{attempt.shape.n},{attempt.shape.k}]] codes")
                yield attempt, self._target, self._effort

    def _end_with_codes(self, limit: float) -> None:
        while min(self._attempts.least, self._results.least) < limit:
            for result, longer in self._runner(last_codes.make, self._due_attempts(limit)):
                if longer:
                    self._attempts.put(longer.raw_pairs, longer)
                if result and result.pair_error <= self._target:
                    self._results.put(result.raw_pairs, result)
            if self._results.least < limit and self._results.least <= self._attempts.least:
                result = self._results.take()
                if result.raw_pairs < self._bar(result.memory):
                    self._report(result.raw_pairs, "checking a plan")
                    self._certify(result.stages)

    def _report(self, raw_pairs: float, task: str) -> None:
        self._progress(task, log(raw_pairs), log(max(self._bar(self._memories[-1]), raw_pairs)))

    def cheapest(self, known: dict[int, Plan]) -> dict[int, Plan]:
        """For the memories in which the target is reached. Only what may beat the known plans is tried."""
        self._best |= known
        self._report(1, "searching for plans")
        self._go_on_from(Prefix(stages=(), raw_pairs=1.0, memory=1, size=1, state=np.array(self._pair)))
        limit, queues = 1.0, (self._shapes, self._offers, self._attempts, self._results)
        while min(queue.least for queue in queues) < self._bar(0):
            limit *= prefixes.LEAST_RATIO
            self._report(limit, "searching for plans")
            self._extend_prefixes(limit)
            self._end_with_codes(limit)
        return self._best

    def closest(self) -> Plan:
        """Once `cheapest` has found nothing: the plan with the least error, which may have no stages."""
        nearest = min(self._prefixes, key=lambda prefix: prefix.pair_error)
        plan, least = certificate.figures(nearest.stages, self._pair), nearest.pair_error
        attempts: list[Attempt] = []
        for prefix in self._prefixes:
            spectra = spectra_of(prefix.state, prefix.most_batches(self._memories[-1]))
            attempts += last_codes.first_attempts(prefix, spectra, least, 1, np.full(MAX_PAIRS + 1, _MOST_RAW_PAIRS))
        quick = (attempt for attempt in sorted(attempts, key=lambda attempt: attempt.hope) if attempt.is_quick)
        made = self._runner(last_codes.make, ((attempt, least, 1) for attempt in islice(quick, _CLOSING_ATTEMPTS)))
        for result in sorted((result for result, _ in made if result), key=lambda result: result.pair_error):
            if result.pair_error < least * (1 - TIE):
                found = certificate.figures(result.stages, self._pair)
                if found[-1].pair_error < least:
                    plan, least = found, found[-1].pair_error
        return plan


def plans_for(
    request: Request, memories: Sequence[int], runner: Runner = local, progress: Progress = silent
) -> list[MemoryPlan]:
    """For each of these memories that reaches the target, or else the closest. The last memory is the request's."""
    if (raw := request.without_rounds()) is not None:
        return [raw]
    rehearsal.start()
    plans: dict[int, Plan] = {}
    # A finer search may pass over a prefix that was lucky in a coarser one, so each doubling of the effort gets a turn.
    for doublings in range(request.effort.bit_length()):
        search = _Search(replace(request, effort=2**doublings), memories, runner, progress)
        plans = search.cheapest(plans)
    plans = plans or {request.memory: search.closest()}
    return [replace(request, memory=memory).answered(plans[memory]) for memory in sorted(plans)]


def best_plan(request: Request, runner: Runner = local, progress: Progress = silent) -> MemoryPlan:
    return plans_for(request, [request.memory], runner, progress)[-1]
