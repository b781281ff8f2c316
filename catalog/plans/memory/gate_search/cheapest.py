"""Search the gates for several targets or memories in turn, and have the plain evaluator certify what is found."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import pairwise
from math import inf

from edp_catalog.distillation.iteration import TIE
from edp_catalog.errors import InputError
from edp_catalog.plans.memory import certificate, parts
from edp_catalog.plans.memory.answer import MemoryPlan, least_cost
from edp_catalog.plans.memory.circuit_stages import MOST_FOR_JOINT_STATE
from edp_catalog.plans.memory.gate_search import annealing, single_circuits, starts
from edp_catalog.plans.memory.gate_search.drafts import Draft, rows_of
from edp_catalog.plans.memory.gate_search.driver import Search
from edp_catalog.plans.memory.gate_search.early_stages import Candidate
from edp_catalog.plans.memory.gate_search.rows import OUTPUTS, PAIRS, without_gates
from edp_catalog.plans.memory.gate_search.setting import Setting, least_error_of
from edp_catalog.plans.memory.request import Goal, Request
from edp_catalog.plans.memory.search import forecast
from edp_catalog.plans.memory.stages import Code
from edp_catalog.runtime.compile_cache import compile_ahead
from edp_catalog.runtime.progress import Progress
from edp_catalog.runtime.workers import Runner

#: The work for the request itself at the least effort, and that for all other points of a front together. A unit is
#: about a nanosecond on one core.
_WORK, _FRONT_WORK = 2e10, 2e10
#: Stages that must have fewer pairs than this have few sizes to try, and get less work in proportion.
_PAIRS_FOR_ALL_WORK = 12
#: A target that the gates rule out gets this share of the work, which can only lower the least error a little.
_SHARE_IF_RULED_OUT = 0.3
#: The search aims this far below a target, since its own evaluator rounds differently from the plain one.
_MARGIN, _RELATIVE_MARGIN = 3e-17, 1e-9
#: If the plain evaluator refutes this many of the search's plans, the rest are not tried.
_MOST_REFUTED = 3


def _warm_up() -> None:
    """Run the compiled code once."""
    from edp_catalog.distillation.noise import Noise
    from edp_catalog.plans.memory.conditions import Conditions

    conditions = Conditions(noise=Noise.parse("werner"), fidelity=0.9)
    assert Draft.of_raw_pairs(conditions).with_stage(without_gates(2, 1), conditions.hardware).forecast


def _drafts(raw: Draft, stages: Sequence[Code], setting: Setting) -> Iterator[Draft]:
    """The plan after each of these stages, for as long as the search can go on from it."""
    draft = raw
    for row in rows_of([parts.circuit_of(stage) for stage in stages]):
        n, k = int(row[PAIRS]), int(row[OUTPUTS])
        if not setting.allows(n, k):
            return
        if k <= annealing.MAX_BATCH and n + k <= MOST_FOR_JOINT_STATE:
            yield (draft := draft.with_stage(row, setting.hardware))
        else:
            schedule = annealing.Schedule(aim=annealing.PAIR_ERROR, steps=1)
            found = annealing.anneal([row], draft.losses, setting.hardware, setting.max_gates, schedule)
            yield draft.with_known_stage(row, found.success, found.error)
            return


def _share_of_work(setting: Setting, memory: int, target: float) -> float:
    share = setting.effort * min(1, min(memory, setting.max_pairs) / _PAIRS_FOR_ALL_WORK)
    return share if target > least_error_of(setting.hardware) else share * _SHARE_IF_RULED_OUT


class _Plans:
    """The certified plans for one request."""

    def __init__(self, request: Request, least_memory: int, progress: Progress) -> None:
        """For a front, `least_memory` is that of its first point. A plan may reuse qubits to suit that memory too."""
        self._request, self._progress = request, progress
        self._tightest = replace(request, memory=least_memory)
        self.all = [request.answered(())]

    def certify(self, stages: Sequence[Code]) -> None:
        for variant in dict.fromkeys(
            tuple(parts.reusing_qubits(stages, one)) for one in (self._request, self._tightest)
        ):
            # A plan that never succeeds on this input is refused.
            with suppress(InputError):
                figures = certificate.figures(variant, self._request, self._progress)
                if figures and figures[-1].memory <= self._request.memory:
                    self.all.append(self._request.answered(figures))

    def least_cost(self, memory: int, target: float) -> float:
        return least_cost(self.all, memory, target)

    def take_best(self, search: Search, memory: int, target: float) -> None:
        for draft in search.found[:_MOST_REFUTED]:
            if draft.raw_pairs < self.least_cost(memory, target) * (1 - TIE):
                self.certify(draft.stages)
        if self.least_cost(memory, target) == inf and search.closest and memory == self._request.memory:
            self.certify(search.closest.stages)


def plans_with_circuits(
    request: Request, goals: Sequence[Goal], runner: Runner, progress: Progress
) -> list[MemoryPlan]:
    """Plans that include the cheapest that was found for each goal.

    The last goal is the request's own. If that is not reached, the plans include the one with the least error.
    """
    compile_ahead(_warm_up, annealing._anneal, forecast._convolve, forecast._sum_the_rest)
    memories = sorted({goal.memory for goal in goals})
    plans, setting = _Plans(request, memories[0], progress), Setting.of(request, runner)
    raw = Draft.of_raw_pairs(request)
    nesting = starts.with_one_output(request, progress)
    nested, repeated = nesting.within(request.memory), nesting.repeated(request.memory)
    drafts, made = [raw], dict[Candidate, Draft]()
    for stages in (nested, *starts.with_perfect_gates(request, memories, runner, progress)):
        plans.certify(stages)
        drafts += _drafts(raw, stages, setting)
    # The forecasts that steer the annealing assume a fidelity above 1/2, so other inputs do without it.
    for number, (memory, target) in enumerate(goals if request.pair[0] > 0.5 else (), 1):
        search = Search(setting, memory, target * (1 - _RELATIVE_MARGIN) - _MARGIN, made, progress)
        work = _WORK if number == len(goals) else _FRONT_WORK / len(goals)
        search.run(drafts, plans.least_cost(memory, target), work * _share_of_work(setting, memory, target))
        plans.take_best(search, memory, target)
        drafts += search.found[:1]
    costs = {goal: plans.least_cost(*goal) for goal in goals}
    for stages in single_circuits.best(request, costs, runner, progress):
        plans.certify(stages)
    # In the smallest memories of a front, often only rounds that reuse their qubits reach the target.
    for larger, memory in pairwise(reversed(memories)):
        if plans.least_cost(larger, request.target) < inf == plans.least_cost(memory, request.target):
            plans.certify(nesting.within(memory))
    return [replace(plan, repeated_circuits=tuple(str(stage.circuit) for stage in repeated)) for plan in plans.all]
