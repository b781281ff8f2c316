"""edp plan --memory, edp pareto --memory and edp eval --plan."""

from argparse import Namespace
from collections.abc import Sequence
from dataclasses import fields
from decimal import ROUND_CEILING, Context
from typing import Any

from edp_catalog.cli.chosen_plan import opened_plan
from edp_catalog.cli.output import Report, emit, plain
from edp_catalog.cli.progress_bar import progress_bar
from edp_catalog.cli.saving import saved_json
from edp_catalog.cli.words import chance_text, number, perfect_memory
from edp_catalog.errors import InputError
from edp_catalog.phrases import counted, noise_text
from edp_catalog.plans.memory.answer import MemoryPlan
from edp_catalog.plans.memory.stages import CodeFigures, HashingFigures, StageFigures
from edp_catalog.queries.memory_plans import MemoryFront

#: Longer lists of generators are left to JSON.
_SHOWN_LETTERS = 60
_STAGE_KEYS = dict.fromkeys(field.name for kind in (CodeFigures, HashingFigures) for field in fields(kind))
_FLOOR = "No protocol of any kind makes perfect pairs from fewer than the floor."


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
    report.card(figures | ({"floor": f"{number(plan.floor)} per perfect pair"} if plan.floor else {}))
    if any(stage.k != round(stage.k) for stage in plan.stages):
        report.text("Hashing with several stops leaves batches of varying size. Its sizes are means.", style="dim")


def _aim(fidelity: float, noise: str, target: float | None, memory: int | None) -> str:
    words = f"F = {fidelity:.15g}, {noise_text(noise)}"
    if target is not None:
        words += f", to an error of {target:g}"
    return words if memory is None else f"{words} within {memory} qubits"


def _out_of_reach(closest: MemoryPlan) -> str:
    if closest.floor is None:
        return "Nothing distils: these pairs are not entangled."
    whose = "" if closest.stages else ", that of the raw pairs"
    return (
        "No plan was found that reaches the target in this memory with fewer than 1e12 raw pairs. "
        f"The least error was {closest.pair_error:.3e}{whose}. Raise --memory, or start from better pairs."
    )


def _notes(notes: Sequence[str], closest: MemoryPlan | None, form: str) -> Sequence[str]:
    """CSV may have no row that could say that the target was missed."""
    return [*notes, _out_of_reach(closest)] if closest and form == "csv" else notes


def _rows(plan: MemoryPlan) -> list[dict[str, Any]]:
    return [_STAGE_KEYS | plain(stage) | {"reached": plan.reached} for stage in plan.stages]


def show_plan(plan: MemoryPlan, options: Namespace) -> None:
    def show(report: Report) -> None:
        report.title(f"Plan for {_aim(plan.fidelity, plan.noise, plan.target_error, plan.memory_limit)}")
        if not plan.reached:
            report.text(_out_of_reach(plan), style="yellow")
        elif not plan.stages:
            report.text("The raw pairs reach the target already.")
        if plan.stages:
            _stages_report(report, plan)
            _summary(report, plan)
            report.text(*plan.proof, _FLOOR, style="green")
            saved = (
                f"`edp circuit --plan {options.save}`"
                if options.save
                else "`edp circuit --plan FILE`, after --save FILE,"
            )
            report.text(f"{saved} gives the program of each stage.", style="dim")

    notes = _notes(plan.notes, None if plan.reached else plan, options.format)
    files = saved_json(options, plan.record(), indent=1)
    emit(options.format, plan, _rows(plan), show, notes, caveat=perfect_memory(2), files=files)


def _names(plan: MemoryPlan) -> str:
    return ", ".join(stage.name for stage in plan.stages) or "none"


def show_front(front: MemoryFront, options: Namespace) -> None:
    from edp_catalog.cli import chart_drawing
    from edp_catalog.queries.curves import memory_chart

    chart = memory_chart(front)
    rows = [
        {key: getattr(plan, key) for key in ("memory", "raw_pairs", "pair_error", "exact")} | {"stages": _names(plan)}
        for plan in front.points
    ]

    def show(report: Report) -> None:
        report.title(f"Cost against memory for {_aim(front.fidelity, front.noise, front.target_error, None)}")
        if front.closest:
            report.text(_out_of_reach(front.closest), style="yellow")
            if front.closest.stages:
                _stages_report(report, front.closest)
            return
        cells = (
            [str(plan.memory), number(plan.raw_pairs, 5), "" if plan.exact else "bound", _names(plan)]
            for plan in front.points
        )
        report.table(["memory", "raw pairs", "", "stages"], cells, left=["", "stages"])
        report.card({"floor": f"{number(front.floor)} per perfect pair"})
        if options.plot:
            chart_drawing.show(report, chart, log=True)
        report.text(*front.proof, _FLOOR, style="green")

    notes, files = (
        _notes(front.notes, front.closest, options.format),
        chart_drawing.saved_plot(options, chart, log=True),
    )
    emit(options.format, front, rows, show, notes, caveat=perfect_memory(2), files=files)


def evaluate(options: Namespace) -> None:
    if options.n is not None:
        raise InputError("A plan gives its own sizes. Leave out -n.")
    opened = opened_plan(options)
    with progress_bar() as progress:
        plan = opened.recomputed(progress)

    def show(report: Report) -> None:
        report.title(f"{options.plan} at {_aim(plan.fidelity, plan.noise, None, None)}")
        if plan.stages:
            _stages_report(report, plan)
        _summary(report, plan)
        aims = [f"an error of {plan.target_error:g}"] if plan.target_error is not None else []
        aims += [f"a memory of {plan.memory_limit}"] if plan.memory_limit else []
        if aims:
            verdict = "meets" if plan.reached else "does not meet"
            report.text(f"It {verdict} its aim: {' and '.join(aims)}.", style="" if plan.reached else "yellow")
        report.text(*plan.proof, style="green")

    emit(options.format, plan, _rows(plan), show, plan.notes, caveat=perfect_memory(2))
