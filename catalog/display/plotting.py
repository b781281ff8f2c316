"""Draw a chart with Matplotlib: onto the user's axes, or into a file that a journal will take."""

import io
import re
import textwrap
import warnings
from itertools import cycle
from typing import TYPE_CHECKING

from edp_catalog.display.charts import Chart, logarithmic_ticks

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes
    from matplotlib.axis import Axis

# Okabe and Ito's palette, which stays apart for colour-blind readers.
_COLOURS = ("#0072B2", "#D55E00", "#CC79A7", "#56B4E9", "#E69F00", "#332288")
_REFERENCES = (("#009E73", "--"), ("#555555", "-."), ("#009E73", ":"))
_SYMBOLS = "s^Dv*Px"
_TITLE_COLUMNS = 70
#: A logarithmic axis that spans a smaller ratio than this is labelled with plain numbers, not with powers of ten.
_NARROW_RANGE = 300
#: Journals ask for TrueType fonts. With a fixed salt and no dates, the same chart gives the same bytes.
_FILE_SETTINGS = {"pdf.fonttype": 42, "svg.hashsalt": "edp-catalog"}
_NO_DATES: dict[str, dict[str, None]] = {"pdf": {"CreationDate": None}, "svg": {"Date": None}}


def as_in_a_paper(title: str) -> str:
    """A title in which the noise is written as ratios, not in the syntax of --noise.

    >>> as_in_a_paper("Yield for noise x=1,z=4")
    'Yield for errors X : Y : Z = 1 : 0 : 4'
    """

    def ratios(match: re.Match[str]) -> str:
        weights = dict.fromkeys("xyz", "0") | dict(part.split("=") for part in match[1].split(","))
        return f"errors X : Y : Z = {' : '.join(weights.values())}"

    return re.sub(r"\bnoise ((?:[xyz]=[\d./]+,)*[xyz]=[\d./]*\d)(?![\w=]|,\w)", ratios, title)


def _capitalized(label: str) -> str:
    return label[:1].upper() + label[1:]


def _label_plainly(axis: "Axis", values: list[float]) -> None:
    if values and max(values) < _NARROW_RANGE * min(values):
        ticks = logarithmic_ticks(values)
        axis.set_ticks(ticks, [f"{tick:.4g}" for tick in ticks])
        axis.set_tick_params(which="minor", label1On=False)


def _draw_series(chart: Chart, axes: "Axes") -> "list[Artist]":
    # A second result on the same axes goes on to the next colour.
    used = sum(line.get_color() in _COLOURS for line in axes.lines) % len(_COLOURS)
    colours, references, symbols = cycle(_COLOURS[used:] + _COLOURS[:used]), cycle(_REFERENCES), cycle(_SYMBOLS)
    artists: list[Artist] = []
    for series in chart.distinct_series:
        x, y = series.visible_points(chart.log_y)
        if series.low:
            artists.append(axes.fill_between(series.x, series.low, series.y, color="#D55E00", alpha=0.25, linewidth=0))
        elif series.role == "optimum":
            artists += axes.plot(x, y, color="#cccccc", linewidth=5, zorder=1)
        elif series.role == "bound":
            artists += axes.plot(x, y, color="black", linestyle=":", linewidth=1.3)
        elif series.role == "reference":
            colour, dashes = next(references)
            artists += axes.plot(x, y, color=colour, linestyle=dashes, linewidth=1.3)
        elif series.role == "mark":
            artists += axes.plot(x, y, next(symbols), color="#B03A00", markerfacecolor="none", markersize=8, zorder=3)
        else:
            style = "o" if series.role == "points" or len(x) == 1 else "-"
            artists += axes.plot(x, y, style, color=next(colours), linewidth=1.5)
        artists[-1].set_label(series.label)
    return artists


def draw(chart: Chart, axes: "Axes") -> None:
    """Draw onto these axes, beside whatever they hold already."""
    earlier, _ = axes.get_legend_handles_labels()
    artists = [*earlier, *_draw_series(chart, axes)]
    # Titles and legends hold users' names and file names, in which dollar signs are no mathematics.
    if chart.title:
        axes.set_title(textwrap.fill(as_in_a_paper(chart.title), _TITLE_COLUMNS), parse_math=False, fontsize="medium")
    axes.set(xlabel=_capitalized(chart.x_label), ylabel=_capitalized(chart.y_label))
    if chart.log_x:
        axes.set_xscale("log")
        _label_plainly(axes.xaxis, [x for x in axes.dataLim.intervalx if 0 < x < float("inf")])
    if chart.log_y:
        axes.set_yscale("log")
        _label_plainly(axes.yaxis, [y for y in axes.dataLim.intervaly if 0 < y < float("inf")])
    axes.grid(alpha=0.25)
    if len(artists) > 1 or any(series.legend for series in chart.series):
        for text in axes.legend(artists, [str(artist.get_label()) for artist in artists]).get_texts():
            text.set_parse_math(False)


def picture(chart: Chart, form: str) -> bytes:
    """The content of a picture file. The form is png, svg or pdf."""
    from matplotlib import rc_context
    from matplotlib.figure import Figure

    figure, content = Figure(figsize=(7, 4.4), dpi=130, layout="constrained"), io.BytesIO()
    draw(chart, figure.subplots())
    with warnings.catch_warnings(action="ignore"), rc_context(_FILE_SETTINGS):  # type: ignore[arg-type]
        figure.savefig(content, format=form, metadata=_NO_DATES.get(form))
    return content.getvalue()
