"""Check stored plans: every row against its plan, and a sample of the plans against their stages."""

import json
from collections.abc import Iterator
from dataclasses import replace
from math import isclose
from typing import Any

from edp_catalog.errors import InputError
from edp_catalog.plans.memory import certificate, saved
from edp_catalog.plans.memory.conditions import Conditions
from edp_catalog.plans.memory.request import Request
from edp_catalog.plans.memory.stages import figures_from_json
from edp_catalog.storage.sql_text import rows_by_name
from edp_catalog.verification.checking import Inspection, Problem, duplicate_rows


def _agree(one: Any, other: Any, slack: float = 0.0) -> bool:
    """Whether two JSON values are equal apart from rounding, which differs between machines."""
    if isinstance(one, dict) and isinstance(other, dict):
        # The parts of an error budget are differences, so they are rounded as their sum is.
        slacks = {"error_budget": 1e-9 * other.get("pair_error", 0)}
        return one.keys() == other.keys() and all(_agree(one[key], other[key], slacks.get(key, slack)) for key in one)
    if isinstance(one, list) and isinstance(other, list):
        return len(one) == len(other) and all(map(_agree, one, other))
    if isinstance(one, float) and isinstance(other, float):
        return isclose(one, other, rel_tol=1e-9, abs_tol=slack)
    return type(one) is type(other) and bool(one == other)


def _is_right(row: dict[str, Any], recompute: bool) -> bool:
    """Whether a row follows from its question and its stages.

    Without `recompute`, the stages' own figures are believed.
    """
    request = Request(
        **vars(Conditions.in_row(row)),
        target=row["target_error"],
        memory=row["memory"],
        effort=row["effort"],
    )
    stages, plan = saved.from_json(row["plan"]).stages, json.loads(row["plan"])
    if recompute:
        figures = certificate.figures(stages, request)
    else:
        figures = [figures_from_json(stage) for stage in plan["stages"]]
    # The repeated circuits come with no figures, and are evaluated whenever they are used.
    expected = request.row(replace(request.answered(figures), repeated_circuits=plan.get("repeated_circuits", ())))
    return _agree(row | {"plan": plan}, expected | {"plan": json.loads(expected["plan"])})


def _fault(row: dict[str, Any], recompute: bool) -> Problem | None:
    where = f"the plan at F = {row['fidelity']:g}, {row['noise']}, in a memory of {row['memory']}"
    where += f", with a gate error of {row['gate_error']:g}" if row["gate_error"] else ""
    try:
        if not _is_right(row, recompute):
            return Problem("performance", where, "its figures are not those of its stages and its question")
    except InputError as error:
        return Problem("basis", where, str(error).rstrip("."))
    except (KeyError, TypeError):
        return Problem("basis", where, "its stages lack some of their figures")
    return None


def recomputes_to_itself(row: dict[str, Any]) -> bool:
    """Whether every figure in a row of memory_plan follows from its question and the definition of its stages."""
    return _fault(row, recompute=True) is None


def problems(inspection: Inspection) -> Iterator[Problem]:
    query = "SELECT * REPLACE (fidelity::DOUBLE AS fidelity) FROM memory_plan ORDER BY ALL"
    rows = rows_by_name(inspection.connection.execute(query))
    yield from duplicate_rows("memory_plan", [row["id"] for row in rows])
    rows = [row for row in rows if row["id"] in inspection.ids]
    faults = [_fault(row, recompute=False) for row in rows]
    yield from filter(None, faults)
    consistent = [row for row, fault in zip(rows, faults, strict=True) if fault is None]
    for done, row in enumerate(inspection.sampling.rows_to_recompute(consistent)):
        inspection.progress("recomputing plans", done, len(consistent))
        if fault := _fault(row, recompute=True):
            yield fault
