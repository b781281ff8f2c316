"""Store the Pareto fronts of circuits for some hardware, at each fidelity of a grid."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import Any, TypeVar

from edp_catalog.device.parameters import GATE_KEYS
from edp_catalog.distillation.fidelity import parse_grid
from edp_catalog.errors import InputError, check_whole
from edp_catalog.hardware.task import Task
from edp_catalog.kinds import CIRCUITS, Kind
from edp_catalog.link.task import LinkTask
from edp_catalog.loaders.builders.builder import Builder, BuildRequest, Built, OpenBuild, SearchRows
from edp_catalog.runtime.workers import Runner, serial
from edp_catalog.storage.sql_text import first_column, literal

#: The keywords that limit a search of circuits or of schedules.
LIMITS = ("N", "K", "max_pairs", "max_gates", "width")
T = TypeVar("T", Task, LinkTask)


def limits_in(request: BuildRequest) -> list[int | None]:
    """The outputs, and the most pairs, gates and width that a request gives."""
    given = request.given
    if given.get("N") and given.get("max_pairs") not in (None, given["N"]):
        raise InputError("N and --max-pairs both give the most pairs of a circuit. Leave out one of them.")
    sizes = [given.get("K"), given.get("N", given.get("max_pairs")), given.get("max_gates"), given.get("width")]
    return [None if size is None else check_whole(size, "A size") for size in sizes]


def task_in(request: BuildRequest) -> Task:
    """The search of circuits that a request describes. Its fidelity is still to be set."""
    return Task.of(request.device.hardware, request.noise, *limits_in(request))


def question_columns(task: Task) -> dict[str, Any]:
    """The columns of a stored search that describe its input, its hardware and its limits."""
    sizes = {name: getattr(task, name) for name in ("k", "max_pairs", "max_gates", "max_width")}
    return {"noise": task.noise.name, "fidelity": task.fidelity, **vars(task.hardware), **sizes}


def store_fronts(
    build: OpenBuild, kind: Kind, limits: Task, tasks: Sequence[T], search: Callable[[T, Runner], SearchRows]
) -> list[Built]:
    """Store the fronts of circuits or of schedules for these tasks, which differ only in their fidelity."""

    def search_all(missing: list[T]) -> Iterable[SearchRows]:
        # A small search is one job for a worker. A large one spreads its own shards over the workers.
        if tasks[0].quick:
            return build.runner(search, ((task, serial) for task in missing))
        return (search(task, build.runner) for task in missing)

    new = build.store_missing(kind, {task.id: task for task in tasks}, search_all)
    rows = f"FROM {list(kind.tables)[-1]} WHERE search_id IN {literal([task.id for task in tasks])}"
    (count,) = first_column(build.connection, f"SELECT count(DISTINCT {kind.noun.removesuffix('s')}) {rows}")
    return [Built.of_searches(kind, n=limits.max_pairs, k=limits.k, noise=limits.noise, count=count, new=len(new))]


def _search(task: Task, runner: Runner) -> SearchRows:
    from edp_catalog.hardware.search import every_front

    return question_columns(task) | {"proved": task.proved}, [vars(found) for found in every_front(task, runner)]


def store_circuits(build: OpenBuild, task: Task, grid: Sequence[float]) -> list[Built]:
    return store_fronts(build, CIRCUITS, task, [replace(task, fidelity=fidelity) for fidelity in grid], _search)


def _build(request: BuildRequest) -> list[Built]:
    task = task_in(request)
    grid = task.grid if request.grid is None else parse_grid(request.grid, 2)
    with request.opened() as build:
        return store_circuits(build, task, grid)


BUILDER = Builder(
    selected_by=GATE_KEYS,
    dependent_keywords=("max_pairs", "max_gates", "width"),
    if_alone="--max-pairs, --max-gates and --width limit circuits. Add --gate-error, which may be 0.",
    keywords=LIMITS,
    reason="Circuits are built for one pass, with up to N pairs.",
    build=_build,
)
