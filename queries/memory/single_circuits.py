"""The circuits that searches for one round have stored, each tried as a plan with a single stage."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from edp_catalog.device.injection import NO_INJECTION
from edp_catalog.distillation.iteration import TIE, with_rounding
from edp_catalog.kinds import CIRCUITS
from edp_catalog.plans.memory.answer import MemoryPlan, least_cost
from edp_catalog.plans.memory.request import Limits, Request
from edp_catalog.queries.stored_results import stored_results
from edp_catalog.storage.sql_text import equal_to, rows_by_name, run

_SQL = Path(__file__).with_name("sql") / "single_circuits.sql"
_ORIGIN = "Its circuit is one that is stored for `edp best`, and was evaluated again. --fresh leaves those out."


def with_stored_circuits(
    plans: Sequence[MemoryPlan], request: Request, by_memory: bool, fresh: bool, path: Path
) -> list[MemoryPlan]:
    """These plans, and each stored circuit that reaches the target with fewer raw pairs.

    With `by_memory`, it needs to be cheaper only than the plans that take no more memory.
    """
    values = vars(request) | request.columns | vars(request.limits or Limits())
    values |= {"highest_error": with_rounding(request.target), "same_errors": equal_to(vars(request.hardware))}
    with stored_results(
        fresh or not request.wants_circuits or request.injection != NO_INJECTION, path, CIRCUITS
    ) as found:
        rows = rows_by_name(run(found.connection, _SQL, **values)) if found else []
    plans = list(plans)
    for row in rows:
        memory = row["least_memory"] if by_memory else request.memory
        cost_to_beat = least_cost(plans, memory, request.target)
        if row["raw_pairs"] < cost_to_beat * (1 - TIE):
            from edp_catalog.plans.memory.borrowing import single_circuit

            if plan := single_circuit(row["circuit"], replace(request, memory=memory), cost_to_beat):
                plans.append(replace(plan, memory_limit=request.memory, proof=(_ORIGIN,)))
    return plans
