"""edp best."""

from argparse import Namespace
from functools import partial

from edp_catalog.algebra.family import CODES
from edp_catalog.cli.access import answer, question_in
from edp_catalog.cli.chosen_input import range_text
from edp_catalog.cli.commands import best_schedule
from edp_catalog.cli.commands.best_circuit import report_circuit
from edp_catalog.cli.output import Report, emit
from edp_catalog.cli.words import NO_PROTOCOL_FITS, fidelity_text, gates_text, number, perfect_memory, sampled
from edp_catalog.phrases import counted
from edp_catalog.queries.circuit_results import CircuitBest
from edp_catalog.queries.link_results import LinkBest
from edp_catalog.queries.optimum import HASHING, INFEASIBLE, NOTHING, PROTOCOL, Best, Point
from edp_catalog.queries.question import BEST

_VERDICTS = {HASHING: "hashing alone wins", NOTHING: "nothing distils", INFEASIBLE: "nothing meets the constraints"}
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
            INFEASIBLE: NO_PROTOCOL_FITS,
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


def _report(result: Best, given: str, report: Report) -> None:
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


def best(options: Namespace) -> None:
    question = question_in(options, BEST)
    result, given = answer(options, question), range_text(options, question.lo, question.hi)
    if isinstance(result, LinkBest):
        best_schedule.show(result, given, options.format)
        return
    show = (
        partial(report_circuit, result, given) if isinstance(result, CircuitBest) else partial(_report, result, given)
    )
    emit(options.format, result, result.points, show, closing=[result.adaptive_hint, perfect_memory(options.p)])
