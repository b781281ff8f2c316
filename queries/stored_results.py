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
from edp_catalog.phrases import noise_text
from edp_catalog.queries.question import Question
from edp_catalog.storage import overlay, record_files
from edp_catalog.storage.sql_text import Connection


class WrongStoredRow(CatalogError):
    """A stored result differs from its recomputed value."""

    def __init__(self, what: str, fidelity: float) -> None:
        self.finding = f"The stored {what} for F = {fidelity:.10g} differs from its recomputed figures."
        super().__init__(f"{self.finding} Add --fresh to do without it; `edp verify --all` lists the damage.")


@dataclass(frozen=True)
class StoredResults:
    #: Its tables hold both kinds.
    connection: Connection
    collection: str
    record_ids: set[int]

    def marked(self, rows: list[Row]) -> list[Row]:
        return [row | {"is_record": row["id"] in self.record_ids} for row in rows]

    def trusted(self, ids: Iterable[int]) -> set[int]:
        """Of these units, those that need no recomputing."""
        if record_files.folder() != record_files.PACKAGED:
            return set()
        return overlay.equal_to_records(self.connection, self.collection, self.record_ids.intersection(ids))


@contextmanager
def stored_results(question: Question, path: Path, collection: str) -> Iterator[StoredResults | None]:
    """Leave it before a search begins, so that it keeps no writer waiting."""
    if question.fresh:
        yield None
        return
    with overlay.if_stored(path, collection) as connection:
        yield StoredResults(connection, collection, overlay.record_ids(connection, collection)) if connection else None


def lent_by(fidelity: float, noise: str) -> str:
    return f"It was found for F = {fidelity:.10g}, {noise_text(noise)}, and was evaluated again on this input."
