"""A description of what a plot shows. `plotting` draws it with Matplotlib, and the command line also in a terminal."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from math import floor, isclose, log10

#: The labels of the axes that several plots have.
INPUT_FIDELITY, YIELD = "input fidelity F", "yield (perfect pairs per raw pair)"
OUTPUT_RATE, SECRET_KEY_RATE = "rate (output pairs a second)", "key rate (secret bits a second)"
MEMORY_SIZE, MEAN_RAW_PAIRS = "memory (qubits at each party)", "raw pairs per output pair"


@dataclass(frozen=True)
class Series:
    #: The name by which CSV and JSON know the curve.
    name: str
    x: Sequence[float]
    y: Sequence[float]
    #: How it is drawn: protocol, optimum, reference, bound, points, or mark for one point with a symbol of its own.
    role: str = "protocol"
    #: If the series is a band, its lower edge.
    low: Sequence[float] = ()
    #: What the legend calls it, if not by its name.
    legend: str = ""

    @property
    def label(self) -> str:
        return self.legend or self.name

    def repeats(self, other: "Series") -> bool:
        if (self.label, list(self.x)) != (other.label, list(other.x)):
            return False
        return all(isclose(own, theirs, abs_tol=1e-12) for own, theirs in zip(self.y, other.y, strict=True))

    def visible_points(self, log_y: bool) -> tuple[list[float], list[float]]:
        """The x and y values, without those that a logarithmic axis cannot show."""
        points = [(x, y) for x, y in zip(self.x, self.y, strict=True) if y > 0 or not log_y]
        return [x for x, _ in points], [y for _, y in points]


@dataclass(frozen=True)
class Chart:
    title: str
    x_label: str
    y_label: str
    series: Sequence[Series]
    log_x: bool = False
    log_y: bool = False

    @property
    def distinct_series(self) -> list[Series]:
        """The series to draw. A reference curve that the user also asked for by name is drawn only once."""
        return [one for i, one in enumerate(self.series) if not any(map(one.repeats, self.series[:i]))]

    def own_curve(self, label: str) -> "Chart":
        """The chart with its main curve alone, and with no title, since that would describe only one of its curves."""
        main = next(one for one in self.series if one.role in ("optimum", "protocol", "points"))
        curve = replace(main, role="points" if main.role == "points" else "protocol", legend=label)
        return replace(self, title="", series=[curve])


def logarithmic_ticks(values: Sequence[float]) -> list[float]:
    """Round numbers within the range of some positive values, or else the two ends of that range.

    >>> logarithmic_ticks([3, 40]), logarithmic_ticks([2.1, 2.4])
    ([3.0, 5.0, 7.0, 10.0, 20.0, 30.0], [2.1, 2.4])
    """
    lo, hi = min(values), max(values)
    powers = range(floor(log10(lo)), floor(log10(hi)) + 1)
    for digits in ((1,), (1, 2, 5), (1, 2, 3, 5, 7), range(1, 10)):
        inside = [value for power in powers for digit in digits if lo <= (value := float(f"{digit}e{power}")) <= hi]
        if len(inside) > 3:
            break
    return inside[:: len(inside) // 9 + 1] if len(inside) > 1 else sorted({lo, hi})
