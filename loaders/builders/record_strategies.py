"""Compute the records' adaptive strategies with regrouping, and let each fidelity try its neighbours' strategies."""

import json
from collections.abc import Sequence
from typing import Any

from edp_catalog.adaptive.borrowing import best_borrowed
from edp_catalog.adaptive.regrouping import best_strategy
from edp_catalog.adaptive.search_limits import QUICK, Effort
from edp_catalog.adaptive.strategy import Strategy
from edp_catalog.distillation.iteration import TIE
from edp_catalog.distillation.nearby import neighbours
from edp_catalog.distillation.noise import Noise
from edp_catalog.kinds import ADAPTIVE
from edp_catalog.loaders.builders.adaptive import build_graph, strategy_row
from edp_catalog.loaders.builders.builder import Built, OpenBuild
from edp_catalog.loaders.writer import transaction
from edp_catalog.storage.sql_text import Connection, insert_row, literal, rows_by_name


def _best_of_both(noise: Noise, fidelity: float, effort: Effort) -> Strategy:
    """Search at this effort and at a question's.

    A longer search is not sure to find more, and a record must not lose to a question.
    """
    found = (best_strategy(noise, fidelity, None, one) for one in dict.fromkeys([effort, QUICK]))
    return max(found, key=lambda strategy: strategy.yield_)


def _regrouped_rows(noise: Noise, connection: Connection) -> list[dict[str, Any]]:
    columns, where = "* REPLACE (fidelity::DOUBLE AS fidelity)", f"block IS NULL AND noise = {literal(noise.name)}"
    return rows_by_name(connection.execute(f"SELECT {columns} FROM adaptive_result WHERE {where} ORDER BY fidelity"))


def _borrow_from_neighbours(build: OpenBuild, noise: Noise) -> None:
    """Replace a stored strategy by that of the next fidelity wherever that does better, until none does."""
    tried: set[int] = set()
    while True:
        rows = _regrouped_rows(noise, build.connection)
        if not (nearby := {row["id"] for row in rows} - tried):
            return
        tried |= nearby
        jobs = []
        for row in rows:
            beside = neighbours(rows, noise, row["fidelity"], kind=lambda _: None)
            trees = [json.loads(one["strategy"]) for one in beside if one is not row and one["id"] in nearby]
            jobs.append((trees, noise.state(row["fidelity"])))
        # A whole pass is one transaction, so an interrupted build ends with the same rows when it is resumed.
        with transaction(build.connection):
            for done, (row, found) in enumerate(zip(rows, build.runner(best_borrowed, jobs), strict=True)):
                build.progress("trying neighbouring strategies", done, len(rows))
                if found.yield_ > row["yield"] * (1 + TIE):
                    build.connection.execute(f"DELETE FROM adaptive_result WHERE id = {row['id']}")
                    insert_row(
                        build.connection,
                        "adaptive_result",
                        strategy_row(noise, row["fidelity"], None, found, is_record=True),
                    )


def store_record_strategies(build: OpenBuild, noise: Noise, effort: Effort, grid: Sequence[float]) -> list[Built]:
    """Store the strategies with regrouping, into a catalog that holds nothing but records."""
    missing = sorted(set(grid) - {row["fidelity"] for row in _regrouped_rows(noise, build.connection)}, reverse=True)
    if missing:
        build_graph(build, noise, effort.block)
    build.progress("regrouping", 0, len(missing))
    results = build.runner(_best_of_both, ((noise, fidelity, effort) for fidelity in missing))
    for done, (fidelity, found) in enumerate(zip(missing, results, strict=True), 1):
        insert_row(build.connection, "adaptive_result", strategy_row(noise, fidelity, None, found, is_record=True))
        build.progress("regrouping", done, len(missing))
    _borrow_from_neighbours(build, noise)
    return [Built.of_searches(ADAPTIVE, n=None, k=None, noise=noise, count=len(grid), new=len(missing))]
