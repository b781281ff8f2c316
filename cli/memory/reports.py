"""edp plan and edp pareto for a memory or for noisy gates, and edp eval --plan."""

import shlex
from argparse import Namespace

from edp_catalog.cli import chart_drawing
from edp_catalog.cli.chosen_input import input_text, was_twirled
from edp_catalog.cli.memory.chosen_plan import opened_plan
from edp_catalog.cli.memory.figures import csv_rows, floor_card, show_stages, show_summary
from edp_catalog.cli.output import emit
from edp_catalog.cli.progress_bar import progress_bar
from edp_catalog.cli.report import Report
from edp_catalog.cli.saving import saved_json
from edp_catalog.cli.words import number
from edp_catalog.device.injection import NO_INJECTION
from edp_catalog.display.values import plain
from edp_catalog.errors import InputError
from edp_catalog.phrases import joined
from edp_catalog.plans.memory.answer import MemoryPlan
from edp_catalog.queries.memory.causes import GATES, MEASUREMENTS, MEMORY, causes
from edp_catalog.queries.memory.engine import MemoryFront
from edp_catalog.queries.question import AGAINST_MEMORY, PARETO, PLAN

_NO_STAGES = "The raw pairs reach the target already."
_LIMITS = {"max_pairs": "--max-pairs", "max_gates": "--max-gates", "width": "--width"}
_CAUSES = {
    GATES: "The gates are the cause: the last gates on an output add faults that no check can detect. "
    "Loosen the target, or lower --gate-error.",
    MEASUREMENTS: "The measurements are the cause: a misread check lets an error pass. Loosen the target, or lower "
    "--measurement-error.",
    MEMORY: "The memory has no room for another stage. Raise --memory, or start from better pairs.",
}


def _out_of_reach(closest: MemoryPlan, options: Namespace) -> str:
    if closest.floor is None and was_twirled(options):
        return "No plan works after the twirl, since the twirled state is separable."
    if closest.floor is None:
        return "Nothing distils: these pairs are not entangled."
    whose = "" if closest.stages else ", that of the raw pairs"
    if max(closest.conditions.pair) <= 0.5:
        return "Nothing distils: after the injection, these pairs are not entangled."
    if closest.has_circuits or closest.conditions.hardware.noisy:
        places = 6 if closest.pair_error > 1e-5 else 15
        least = f"{closest.pair_error:.3e} (fidelity {1 - closest.pair_error:.{places}f}){whose}"
        reasons = [_CAUSES[cause] for cause in causes(closest)] or ["Loosen the target, or start from better pairs."]
        if limits := [flag for key, flag in _LIMITS.items() if getattr(options, key, None) is not None]:
            reasons.append(f"It may also help to raise {joined(limits)}.")
        return f"No plan was found that reaches the target. The least error was {least}. {' '.join(reasons)}"
    return (
        "No plan was found that reaches the target in this memory with fewer than 1e12 raw pairs. "
        f"The least error was {closest.pair_error:.3e}{whose}. Raise --memory, or start from better pairs. In a small "
        "memory, -k 1 may also help, since it lets a stage reuse the qubits that it has measured."
    )


def _missed_target(closest: MemoryPlan | None, options: Namespace) -> list[str]:
    """A note for CSV, which may have no row that could say that the target was missed."""
    return [_out_of_reach(closest, options)] if closest and options.format == "csv" else []


def _show_plan(plan: MemoryPlan, given: str, options: Namespace) -> None:
    def show(report: Report) -> None:
        report.title(f"Plan for {plan.conditions.described(given, plan.target_error, plan.memory_limit)}")
        if not plan.reached:
            report.text(_out_of_reach(plan, options), style="yellow")
        elif not plan.stages:
            report.text(_NO_STAGES)
        if plan.stages or (plan.reached and plan.conditions.injection != NO_INJECTION):
            show_summary(report, plan, was_twirled(options))
        if plan.stages:
            show_stages(report, plan)

    command = f"edp circuit --plan {shlex.quote(options.save or 'FILE')}{' --to stim' * plan.has_circuits}"
    writes = "writes the whole plan as one circuit" if plan.has_circuits else "gives the gates of each stage"
    advice = [f"{'' if options.save else 'After --save FILE, '}`{command}` {writes}."] if plan.stages else []
    notes = _missed_target(None if plan.reached else plan, options)
    if plan.reached and not plan.stages and options.format == "csv":
        notes.append(f"{_NO_STAGES} So there is no stage to list, and an output takes {plan.raw_pairs:.6g} of them.")
    saved_keys = (*plan.record(), "mean_raw_pairs")
    files = saved_json(options, {key: value for key, value in plain(plan).items() if key in saved_keys}, indent=1)
    emit(
        options,
        plan,
        csv_rows(plan),
        show,
        notes,
        advice=advice,
        files=files,
        last_columns=["mean_raw_pairs"],
    )


def _names(plan: MemoryPlan) -> str:
    return ", ".join(stage.name for stage in plan.stages) or "none"


def _show_pareto(front: MemoryFront, given: str, options: Namespace) -> None:
    chart, is_by_target = front.chart(given), front.against != AGAINST_MEMORY
    keys = (*["target_error"] * is_by_target, "memory", "raw_pairs", "pair_error", "exact")
    rows = [
        {key: getattr(plan, key) for key in keys} | {"stages": _names(plan), "mean_raw_pairs": plan.mean_raw_pairs}
        for plan in front.points
    ]

    def cells(plan: MemoryPlan) -> list[str]:
        figures = [str(plan.memory), number(plan.raw_pairs, 5), "" if plan.exact else "bound", _names(plan)]
        return [f"{plan.target_error:g}"] * is_by_target + figures

    def show(report: Report) -> None:
        report.title(f"Cost against {front.against} for {front.subject(given)}")
        if front.points:
            columns = ["target"] * is_by_target + ["memory", "raw pairs", "", "stages"]
            report.table(columns, map(cells, front.points), left=["", "stages"])
            report.card(floor_card(front.floor, was_twirled(options)))
            if options.plot:
                chart_drawing.show(report, chart)
        if front.closest:
            report.text(_out_of_reach(front.closest, options), style="yellow")
            if front.closest.stages:
                show_stages(report, front.closest)

    files = chart_drawing.saved_plot(options, chart)
    emit(options, front, rows, show, _missed_target(front.closest, options), files=files)


def evaluate(options: Namespace) -> None:
    if options.n is not None:
        raise InputError("A plan gives its own sizes. Leave out -n.")
    opened = opened_plan(options)
    with progress_bar() as progress:
        plan = opened.recomputed(progress)

    def show(report: Report) -> None:
        report.title(
            f"{options.plan} at {plan.conditions.described(input_text(options, plan.fidelity, plan.noise), None, None)}"
        )
        aims = [f"an error of {plan.target_error:g}"] if plan.target_error is not None else []
        aims += [f"a memory of {plan.memory_limit}"] if plan.memory_limit else []
        if aims:
            verdict = "meets" if plan.reached else "does not meet"
            report.text(f"It {verdict} its aim: {' and '.join(aims)}.", style="" if plan.reached else "yellow")
        show_summary(report, plan, was_twirled(options))
        if plan.stages:
            show_stages(report, plan)

    emit(
        options,
        plan,
        csv_rows(plan),
        show,
        last_columns=["mean_raw_pairs"],
    )


REPORTS = {PLAN: _show_plan, PARETO: _show_pareto}
