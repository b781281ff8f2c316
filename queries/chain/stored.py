"""The stored searches that bear on a question about a chain."""

from pathlib import Path

from edp_catalog.chain.goal import MAX_EFFORT
from edp_catalog.chain.question import ChainQuestion, search_id
from edp_catalog.distillation.nearby import Row
from edp_catalog.kinds import CHAIN
from edp_catalog.queries.stored_results import stored_results
from edp_catalog.storage.sql_text import literal, rows_by_name


def stored_rows(question: ChainQuestion, path: Path, fresh: bool) -> list[Row]:
    """The rows for this very question at any effort, the highest first. Each has the further key `is_record`."""
    if not question.chain.is_even:
        return []
    values = question.values
    ids = [search_id(values | {"effort": effort}) for effort in range(1, MAX_EFFORT + 1)]
    with stored_results(fresh, path, CHAIN) as results:
        query = f"FROM chain_result WHERE id IN {literal(ids)} ORDER BY effort DESC"
        return results.marked(rows_by_name(results.connection.execute(query))) if results else []
