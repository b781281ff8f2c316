"""Show the records beside a catalog's own rows, without writing to it.

A temporary view takes the name of each table, and holds its rows and those of the records. DuckDB looks for a name
among the temporary ones first, also where a stored view uses it. Of a unit that is in both, the catalog's is seen.
"""

import re
import warnings
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager
from itertools import chain
from pathlib import Path

import duckdb

from edp_catalog.storage import record_files
from edp_catalog.storage.catalog_file import (
    CONFINED,
    MEMORY_LIMIT,
    OFFLINE,
    READABLE,
    confine,
    has_table,
    if_there,
    is_absent,
    reading,
    revision,
    warn_if_partial,
)
from edp_catalog.storage.layout import COLLECTIONS, UNIT_TABLE
from edp_catalog.storage.sql_text import Connection, parquet_file, run

_SQL = Path(__file__).with_name("sql")
#: The collections that can hold records, with their public views.
VIEWS = {
    "circuits": ("circuits", "circuit_performance"),
    "adaptive": ("adaptive_performance",),
    "memory": ("memory_plans",),
}
#: For each table of a collection, SQL that stands for rows from outside the catalog.
Sources = dict[str, str]


def _record_tables() -> dict[str, Sources]:
    """For each collection that the records have: each table as a subquery, with the types that a catalog gives it."""
    files, found = record_files.files(), {}
    for name in VIEWS:
        tables = COLLECTIONS[name]
        if files.keys() >= tables.keys():
            head, *others = tables
            columns = {head: "* REPLACE (fidelity::DECIMAL(9, 8) AS fidelity)"} | dict.fromkeys(others, "*")
            found[name] = {table: f"(SELECT {columns[table]} FROM {parquet_file(files[table])})" for table in tables}
    return found


def _ids(connection: Connection, query: str) -> set[int]:
    return {row[0] for row in connection.execute(query).fetchall()}


def missing_ids(connection: Connection, collection: str, sources: Sources) -> set[int]:
    """Of the units in the sources that the catalog lacks."""
    head = UNIT_TABLE[collection]
    return _ids(connection, f"SELECT id FROM {sources[head]} ANTI JOIN edp.{head} USING (id)")


def _missing_rows(collection: str, table: str, sources: Sources) -> str:
    key = COLLECTIONS[collection][table]
    return f"FROM {sources[table]} r ANTI JOIN edp.{UNIT_TABLE[collection]} own ON own.id = r.{key}"


def add_missing(connection: Connection, collection: str, sources: Sources) -> None:
    """Insert the units that the catalog lacks. Their own table comes last, since it tells which those are."""
    for table in reversed(COLLECTIONS[collection]):
        connection.execute(f"INSERT INTO {table} BY NAME {_missing_rows(collection, table, sources)}")


def record_ids(connection: Connection, collection: str) -> set[int]:
    sources = _record_tables().get(collection)
    return _ids(connection, f"SELECT id FROM {sources[UNIT_TABLE[collection]]}") if sources else set()


def lay_over(connection: Connection, collections: Iterable[str] = COLLECTIONS) -> None:
    """For as long as this connection lasts. It may also be one with no catalog."""
    for name, sources in _record_tables().items():
        if name not in collections:
            continue
        if not has_table(connection, UNIT_TABLE[name]):
            for table, source in sources.items():
                connection.execute(f"CREATE TEMP VIEW {table} AS FROM {source}")
            run(connection, _SQL / f"{name}_views.sql")
        elif missing_ids(connection, name, sources):
            for table in sources:
                others = _missing_rows(name, table, sources)
                connection.execute(f"CREATE TEMP VIEW {table} AS FROM edp.{table} UNION ALL BY NAME {others}")


def copy_in(connection: Connection) -> None:
    """Add the records that a catalog lacks to its own tables."""
    for name, sources in _record_tables().items():
        add_missing(connection, name, sources)


def equal_to_records(connection: Connection, collection: str, ids: set[int]) -> set[int]:
    """Of these ids of records, those whose rows as this connection sees them are the record's, to the last digit."""
    sources, equal = _record_tables().get(collection, {}), set(ids)
    for table, source in sources.items() if ids else ():
        key = COLLECTIONS[collection][table]
        own, record = (f"FROM {rows} WHERE {key} IN ({', '.join(map(str, ids))})" for rows in (table, source))
        differing = f"({own} EXCEPT ALL {record}) UNION ALL ({record} EXCEPT ALL {own})"
        equal -= _ids(connection, f"SELECT {key} FROM ({differing})")
    return equal


def copies(connection: Connection) -> set[int]:
    """The ids of the catalog's units that are records, to the last digit.

    Records are copied a collection at a time. In a catalog that lacks some, an equal unit is one that the user built.
    """
    found: set[int] = set()
    for name, sources in _record_tables().items():
        if not has_table(connection, UNIT_TABLE[name]) or missing_ids(connection, name, sources):
            continue
        found |= equal_to_records(connection, name, record_ids(connection, name))
    return found


@contextmanager
def records_alone(collections: Iterable[str] = COLLECTIONS, confined: bool = False) -> Iterator[Connection]:
    with closing(duckdb.connect(config={**OFFLINE, "memory_limit": MEMORY_LIMIT, "temp_directory": ""})) as connection:
        if confined:
            confine(connection)
        lay_over(connection.execute("SET enable_progress_bar = false"), collections)
        yield connection


@contextmanager
def if_stored(path: Path, collection: str) -> Iterator[Connection | None]:
    """For questions that need no catalog, but are quicker where it or the records have their answer."""
    head = UNIT_TABLE[collection]
    with if_there(path) as own:
        if own and revision(own, path) in READABLE:
            lay_over(own, [collection])
            yield own if has_table(own, head) else None
            return
    with records_alone([collection]) as connection:
        yield connection if has_table(connection, head) else None


def names_records(query: str) -> bool:
    """Whether it speaks of one of their views, and so may do without a catalog."""
    return not set(re.findall(r"\w+", query.lower())).isdisjoint(chain(*VIEWS.values()))


@contextmanager
def reading_all(path: Path, mode: str, records_may_do: bool) -> Iterator[Connection]:
    """For SQL and exports, which can reach any row."""
    if records_may_do and is_absent(path) and _record_tables():
        warnings.warn(f"There is no catalog at {path}, so only the records are read.", stacklevel=2)
        with records_alone(confined=mode == CONFINED) as connection:
            yield connection
        return
    with reading(path, mode) as connection:
        warn_if_partial(connection)
        lay_over(connection)
        yield connection
