"""Find the best strategy for an input, among those stored for it or for nearby inputs.

If none was stored for it, search too.
"""

import json
from dataclasses import dataclass
from pathlib import Path

from edp_catalog.adaptive.strategy import Strategy
from edp_catalog.distillation.iteration import TIE
from edp_catalog.distillation.nearby import Row, neighbours
from edp_catalog.kinds import ADAPTIVE
from edp_catalog.queries.question import Question
from edp_catalog.queries.stored_results import StoredResults, WrongStoredRow, found_for, stored_results
from edp_catalog.runtime.progress import Progress
from edp_catalog.storage import overlay
from edp_catalog.storage.catalog_file import has_table
from edp_catalog.storage.sql_text import Connection, literal, rows_by_name


@dataclass(frozen=True)
class Known:
    strategy: Strategy
    from_records: bool = False
    #: If the strategy was found for another input, a sentence that says for which.
    origin: str | None = None


def listed_strategies(connection: Connection) -> list[Row]:
    """The rows of all stored strategies, without their trees, which are large."""
    columns = "id, noise, fidelity::DOUBLE AS fidelity, block, yield, proved"
    return rows_by_name(connection.execute(f"SELECT {columns} FROM adaptive_result ORDER BY id"))


def _is_for(row: Row, question: Question) -> bool:
    return (row["noise"], row["fidelity"]) == (question.noise.name, question.fidelity)


def _answers(row: Row, question: Question) -> bool:
    return _is_for(row, question) and row["block"] == question.block


def has_record(question: Question) -> bool:
    if question.fresh:
        return False
    with overlay.records_alone([ADAPTIVE]) as connection:
        rows = listed_strategies(connection) if has_table(connection, "adaptive_result") else []
    return any(_answers(row, question) for row in rows)


def _with_trees(results: StoredResults, rows: list[Row]) -> list[Row]:
    query = f"SELECT id, strategy FROM adaptive_result WHERE id IN {literal([row['id'] for row in rows])}"
    texts = dict(results.connection.execute(query).fetchall()) if rows else {}
    return [row | {"strategy": texts[row["id"]]} for row in rows]


def recompute_yields(results: StoredResults, rows: list[Row]) -> None:
    """Raise WrongStoredRow unless the trees of these rows give their stored yields."""
    trusted = results.trusted(row["id"] for row in rows)
    for row in _with_trees(results, [row for row in rows if row["id"] not in trusted]):
        from edp_catalog.verification.adaptive import yields_what_it_says

        if not yields_what_it_says(row):
            raise WrongStoredRow("strategy", row["fidelity"])


def _candidates(results: StoredResults, question: Question) -> list[Row]:
    """The stored strategies that are worth trying on this input, with their trees. The records come first."""
    rows = results.marked(listed_strategies(results.connection))
    answering = [row for row in rows if _answers(row, question)]
    if question.block:
        rows = answering
    else:
        if any(row["is_record"] for row in answering):
            # No record does better on another record's input than that record does.
            rows = [row for row in rows if not row["is_record"] or row in answering]
        rows = neighbours(rows, question.noise, question.fidelity, lambda row: (row["block"], row["is_record"]))
    recompute_yields(results, [row for row in rows if _is_for(row, question)])
    return _with_trees(results, sorted(rows, key=lambda row: not row["is_record"]))


def _on_this_input(row: Row, question: Question) -> Known:
    tree = json.loads(row["strategy"])
    if _is_for(row, question):
        proved = row["proved"] and question.block is not None
        return Known(Strategy(yield_=row["yield"], tree=tree, proved=proved), from_records=row["is_record"])
    from edp_catalog.adaptive.borrowing import best_borrowed

    strategy = best_borrowed([tree], question.noise.state(question.fidelity))
    return Known(strategy, from_records=row["is_record"], origin=found_for(row["fidelity"], row["noise"]))


def best_known(question: Question, path: Path, progress: Progress) -> Known:
    with stored_results(question.fresh, path, ADAPTIVE) as results:
        rows = _candidates(results, question) if results else []
    own = [_on_this_input(row, question) for row in rows if _is_for(row, question)]
    if not any(_answers(row, question) for row in rows):
        from edp_catalog.adaptive.regrouping import best_strategy

        own.append(Known(best_strategy(question.noise, question.fidelity, question.block, progress=progress)))
    best = max(own, key=lambda one: one.strategy.yield_)
    nearby = [row for row in rows if not _is_for(row, question)]
    for done, row in enumerate(nearby):
        progress("trying the strategies of neighbouring inputs", done, len(nearby))
        borrowed_here = _on_this_input(row, question)
        if borrowed_here.strategy.yield_ > best.strategy.yield_ * (1 + TIE):
            best = borrowed_here
    return best
