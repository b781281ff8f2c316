"""The stages that another may follow: small circuits, each annealed for the error of its whole batch.

The plans that they make are taken by rising cost. As with perfect gates, one is kept only if its batch is the best so
far in some measure of its error, among those of its size that need no more memory.
"""

from collections.abc import Iterator

from edp_catalog.plans.memory.gate_search.annealing import BATCH_ERROR, MAX_BATCH, PAIR_ERROR, Schedule, anneal
from edp_catalog.plans.memory.gate_search.drafts import Draft
from edp_catalog.plans.memory.gate_search.rows import without_gates
from edp_catalog.plans.memory.gate_search.setting import Setting
from edp_catalog.plans.memory.search.cheapest import Queue
from edp_catalog.plans.memory.search.prefixes import BestSoFar, error_measures

_MOST_PAIRS, _MOST_CHECKS = 10, 4
#: A stage with up to this many pairs is annealed whatever the forecast of its error says.
_ALWAYS_TRIED = 4
#: The steps of one annealing, for each pair and each check.
_STEPS = 150
#: About how many nanoseconds a stage takes beside its annealing.
_OVERHEAD = 1.5e6
#: A plan is given up unless its batch is right at least this often.
_LEAST_FIDELITY = 0.25
#: A stage that may be annealed: the plan before it, its batches and its checks.
Candidate = tuple[Draft, int, int]


def _annealed(setting: Setting, before: Draft, batches: int, checks: int) -> tuple[Draft, float]:
    n = batches * before.size
    aim = BATCH_ERROR if n - checks > 1 else PAIR_ERROR
    schedule = Schedule(aim=aim, steps=_STEPS * n * checks, seed=before.seed(batches, checks))
    found = anneal([without_gates(n, n - checks)], before.losses, setting.hardware, setting.max_gates, schedule)
    return before.with_stage(found.rows[0], setting.hardware), found.work + _OVERHEAD


class EarlyStages:
    """The plans that a last stage may follow, within one memory."""

    def __init__(self, setting: Setting, memory: int, made: dict[Candidate, Draft]) -> None:
        """`made` holds the stages that earlier searches in this setting have annealed, and is added to."""
        self._setting, self._memory, self._made = setting, memory, made
        self._best_so_far = BestSoFar(setting.effort)
        self._sizes, self._drafts = Queue[Candidate](), Queue[tuple[Draft, bool]]()
        self.work = 0.0

    @property
    def least_cost(self) -> float:
        """No plan that is still to come costs less than this."""
        return min(self._sizes.least, self._drafts.least)

    def insist_on(self, draft: Draft) -> None:
        """Go on from this plan when its cost is reached, whatever its measures are."""
        if draft.memory < self._memory:
            self._drafts.put(draft.raw_pairs, (draft, True))

    def _queue_sizes(self, before: Draft) -> None:
        for batches in range(2, min(len(before.forecast.n), _MOST_PAIRS // before.size + 1)):
            n = batches * before.size
            for checks in range(max(1, n - MAX_BATCH), min(_MOST_CHECKS, n - 1) + 1):
                # The next stage takes at least two batches, so the memory must also hold one that waits.
                if self._setting.allows(n, n - checks) and before.memory_with(batches) + n - checks <= self._memory:
                    self._sizes.put(before.raw_pairs * n / (n - checks), (before, batches, checks))

    def _is_promising(self, size: Candidate, cost_to_beat: float) -> bool:
        before, batches, checks = size
        n, forecast = batches * before.size, before.forecast
        least_cost = before.raw_pairs * n / ((n - checks) * forecast.success[batches, checks])
        error_to_beat = self._best_so_far.thresholds[n - checks, before.memory_with(batches), 0]
        return bool(
            least_cost < cost_to_beat and (n <= _ALWAYS_TRIED or forecast.block_error[batches, checks] < error_to_beat)
        )

    def up_to(self, limit: float, cost_to_beat: float) -> Iterator[Draft]:
        """The further plans that are kept, up to this cost.

        The caller must keep `limit` so close to `least_cost` that no plan in between extends another.
        """
        sizes = [size for size in self._sizes.take_below(limit) if self._is_promising(size, cost_to_beat)]
        new = [size for size in sizes if size not in self._made]
        results = self._setting.runner(_annealed, ((self._setting, *size) for size in new))
        for size, (draft, work) in zip(new, results, strict=True):
            self._made[size] = draft
            self.work += work
        for size in sizes:
            self._drafts.put(self._made[size].raw_pairs, (self._made[size], False))
        for draft, is_insisted_on in self._drafts.take_below(min(limit, cost_to_beat)):
            measures = error_measures(draft.state[None])[0]
            is_better = self._best_so_far.is_beaten_by(measures, draft.size, draft.memory)
            if draft.state[0] > _LEAST_FIDELITY and (is_better or is_insisted_on):
                self._best_so_far.enter(draft.state, draft.size, draft.memory)
                self._queue_sizes(draft)
                self.work += _OVERHEAD
                yield draft
