"""Store adaptive strategies over a grid. Each fidelity is stored as it ends, and is kept if it is there."""

import json
from collections.abc import Sequence
from typing import Any

from edp_catalog.adaptive.block_limits import record_id, result_id
from edp_catalog.adaptive.blocks import graph_of
from edp_catalog.adaptive.borrowing import best_borrowed
from edp_catalog.adaptive.effort import QUICK, Effort
from edp_catalog.adaptive.regrouping import best_strategy
from edp_catalog.adaptive.strategy import Strategy
from edp_catalog.distillation.iteration import TIE
from edp_catalog.distillation.nearby import neighbours
from edp_catalog.distillation.noise import Noise
from edp_catalog.loaders.built import Built
from edp_catalog.loaders.writer import transaction
from edp_catalog.runtime.progress import Progress
from edp_catalog.runtime.workers import Runner, local
from edp_catalog.storage.sql_text import Connection, insert_row, literal, records


def _row(noise: Noise, fidelity: float, block: int | None, found: Strategy, is_record: bool = False) -> dict[str, Any]:
    text = json.dumps(found.tree, separators=(",", ":"))
    return {
        "id": record_id(noise, fidelity, text) if is_record else result_id(noise, fidelity, block),
        "noise": noise.name,
        "fidelity": fidelity,
        "block": block,
        "yield": found.yield_,
        "proved": found.proved,
        "strategy": text,
    }


def _build_graph(noise: Noise, block: int, runner: Runner, progress: Progress) -> None:
    """It serves every fidelity. Built here, it can report its progress."""
    if runner is local:
        graph_of(noise, block, progress=progress)


def store_strategies(
    noise: Noise, block: int | None, grid: Sequence[float], connection: Connection, runner: Runner, progress: Progress
) -> list[Built]:
    stored = {row[0] for row in connection.execute("SELECT id FROM adaptive_result").fetchall()}
    missing = [fidelity for fidelity in grid if result_id(noise, fidelity, block) not in stored]
    if missing and block:
        _build_graph(noise, block, runner, progress)
    progress("finding strategies", 0, len(missing))
    results = runner(best_strategy, ((noise, fidelity, block) for fidelity in missing))
    for done, (fidelity, found) in enumerate(zip(missing, results, strict=True), 1):
        insert_row(connection, "adaptive_result", _row(noise, fidelity, block, found))
        progress("finding strategies", done, len(missing))
    return [Built.collection("adaptive", n=block, k=None, noise=noise.name, count=len(grid), new=len(missing))]


def _best_of_both(noise: Noise, fidelity: float, effort: Effort) -> Strategy:
    """A longer search is not sure to find more, and a record must not lose to a question."""
    found = (best_strategy(noise, fidelity, None, one) for one in dict.fromkeys([effort, QUICK]))
    return max(found, key=lambda strategy: strategy.yield_)


def _regrouped_rows(noise: Noise, connection: Connection) -> list[dict[str, Any]]:
    columns, where = "* REPLACE (fidelity::DOUBLE AS fidelity)", f"block IS NULL AND noise = {literal(noise.name)}"
    return records(connection.execute(f"SELECT {columns} FROM adaptive_result WHERE {where} ORDER BY fidelity"))


def _borrow_from_neighbours(noise: Noise, connection: Connection, runner: Runner, progress: Progress) -> None:
    """Until no strategy does better at the next fidelity than the one that is stored there."""
    tried: set[int] = set()
    while True:
        rows = _regrouped_rows(noise, connection)
        if not (lenders := {row["id"] for row in rows} - tried):
            return
        tried |= lenders
        jobs = []
        for row in rows:
            beside = neighbours(rows, noise, row["fidelity"], kind=lambda _: None)
            trees = [json.loads(one["strategy"]) for one in beside if one is not row and one["id"] in lenders]
            jobs.append((trees, noise.state(row["fidelity"])))
        # A whole pass is one transaction, so a build that was cut off ends with the same rows.
        with transaction(connection):
            for done, (row, found) in enumerate(zip(rows, runner(best_borrowed, jobs), strict=True)):
                progress("trying neighbouring strategies", done, len(rows))
                if found.yield_ > row["yield"] * (1 + TIE):
                    connection.execute(f"DELETE FROM adaptive_result WHERE id = {row['id']}")
                    insert_row(connection, "adaptive_result", _row(noise, row["fidelity"], None, found, is_record=True))


def store_record_strategies(
    noise: Noise, effort: Effort, grid: Sequence[float], connection: Connection, runner: Runner, progress: Progress
) -> list[Built]:
    """With regrouping, into a catalog that holds nothing but records."""
    missing = sorted(set(grid) - {row["fidelity"] for row in _regrouped_rows(noise, connection)}, reverse=True)
    if missing:
        _build_graph(noise, effort.block, runner, progress)
    progress("regrouping", 0, len(missing))
    results = runner(_best_of_both, ((noise, fidelity, effort) for fidelity in missing))
    for done, (fidelity, found) in enumerate(zip(missing, results, strict=True), 1):
        insert_row(connection, "adaptive_result", _row(noise, fidelity, None, found, is_record=True))
        progress("regrouping", done, len(missing))
    _borrow_from_neighbours(noise, connection, runner, progress)
    return [Built.collection("adaptive", n=None, k=None, noise=noise.name, count=len(grid), new=len(missing))]
