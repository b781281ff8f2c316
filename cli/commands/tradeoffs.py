"""edp pareto and edp cost."""

from argparse import Namespace
from functools import partial

from edp_catalog.algebra.family import CODES
from edp_catalog.cli.access import answer, question_in
from edp_catalog.cli.chosen_input import input_text
from edp_catalog.cli.commands import link_front, memory_plans
from edp_catalog.cli.output import Report, emit
from edp_catalog.cli.words import NO_PROTOCOL_FITS, number, perfect_memory, unmet_constraints
from edp_catalog.phrases import counted
from edp_catalog.queries.circuit_results import CircuitCorner, CircuitFront
from edp_catalog.queries.link_results import LinkFront
from edp_catalog.queries.memory_plans import MemoryFront
from edp_catalog.queries.question import COST, PARETO
from edp_catalog.queries.tradeoffs import Corner, Cost, Front


def _corner_row(c: Corner) -> dict[str, str]:
    if isinstance(c, CircuitCorner):
        figures = {
            "success": number(c.success_probability),
            "fidelity": number(1 - c.output_error),
            "error": number(c.output_error, 4),
        }
        return figures | {
            "pairs": str(c.raw_pairs),
            "gates": str(c.two_qudit_gates),
            "width": str(c.width),
            "circuit": c.circuit,
        }
    figures = {
        "success": number(c.success_probability),
        "block F": number(c.output_fidelity),
        "pair F": number(c.pair_fidelity),
    }
    return {"protocol": c.label} | figures | {"gates": str(c.two_qudit_gates), "ties": f"{c.ties:,}"}


def _empty_verdict(front: Front) -> str:
    if not isinstance(front, CircuitFront):
        return NO_PROTOCOL_FITS
    if front.proved:
        return "Nothing meets the constraints and beats the raw pairs. Loosen one."
    return unmet_constraints("circuit better than the raw pairs", proved=False)


def pareto(options: Namespace) -> None:
    from edp_catalog.cli import chart_drawing
    from edp_catalog.queries.curves import pareto_chart

    chart_drawing.check_name(options.output)
    front = answer(options, question_in(options, PARETO))
    if isinstance(front, MemoryFront):
        memory_plans.show_front(front, options)
        return
    if isinstance(front, LinkFront):
        link_front.show(front, options)
        return
    chart = pareto_chart(front, input_text(options, front.fidelity))
    files = chart_drawing.saved_plot(options, chart)

    def show(report: Report) -> None:
        report.title(chart.title)
        if not front.points:
            report.text(_empty_verdict(front), style="bold yellow")
            return
        rows = [_corner_row(corner) for corner in front.points]
        report.table(list(rows[0]), (list(row.values()) for row in rows), left=["protocol", "circuit"])
        if options.plot:
            chart_drawing.show(report, chart)

    emit(options.format, front, front.points, show, closing=[perfect_memory(options.p)], files=files)


def _cost_report(result: Cost, given: str, report: Report) -> None:
    report.title(f"Fewest raw pairs from {given}, to {result.target_fidelity:.10g}, no hashing")
    if result.raw_pairs is None and result.coverage == CODES:
        report.text("No single round of these codes reaches the target.", style="yellow")
    elif result.raw_pairs is None:
        report.text("No protocol that was searched reaches the target with fewer than 1e12 raw pairs.", style="yellow")
    elif result.label is None:
        report.text("The raw pairs reach the target already.")
    else:
        report.card(
            {
                "raw pairs": f"{number(result.raw_pairs)} per output pair",
                "protocol": f"{result.label}, {counted(result.rounds, 'round')}",
                "two-qudit gates": f"{result.two_qudit_gates} per party and round",
                "worst pair": number(result.pair_fidelity, 10),
                "whole block": number(result.output_fidelity, 10),
            }
        )


def cost(options: Namespace) -> None:
    result = answer(options, question_in(options, COST))
    show = partial(_cost_report, result, input_text(options, result.fidelity))
    emit(options.format, result, None, show, closing=[perfect_memory(options.p)])
