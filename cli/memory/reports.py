"""edp plan --memory, edp pareto --memory and edp eval --plan."""

import shlex
from argparse import Namespace
from dataclasses import fields
from decimal import ROUND_CEILING, Context
from typing import Any

from edp_catalog.charts import Chart, Series
from edp_catalog.cli import chart_drawing
from edp_catalog.cli.chosen_input import input_text, was_twirled
from edp_catalog.cli.memory.chosen_plan import opened_plan
from edp_catalog.cli.output import Report, emit, plain
from edp_catalog.cli.progress_bar import progress_bar
from edp_catalog.cli.saving import saved_json
from edp_catalog.cli.words import chance_text, number, perfect_memory
from edp_catalog.errors import InputError
from edp_catalog.phrases import counted
from edp_catalog.plans.memory.answer import MemoryPlan
from edp_catalog.plans.memory.stages import CodeFigures, HashingFigures, StageFigures
from edp_catalog.queries.memory.engine import MemoryFront
from edp_catalog.queries.question import PARETO, PLAN

#: A list of generators with more letters than this is shown only in JSON.
_SHOWN_LETTERS = 60
_STAGE_KEYS = dict.fromkeys(field.name for kind in (CodeFigures, HashingFigures) for field in fields(kind))


def _stage_row(position: int, stage: StageFigures) -> list[str]:
    figures = [chance_text(stage.success_probability), f"{stage.pair_error:.3e}", number(stage.raw_pairs, 5)]
    return [str(position), stage.name, str(stage.batches), str(stage.memory), *figures, "" if stage.exact else "bound"]


def _details(stage: StageFigures) -> str:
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


def _stages_report(report: Report, plan: MemoryPlan) -> None:
    columns = ["", "stage", "batches", "memory", "success", "pair error", "raw pairs", " "]
    report.table(columns, (_stage_row(i, stage) for i, stage in enumerate(plan.stages, 1)), left=["stage", " "])
    report.card({f"stage {i}": _details(stage) for i, stage in enumerate(plan.stages, 1)}, wrap=True)


def _rounded_up(value: float, digits: int) -> float:
    return float(Context(prec=digits, rounding=ROUND_CEILING).create_decimal(repr(value)))


def _summary(report: Report, plan: MemoryPlan) -> None:
    raw_pairs = plan.raw_pairs if plan.exact else _rounded_up(plan.raw_pairs, 6)
    error = plan.pair_error if plan.exact else _rounded_up(plan.pair_error, 4)
    at_most = "" if plan.exact else "at most "
    figures = {
        "raw pairs": f"{at_most}{number(raw_pairs)} per output pair",
        "memory": f"{counted(plan.memory, 'qubit')} at each party",
        "worst pair": f"error {at_most}{error:.3e}",
    }
    report.card(figures | ({"floor": f"{number(plan.floor)} raw pairs per perfect pair"} if plan.floor else {}))
    if any(stage.k != round(stage.k) for stage in plan.stages):
        report.text(
            "Hashing with several stops leaves batches of varying size. Its sizes are about their means.",
            style="dim",
        )


def _aim(given: str, target: float | None, memory: int | None) -> str:
    words = given if target is None else f"{given}, to an error of {target:g}"
    return words if memory is None else f"{words} within {memory} qubits"


def _floor_sentence(options: Namespace) -> str:
    if was_twirled(options):
        return "The floor is the fewest twirled pairs that can give a perfect one. Without the twirl, fewer may do."
    return "No protocol of any kind makes perfect pairs from fewer than the floor."


def _out_of_reach(closest: MemoryPlan, options: Namespace) -> str:
    if closest.floor is None and was_twirled(options):
        return "No plan works after the twirl, since the twirled state is separable."
    if closest.floor is None:
        return "Nothing distils: these pairs are not entangled."
    whose = "" if closest.stages else ", that of the raw pairs"
    return (
        "No plan was found that reaches the target in this memory with fewer than 1e12 raw pairs. "
        f"The least error was {closest.pair_error:.3e}{whose}. Raise --memory, or start from better pairs."
    )


def _missed_target(closest: MemoryPlan | None, options: Namespace) -> list[str]:
    """A note for CSV, which may have no row that could say that the target was missed."""
    return [_out_of_reach(closest, options)] if closest and options.format == "csv" else []


