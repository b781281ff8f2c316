"""Build SQL from .sql files and Python values, and read its results."""

import glob
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import duckdb

Connection = duckdb.DuckDBPyConnection


def quoted(text: object) -> str:
    """A SQL string literal, for the few statements that take no parameters."""
    return "'" + str(text).replace("'", "''") + "'"


def path_pattern(path: Path) -> str:
    """A pattern that matches only this file.

    DuckDB reads a file's name as a pattern, in which *, ? and [ are wildcards.
    """
    return glob.escape(str(path))


def parquet_file(path: Path) -> str:
    """SQL for the rows of this one file. By default DuckDB would take a folder such as k=1 in its path for a column."""
    return f"read_parquet({quoted(path_pattern(path))}, hive_partitioning = false)"


def script(path: Path, **values: object) -> str:
    """A .sql file with its $names filled in.

    Values go in as literals because binding parameters makes DuckDB import pandas, which takes longer
    than a query does.
    """
    return re.sub(r"\$([a-z][a-z0-9_]*)", lambda name: literal(values[name[1]]), path.read_text("utf-8"))


def run(connection: Connection, path: Path, **values: object) -> Connection:
    return connection.execute(script(path, **values))


class Fragment(str):
    """SQL of our own, which `literal` and `script` put in as it is."""


def equal_to(values: Mapping[str, object]) -> Fragment:
    """The SQL condition that each of these columns has its value."""
    return Fragment(" AND ".join(f"{name} = {literal(value)}" for name, value in values.items()))


def literal(value: object) -> str:
    """A value as SQL. Text is always quoted, and a float keeps all its digits."""
    if isinstance(value, Fragment):
        return value
    if value is None:
        return "NULL"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(literal, value))}]"
    if isinstance(value, float):
        return f"'{value:.17g}'::DOUBLE"
    return str(value) if isinstance(value, int) else quoted(value)


def agrees(stored: str, recomputed: str) -> str:
    """SQL for whether two numbers differ by no more than another processor's rounding, or are both null."""
    close = f"abs({stored} - {recomputed}) <= 1e-13 + 1e-9 * abs({recomputed})"
    return f"coalesce({close}, {stored} IS NULL AND {recomputed} IS NULL)"


def insert_row(connection: Connection, table: str, row: dict[str, Any]) -> None:
    connection.execute(f"INSERT INTO {table} ({', '.join(row)}) VALUES ({', '.join(map(literal, row.values()))})")


def rows_by_name(connection: Connection) -> list[dict[str, Any]]:
    """The rows of the last query, by column name."""
    names = [column[0] for column in connection.description]
    return [dict(zip(names, row, strict=True)) for row in connection.fetchall()]


def any_row(connection: Connection, query: str) -> bool:
    return bool(connection.execute(f"{query} LIMIT 1").fetchall())


def first_column(connection: Connection, query: str) -> list[Any]:
    return [row[0] for row in connection.execute(query).fetchall()]
