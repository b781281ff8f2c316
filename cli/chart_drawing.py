"""Draw a chart in the terminal, or hand it over to be written as a file."""

import math
from argparse import Namespace
from dataclasses import replace
from itertools import cycle
from pathlib import Path

from edp_catalog.cli.report import Report
from edp_catalog.cli.saving import OutputFile
from edp_catalog.display.charts import Chart, Series, logarithmic_ticks
from edp_catalog.display.plotting import picture
from edp_catalog.display.values import printable
from edp_catalog.errors import InputError

FORMATS = (".png", ".svg", ".pdf")
_TERMINAL_COLOURS = ("cyan", "yellow", "green", "magenta", "red", "blue")
_FRAME = str.maketrans("─│┌┐└┘├┤┬┴┼", "-|+++++++++")
_MARGIN_COLUMNS = 8
_MARKS = "o*+x#@%&=~"
_HEIGHT = 20


def check_options(options: Namespace) -> None:
    """Refuse the flags of a plot that cannot be followed, before a search has taken its time."""
    name = getattr(options, "output", None)
    if name is not None and Path(name).suffix.lower() not in FORMATS:
        raise InputError(f"{name} names no picture format. End it in {', '.join(FORMATS)}.")
    if name is None and getattr(options, "title", None) is not None:
        raise InputError("--title is for a plot that is written to a file. Name the file with -o.")


def plot_file(options: Namespace, chart: Chart, name: str) -> OutputFile:
    return OutputFile(options, name, picture(chart, Path(name).suffix[1:].lower()))


def saved_plot(options: Namespace, chart: Chart) -> list[OutputFile]:
    """The file that -o asks for, if it is given."""
    titled = chart if options.title is None else replace(chart, title=options.title)
    return [plot_file(options, titled, options.output)] if options.output else []


def _edges(series: Series) -> list[Series]:
    """A terminal cannot shade a band, so it draws the two edges."""
    if not series.low:
        return [series]
    return [
        replace(series, legend=f"best of {series.label}"),
        replace(series, legend=f"worst of {series.label}", y=series.low),
    ]


def show(report: Report, chart: Chart) -> None:
    """Draw a chart in the terminal. Each curve has a mark of its own, so that it can also be read without colour."""
    import plotext

    figure = plotext.figure
    figure.clear()
    plotext.terminal.limit(False, False)
    figure.plot_size(report.width, _HEIGHT)
    figure.theme("simple")
    curves = [edge for series in chart.distinct_series for edge in _edges(series)]
    styles = list(zip(curves, cycle(_MARKS), cycle(_TERMINAL_COLOURS)))
    drawn: dict[str, list[float]] = {"x": [], "y": []}
    # The first curve is drawn last, on top.
    for series, mark, colour in reversed(styles):
        x, y = series.visible_points(chart.log_y)
        if x:
            drawn = {"x": drawn["x"] + x, "y": drawn["y"] + y}
            x, y = (list(map(math.log10, own)) if log else own for own, log in ((x, chart.log_x), (y, chart.log_y)))
            signal = figure.signal(x, y, marker=plotext.marker(mark, plotext.pixel(colour)))
            figure.draw(signal.lines(series.role not in ("points", "mark")))
    for axis, is_logarithmic in (("x", chart.log_x), ("y", chart.log_y)) if drawn["x"] else ():
        lo, hi = (math.log10(end) if is_logarithmic else end for end in (min(drawn[axis]), max(drawn[axis])))
        if lo < hi:
            figure.ruler(axis).lim(lo, hi)
        if is_logarithmic:
            ticks = logarithmic_ticks(drawn[axis])
            figure.ruler(axis).ticks([math.log10(tick) for tick in ticks], [f"{tick:.4g}" for tick in ticks])
    quantity = chart.y_label.partition(" (")[0]
    title = chart.title if quantity in chart.title.lower() else f"{chart.title}: {quantity}"
    # Plotext leaves out a title that does not fit.
    figure.title(printable(title if len(title) < report.width - _MARGIN_COLUMNS else chart.y_label))
    figure.label(chart.x_label)
    text = figure.build().string(colorless=not report.coloured)
    text = text if report.unicode else text.translate(_FRAME)
    report.verbatim("\n".join(line.rstrip() for line in text.rstrip().split("\n")))
    if len(styles) > 1:
        report.card({mark * 3: printable(series.label) for series, mark, _ in styles}, gap=False)
