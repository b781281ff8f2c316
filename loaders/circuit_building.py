"""Store the fronts of circuits for some hardware, or of schedules for a link.

Each fidelity is one transaction, and is kept if it is there.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import Any, TypeVar

import pyarrow as pa

from edp_catalog.hardware.task import Task
from edp_catalog.link.task import LinkTask
from edp_catalog.loaders.built import Built
from edp_catalog.loaders.writer import transaction
from edp_catalog.runtime.progress import Progress
from edp_catalog.runtime.workers import Runner, serial
from edp_catalog.storage import bulk_rows
from edp_catalog.storage.layout import COLLECTIONS
from edp_catalog.storage.sql_text import Connection, insert_row, literal

T = TypeVar("T", bound=Task | LinkTask)
Row = dict[str, Any]


def _question(task: Task) -> Row:
    sizes = {name: getattr(task, name) for name in ("k", "max_pairs", "max_gates", "max_width")}
    return {"noise": task.noise.name, "fidelity": task.fidelity, **vars(task.hardware), **sizes}


def _circuits(task: Task, runner: Runner) -> tuple[Row, list[Row]]:
    from edp_catalog.hardware.search import every_front

    return _question(task) | {"proved": task.proved}, [vars(found) for found in every_front(task, runner)]


def _schedules(task: LinkTask, runner: Runner) -> tuple[Row, list[Row]]:
    from edp_catalog.link.search.finding import every_front

    result = every_front(task, runner)
    search = _question(task.circuits) | vars(task.link) | {"proved": result.proved}
    return search, [vars(task.recomputed(found)) for found in result.found]


def _store(
    collection: str,
    name_column: str,
    search: Callable[[T, Runner], tuple[Row, list[Row]]],
    tasks: Sequence[T],
    connection: Connection,
    runner: Runner,
    progress: Progress,
) -> tuple[int, int]:
    """Returns the number of distinct names on the grid, and of the fidelities that were new."""
    searches, results = COLLECTIONS[collection]
    stored = {row[0] for row in connection.execute(f"SELECT id FROM {searches}").fetchall()}
    missing = [task for task in tasks if task.id not in stored]
    # A small search is one shard. A large one spreads its own shards over the workers.
    fronts: Iterable[tuple[Row, list[Row]]]
    if tasks[0].quick:
        fronts = runner(search, ((task, serial) for task in missing))
    else:
        fronts = (search(task, runner) for task in missing)
    progress(f"searching {name_column}s", 0, len(missing))
    for done, (task, (own, rows)) in enumerate(zip(missing, fronts, strict=True), 1):
        with transaction(connection):
            insert_row(connection, searches, {"id": task.id, **own})
            if rows:
                bulk_rows.insert(connection, results, pa.Table.from_pylist(rows), search_id=task.id)
        progress(f"searching {name_column}s", done, len(missing))
    ids = literal([task.id for task in tasks])
    query = f"SELECT count(DISTINCT {name_column}) FROM {results} WHERE search_id IN {ids}"
    return connection.execute(query).fetchall()[0][0], len(missing)


def store_circuits(
    task: Task, grid: Sequence[float], connection: Connection, runner: Runner, progress: Progress
) -> list[Built]:
    tasks = [replace(task, fidelity=fidelity) for fidelity in grid]
    count, new = _store("circuits", "circuit", _circuits, tasks, connection, runner, progress)
    return [Built.collection("circuits", n=task.max_pairs, k=task.k, noise=task.noise.name, count=count, new=new)]


def store_schedules(
    task: LinkTask, grid: Sequence[float], connection: Connection, runner: Runner, progress: Progress
) -> list[Built]:
    own, tasks = task.circuits, [task.at(fidelity) for fidelity in grid]
    count, new = _store("link", "schedule", _schedules, tasks, connection, runner, progress)
    return [Built.collection("link", n=own.max_pairs, k=own.k, noise=own.noise.name, count=count, new=new)]
