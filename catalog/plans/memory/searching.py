"""Hand a request to the search that suits it: that of codes for perfect gates, or that of the gates themselves."""

from collections.abc import Sequence
from dataclasses import replace

from edp_catalog.plans.memory.answer import MemoryPlan
from edp_catalog.plans.memory.request import Goal, Request
from edp_catalog.runtime.progress import Progress, silent
from edp_catalog.runtime.workers import Runner, local


def best_of(plans: Sequence[MemoryPlan]) -> MemoryPlan:
    """The cheapest plan that reaches its target, or else the one with the least error. Of equal plans, the first."""
    return min(plans, key=lambda plan: (0, plan.raw_pairs) if plan.reached else (1, plan.pair_error))


def searched(
    request: Request,
    memories: Sequence[int] = (),
    targets: Sequence[float] = (),
    runner: Runner = local,
    progress: Progress = silent,
) -> list[MemoryPlan]:
    """Plans that include the best that was found for the request, for these smaller memories, and for these looser
    targets.
    """
    if (raw := request.without_rounds()) is not None:
        return [raw]
    if request.wants_circuits:
        from edp_catalog.plans.memory.gate_search.cheapest import plans_with_circuits

        goals = [Goal(memory, request.target) for memory in memories]
        goals += [Goal(request.memory, target) for target in (*targets, request.target)]
        return plans_with_circuits(request, goals, runner, progress)
    from edp_catalog.plans.memory.search.cheapest import plans_for

    looser = [plans_for(replace(request, target=one), [request.memory], runner, progress)[-1] for one in targets]
    plans = plans_for(request, [*memories, request.memory], runner, progress)
    return [*plans[::-1], *(request.answered(plan.stages) for plan in looser)]


def best_plan(request: Request, runner: Runner = local, progress: Progress = silent) -> MemoryPlan:
    return best_of(searched(request, runner=runner, progress=progress))