def _rows(plan: MemoryPlan) -> list[dict[str, Any]]:
    return [_STAGE_KEYS | plain(stage) | {"reached": plan.reached} for stage in plan.stages]


def _show_plan(plan: MemoryPlan, given: str, options: Namespace) -> None:
    def show(report: Report) -> None:
        report.title(f"Plan for {_aim(given, plan.target_error, plan.memory_limit)}")
        if not plan.reached:
            report.text(_out_of_reach(plan, options), style="yellow")
        elif not plan.stages:
            report.text("The raw pairs reach the target already.")
        if plan.stages:
            _stages_report(report, plan)
            _summary(report, plan)

    closing = []
    if plan.stages:
        command = f"`edp circuit --plan {shlex.quote(options.save or 'FILE')}`"
        when = "" if options.save else ", after --save FILE,"
        closing = [_floor_sentence(options), f"{command}{when} gives the program of each stage."]
    notes = _missed_target(None if plan.reached else plan, options)
    files = saved_json(options, plan.record(), indent=1)
    emit(options.format, plan, _rows(plan), show, notes, closing=[*closing, perfect_memory(2)], files=files)


def _names(plan: MemoryPlan) -> str:
    return ", ".join(stage.name for stage in plan.stages) or "none"


def memory_chart(front: MemoryFront, input_name: str) -> Chart:
    x = [plan.memory for plan in front.points]
    series = [Series("best found", x, [plan.raw_pairs for plan in front.points], "points")]
    if front.floor and x:
        series.append(Series("floor", [x[0], front.memory_limit], [front.floor] * 2, "bound"))
    title = f"Raw pairs per output pair, from {input_name}, to an error of {front.target_error:g}"
    return Chart(title, "memory in qubits", "raw pairs", series, log_x=True)


def _show_pareto(front: MemoryFront, given: str, options: Namespace) -> None:
    chart = memory_chart(front, given)
    rows = [
        {key: getattr(plan, key) for key in ("memory", "raw_pairs", "pair_error", "exact")} | {"stages": _names(plan)}
        for plan in front.points
    ]

    def show(report: Report) -> None:
        report.title(f"Cost against memory for {_aim(given, front.target_error, None)}")
        if front.closest:
            report.text(_out_of_reach(front.closest, options), style="yellow")
            if front.closest.stages:
                _stages_report(report, front.closest)
            return
        cells = (
            [str(plan.memory), number(plan.raw_pairs, 5), "" if plan.exact else "bound", _names(plan)]
            for plan in front.points
        )
        report.table(["memory", "raw pairs", "", "stages"], cells, left=["", "stages"])
        report.card({"floor": f"{number(front.floor)} raw pairs per perfect pair"})
        if options.plot:
            chart_drawing.show(report, chart, log=True)

    closing = [_floor_sentence(options) if front.points else None, perfect_memory(2)]
    files = chart_drawing.saved_plot(options, chart, log=True)
    emit(options.format, front, rows, show, _missed_target(front.closest, options), closing=closing, files=files)


def evaluate(options: Namespace) -> None:
    if options.n is not None:
        raise InputError("A plan gives its own sizes. Leave out -n.")
    opened = opened_plan(options)
    with progress_bar() as progress:
        plan = opened.recomputed(progress)

    def show(report: Report) -> None:
        report.title(f"{options.plan} at {input_text(options, plan.fidelity, plan.noise)}")
        if plan.stages:
            _stages_report(report, plan)
        _summary(report, plan)
        aims = [f"an error of {plan.target_error:g}"] if plan.target_error is not None else []
        aims += [f"a memory of {plan.memory_limit}"] if plan.memory_limit else []
        if aims:
            verdict = "meets" if plan.reached else "does not meet"
            report.text(f"It {verdict} its aim: {' and '.join(aims)}.", style="" if plan.reached else "yellow")

    emit(
        options.format,
        plan,
        _rows(plan),
        show,
        closing=[_floor_sentence(options) if was_twirled(options) else None, perfect_memory(2)],
    )


REPORTS = {PLAN: _show_plan, PARETO: _show_pareto}
