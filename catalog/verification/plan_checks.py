"""Check stored plans within a memory: every row against its plan, and a sample of the plans against their stages."""

import json
import random
from collections.abc import Iterator
from math import isclose
from typing import Any

from edp_catalog.distillation.noise import Noise
from edp_catalog.errors import InputError
from edp_catalog.plans.memory import certificate, saved
from edp_catalog.plans.memory.answer import Request
from edp_catalog.plans.memory.stages import figures_from_json
from edp_catalog.runtime.progress import Progress
from edp_catalog.storage.sql_text import Connection, records
from edp_catalog.verification.problem import Problem


def _agree(one: Any, other: Any) -> bool:
    """Apart from rounding, which differs between machines."""
    if isinstance(one, dict) and isinstance(other, dict):
        return one.keys() == other.keys() and all(_agree(value, other[key]) for key, value in one.items())
    if isinstance(one, list) and isinstance(other, list):
        return len(one) == len(other) and all(map(_agree, one, other))
    if isinstance(one, float) and isinstance(other, float):
        return isclose(one, other, rel_tol=1e-9)
    return type(one) is type(other) and bool(one == other)


def _is_right(row: dict[str, Any], recompute: bool) -> bool:
    """If the figures of its stages are not recomputed, they are believed."""
    request = Request(
        noise=Noise.parse(row["noise"]),
        fidelity=row["fidelity"],
        target=row["target_error"],
        memory=row["memory"],
        effort=row["effort"],
    )
    stages, plan = saved.from_json(row["plan"]).stages, json.loads(row["plan"])
    if recompute:
        figures = certificate.figures(stages, request.noise.state(request.fidelity))
    else:
        figures = [figures_from_json(stage) for stage in plan["stages"]]
    expected = request.row(request.answered(figures))
    return _agree(row | {"plan": plan}, expected | {"plan": json.loads(expected["plan"])})


class PlanChecker:
    def __init__(self, connection: Connection, sample: int | None, seed: int) -> None:
        self._connection, self._sample, self._draw = connection, sample, random.Random(seed)
        self.recomputed = 0

    def problems(self, progress: Progress, only: set[int], searches: bool) -> Iterator[Problem]:
        query = "SELECT * REPLACE (fidelity::DOUBLE AS fidelity) FROM memory_plan ORDER BY ALL"
        rows = records(self._connection.execute(query))
        if repeated := len(rows) - len({row["id"] for row in rows}):
            yield Problem("duplicate", "memory_plan", f"{repeated:,} rows stand more than once")
        rows = [row for row in rows if row["id"] in only]
        drawn = set(self._draw.sample(range(len(rows)), min(len(rows), self._sample or len(rows))))
        for done, row in enumerate(rows):
            progress("recomputing plans", done, len(rows))
            where = f"the plan at F = {row['fidelity']:g}, {row['noise']}, in a memory of {row['memory']}"
            try:
                if not _is_right(row, recompute=done in drawn):
                    yield Problem("performance", where, "its figures are not those of its stages and its question")
            except InputError as error:
                yield Problem("basis", where, str(error).rstrip("."))
            except (KeyError, TypeError):
                yield Problem("basis", where, "its stages lack some of their figures")
        self.recomputed += len(drawn)
