"""Check the protocols that have names: those that users imported, and the built-in ones."""

from collections.abc import Callable, Iterator

from edp_catalog.algebra.protocol import Protocol
from edp_catalog.errors import InputError
from edp_catalog.inputs.names import get_protocol
from edp_catalog.storage.catalog_file import has_table
from edp_catalog.storage.layout import named_columns
from edp_catalog.storage.sql_text import Connection, rows_by_name
from edp_catalog.verification.checking import Problem, Sampling, duplicate_rows
from edp_catalog.verification.plain_checks import row_holds


def _problems(
    connection: Connection, sampling: Sampling, prefix: str, protocol_of: Callable[[str, str], Protocol]
) -> Iterator[Problem]:
    """`protocol_of` takes a row's name and label, and gives the protocol that the row must describe."""
    protocols: dict[str, Protocol | None] = {}
    table, figures = f"{prefix}_protocol", f"{prefix}_figures"
    listed = f"SELECT name, label, p, n, k, stabilizer, logical_x, logical_z FROM {table} ORDER BY name"
    for name, *columns in connection.execute(listed).fetchall():
        if name in protocols:
            yield Problem("duplicate", table, f"{name} stands more than once")
        try:
            protocol = protocols[name] = protocol_of(name, columns[0])
            if named_columns(protocol) != columns:
                yield Problem("basis", name, "its operators are not those of its label")
        except InputError as error:
            protocols[name] = None
            yield Problem("basis", name, str(error))
    rows = rows_by_name(connection.execute(f"FROM {figures} ORDER BY name, noise, iteration, fidelity"))
    yield from duplicate_rows(figures, [(r["name"], r["noise"], r["iteration"], r["fidelity"]) for r in rows])
    if orphans := sum(row["name"] not in protocols for row in rows):
        yield Problem("orphan", figures, f"{orphans:,} rows belong to no named protocol")
    for row in sampling.rows_to_recompute(rows):
        if (named := protocols.get(row["name"])) and not row_holds(named, row, row["noise"], row["iteration"]):
            yield Problem(
                "performance", row["name"], f"the row at F = {row['fidelity']} differs from its recomputed value"
            )


def named_problems(connection: Connection, sampling: Sampling) -> Iterator[Problem]:
    yield from _problems(connection, sampling, "named", lambda _, label: Protocol.from_label(label))
    if has_table(connection, "builtin_protocol"):
        yield from _problems(connection, sampling, "builtin", lambda name, _: get_protocol(name))
