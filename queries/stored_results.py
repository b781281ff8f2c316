"""What a question may take from searches that were run before: the records, and the catalog's own.

A catalog does not tell which of its rows were fetched from someone else. So every stored result that an answer shows is
recomputed first, unless it is one of the records that come with the package, which the tests recompute.
"""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from edp_catalog.distillation.nearby import Row
from edp_catalog.errors import CatalogError
from edp_catalog.kinds import Kind
from edp_catalog.phrases import noise_text
from edp_catalog.storage import overlay, record_files
from edp_catalog.storage.catalog_file import has_table
from edp_catalog.storage.sql_text import Connection, literal, rows_by_name


class WrongStoredRow(CatalogError):
    """A stored result differs from its recomputed value."""

    def __init__(self, what: str, fidelity: float) -> None:
        self.finding = f"The stored {what} for F = {fidelity:.10g} differs from its recomputed figures."
        super().__init__(f"{self.finding} Add --fresh to do without it; `edp verify --all` lists the damage.")


@dataclass(frozen=True)
class StoredResults:
    """The stored searches of one kind."""

    #: Its tables hold both the catalog's own rows and the records.
    connection: Connection
    kind: Kind
    record_ids: set[int]

    def marked(self, rows: list[Row]) -> list[Row]:
        """The rows, each with a further key `is_record`."""
        return [row | {"is_record": row["id"] in self.record_ids} for row in rows]

    def trusted(self, ids: Iterable[int]) -> set[int]:
        """Those of these ids whose rows equal the packaged records, and so need no recomputing."""
        if record_files.folder() != record_files.PACKAGED:
            return set()
        return overlay.equal_to_records(self.connection, self.kind, self.record_ids.intersection(ids))


@contextmanager
def stored_results(fresh: bool, path: Path, kind: Kind) -> Iterator[StoredResults | None]:
    """Open the stored searches, or give None if there are none or the question is to be searched afresh.

    Leave this before a search, so that no writer waits.
    """
    if fresh:
        yield None
        return
    with overlay.if_stored(path, kind) as connection:
        yield StoredResults(connection, kind, overlay.record_ids(connection, kind)) if connection else None


def found_for(fidelity: float, noise: str) -> str:
    """The sentence that says for which other input a borrowed result was found."""
    return f"It was found for F = {fidelity:.10g}, {noise_text(noise)}, and was evaluated again on this input."


def listed_searches(connection: Connection, kind: Kind, left_out: list[int]) -> list[Row]:
    """The stored searches of a kind, apart from those with these ids. Those that differ only in F share a row."""
    if not has_table(connection, kind.search_table):
        return []
    order = ["noise", *(one.name for one in kind.parameters), *kind.question_columns]
    columns = ", ".join(column.removesuffix(" DESC") for column in order)
    query = (
        f"SELECT {columns}, list(fidelity::DOUBLE ORDER BY fidelity) AS fidelities FROM {kind.search_table} "
        f"WHERE id NOT IN {literal(left_out)} GROUP BY ALL ORDER BY {', '.join(order)}"
    )
    return rows_by_name(connection.execute(query))
