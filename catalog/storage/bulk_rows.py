"""Move many rows into and out of a catalog."""

from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np
import pyarrow as pa

from edp_catalog.algebra import packed_protocols
from edp_catalog.algebra.family import CODES, Family
from edp_catalog.storage.sql_text import Connection, run

SQL = Path(__file__).with_name("sql")
# DuckDB loads a few large inserts on all cores, and many small ones on one.
_INSERT_ROWS = 3_000_000


def insert(connection: Connection, table: str, rows: pa.Table, **ids: int) -> None:
    constants = "".join(f"{int(value)} AS {name}, " for name, value in ids.items())
    connection.register("incoming", rows)
    connection.execute(f"INSERT INTO {table} BY NAME SELECT {constants}* FROM incoming")
    connection.unregister("incoming")


def insert_shards(connection: Connection, table: str, shards: Iterable[pa.Table], scenario_id: int) -> Iterator[int]:
    """Insert shards in large batches, and yield the size of each as it comes.

    All are inserted once this is exhausted.
    """
    waiting: list[pa.Table] = []
    for shard in shards:
        if sum(map(len, waiting)) >= _INSERT_ROWS:
            insert(connection, table, pa.concat_tables(waiting), scenario_id=scenario_id)
            waiting = []
        waiting.append(shard)
        yield len(shard)
    insert(connection, table, pa.concat_tables(waiting), scenario_id=scenario_id)


def stored_orbits(
    connection: Connection, family: Family, scenario_id: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For each stored orbit: the rows and the gate count of its first protocol, and the number of its protocols."""
    query = (
        f"SELECT label, two_qudit_gates, protocol_count FROM orbit WHERE scenario_id = {int(scenario_id)} ORDER BY id"
    )
    labels, gates, sizes = connection.execute(query).fetchnumpy().values()
    return packed_protocols.from_labels(list(labels), family), np.asarray(gates), np.asarray(sizes)


def stored_codes(connection: Connection, family: Family, family_id: int) -> tuple[np.ndarray, np.ndarray]:
    """The rows and the gate counts of the protocols that stand for a family's codes."""
    codes, gates = run(connection, SQL / "stored_codes.sql", family_id=family_id).fetchnumpy().values()
    return packed_protocols.from_codes(list(codes), family.n + family.k, family), np.asarray(gates, dtype=np.int16)


def stored_ancestors(connection: Connection, family: Family) -> tuple[np.ndarray, np.ndarray] | None:
    """The generators and class sizes of the stored codes on as many pairs with the next higher k, if there are any."""
    nearest = connection.execute(
        f"SELECT id, k FROM family WHERE (p, n, coverage) = ({family.p}, {family.n}, '{CODES}') AND k > {family.k} "
        "ORDER BY k"
    ).fetchone()
    if nearest is None:
        return None
    codes, sizes = run(connection, SQL / "stored_classes.sql", family_id=nearest[0]).fetchnumpy().values()
    return packed_protocols.from_codes(list(codes), family.n - nearest[1], family), np.asarray(sizes)
