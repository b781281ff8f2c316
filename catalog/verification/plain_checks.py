"""Recompute some stored rows by the plain evaluator, which uses no compiled code and so cannot share its faults."""

import random
from math import isclose
from pathlib import Path
from typing import Any

from edp_catalog.algebra.protocol import Protocol
from edp_catalog.distillation.evaluation import evaluate
from edp_catalog.errors import InputError
from edp_catalog.families.scenario import Scenario
from edp_catalog.storage.sql_text import Connection, rows_by_name, run

SQL = Path(__file__).with_name("sql")

#: In one scenario, this many of each are recomputed: winning rows, other rows, and milestones.
ROWS = 12
_FIRST_ROUND = ("success_probability", "output_fidelity", "pair_fidelity", "entropy")


def _close(stored: float, found: float | None) -> bool:
    return isclose(stored, found or 0, rel_tol=1e-8, abs_tol=1e-13)


def row_holds(protocol: Protocol, row: dict[str, Any], noise: str, iteration: str) -> bool:
    try:
        result = evaluate(protocol, row["fidelity"], noise=noise, iteration=iteration)
    except InputError:
        return False
    # Where two numbers of rounds tie, rounding decides between them.
    yields = dict(enumerate([result.hashing_yield, *(step.yield_ for step in result.steps)]))
    found = {name: getattr(result, name) for name in _FIRST_ROUND} | {"yield": result.yield_}
    if row.get("best_accept_yield") is not None:
        found["best_accept_yield"] = evaluate(
            protocol, row["fidelity"], iteration="none", accept="best"
        ).one_round_yield
    rounds = row["rounds"] == result.rounds or (row["yield"] > 0 and _close(row["yield"], yields.get(row["rounds"])))
    return rounds and all(_close(row[name], value) for name, value in found.items())


def milestone_holds(row: dict[str, Any], scenario: Scenario) -> bool:
    protocol, rounds = Protocol.from_label(row["label"]), row["rounds"]
    try:
        steps = evaluate(
            protocol, row["fidelity"], noise=scenario.noise, iteration=scenario.iteration, rounds=rounds
        ).steps
    except InputError:
        return False
    last = steps[-1] if len(steps) == rounds else None
    found = (last.kept, last.pair_fidelity, last.output_fidelity) if last else ()
    stored = (1 / row["raw_pairs"], row["pair_fidelity"], row["output_fidelity"]) if row["raw_pairs"] else (0, 0, 0)
    return bool(found) and all(isclose(a, b, rel_tol=1e-6) for a, b in zip(stored, found, strict=True))


def wrong_rows(connection: Connection, scenario: Scenario, grid: list[float], orbits: int, seed: int) -> int:
    """Recompute a seeded sample of one scenario's rows and milestones, and count those that differ."""
    draw = random.Random(f"{seed} {scenario.id}")
    points = draw.sample(grid, min(ROWS, len(grid)))
    drawn = [draw.randrange(orbits) for _ in points]
    values = {"scenario_id": scenario.id, "fidelities": points}
    rows = rows_by_name(run(connection, SQL / "sampled_rows.sql", **values, orbits=drawn))
    milestones = rows_by_name(run(connection, SQL / "sampled_milestones.sql", **values, seed=seed))
    noise, iteration = scenario.noise.name, scenario.iteration
    wrong = sum(not row_holds(Protocol.from_label(row["label"]), row, noise, iteration) for row in rows)
    return wrong + sum(not milestone_holds(row, scenario) for row in milestones)
