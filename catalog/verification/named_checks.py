"""Check the protocols that users imported."""

from collections.abc import Iterator

from edp_catalog.algebra.protocol import Protocol
from edp_catalog.errors import InputError
from edp_catalog.storage.layout import named_columns
from edp_catalog.storage.sql_text import Connection, rows_by_name
from edp_catalog.verification.checking import Problem, Sampling
from edp_catalog.verification.plain_checks import row_holds


def named_problems(connection: Connection, sampling: Sampling) -> Iterator[Problem]:
    protocols: dict[str, Protocol | None] = {}
    for name, *columns in connection.execute("FROM named_protocol ORDER BY name").fetchall():
        try:
            protocol = protocols[name] = Protocol.from_label(columns[0])
            if named_columns(protocol) != columns:
                yield Problem("basis", name, "its operators are not those of its label")
        except InputError as error:
            protocols[name] = None
            yield Problem("basis", name, str(error))
    rows = rows_by_name(connection.execute("FROM named_figures ORDER BY name, noise, iteration, fidelity"))
    if repeated := len(rows) - len({(r["name"], r["noise"], r["iteration"], r["fidelity"]) for r in rows}):
        yield Problem("duplicate", "named_figures", f"{repeated:,} rows stand more than once")
    if orphans := sum(row["name"] not in protocols for row in rows):
        yield Problem("orphan", "named_figures", f"{orphans:,} rows belong to no named protocol")
    for row in sampling.rows_to_recompute(rows):
        if (named := protocols.get(row["name"])) and not row_holds(named, row, row["noise"], row["iteration"]):
            yield Problem(
                "performance", row["name"], f"the row at F = {row['fidelity']} differs from its recomputed value"
            )
