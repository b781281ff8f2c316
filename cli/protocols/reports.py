"""The reports of `best`, `pareto` and `cost` for protocols with perfect gates."""

from argparse import Namespace
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from edp_catalog.algebra.family import CODES
from edp_catalog.cli import chart_drawing
from edp_catalog.cli.output import emit
from edp_catalog.cli.protocols.plan_report import show_sequence
from edp_catalog.cli.report import Report
from edp_catalog.cli.shown_points import front_points, sampled
from edp_catalog.cli.words import (
    fidelity_text,
    gates_name,
    gates_text,
    joint_fidelity_text,
    number,
)
from edp_catalog.distillation.iteration import SHUFFLED, TWIRLED
from edp_catalog.phrases import counted
from edp_catalog.queries.circuits.results import CircuitBest, CircuitFront
from edp_catalog.queries.protocols.optimum import HASHING, INFEASIBLE, MEASURES, NOTHING, PROTOCOL, Best, Point
from edp_catalog.queries.protocols.tradeoffs import Corner, Cost, Front
from edp_catalog.queries.question import BEST, COST, PARETO, PLAN

_VERDICTS = {HASHING: "hashing alone wins", NOTHING: "nothing distils", INFEASIBLE: "nothing meets the constraints"}
_NO_PROTOCOL_FITS = "No protocol meets the constraints, of those that were searched. Loosen one."
_MOST_CORNERS = 10
_BETWEEN_ROUNDS: dict[str | None, str] = {
    SHUFFLED: "the outputs of many blocks are shuffled",
    TWIRLED: "the outputs of many blocks are shuffled, and twirled to Werner pairs",
}


def _gain(value: float | None, baseline: float | None) -> str:
    if not value or not baseline:
        return "-"
    return f"{round(value / baseline - 1, 9) + 0:+.1%}" if value < 10 * baseline else f"{value / baseline:,.0f}x"


def _verdicts(result: Best) -> list[str]:
    """If no protocol wins anywhere, the reasons."""
    winners = {point.winner for point in result.points}
    searched = "single round of these codes" if result.coverage == CODES else "protocol that was searched"
    verdicts = {
        HASHING: "Hashing alone wins: no round of these protocols improves on it.",
        NOTHING: f"Nothing distils: no {searched} gives a positive value.",
        INFEASIBLE: _NO_PROTOCOL_FITS,
    }
    return [] if PROTOCOL in winners else [verdicts[winner] for winner in verdicts if winner in winners]


def _figures_card(point: Point, objective: str) -> dict[str, str]:
    """The answer for one input fidelity."""
    if point.value is None:
        return {}
    if objective != "yield":
        return {MEASURES[objective]: number(point.value)}
    card = {"yield": f"{number(point.value)} perfect pairs per raw pair"}
    card |= {"rounds": f"{point.rounds}, then hashing"} if point.rounds and point.value else {}
    if (qpa := point.rotated_qpa_yield) is not None:
        gain = _gain(point.value, qpa)
        card["QPA"] = number(qpa) + ("" if gain in ("-", "+0.0%") else f", so the gain is {gain}")
    return card | {"hashing alone": number(point.hashing_yield)}


def _protocol_card(report: Report, result: Best, p: int) -> dict[str, str]:
    overall, card = result.overall, {"protocol": str(result.overall.label)}
    if len(result.points) > 1:
        ratio = overall.worst_ratio or 0
        card["worst case"] = "optimal at every point" if ratio > 1 - 1e-9 else f"{ratio:.4%} of the optimum"
    card |= {
        "stabilizer": "  ".join(overall.stabilizer),
        "logical X": "  ".join(overall.logical_x),
        "logical Z": "  ".join(overall.logical_z),
        gates_name(p): gates_text(overall.two_qudit_gates, overall.gates_proved),
    }
    if report.shows("the ties"):
        card["ties"] = f"{counted(overall.ties, 'protocol')}; this is the first by gates and label"
    return card


def _row(point: Point, objective: str, has_winner: bool) -> dict[str, str]:
    row = {"F": fidelity_text(point.fidelity)}
    if has_winner:
        row["this protocol"] = number(point.overall_value)
    row["optimum"] = number(point.value)
    if objective == "yield":
        if point.rotated_qpa_yield is not None:
            row |= {
                "QPA": number(point.rotated_qpa_yield),
                "optimum vs QPA": _gain(point.value, point.rotated_qpa_yield),
            }
        row["hashing alone"] = number(point.hashing_yield)
    return row


def _range_report(report: Report, result: Best, has_winner: bool) -> None:
    shown = sampled(report, result.points)
    rows = [_row(point, result.objective, has_winner) for point in shown]
    report.table(list(rows[0]), (list(row.values()) for row in rows))
    if report.shows("the ties"):
        optima = ([fidelity_text(point.fidelity), str(point.rounds), f"{point.ties:,}"] for point in shown)
        report.table(["F", "rounds of the optimum", "protocols that tie"], optima)
    if report.details and len(shown) < len(result.points):
        report.text(f"{len(shown)} of {len(result.points)} points shown; --format csv has all.", style="dim")
    if len(result.segments) > 1 and report.shows("the winner at each fidelity"):
        parts = (
            [fidelity_text(s.from_), fidelity_text(s.to), _VERDICTS.get(s.winner, str(s.label))]
            for s in result.segments
        )
        report.table(["from", "to", "winner"], parts, left=["winner"])
        if (result.overall.worst_ratio or 0) > 1 - 1e-9 and any(s.winner == PROTOCOL for s in result.segments):
            report.text("The protocol at the top ties with each of these winners.", style="dim")


