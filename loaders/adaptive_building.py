"""Store adaptive strategies over a grid. Each fidelity is stored as it ends, and is kept if it is there."""

import json
from collections.abc import Sequence

from edp_catalog.adaptive.block_limits import result_id
from edp_catalog.adaptive.blocks import graph_of
from edp_catalog.adaptive.regrouping import best_strategy
from edp_catalog.distillation.noise import Noise
from edp_catalog.runtime.progress import Progress
from edp_catalog.runtime.workers import Runner, local
from edp_catalog.storage.sql_text import Connection, insert_row


def store_strategies(
    noise: Noise, block: int | None, grid: Sequence[float], connection: Connection, runner: Runner, progress: Progress
) -> tuple[int, int]:
    """Returns the number of strategies on the grid, and of those that were new."""
    stored = {row[0] for row in connection.execute("SELECT id FROM adaptive_result").fetchall()}
    missing = [fidelity for fidelity in grid if result_id(noise, fidelity, block) not in stored]
    if missing and block and runner is local:
        # The graph serves every fidelity. Built here, it can report its progress.
        graph_of(noise, block, progress=progress)
    progress("finding strategies", 0, len(missing))
    results = runner(best_strategy, ((noise, fidelity, block) for fidelity in missing))
    for done, (fidelity, found) in enumerate(zip(missing, results, strict=True), 1):
        row = {
            "id": result_id(noise, fidelity, block),
            "noise": noise.name,
            "fidelity": fidelity,
            "block": block,
            "yield": found.yield_,
            "proved": found.proved,
            "strategy": json.dumps(found.tree, separators=(",", ":")),
        }
        insert_row(connection, "adaptive_result", row)
        progress("finding strategies", done, len(missing))
    return len(grid), len(missing)
