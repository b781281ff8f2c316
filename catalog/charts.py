"""A description of what a plot shows. `cli.chart_drawing` draws it."""

from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Series:
    name: str
    x: Sequence[float]
    y: Sequence[float]
    #: How it is drawn: protocol, optimum, reference, bound, points, or mark for one point with a symbol of its own.
    role: str = "protocol"
    #: If the series is a band, its lower edge.
    low: Sequence[float] = ()


@dataclass(frozen=True)
class Chart:
    title: str
    x_label: str
    y_label: str
    series: Sequence[Series]
    log_x: bool = False
