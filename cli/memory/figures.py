"""The stages and the figures of one plan, as its reports show them."""

from dataclasses import fields
from decimal import ROUND_CEILING, Context
from typing import Any

from edp_catalog.cli.report import Report
from edp_catalog.cli.words import budget_text, chance_text, number
from edp_catalog.display.values import plain
from edp_catalog.phrases import counted
from edp_catalog.plans.memory.answer import MemoryPlan
from edp_catalog.plans.memory.stages import CircuitFigures, CodeFigures, HashingFigures, StageFigures
from edp_catalog.queries.memory.rounds import CircuitPlan

#: A list of generators or a label with more letters than this is shown only in JSON.
_SHOWN_LETTERS = 60


def _stage_row(stage: StageFigures, has_circuits: bool) -> dict[str, str]:
    row = {"stage": stage.name, "batches in": str(stage.batches), "memory": str(stage.memory)}
    if has_circuits:
        row |= {"gates": str(getattr(stage, "two_qudit_gates", "-")), "depth": str(getattr(stage, "depth", "-"))}
    return row | {
        "success": chance_text(stage.success_probability),
        "pair error": f"{stage.pair_error:.3e}",
        "raw pairs": number(stage.raw_pairs, 5),
        " ": "" if stage.exact else "bound",
    }


def _details(stage: StageFigures) -> str:
    if isinstance(stage, CircuitFigures) and stage.k == 1:
        label = stage.circuit if len(stage.circuit) <= _SHOWN_LETTERS else "given in JSON"
        return f"circuit {label}{'; it reuses the qubits that it has measured' * stage.reuses_qubits}"
    if isinstance(stage, CodeFigures):
        short = len(stage.stabilizer) * stage.n <= _SHOWN_LETTERS
        checks = " ".join(stage.stabilizer) if short else f"{counted(len(stage.stabilizer), 'string')}, given in JSON"
        accept = stage.accept if isinstance(stage.accept, str) else ",".join(stage.accept)
        return f"checks {checks}" if accept == "zero" else f"checks {checks}; accepts and corrects {accept}"
    assert isinstance(stage, HashingFigures)
    listed = f"lists {counted(stage.list_size, 'error')}"
    if stage.stops is None:
        return f"measures {round(stage.n - stage.k)} pairs, and {listed}"
    first, last = stage.stops[0].measured, stage.stops[-1].measured
    return f"measures {first} to {last} pairs, with {len(stage.stops)} stops, and {listed}"


def show_stages(report: Report, plan: MemoryPlan) -> None:
    rows = [{"": str(i)} | _stage_row(stage, plan.has_circuits) for i, stage in enumerate(plan.stages, 1)]
    report.table(list(rows[0]), (list(row.values()) for row in rows), left=["stage", " "])
    if any(stage.k != round(stage.k) for stage in plan.stages):
        report.text(
            "Hashing with several stops leaves batches of varying size. Its sizes are about their means.", style="dim"
        )
    if report.shows("each stage's checks"):
        report.card({f"stage {i}": _details(stage) for i, stage in enumerate(plan.stages, 1)}, wrap=True)


def _rounded_up(value: float, digits: int) -> float:
    return float(Context(prec=digits, rounding=ROUND_CEILING).create_decimal(repr(value)))


def _error_text(error: float, is_exact: bool) -> str:
    return f"error {error:.3e}" if is_exact else f"error at most {_rounded_up(error, 4):.3e}"


def _circuit_figures(report: Report, plan: MemoryPlan) -> dict[str, str]:
    figures, outputs = {}, round(plan.stages[-1].k)
    if plan.error_budget:
        figures["error from"] = budget_text(plan.error_budget)
    if outputs > 1:
        figures["whole batch"] = f"{_error_text(plan.batch_error, plan.batch_error_exact)} on its {outputs} pairs"
    if not report.shows("gate counts"):
        return figures
    if plan.gates_per_output is not None:
        at_most = "" if plan.exact else "at most "
        figures["two-qubit gates"] = f"{at_most}{number(plan.gates_per_output, 4)} per output pair at each party"
        figures["depth"] = f"{counted(plan.depth or 0, 'layer')} of those gates, through all stages"
    if isinstance(plan, CircuitPlan) and plan.repeated_yield:
        figures["for comparison"] = f"{number(1 / plan.repeated_yield, 4)} raw pairs by repeating one small circuit"
    return figures


def floor_card(floor: float | None, was_twirled: bool) -> dict[str, str]:
    if floor is None:
        return {}
    if was_twirled:
        return {"floor": f"{number(floor)} twirled pairs for a perfect one; without the twirl, fewer may do"}
    return {"floor": f"no protocol makes a perfect pair from fewer than {number(floor)}"}


def show_summary(report: Report, plan: MemoryPlan, was_twirled: bool) -> None:
    raw_pairs = number(plan.raw_pairs) if plan.exact else f"at most {number(_rounded_up(plan.raw_pairs, 6))}"
    figures = {
        "raw pairs": f"{raw_pairs} per output pair",
        "memory": f"{counted(plan.memory, 'qubit')} at each party",
        "worst pair": _error_text(plan.pair_error, plan.exact),
    }
    figures |= _circuit_figures(report, plan) if plan.has_circuits else {}
    if plan.injection_error or plan.injection_rejection:
        error, lost = sum(plan.conditions.pair[1:]), 1 - 1 / plan.raw_pairs_each
        figures["injection"] = f"leaves pairs with the error {number(error, 4)}, and loses {lost:.2%} of them"
    report.card(figures | floor_card(plan.floor, was_twirled))


def csv_rows(plan: MemoryPlan) -> list[dict[str, Any]]:
    """One row for each stage.

    A plan that is listed as rounds has their columns first, and rows only if it is reached.
    """
    kinds = (CodeFigures, HashingFigures, *[CircuitFigures] * plan.has_circuits)
    empty = dict.fromkeys(field.name for kind in kinds for field in fields(kind))
    rows = [empty | plain(stage) | {"reached": plan.reached} for stage in plan.stages]
    return (
        [plain(step) | row for step, row in zip(plan.steps, rows, strict=False)]
        if isinstance(plan, CircuitPlan)
        else rows
    )
