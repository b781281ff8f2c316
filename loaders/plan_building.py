"""Store plans within a memory. Each is stored as it ends, and is kept if it is there."""

from collections import Counter
from collections.abc import Iterable, Sequence

from edp_catalog.distillation.fidelity import Fidelity, parse_fidelity, parse_grid
from edp_catalog.distillation.noise import Noise
from edp_catalog.errors import check_whole
from edp_catalog.loaders.built import Built
from edp_catalog.plans.memory.answer import Request
from edp_catalog.runtime.progress import Progress
from edp_catalog.runtime.workers import Runner, local, serial
from edp_catalog.storage.sql_text import Connection, insert_row

_FIDELITIES, _MEMORIES, _TARGET = (0.85, 0.9, 0.95, 0.99, 0.999), (10, 30, 50, 100, 300), 1e-12


def requests(
    noise: Noise, grid: str | None, target_error: Fidelity | None, memory: int | Iterable[int], effort: int | None
) -> list[Request]:
    """For each memory, each fidelity. What is not given takes its usual values."""
    given = list(memory) if isinstance(memory, Iterable) and not isinstance(memory, str) else [memory]
    return [
        Request(
            noise=noise,
            fidelity=fidelity,
            target=_TARGET if target_error is None else parse_fidelity(target_error, "target error"),
            memory=size,
            effort=1 if effort is None else check_whole(effort, "effort"),
        )
        for size in sorted({check_whole(one, "memory") for one in given}) or _MEMORIES
        for fidelity in (_FIDELITIES if grid is None else parse_grid(grid, 2))
    ]


def store_plans(wanted: Sequence[Request], connection: Connection, runner: Runner, progress: Progress) -> list[Built]:
    from edp_catalog.plans.memory.search.cheapest import best_plan

    stored = {row[0] for row in connection.execute("SELECT id FROM memory_plan").fetchall()}
    missing = [request for request in wanted if request.id not in stored]
    # A search keeps one machine's cores busy. On a cluster each is a shard.
    plans = map(best_plan, missing) if runner is local else runner(best_plan, ((one, serial) for one in missing))
    progress("finding plans", 0, len(missing))
    for done, (request, plan) in enumerate(zip(missing, plans, strict=True), 1):
        insert_row(connection, "memory_plan", request.row(plan))
        progress("finding plans", done, len(missing))
    new = Counter(request.memory for request in missing)
    return [
        Built.collection("memory", n=memory, k=None, noise=wanted[0].noise.name, count=count, new=new[memory])
        for memory, count in Counter(request.memory for request in wanted).items()
    ]
