"""The report of edp pareto on a link."""

from argparse import Namespace
from collections.abc import Sequence
from math import log

from edp_catalog.cli.chosen_input import input_text
from edp_catalog.cli.link_words import none_beats_raw_pairs
from edp_catalog.cli.output import Report, emit, plain
from edp_catalog.cli.words import number
from edp_catalog.device.hardware import Hardware
from edp_catalog.queries.link_results import LinkCorner, LinkFront, NamedPoint

_MOST_SHOWN = 10
_COLUMNS = ["", "fidelity", "pairs a second", "pairs", "gates", "width", " "]
#: As much as 2% of the rate together with 10% of the error.
_NOTICEABLE = 0.002
_TINY = 1e-15


def points_that_matter(points: Sequence[LinkCorner], most: int) -> list[LinkCorner]:
    """Both ends, and the knees: again and again, the point goes that gains the least on its two neighbours."""
    kept = list(points)

    def gain(i: int) -> float:
        cleaner, own, faster = kept[i - 1 : i + 2]
        return log(own.rate / cleaner.rate) * log((faster.output_error + _TINY) / (own.output_error + _TINY))

    while len(kept) > 2:
        least = min(range(1, len(kept) - 1), key=gain)
        if len(kept) <= most and gain(least) > _NOTICEABLE:
            break
        del kept[least]
    return kept


def _row(name: str, one: LinkCorner | NamedPoint) -> list[str]:
    pairs = one.n if isinstance(one, NamedPoint) else one.raw_pairs
    remark = "too large" if isinstance(one, NamedPoint) and not one.within_limits else ""
    sizes = map(str, (pairs, one.two_qudit_gates, one.width))
    return [name, number(one.output_fidelity), number(one.rate, 5), *sizes, remark]


def show(front: LinkFront, options: Namespace) -> None:
    from edp_catalog.cli import chart_drawing
    from edp_catalog.queries.curves import link_chart

    chart = link_chart(front, input_text(options, front.fidelity))
    points = [point for point in front.points if isinstance(point, LinkCorner)]
    verdict = [] if points else [f"Do not distil, or loosen a constraint: {none_beats_raw_pairs(front.proved)}."]

    narrow = ", within the width if it fits" if options.width or options.hardware else ""

    def report_all(report: Report) -> None:
        report.title(chart.title)
        hardware = Hardware.in_row(vars(front))
        report.card({"link": str(front.link), "hardware": str(hardware)}, gap=False)
        report.text(*verdict, style="bold yellow")
        shown = {str(i): point for i, point in enumerate(points_that_matter(points, _MOST_SHOWN), 1)}
        rows = [_row(name, point) for name, point in shown.items()]
        rows.append(["not distilling", number(front.raw_fidelity), number(front.raw_rate, 5), "", "", "", ""])
        report.table(_COLUMNS, [*rows, *(_row(one.name, one) for one in front.named)], left=["", " "])
        if shown:
            report.card({name: point.schedule for name, point in shown.items()})
        left_out = (
            [f"{len(shown)} of {len(points)} points shown; --format csv has all."] if len(points) > len(shown) else []
        )
        report.text(*left_out, f"Each named protocol is in its cleanest order{narrow}.", style="dim")
        if options.plot:
            chart_drawing.show(report, chart)

    rows = [plain(point) | {"raw_fidelity": front.raw_fidelity, "raw_rate": front.raw_rate} for point in points]
    notes = verdict if options.format == "csv" else []
    emit(options.format, front, rows, report_all, notes, files=chart_drawing.saved_plot(options, chart))
