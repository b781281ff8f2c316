"""Choose the points of a range, or of a Pareto front, that a report has room for."""

from collections.abc import Callable, Sequence
from math import inf, log
from typing import TypeVar

from edp_catalog.cli.report import Report
from edp_catalog.queries.circuits.results import CircuitPoint
from edp_catalog.queries.protocols.optimum import Point

#: The most fidelities of a range that a report shows, without and with --details.
_ROWS, _DETAILED_ROWS = 7, 13
#: A point of a front is a knee if its gain is at least that of 2% in the rate together with 10% in the error.
_NOTICEABLE = 0.002
_TINY = 1e-15

T = TypeVar("T")
P = TypeVar("P", bound=Point | CircuitPoint)


def sampled(report: Report, points: Sequence[P]) -> Sequence[P]:
    """The points that a report shows: both ends of the range, and round fidelities between them."""
    most = _DETAILED_ROWS if len(points) <= _ROWS or report.shows("more fidelities") else _ROWS
    for step in (1e-9, 0.001, 0.002, 0.005, 0.01, 0.02, 0.025, 0.05, 0.1, 0.2):
        inner = [point for point in points[1:-1] if round(point.fidelity * 1e9) % round(step * 1e9) == 0]
        if len(inner) + 2 <= most:
            break
    return [points[0], *inner, *points[1:][-1:]]


def knees(points: Sequence[T], most: int, speed: Callable[[T], float], error: Callable[[T], float]) -> list[T]:
    """Both ends of a front, and its knees.

    The point that gains the least over its two neighbours is dropped, again and again.
    """
    kept = list(points)

    def gain(i: int) -> float:
        slower, own, faster = kept[i - 1 : i + 2]
        return log((speed(own) + _TINY) / (speed(slower) + _TINY)) * log((error(faster) + _TINY) / (error(own) + _TINY))

    gains = [inf, *map(gain, range(1, len(kept) - 1)), inf]
    while len(kept) > 2 and (len(kept) > most or min(gains) <= _NOTICEABLE):
        least = gains.index(min(gains))
        del kept[least], gains[least]
        for i in {least - 1, least} - {0, len(kept) - 1}:
            gains[i] = gain(i)
    return kept


def front_points(
    report: Report, points: Sequence[T], most: int, speed: Callable[[T], float], error: Callable[[T], float]
) -> Sequence[T]:
    """The points of a front that a report shows. If those are not all, it says so."""
    if len(points) <= most or report.shows("all points"):
        return points
    shown = knees(points, most, speed, error)
    report.text(
        f"These are the ends and the knees of the front, {len(shown)} of its {len(points):,} points.", gap=False
    )
    return shown
