"""Store the fronts of circuits for some hardware. Each fidelity is one transaction, and is kept if it is there."""

from collections.abc import Sequence
from dataclasses import replace

import pyarrow as pa

from edp_catalog.hardware.search import every_front
from edp_catalog.hardware.task import Task
from edp_catalog.loaders.writer import transaction
from edp_catalog.runtime.progress import Progress
from edp_catalog.runtime.workers import Runner, serial
from edp_catalog.storage import bulk_rows
from edp_catalog.storage.sql_text import Connection, literal


def store_circuits(
    task: Task, grid: Sequence[float], connection: Connection, runner: Runner, progress: Progress
) -> tuple[int, int]:
    """Returns the number of distinct circuits on the grid, and of the fidelities that were new."""
    tasks = [replace(task, fidelity=fidelity) for fidelity in grid]
    stored = {row[0] for row in connection.execute("SELECT id FROM circuit_search").fetchall()}
    missing = [one for one in tasks if one.id not in stored]
    # A small search is one shard. A large one spreads its own shards over the workers.
    fronts = (
        runner(every_front, ((one, serial) for one in missing))
        if task.quick
        else (every_front(one, runner) for one in missing)
    )
    progress("searching circuits", 0, len(missing))
    for done, (one, found) in enumerate(zip(missing, fronts, strict=True), 1):
        sizes = one.k, one.max_pairs, one.max_gates, one.max_width
        values = one.id, one.noise.name, one.fidelity, *vars(one.hardware).values(), *sizes, one.proved
        with transaction(connection):
            connection.execute(f"INSERT INTO circuit_search VALUES ({', '.join(map(literal, values))})")
            if found:
                bulk_rows.insert(
                    connection, "circuit_result", pa.Table.from_pylist([vars(row) for row in found]), search_id=one.id
                )
        progress("searching circuits", done, len(missing))
    ids = literal([one.id for one in tasks])
    ((count,),) = connection.execute(
        f"SELECT count(DISTINCT circuit) FROM circuit_result WHERE search_id IN {ids}"
    ).fetchall()
    return count, len(missing)
