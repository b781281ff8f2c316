"""Run users' own SQL, which can read the catalog and nothing else."""

import re
from collections.abc import Iterator
from typing import Any

import duckdb

from edp_catalog.errors import InputError, pass_on
from edp_catalog.kinds import STABLE_MACROS
from edp_catalog.queries.hints import hints_on_missing_rows
from edp_catalog.storage.sql_text import Connection

_OPTION = re.compile(rb"(?:analy[sz]e|format|verbose)\b", re.IGNORECASE)
# DuckDB writes a PIVOT as a temporary type and a SELECT.
_READING = (duckdb.StatementType.SELECT, duckdb.StatementType.CREATE)


def _explained(query: str) -> str:
    """The statement after EXPLAIN and its options."""
    text = query.encode()
    starts = [start for start, _ in duckdb.tokenize(query)][1:]
    if text[starts[0] :].startswith(b"(") and _OPTION.match(text, starts[1]):
        starts = starts[next(i for i, start in enumerate(starts) if text[start:].startswith(b")")) + 1 :]
    return text[next(start for start in starts if not _OPTION.match(text, start)) :].decode()


def _check(connection: Connection, query: str) -> None:
    statements = connection.extract_statements(query)
    if not statements:
        raise InputError('The query is empty. Try: edp sql "FROM families"')
    for statement in statements:
        if statement.type == duckdb.StatementType.EXPLAIN:
            # EXPLAIN ANALYZE runs what it explains.
            _check(connection, _explained(statement.query))
        elif statement.type not in _READING:
            raise InputError(f"SQL here is read-only, so {statement.type.name} is refused. Use SELECT.")


def _refusal(error: duckdb.Error) -> InputError:
    # For a macro without its arguments, DuckDB says that no such table exists, and suggests an unrelated view.
    for call in STABLE_MACROS:
        name = call.partition("(")[0]
        if f"table with name {name} does not exist" in str(error).lower():
            return InputError(f"{name} takes arguments. Write {call}, where each argument is a fidelity.")
    lines = str(error).partition("\n\nLINE")[0].split("\n")
    return InputError(f"The query failed: {' '.join(line.strip() for line in lines)} (`edp sql` lists the views.)")


def execute(connection: Connection, query: str) -> tuple[list[str], Iterator[tuple[Any, ...]]]:
    """Run a query on a confined connection. Returns the column names, made distinct, and the rows as they arrive."""
    try:
        _check(connection, query)
        connection.execute(query)
    except duckdb.Error as error:
        raise _refusal(error) from error

    def rows() -> Iterator[tuple[Any, ...]]:
        is_empty = True
        try:
            while batch := connection.fetchmany(2048):
                is_empty = False
                yield from batch
        except duckdb.Error as error:
            raise _refusal(error) from error
        pass_on(hints_on_missing_rows(connection, query, is_empty))

    names: list[str] = []
    for name, *_ in connection.description:
        while name in names:
            name += "_"
        names.append(name)
    return names, rows()
