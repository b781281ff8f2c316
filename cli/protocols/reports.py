"""The reports of `best`, `pareto` and `cost` for protocols with perfect gates."""

from argparse import Namespace
from functools import partial

from edp_catalog.algebra.family import CODES
from edp_catalog.cli import chart_drawing
from edp_catalog.cli.output import emit
from edp_catalog.cli.protocols.plan_report import show_sequence
from edp_catalog.cli.report import Report
from edp_catalog.cli.words import fidelity_text, gates_text, number, perfect_memory, sampled
from edp_catalog.display.charts import Chart, Series
from edp_catalog.phrases import counted
from edp_catalog.queries.circuits.results import CircuitFront
from edp_catalog.queries.protocols.optimum import HASHING, INFEASIBLE, NOTHING, PROTOCOL, Best, Point
from edp_catalog.queries.protocols.tradeoffs import Cost, Front
from edp_catalog.queries.question import BEST, COST, PARETO, PLAN

_VERDICTS = {HASHING: "hashing alone wins", NOTHING: "nothing distils", INFEASIBLE: "nothing meets the constraints"}
_NO_PROTOCOL_FITS = "No protocol meets the constraints, of those that were searched. Loosen one."
_MEASURES = {"yield": "yield", "fidelity": "block fidelity", "pair-fidelity": "pair fidelity", "success": "success"}


def _gain(value: float | None, baseline: float | None) -> str:
    if not value or baseline is None:
        return "-"
    if baseline == 0:
        return "from 0"
    return f"{round(value / baseline - 1, 9) + 0:+.1%}" if value < 10 * baseline else f"{value / baseline:,.0f}x"


def _headline(report: Report, result: Best) -> None:
    overall, winners = result.overall, {point.winner for point in result.points}
    if PROTOCOL not in winners:
        searched = "single round of these codes" if result.coverage == CODES else "protocol that was searched"
        verdicts = {
            HASHING: "Hashing alone wins: no round of these protocols improves on it.",
            NOTHING: f"Nothing distils: no {searched} gives a positive value.",
            INFEASIBLE: _NO_PROTOCOL_FITS,
        }
        report.text(*(verdicts[winner] for winner in verdicts if winner in winners), style="bold yellow")
        return
    where = "at every point" if len(result.points) > 1 else "here"
    ratio = overall.worst_ratio or 0
    report.card(
        {
            "protocol": str(overall.label),
            "stabilizer": "  ".join(overall.stabilizer),
            "logical X": "  ".join(overall.logical_x),
            "logical Z": "  ".join(overall.logical_z),
            "two-qudit gates": gates_text(overall.two_qudit_gates, overall.gates_proved),
            "worst case": f"optimal {where}" if ratio > 1 - 1e-9 else f"{ratio:.4%} of the optimum",
            "ties": f"{counted(overall.ties, 'protocol')}; this is the first by gates and label",
        }
    )


def _row(point: Point, result: Best) -> dict[str, str]:
    row = {"F": fidelity_text(point.fidelity), "optimum": number(point.value)}
    if result.objective == "yield":
        if point.rotated_qpa_yield is not None:
            row["vs QPA"] = _gain(point.value, point.rotated_qpa_yield)
        row |= {"vs hashing": _gain(point.value, point.hashing_yield), "rounds": str(point.rounds)}
    row["ties"] = f"{point.ties:,}"
    if len(result.points) > 1 and any(other.winner == PROTOCOL for other in result.points):
        row["this protocol"] = number(point.overall_value)
    return row


def _best_report(result: Best, given: str, report: Report) -> None:
    accept = ", best accept set" if result.accept == "best" else ""
    report.title(f"Best {_MEASURES[result.objective]} for {given}{accept}")
    _headline(report, result)
    shown = sampled(result.points)
    rows = [_row(point, result) for point in shown]
    report.table(list(rows[0]), (list(row.values()) for row in rows))
    if len(shown) < len(result.points):
        report.text(f"{len(shown)} of {len(result.points)} points shown; --format csv has all.", style="dim")
    if "vs QPA" in rows[0] and result.noise != "werner":
        report.text("QPA is taken in the best of the six rotations of its input.", style="dim")
    if any(row.get("vs QPA", "").startswith("-") and row["vs QPA"] != "-" for row in rows):
        report.text(
            "Where QPA is ahead, that is because it repeats a [[2,1]] protocol, which this search left out. "
            "`edp best` with no limits compares all stored families, and `edp build 2 1` stores that one.",
            style="yellow",
        )
    if len(result.segments) > 1:
        parts = (
            [fidelity_text(s.from_), fidelity_text(s.to), _VERDICTS.get(s.winner, str(s.label))]
            for s in result.segments
        )
        report.table(["from", "to", "winner"], parts, left=["winner"])
        if (result.overall.worst_ratio or 0) > 1 - 1e-9 and any(s.winner == PROTOCOL for s in result.segments):
            report.text("The protocol at the top ties with each of these winners.", style="dim")


def _show_best(result: Best, given: str, options: Namespace) -> None:
    closing = [result.adaptive_hint, perfect_memory(options.p)]
    emit(options, result, result.points, partial(_best_report, result, given), advice=closing)


def show_front(
    front: Front | CircuitFront, given: str, options: Namespace, rows: list[dict[str, str]], if_empty: str
) -> None:
    """Print a Pareto front of fidelity against success, of protocols or of circuits. `rows` are its table."""
    by_pair = front.objective == "pair-fidelity"
    x = [corner.success_probability for corner in front.points]
    y = [corner.pair_fidelity if by_pair else corner.output_fidelity for corner in front.points]
    y_label = "fidelity of the worst pair" if by_pair else "fidelity of the output block"
    chart = Chart(
        f"Pareto front of one round for {given}", "success probability", y_label, [Series("front", x, y, "points")]
    )

    def show(report: Report) -> None:
        report.title(chart.title)
        if not rows:
            report.text(if_empty, style="bold yellow")
            return
        report.table(list(rows[0]), (list(row.values()) for row in rows), left=["protocol", "circuit"])
        if options.plot:
            chart_drawing.show(report, chart)

    files = chart_drawing.saved_plot(options, chart)
    emit(options, front, front.points, show, advice=[perfect_memory(options.p)], files=files)


def _show_pareto(front: Front, given: str, options: Namespace) -> None:
    rows = [
        {
            "protocol": corner.label,
            "success": number(corner.success_probability),
            "block F": number(corner.output_fidelity),
            "pair F": number(corner.pair_fidelity),
            "gates": str(corner.two_qudit_gates),
            "ties": f"{corner.ties:,}",
        }
        for corner in front.points
    ]
    show_front(front, given, options, rows, _NO_PROTOCOL_FITS)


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


def _show_cost(result: Cost, given: str, options: Namespace) -> None:
    emit(options, result, None, partial(_cost_report, result, given), advice=[perfect_memory(options.p)])


REPORTS = {BEST: _show_best, PARETO: _show_pareto, COST: _show_cost, PLAN: show_sequence}
