"""What a question may take from searches that were run before: the records, and the catalog's own."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from edp_catalog.distillation.nearby import Row
from edp_catalog.phrases import noise_text
from edp_catalog.queries.question import Question
from edp_catalog.storage import overlay
from edp_catalog.storage.sql_text import Connection


@dataclass(frozen=True)
class StoredResults:
    #: Its tables hold both kinds.
    connection: Connection
    record_ids: set[int]

    def marked(self, rows: list[Row]) -> list[Row]:
        return [row | {"is_record": row["id"] in self.record_ids} for row in rows]


@contextmanager
def stored_results(question: Question, path: Path, collection: str) -> Iterator[StoredResults | None]:
    """Leave it before a search begins, so that it keeps no writer waiting."""
    if question.fresh:
        yield None
        return
    with overlay.if_stored(path, collection) as connection:
        yield StoredResults(connection, overlay.record_ids(connection, collection)) if connection else None


def lent_by(fidelity: float, noise: str) -> str:
    return f"It was found for F = {fidelity:.10g}, {noise_text(noise)}, and was evaluated again on this input."
