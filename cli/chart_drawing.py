"""Draw a chart in the terminal or into a file."""

import io
import math
import textwrap
import warnings
from argparse import Namespace
from collections.abc import Sequence
from itertools import cycle
from pathlib import Path

from edp_catalog.charts import Chart, Series
from edp_catalog.cli.report import Report
from edp_catalog.cli.saving import OutputFile
from edp_catalog.display.values import printable
from edp_catalog.errors import InputError

FORMATS = (".png", ".svg", ".pdf")
# Okabe and Ito's palette, which stays apart for colour-blind readers.
_COLOURS = ("#0072B2", "#D55E00", "#CC79A7", "#56B4E9", "#E69F00", "#332288")
_REFERENCES = (("#009E73", "--"), ("#555555", "-."), ("#009E73", ":"))
_TERMINAL_COLOURS = ("cyan", "yellow", "green", "magenta", "red", "blue")
_FRAME = str.maketrans("─│┌┐└┘├┤┬┴┼", "-|+++++++++")
_TITLE_COLUMNS = 70
_SYMBOLS = "s^Dv*Px"
_MARGIN_COLUMNS = 8
_MARKS = "o*+x#@%&=~"


def check_name(name: str | None) -> None:
    if name is not None and Path(name).suffix.lower() not in FORMATS:
        raise InputError(f"{name} names no picture format. End it in {', '.join(FORMATS)}.")


def _visible(x: Sequence[float], y: Sequence[float], log: bool) -> tuple[list[float], list[float]]:
    points = [(u, v) for u, v in zip(x, y, strict=True) if v > 0 or not log]
    return [u for u, _ in points], [v for _, v in points]


def picture(chart: Chart, name: str, log: bool = False) -> bytes:
    """The content of a picture file, in the format that its name ends in."""
    from matplotlib.artist import Artist
    from matplotlib.figure import Figure

    figure = Figure(figsize=(7, 4.4), dpi=130, layout="constrained")
    axes = figure.subplots()
    colours, references, symbols = cycle(_COLOURS), cycle(_REFERENCES), cycle(_SYMBOLS)
    handles: list[Artist] = []
    for series in chart.series:
        x, y = _visible(series.x, series.y, log)
        if series.low:
            handles.append(axes.fill_between(series.x, series.low, series.y, color="#D55E00", alpha=0.25, linewidth=0))
        elif series.role == "optimum":
            handles += axes.plot(x, y, color="#cccccc", linewidth=5, zorder=1)
        elif series.role == "bound":
            handles += axes.plot(x, y, color="black", linestyle=":", linewidth=1.3)
        elif series.role == "reference":
            colour, dashes = next(references)
            handles += axes.plot(x, y, color=colour, linestyle=dashes, linewidth=1.3)
        elif series.role == "mark":
            handles += axes.plot(x, y, next(symbols), color="#D55E00", markerfacecolor="none", markersize=8, zorder=3)
        else:
            handles += axes.plot(x, y, "o" if series.role == "points" else "-", color=next(colours), linewidth=1.5)
    # The title names the input as the user did, so dollar signs in it are no mathematics.
    axes.set_title(textwrap.fill(chart.title, _TITLE_COLUMNS), parse_math=False)
    axes.set(xlabel=chart.x_label, ylabel=chart.y_label, yscale="log" if log else "linear")
    if chart.log_x:
        axes.set_xscale("log")
        if values := [value for series in chart.series for value in series.x]:
            ticks = _round_values(values)
            axes.set_xticks(ticks, [f"{tick:g}" for tick in ticks])
            axes.tick_params(axis="x", which="minor", labelbottom=False)
    axes.grid(alpha=0.25)
    if len(handles) > 1:
        legend = axes.legend(handles, [series.name for series in chart.series], frameon=False)
        for text in legend.get_texts():
            # A name between dollar signs is not mathematics.
            text.set_parse_math(False)
    content = io.BytesIO()
    with warnings.catch_warnings(action="ignore"):
        figure.savefig(content, format=Path(name).suffix[1:].lower())
    return content.getvalue()


def saved_plot(options: Namespace, chart: Chart, log: bool = False) -> list[OutputFile]:
    """The file that -o asks for, if it is given."""
    return [OutputFile(options, options.output, picture(chart, options.output, log))] if options.output else []


def _edges(series: Series) -> list[tuple[str, Sequence[float]]]:
    if series.low:
        return [(f"best of {series.name}", series.y), (f"worst of {series.name}", series.low)]
    return [(series.name, series.y)]


def _round_values(values: Sequence[float]) -> list[float]:
    """The ticks for a logarithmic axis: 1, 2 and 5 times the powers of ten within the range of the values, or else its
    ends.
    """
    lo, hi = min(values), max(values)
    powers = range(math.floor(math.log10(lo)), math.floor(math.log10(hi)) + 1)
    inside = [value for power in powers for digit in (1, 2, 5) if lo <= (value := digit * 10.0**power) <= hi]
    return inside if len(inside) > 1 else sorted({lo, hi})


def show(report: Report, chart: Chart, log: bool = False) -> None:
    """Draw a chart in the terminal. Each curve has a mark of its own, so that it can also be read without colour."""
    import plotext

    figure = plotext.figure
    figure.clear()
    plotext.terminal.limit(False, False)
    figure.plot_size(report.width, 24)
    figure.theme("simple")
    curves = [(name, series, y) for series in chart.series for name, y in _edges(series)]
    styles = list(zip(curves, cycle(_MARKS), cycle(_TERMINAL_COLOURS)))
    heights = []
    # The first curve is drawn last, on top.
    for (_, series, values), mark, colour in reversed(styles):
        x, y = _visible(series.x, values, log)
        y = [math.log10(value) for value in y] if log else y
        x = [math.log10(value) for value in x] if chart.log_x else x
        if x:
            signal = figure.signal(x, y, marker=plotext.marker(mark, plotext.pixel(colour)))
            figure.draw(signal.lines(series.role not in ("points", "mark")))
            heights += y
    if log and heights:
        powers = range(math.floor(min(heights)), math.floor(max(heights)) + 2)
        figure.ruler("y").lim(powers[0], powers[-1]).ticks(list(powers), [f"1e{power}" for power in powers])
    if chart.log_x:
        ticks = _round_values([value for series in chart.series for value in series.x])
        figure.ruler("x").ticks([math.log10(tick) for tick in ticks], [f"{tick:g}" for tick in ticks])
    title = f"{chart.title}: {chart.y_label}" if chart.y_label not in chart.title.lower() else chart.title
    # Plotext leaves out a title that does not fit.
    figure.title(printable(title if len(title) < report.width - _MARGIN_COLUMNS else chart.y_label))
    figure.label(chart.x_label)
    picture = figure.build().string(colorless=not report.coloured)
    picture = picture if report.unicode else picture.translate(_FRAME)
    report.verbatim("\n".join(line.rstrip() for line in picture.rstrip().split("\n")))
    if len(styles) > 1:
        report.card({mark * 3: printable(name) for (name, _, _), mark, _ in styles}, gap=False)
