"""Show the records that come with the package beside a catalog's own rows, without writing to the catalog.

A temporary view takes the name of each table, and holds both that table's rows and those of the records. DuckDB looks
for a name among the temporary views first, also where a stored view uses it. If the catalog and the records have a
search with the same id, the catalog's rows are the ones that are seen.
"""

import re
import warnings
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path

import duckdb

from edp_catalog.kinds import RECORD_KINDS, Kind
from edp_catalog.storage import record_files
from edp_catalog.storage.catalog_file import (
    CONFINED,
    MEMORY_LIMIT,
    OFFLINE,
    READABLE,
    confine,
    create_views,
    fill_missing_columns,
    has_table,
    if_there,
    is_absent,
    reading,
    revision,
    warn_if_partial,
)
from edp_catalog.storage.layout import with_default_columns
from edp_catalog.storage.sql_text import Connection, first_column, parquet_file

#: For each table of a kind, the SQL that stands for rows from outside the catalog.
Sources = dict[str, str]


def _record_sources(connection: Connection, kind: Kind) -> Sources:
    """The records of one kind, with the column types that a catalog gives them. It is empty if there are none."""
    files = record_files.files() if kind.has_records else {}
    if not files.keys() >= kind.tables.keys():
        return {}
    sources = {}
    for table in kind.tables:
        columns = "* REPLACE (fidelity::DECIMAL(9, 8) AS fidelity)" if table == kind.search_table else "*"
        rows = f"(SELECT {columns} FROM {parquet_file(files[table])})"
        sources[table] = with_default_columns(connection, kind, table, rows)
    return sources


def missing_ids(connection: Connection, kind: Kind, sources: Sources) -> set[int]:
    """The ids of the searches that the sources have and the catalog lacks."""
    table = kind.search_table
    return set(first_column(connection, f"SELECT id FROM {sources[table]} ANTI JOIN edp.{table} USING (id)"))


def _missing_rows(kind: Kind, table: str, sources: Sources) -> str:
    return f"FROM {sources[table]} r ANTI JOIN edp.{kind.search_table} own ON own.id = r.{kind.tables[table]}"


def add_missing(connection: Connection, kind: Kind, sources: Sources) -> None:
    """Insert the searches that the catalog lacks. The table of searches comes last, since it tells which those are."""
    for table in reversed(sources):
        connection.execute(f"INSERT INTO {table} BY NAME {_missing_rows(kind, table, sources)}")


def record_ids(connection: Connection, kind: Kind) -> set[int]:
    sources = _record_sources(connection, kind)
    return set(first_column(connection, f"SELECT id FROM {sources[kind.search_table]}")) if sources else set()


def lay_over(connection: Connection, kinds: Iterable[Kind] = RECORD_KINDS) -> None:
    """Show the records for as long as this connection lasts. The connection may also be one with no catalog."""
    for kind in kinds:
        if not (sources := _record_sources(connection, kind)):
            continue
        if not has_table(connection, kind.search_table):
            for table, source in sources.items():
                connection.execute(f"CREATE TEMP VIEW {table} AS FROM {source}")
            create_views(connection, kind)
        elif missing_ids(connection, kind, sources):
            for table in sources:
                own = with_default_columns(connection, kind, table, f"edp.{table}")
                both = f"FROM {own} UNION ALL BY NAME {_missing_rows(kind, table, sources)}"
                connection.execute(f"CREATE OR REPLACE TEMP VIEW {table} AS {both}")


def copy_in(connection: Connection) -> None:
    """Add the records that a catalog lacks to its own tables."""
    for kind in RECORD_KINDS:
        add_missing(connection, kind, _record_sources(connection, kind))


def equal_to_records(connection: Connection, kind: Kind, ids: set[int]) -> set[int]:
    """Those of these records' ids for which the rows that this connection sees equal the record, to the last digit."""
    equal = set(ids)
    for table, source in _record_sources(connection, kind).items() if ids else ():
        key = kind.tables[table]
        # A column that a migration added stands last, so the two sides are matched by the names of their columns.
        columns = ", ".join(f'"{column[0]}"' for column in connection.execute(f"FROM {source} LIMIT 0").description)
        among = f"WHERE {key} IN ({', '.join(map(str, ids))})"
        own, record = (f"SELECT {columns} FROM {rows} {among}" for rows in (table, source))
        differing = f"({own} EXCEPT ALL {record}) UNION ALL ({record} EXCEPT ALL {own})"
        equal -= set(first_column(connection, f"SELECT {key} FROM ({differing})"))
    return equal


def copied_ids(connection: Connection) -> set[int]:
    """The ids of the catalog's searches that are exact copies of records.

    Records are copied a whole kind at a time. If a catalog lacks some, a search that equals a record is the user's own.
    """
    found: set[int] = set()
    for kind in RECORD_KINDS:
        sources = _record_sources(connection, kind)
        if sources and has_table(connection, kind.search_table) and not missing_ids(connection, kind, sources):
            found |= equal_to_records(connection, kind, record_ids(connection, kind))
    return found


@contextmanager
def records_alone(kinds: Iterable[Kind] = RECORD_KINDS, confined: bool = False) -> Iterator[Connection]:
    """A connection that sees the records and no catalog."""
    with closing(duckdb.connect(config={**OFFLINE, "memory_limit": MEMORY_LIMIT, "temp_directory": ""})) as connection:
        if confined:
            confine(connection)
        lay_over(connection.execute("SET enable_progress_bar = false"), kinds)
        yield connection


@contextmanager
def if_stored(path: Path, kind: Kind) -> Iterator[Connection | None]:
    """A connection to the searches of one kind in the catalog and the records, or None if neither has its tables."""
    with if_there(path) as own:
        if own and (found := revision(own, path)) in READABLE:
            fill_missing_columns(own, found)
            lay_over(own, [kind])
            yield own if has_table(own, kind.search_table) else None
            return
    with records_alone([kind]) as connection:
        yield connection if has_table(connection, kind.search_table) else None


def names_records(query: str) -> bool:
    """Whether a query names a view of the records, so that it may be answered without a catalog."""
    words = set(re.findall(r"\w+", query.lower()))
    return any(words.intersection(kind.views) for kind in RECORD_KINDS)


@contextmanager
def reading_all(path: Path, mode: str, records_may_do: bool) -> Iterator[Connection]:
    """A connection for users' SQL and for exports, which can reach any row of the catalog and the records."""
    if records_may_do and is_absent(path) and record_files.files():
        warnings.warn(f"There is no catalog at {path}, so only the records are read.", stacklevel=2)
        with records_alone(confined=mode == CONFINED) as connection:
            yield connection
        return
    with reading(path, mode) as connection:
        warn_if_partial(connection)
        lay_over(connection)
        yield connection
