"""The reports of `best` and `pareto` on a link."""

from argparse import Namespace

from edp_catalog.cli import chart_drawing
from edp_catalog.cli.circuits.reports import BestCircuitReport
from edp_catalog.cli.link.words import cost_card, device_card, point_text, show_schedule
from edp_catalog.cli.output import emit
from edp_catalog.cli.protocols.reports import emit_best
from edp_catalog.cli.report import Report
from edp_catalog.cli.shown_points import front_points, sampled
from edp_catalog.cli.words import (
    fidelity_text,
    joint_fidelity_text,
    none_beats_raw_pairs,
    number,
)
from edp_catalog.device.hardware import Hardware
from edp_catalog.display.values import plain
from edp_catalog.link.schedule_text import parse_schedule
from edp_catalog.queries.link.results import LinkBest, LinkCorner, LinkFront, NamedPoint
from edp_catalog.queries.question import BEST, PARETO

_MOST_SHOWN = 6
_COLUMNS = ["", "fidelity", "pairs a second", "pairs", "gates", "width", " "]


class BestScheduleReport(BestCircuitReport[LinkBest]):
    noun = "schedule"
    advice = "Do not distil: "

    def not_distilling(self) -> dict[str, str]:
        (point,) = self.result.points
        return {"not distilling": point_text(point.raw_fidelity, point.raw_rate)}

    def title(self) -> str:
        return f"Schedule with the highest {self.result.objective} for {self.given}"

    def device_card(self) -> dict[str, str]:
        return device_card(Hardware.in_row(vars(self.result)), self.result.link)

    def winner_card(self) -> dict[str, str]:
        """A schedule is too long for the card, and is printed below it."""
        return {}

    def figures_card(self) -> dict[str, str]:
        (point,) = self.result.points
        card = {"output": point_text(point.output_fidelity or 0, point.rate or 0), **self.not_distilling()}
        return card | cost_card(point.output_error or 0, point.error_budget, point.mean_raw_pairs or 0)

    def show_winner(self) -> None:
        point, *others = self.result.points
        schedule = parse_schedule(str(self.result.overall.schedule))
        show_schedule(self.report, schedule, self.result.link, () if others else point.comparisons)

    def without_winner(self) -> None:
        super().without_winner()
        closest = self.result.points[0].closest
        nearest = {"closest": point_text(closest.output_fidelity, closest.rate)} if closest else {}
        self.report.card(self.not_distilling() | nearest)
        if closest:
            self.report.verbatim(closest.schedule)

    def range_table(self) -> None:
        rows = (
            [fidelity_text(p.fidelity), *map(number, (p.raw_fidelity, p.output_fidelity, p.rate, p.overall_value))]
            for p in sampled(self.report, self.result.points)
        )
        self.report.table(
            ["F", "not distilling", "best: fidelity", "rate", f"this one's {self.result.objective}"], rows
        )


def _show_best(result: LinkBest, given: str, options: Namespace) -> None:
    advice = result.overall.schedule and "`edp circuit 'SCHEDULE' --to qasm3` writes the program of a schedule."
    emit_best(options, result, given, lambda report: BestScheduleReport(result, given, report).show(), [advice])


def _row(name: str, one: LinkCorner | NamedPoint) -> list[str]:
    remark = "too large" if isinstance(one, NamedPoint) and not one.within_limits else ""
    if isinstance(one, LinkCorner) and one.alpha is not None:
        remark = f"alpha = {one.alpha:g}"
    sizes = map(str, (one.n, one.two_qudit_gates, one.width))
    return [name, number(one.output_fidelity), number(one.rate, 5), *sizes, remark]


def _verdict(front: LinkFront) -> list[str]:
    if front.points:
        return []
    return [f"Do not distil, or loosen a constraint: {none_beats_raw_pairs('schedule', front.proved)}."]


def show_link_front(report: Report, front: LinkFront, title: str, device: dict[str, str]) -> None:
    """Print the ends and the knees of a front, beside the raw pairs and the named protocols."""
    report.title(title)
    report.card(device, gap=False)
    report.text(*_verdict(front), style="bold yellow")
    points = front_points(report, front.points, _MOST_SHOWN, lambda one: one.rate, lambda one: one.output_error)
    shown = {str(i): point for i, point in enumerate(points, 1)}
    rows = [_row(name, point) for name, point in shown.items()]
    rows.append(["not distilling", number(front.raw_fidelity), number(front.raw_rate, 5), "", "", "", ""])
    report.table(_COLUMNS, [*rows, *(_row(one.name, one) for one in front.named)], left=["", " "])
    if shown and report.shows("their schedules"):
        report.card({name: point.schedule for name, point in shown.items()})


def _show_pareto(front: LinkFront, given: str, options: Namespace) -> None:
    chart, narrow = (
        front.chart(given),
        ", within the width if it fits" if options.width or options.hardware else "",
    )

    def show(report: Report) -> None:
        show_link_front(
            report, front, f"Fidelity against rate for {given}", device_card(Hardware.in_row(vars(front)), front.link)
        )
        report.text(f"Each named protocol is in the order that gives it the highest fidelity{narrow}.", style="dim")
        if options.plot:
            chart_drawing.show(report, chart)

    rows = [plain(point) | {"raw_fidelity": front.raw_fidelity, "raw_rate": front.raw_rate} for point in front.points]
    notes = _verdict(front) if options.format == "csv" else []
    files, advice = chart_drawing.saved_plot(options, chart), [joint_fidelity_text(options.k)]
    emit(options, front, rows, show, notes, advice=advice, files=files, last_columns=["n"])


REPORTS = {BEST: _show_best, PARETO: _show_pareto}
