"""The reports of `best` and `pareto` without a twirl."""

import shlex
from argparse import Namespace
from collections.abc import Sequence
from typing import Any

from edp_catalog.algebra.outcomes import outcomes_text
from edp_catalog.cli import chart_drawing
from edp_catalog.cli.chosen_input import parsed_states, state_flags
from edp_catalog.cli.circuits.reports import BestCircuitReport
from edp_catalog.cli.link.reports import BestScheduleReport, show_link_front
from edp_catalog.cli.output import emit
from edp_catalog.cli.report import Report
from edp_catalog.cli.shown_points import front_points
from edp_catalog.cli.untwirled.words import device_card, draw_parties, show_rule
from edp_catalog.cli.words import joint_fidelity_text, none_beats_raw_pairs, number
from edp_catalog.device.parameters import PARAMETERS
from edp_catalog.display.charts import Chart
from edp_catalog.display.values import plain, printable
from edp_catalog.link.schedule_text import parse_schedule
from edp_catalog.queries.question import BEST, PARETO
from edp_catalog.queries.untwirled.results import UntwirledBest, UntwirledFront, UntwirledLinkBest, UntwirledLinkFront
from edp_catalog.untwirled.circuit import LabCircuit
from edp_catalog.untwirled.evaluation import Acceptance

_MOST_SHOWN = 8


def _rule_text(accepted: Sequence[Acceptance]) -> str:
    return outcomes_text((one.alice, one.bob) for one in accepted)


def _csv_rows(points: Sequence[Any]) -> list[dict[str, Any]]:
    """A row has the accept rule as --accept-outcomes takes it, and leaves the matrix to the JSON."""
    rows = (plain(point) | {"accept_outcomes": _rule_text(point.accept_outcomes)} for point in points)
    return [{key: value for key, value in row.items() if key != "output_matrix"} for row in rows]


def _twirled_card(objective: str, value: float | None) -> dict[str, str]:
    return {"with a twirl": "nothing meets the constraints" if value is None else f"{objective} {number(value)}"}


class _CircuitReport(BestCircuitReport[UntwirledBest]):
    def device_card(self) -> dict[str, str]:
        return device_card(self.result.nodes, None)

    def figures_card(self) -> dict[str, str]:
        return super().figures_card() | _twirled_card(self.result.objective, self.result.twirled_value)

    def show_winner(self) -> None:
        circuit = LabCircuit.named(str(self.result.overall.circuit))
        if self.report.shows("a drawing"):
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

    def show_winner(self) -> None:
        super().show_winner()
        if self.report.shows("Bob's corrections"):
            show_rule(self.report, parse_schedule(str(self.result.overall.schedule)), self.result.accept_outcomes)


def _device_flags(options: Namespace, chosen: dict[str, object]) -> list[str]:
    """The flags that describe the device again. Where the search has chosen a value, that takes the user's place."""
    values = {name: getattr(options, name, None) for name in ("hardware", *PARAMETERS)} | chosen
    # The cut-offs that were chosen are written in the schedule.
    given = {name: value for name, value in values.items() if value is not None and (name, value) != ("cutoff", "best")}
    return [word for name, value in given.items() for word in (f"--{name.replace('_', '-')}", str(value))]


def _command(result: UntwirledBest | UntwirledLinkBest, options: Namespace) -> str:
    """The command that writes the winner's program."""
    pairs = shlex.split(state_flags(options))
    pairs = pairs or ["--fidelity", f"{result.points[0].fidelity:.15g}", "--noise", result.noise]
    chosen: dict[str, object] = {}
    if isinstance(result, UntwirledLinkBest):
        protocol = [str(result.overall.schedule), "--no-twirl"]
        if result.alpha is not None:
            named = parsed_states(options)[0].named
            assert named is not None
            pairs = shlex.split(state_flags(options, str(named.with_value("alpha", result.alpha))))
            chosen = {"pair_rate": f"{result.pair_rate:.12g}"}
    else:
        protocol = [str(result.overall.circuit), "--accept-outcomes", _rule_text(result.accept_outcomes)]
    return shlex.join(["edp", "circuit", *protocol, *pairs, *_device_flags(options, chosen), "--to", "qasm3"])


def _show_best(result: UntwirledBest | UntwirledLinkBest, given: str, options: Namespace) -> None:
    def show(report: Report) -> None:
        if isinstance(result, UntwirledLinkBest):
            _ScheduleReport(result, given, report).show()
        else:
            _CircuitReport(result, given, report).show()
        if result.overall.circuit:
            report.verbatim(f"This command writes its program:\n{printable(_command(result, options))}")

    emit(options, result, _csv_rows(result.points), show)


def _show_circuit_front(front: UntwirledFront, chart: Chart, report: Report) -> None:
    report.title(chart.title)
    report.card(device_card(front.nodes, None), gap=False, wrap=True)
    points = front_points(
        report, front.points, _MOST_SHOWN, lambda one: one.success_probability, lambda one: one.output_error
    )
    shown = dict(enumerate(points, 1))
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
            *map(str, (one.n, one.two_qudit_gates, one.width)),
            one.circuit,
        ]
        for i, one in shown.items()
    )
    report.table(["", "success", "fidelity", "pairs", "gates", "width", "circuit"], rows, left=["", "circuit"])
    if report.shows("their accept rules"):
        rules = {str(i): ", ".join(_rule_text([own]) for own in one.accept_outcomes) for i, one in shown.items()}
        report.card({"": "accepted outcomes"} | rules, wrap=True)


def _show_pareto(front: UntwirledFront | UntwirledLinkFront, given: str, options: Namespace) -> None:
    chart = front.chart(given)

    def show(report: Report) -> None:
        if isinstance(front, UntwirledLinkFront):
            show_link_front(report, front, chart.title, device_card(front.nodes, front.link))
        else:
            _show_circuit_front(front, chart, report)
        if front.twirled_value is not None:
            report.text(f"With a twirl, the highest fidelity is {number(front.twirled_value)}.")
        if options.plot and front.points:
            chart_drawing.show(report, chart)

    emit(
        options,
        front,
        _csv_rows(front.points),
        show,
        advice=[joint_fidelity_text(options.k)],
        files=chart_drawing.saved_plot(options, chart),
    )


REPORTS = {BEST: _show_best, PARETO: _show_pareto}
