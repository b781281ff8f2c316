"""The reports of `best` and `pareto` on a link."""

from argparse import Namespace
from collections.abc import Callable, Sequence
from math import inf, log
from typing import TypeVar

from edp_catalog.cli import chart_drawing
from edp_catalog.cli.circuits.reports import BestCircuitReport
from edp_catalog.cli.link.words import cost_card, device_card, point_text, rate_text, show_schedule
from edp_catalog.cli.output import emit
from edp_catalog.cli.report import Report
from edp_catalog.cli.words import fidelity_text, none_beats_raw_pairs, number, sampled
from edp_catalog.device.hardware import Hardware
from edp_catalog.display.charts import Chart, Series
from edp_catalog.display.values import plain
from edp_catalog.link.schedule_text import parse_schedule
from edp_catalog.queries.circuits.results import CircuitCorner
from edp_catalog.queries.link.results import LinkBest, LinkCorner, LinkFront, NamedPoint
from edp_catalog.queries.question import BEST, PARETO

_MOST_SHOWN = 10
_COLUMNS = ["", "fidelity", "pairs a second", "pairs", "gates", "width", " "]
#: A point is shown if its gain is at least that of 2% in the rate together with 10% in the error.
_NOTICEABLE = 0.002
_TINY = 1e-15


class BestScheduleReport(BestCircuitReport[LinkBest]):
    noun = "schedule"
    advice = "Do not distil: "

    def not_distilling(self) -> dict[str, str]:
        (point,) = self.result.points
        return {"not distilling": point_text(point.raw_fidelity, point.raw_rate)}

    def heading(self) -> None:
        self.report.title(f"Schedule with the highest {self.result.objective} for {self.given}")
        self.report.card(self.device_card(), gap=False)

    def device_card(self) -> dict[str, str]:
        return device_card(Hardware.in_row(vars(self.result)), self.result.link)

    def winner_card(self) -> dict[str, str]:
        point, *others = self.result.points
        return (
            {}
            if others
            else {"output": point_text(point.output_fidelity or 0, point.rate or 0), **self.not_distilling()}
        )

    def figures_card(self) -> dict[str, str]:
        (point,) = self.result.points
        return cost_card(point.output_error or 0, point.error_budget, point.mean_raw_pairs or 0)

    def draw_winner(self) -> None:
        point, *others = self.result.points
        schedule = parse_schedule(str(self.result.overall.schedule))
        show_schedule(self.report, schedule, self.result.link, () if others else point.comparisons)
        self.after_drawing()

    def after_drawing(self) -> None:
        rule = "Bob runs this and Alice its conjugate. `edp circuit --schedule` writes each party's program."
        self.report.text(rule, style="dim")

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
            for p in sampled(self.result.points)
        )
        self.report.table(
            ["F", "not distilling", "best: fidelity", "rate", f"this one's {self.result.objective}"], rows
        )
        self.report.text(f"Not distilling gives {rate_text(self.result.pair_rate)}.")


def _show_best(result: LinkBest, given: str, options: Namespace) -> None:
    emit(options, result, result.points, lambda report: BestScheduleReport(result, given, report).show())


C = TypeVar("C", bound=CircuitCorner)


def knees(points: Sequence[C], most: int, speed: Callable[[C], float]) -> list[C]:
    """Both ends of a front, and its knees.

    The point that gains the least over its two neighbours is dropped, again and again.
    """
    kept = list(points)

    def gain(i: int) -> float:
        slower, own, faster = kept[i - 1 : i + 2]
        return log(speed(own) / speed(slower)) * log((faster.output_error + _TINY) / (own.output_error + _TINY))

    gains = [inf, *map(gain, range(1, len(kept) - 1)), inf]
    while len(kept) > 2 and (len(kept) > most or min(gains) <= _NOTICEABLE):
        least = gains.index(min(gains))
        del kept[least], gains[least]
        for i in {least - 1, least} - {0, len(kept) - 1}:
            gains[i] = gain(i)
    return kept


def _row(name: str, one: LinkCorner | NamedPoint) -> list[str]:
    pairs = one.n if isinstance(one, NamedPoint) else one.raw_pairs
    remark = "too large" if isinstance(one, NamedPoint) and not one.within_limits else ""
    if isinstance(one, LinkCorner) and one.alpha is not None:
        remark = f"alpha = {one.alpha:g}"
    sizes = map(str, (pairs, one.two_qudit_gates, one.width))
    return [name, number(one.output_fidelity), number(one.rate, 5), *sizes, remark]


def link_chart(front: LinkFront, input_name: str) -> Chart:
    points = front.points
    series = [Series("front", [one.rate for one in points], [one.output_fidelity for one in points], "points")]
    marks = [Series(one.name, [one.rate], [one.output_fidelity], "mark") for one in front.named]
    marks.append(Series("raw pairs", [front.raw_rate], [front.raw_fidelity], "mark"))
    return Chart(
        f"Fidelity against rate for {input_name}",
        "output pairs a second",
        "fidelity",
        [*marks, *series],
        log_x=True,
    )


def _verdict(front: LinkFront) -> list[str]:
    if front.points:
        return []
    return [f"Do not distil, or loosen a constraint: {none_beats_raw_pairs('schedule', front.proved)}."]


def show_link_front(report: Report, front: LinkFront, title: str, device: dict[str, str]) -> None:
    """Print the ends and the knees of a front, beside the raw pairs and the named protocols."""
    report.title(title)
    report.card(device, gap=False)
    report.text(*_verdict(front), style="bold yellow")
    shown = {str(i): point for i, point in enumerate(knees(front.points, _MOST_SHOWN, lambda one: one.rate), 1)}
    rows = [_row(name, point) for name, point in shown.items()]
    rows.append(["not distilling", number(front.raw_fidelity), number(front.raw_rate, 5), "", "", "", ""])
    report.table(_COLUMNS, [*rows, *(_row(one.name, one) for one in front.named)], left=["", " "])
    if shown:
        report.card({name: point.schedule for name, point in shown.items()})
    if len(front.points) > len(shown):
        report.text(f"{len(shown)} of {len(front.points)} points shown; --format csv has all.", style="dim")


def _show_pareto(front: LinkFront, given: str, options: Namespace) -> None:
    chart, narrow = (
        link_chart(front, given),
        ", within the width if it fits" if options.width or options.hardware else "",
    )

    def show(report: Report) -> None:
        show_link_front(report, front, chart.title, device_card(Hardware.in_row(vars(front)), front.link))
        report.text(f"Each named protocol is in the order that gives it the highest fidelity{narrow}.", style="dim")
        if options.plot:
            chart_drawing.show(report, chart)

    rows = [plain(point) | {"raw_fidelity": front.raw_fidelity, "raw_rate": front.raw_rate} for point in front.points]
    notes = _verdict(front) if options.format == "csv" else []
    emit(options, front, rows, show, notes, files=chart_drawing.saved_plot(options, chart))


REPORTS = {BEST: _show_best, PARETO: _show_pareto}