def _remarks_on_qpa(result: Best) -> list[str]:
    compared = [point for point in result.points if point.value and point.rotated_qpa_yield is not None]
    if result.objective != "yield" or not compared:
        return []
    remarks = [] if result.noise == "werner" else ["QPA is taken in the best of the six rotations of its input."]
    if any(
        _gain(point.value, point.rotated_qpa_yield).startswith("-") for point in compared if point.rotated_qpa_yield
    ):
        remarks.append("Where QPA is ahead, that is because this search leaves out its family, [[2,1]].")
    return remarks


def emit_best(
    options: Namespace,
    result: Best | CircuitBest,
    given: str,
    show: Callable[[Report], None],
    advice: Sequence[str | None] = (),
) -> None:
    """Print any answer to `best`, with the plot of its range if that is asked for."""
    chart = result.chart(given) if options.plot or options.output else None

    def show_with_plot(report: Report) -> None:
        show(report)
        if chart and options.plot:
            chart_drawing.show(report, chart)

    files = chart_drawing.saved_plot(options, chart) if chart else []
    emit(options, result, result.points, show_with_plot, advice=advice, files=files)


def _show_best(result: Best, given: str, options: Namespace) -> None:
    def show(report: Report) -> None:
        report.title(f"Best {MEASURES[result.objective]} for {given}{', best accept set' * (result.accept == 'best')}")
        report.text(*(verdicts := _verdicts(result)), style="bold yellow")
        figures = _figures_card(result.points[0], result.objective) if len(result.points) == 1 else {}
        report.card(figures | ({} if verdicts else _protocol_card(report, result, options.p or 2)))
        if len(result.points) > 1:
            _range_report(report, result, has_winner=not verdicts)
        report.text(*_remarks_on_qpa(result), style="yellow")

    emit_best(options, result, given, show, [result.adaptive_hint])


def show_front(
    front: Front | CircuitFront, given: str, options: Namespace, row: Callable[[Any], dict[str, str]], if_empty: str
) -> None:
    """Print a Pareto front of fidelity against success, of protocols or of circuits. `row` makes a row of its table."""
    chart, key = front.chart(given), "pair_fidelity" if front.objective == "pair-fidelity" else "output_fidelity"
    points: Sequence[Any] = front.points

    def show(report: Report) -> None:
        report.title(chart.title)
        if not points:
            report.text(if_empty, style="bold yellow")
            return
        shown = front_points(
            report,
            points,
            _MOST_CORNERS,
            lambda one: one.success_probability,
            lambda one: max(0, 1 - getattr(one, key)),
        )
        rows = list(map(row, shown))
        report.table(list(rows[0]), (list(one.values()) for one in rows), left=["protocol", "circuit"])
        if options.plot:
            chart_drawing.show(report, chart)

    advice = [joint_fidelity_text(options.k)] if isinstance(front, CircuitFront) and key == "output_fidelity" else []
    emit(options, front, points, show, advice=advice, files=chart_drawing.saved_plot(options, chart))


def _corner_row(corner: Corner) -> dict[str, str]:
    return {
        "success": number(corner.success_probability),
        "fidelity": number(corner.output_fidelity),
        "worst pair": number(corner.pair_fidelity),
        "gates": str(corner.two_qudit_gates),
        "ties": f"{corner.ties:,}",
        "protocol": corner.label,
    }


def _show_pareto(front: Front, given: str, options: Namespace) -> None:
    show_front(front, given, options, _corner_row, _NO_PROTOCOL_FITS)


def _cost_report(result: Cost, given: str, p: int, report: Report) -> None:
    report.title(f"Fewest raw pairs from {given}, to {result.target_fidelity:.10g}, no hashing")
    if result.mean_raw_pairs is None and result.coverage == CODES:
        report.text("No single round of these codes reaches the target.", style="yellow")
    elif result.mean_raw_pairs is None:
        report.text("No protocol that was searched reaches the target with fewer than 1e12 raw pairs.", style="yellow")
    elif result.label is None:
        report.text("The raw pairs reach the target already.")
    else:
        is_mixed = result.rounds > 1 and result.iteration in _BETWEEN_ROUNDS
        report.card(
            {
                "raw pairs": f"{number(result.mean_raw_pairs)} per output pair",
                "protocol": f"{result.label}, {counted(result.rounds, 'round')}",
                **({"between rounds": _BETWEEN_ROUNDS[result.iteration]} if is_mixed else {}),
                gates_name(p): f"{result.two_qudit_gates} per party and round",
                "worst pair": f"fidelity {number(result.pair_fidelity, 10)}",
                "all outputs": f"fidelity {number(result.output_fidelity, 10)}",
            }
        )


def _show_cost(result: Cost, given: str, options: Namespace) -> None:
    advice = (
        result.label
        and "`edp plan` with the same target may change the protocol from round to round, which is often cheaper."
    )
    emit(options, result, None, partial(_cost_report, result, given, options.p or 2), advice=[advice])


REPORTS = {BEST: _show_best, PARETO: _show_pareto, COST: _show_cost, PLAN: show_sequence}
