"""The reports of `best` and `pareto` without a twirl."""

import shlex
from argparse import Namespace
from collections.abc import Sequence
from typing import Any

from edp_catalog.algebra.outcomes import outcomes_text
from edp_catalog.cli import chart_drawing
from edp_catalog.cli.chosen_input import parsed_states, state_flags
from edp_catalog.cli.circuits.reports import BestCircuitReport
from edp_catalog.cli.link.reports import BestScheduleReport, knees, link_chart, show_link_front
from edp_catalog.cli.output import emit
from edp_catalog.cli.report import Report
from edp_catalog.cli.untwirled.words import device_card, draw_parties, show_rule
from edp_catalog.cli.words import none_beats_raw_pairs, number, perfect_memory
from edp_catalog.display.charts import Chart, Series
from edp_catalog.display.values import plain
from edp_catalog.link.schedule_text import parse_schedule
from edp_catalog.phrases import first_few
from edp_catalog.queries.question import BEST, PARETO
from edp_catalog.queries.untwirled.results import UntwirledBest, UntwirledFront, UntwirledLinkBest, UntwirledLinkFront
from edp_catalog.untwirled.circuit import LabCircuit
from edp_catalog.untwirled.evaluation import Acceptance

_MOST_SHOWN = 12


def _rule_text(accepted: Sequence[Acceptance]) -> str:
    return outcomes_text((one.alice, one.bob) for one in accepted)


def _csv_rows(points: Sequence[Any]) -> list[dict[str, Any]]:
    """A row has the accept rule as --accept-outcomes takes it, and leaves the matrix to the JSON."""
    rows = (plain(point) | {"accept_outcomes": _rule_text(point.accept_outcomes)} for point in points)
    return [{key: value for key, value in row.items() if key != "output_matrix"} for row in rows]


def _twirled_card(objective: str, value: float | None) -> dict[str, str]:
    return {"with a twirl": "nothing meets the constraints" if value is None else f"{objective} {number(value)}"}


class _CircuitReport(BestCircuitReport[UntwirledBest]):
    def heading(self) -> None:
        self.report.title(f"Best circuit for {self.given}")
        self.report.card(device_card(self.result.nodes, None), gap=False, wrap=True)

    def figures_card(self) -> dict[str, str]:
        return super().figures_card() | _twirled_card(self.result.objective, self.result.twirled_value)

    def draw_winner(self) -> None:
        circuit = LabCircuit.named(str(self.result.overall.circuit))
        draw_parties(self.report, circuit)
        show_rule(self.report, circuit, self.result.accept_outcomes)

    def without_winner(self) -> None:
        super().without_winner()
        self.report.card(_twirled_card(self.result.objective, self.result.twirled_value))


class _ScheduleReport(BestScheduleReport):
    result: UntwirledLinkBest

    def device_card(self) -> dict[str, str]:
        return device_card(self.result.nodes, self.result.link)

    def not_distilling(self) -> dict[str, str]:
        return _twirled_card(self.result.objective, self.result.twirled_value) | super().not_distilling()

    def after_drawing(self) -> None:
        show_rule(self.report, parse_schedule(str(self.result.overall.schedule)), self.result.accept_outcomes)


def _command(result: UntwirledBest | UntwirledLinkBest, options: Namespace) -> str:
    """The command that writes the winner's program."""
    pairs = state_flags(options) or shlex.join(
        ["--fidelity", f"{result.points[0].fidelity:.15g}", "--noise", result.noise]
    )
    if isinstance(result, UntwirledLinkBest):
        if result.alpha is not None:
            pairs = f"--state {parsed_states(options)[0].named.with_value('alpha', result.alpha)}"  # type: ignore[union-attr]
        return f"edp circuit {shlex.quote(str(result.overall.schedule))} --no-twirl {pairs} --to qasm3"
    return (
        f"edp circuit {result.overall.circuit} --accept-outcomes {_rule_text(result.accept_outcomes)} {pairs} --to "
        "qasm3"
    )


def _show_best(result: UntwirledBest | UntwirledLinkBest, given: str, options: Namespace) -> None:
    def show(report: Report) -> None:
        if isinstance(result, UntwirledLinkBest):
            _ScheduleReport(result, given, report).show()
        else:
            _CircuitReport(result, given, report).show()
        if result.overall.circuit:
            report.text("This writes the program. Add the device's flags, if it has any.", style="dim")
            report.verbatim(_command(result, options))

    closing = [None if isinstance(result, UntwirledLinkBest) else perfect_memory(2)]
    emit(options, result, _csv_rows(result.points), show, advice=closing)


def _show_circuit_front(front: UntwirledFront, chart: Chart, report: Report) -> None:
    report.title(chart.title)
    report.card(device_card(front.nodes, None), gap=False, wrap=True)
    shown = dict(enumerate(knees(front.points, _MOST_SHOWN, lambda one: one.success_probability), 1))
    if not shown:
        report.text(
            f"Loosen a constraint, or do not distil: {none_beats_raw_pairs('circuit', front.proved)}.",
            style="bold yellow",
        )
        return
    rows = (
        [
            str(i),
            *map(number, (one.success_probability, one.output_fidelity)),
            *map(str, (one.raw_pairs, one.two_qudit_gates, one.width)),
            one.circuit,
        ]
        for i, one in shown.items()
    )
    report.table(["", "success", "fidelity", "pairs", "gates", "width", "circuit"], rows, left=["", "circuit"])
    rules = {str(i): first_few([_rule_text([own]) for own in one.accept_outcomes], 5) for i, one in shown.items()}
    report.card({"": "accepted outcomes"} | rules, wrap=True)
    report.text(
        f"{len(shown)} of {len(front.points):,} points shown; --format csv has all, with their whole rules.",
        style="dim",
    )


def _show_pareto(front: UntwirledFront | UntwirledLinkFront, given: str, options: Namespace) -> None:
    if isinstance(front, UntwirledLinkFront):
        chart = link_chart(front, given)
    else:
        x, y = [one.success_probability for one in front.points], [one.output_fidelity for one in front.points]
        chart = Chart(
            f"Pareto front of one round for {given}",
            "success probability",
            "fidelity",
            [Series("front", x, y, "points")],
        )

    def show(report: Report) -> None:
        if isinstance(front, UntwirledLinkFront):
            show_link_front(report, front, chart.title, device_card(front.nodes, front.link))
        else:
            _show_circuit_front(front, chart, report)
        if front.twirled_value is not None:
            report.text(f"With a twirl, the highest fidelity is {number(front.twirled_value)}.")
        if options.plot and front.points:
            chart_drawing.show(report, chart)

    closing = [None if isinstance(front, UntwirledLinkFront) else perfect_memory(2)]
    emit(
        options,
        front,
        _csv_rows(front.points),
        show,
        advice=closing,
        files=chart_drawing.saved_plot(options, chart),
    )


REPORTS = {BEST: _show_best, PARETO: _show_pareto}
