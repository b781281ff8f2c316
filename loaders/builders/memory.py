"""Store the cheapest plan that is found for each fidelity of a grid, and for each of several memories."""

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any

from edp_catalog.device.injection import INJECTION_KEYS, Injection
from edp_catalog.device.parameters import GATE_KEYS
from edp_catalog.distillation.fidelity import Fidelity, parse_fidelity, parse_grid
from edp_catalog.distillation.noise import Noise
from edp_catalog.errors import InputError, check_whole
from edp_catalog.kinds import MEMORY
from edp_catalog.loaders.builders.builder import Builder, BuildRequest, Built, OpenBuild, SearchRows
from edp_catalog.plans.memory.conditions import Conditions
from edp_catalog.plans.memory.request import Request
from edp_catalog.plans.memory.searching import best_plan
from edp_catalog.runtime.workers import local, serial

FIDELITIES, _MEMORIES, _TARGET = (0.85, 0.9, 0.95, 0.99, 0.999), (10, 30, 50, 100, 300), 1e-12


def on_grid(noise: Noise, fidelities: Iterable[float], **errors: Any) -> list[Conditions]:
    """The conditions at each fidelity. `errors` may give a `hardware` and an `injection`."""
    return [Conditions(noise=noise, fidelity=fidelity, **errors) for fidelity in fidelities]


def requests(
    conditions: Sequence[Conditions], target_error: Fidelity | None, memory: int | Iterable[int], effort: int | None
) -> list[Request]:
    """A request for each memory under each of these conditions. Whatever is not given takes its usual values."""
    given = list(memory) if isinstance(memory, Iterable) and not isinstance(memory, str) else [memory]
    if target_error is None and conditions[0].hardware.noisy:
        raise InputError("Noisy gates cannot reach the usual target of 1e-12. Give --target-error.")
    return [
        Request(
            **vars(one),
            target=_TARGET if target_error is None else parse_fidelity(target_error, "target error"),
            memory=size,
            effort=1 if effort is None else check_whole(effort, "effort"),
        )
        for size in sorted({check_whole(one, "memory") for one in given}) or _MEMORIES
        for one in conditions
    ]


def store_plans(build: OpenBuild, wanted: Sequence[Request]) -> list[Built]:
    def search_all(missing: list[Request]) -> Iterable[SearchRows]:
        # One search keeps a machine's cores busy. On a cluster, each search is one job for a worker.
        is_local = build.runner is local
        plans = map(best_plan, missing) if is_local else build.runner(best_plan, ((one, serial) for one in missing))
        return ((request.row(plan), []) for request, plan in zip(missing, plans, strict=True))

    new = Counter(one.memory for one in build.store_missing(MEMORY, {one.id: one for one in wanted}, search_all))
    return [
        Built.of_searches(MEMORY, n=memory, k=None, noise=wanted[0].noise, count=count, new=new[memory])
        for memory, count in Counter(request.memory for request in wanted).items()
    ]


def _build(request: BuildRequest) -> list[Built]:
    given = request.given
    grid = FIDELITIES if request.grid is None else parse_grid(request.grid, 2)
    conditions = on_grid(request.noise, grid, hardware=request.device.hardware, injection=Injection.among(given))
    wanted = requests(conditions, given.get("target_error"), given["memory"], given.get("effort"))
    with request.opened() as build:
        return store_plans(build, wanted)


BUILDER = Builder(
    selected_by=("memory",),
    dependent_keywords=("target_error", "effort", *INJECTION_KEYS),
    if_alone="--target-error, --effort and an injection are for plans. Add --memory, or leave them out.",
    keywords=GATE_KEYS,
    reason="Plans within a memory are built for a noise, a grid, a target and the error rates.",
    build=_build,
)
