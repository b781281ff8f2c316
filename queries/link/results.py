"""What `best` and `pareto` return on a link: the results for circuits, with a schedule and its rate."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from edp_catalog.device.link import Compared, Link
from edp_catalog.device.parameters import LinkParameters
from edp_catalog.display.charts import OUTPUT_RATE, Chart, Series
from edp_catalog.inputs.names import published_name
from edp_catalog.link.task import Found
from edp_catalog.queries.circuits.results import (
    CircuitBest,
    CircuitCorner,
    CircuitFront,
    CircuitOverall,
    CircuitPoint,
    CircuitSegment,
)


@dataclass(frozen=True, kw_only=True)
class LinkOverall(CircuitOverall):
    schedule: str | None = None


@dataclass(frozen=True, kw_only=True)
class LinkPoint(CircuitPoint):
    #: This is None if nothing meets the constraints, or if the raw pairs are best. Then the figures below are theirs.
    schedule: str | None = None
    output_fidelity: float | None = None
    rate: float | None = None
    #: The mean number of raw pairs for each output pair, counting those that failures waste.
    mean_raw_pairs: float | None = None
    comparisons: Sequence[Compared] = ()
    #: The fidelity and the rate without distillation.
    raw_fidelity: float
    raw_rate: float
    #: If nothing meets the constraints: the schedule of highest fidelity that is fast enough and beats the raw pairs.
    closest: Found | None = None

    @property
    def winner_name(self) -> str | None:
        return self.schedule


@dataclass(frozen=True)
class LinkSegment(CircuitSegment):
    schedule: str | None

    @property
    def winner_name(self) -> str | None:
        return self.schedule


@dataclass(frozen=True, kw_only=True)
class _OnLink(LinkParameters):
    #: If the search chose the alpha of a single-click link: the one to which the input and the pair rate belong.
    alpha: float | None = None

    @property
    def link(self) -> Link:
        return Link.in_row(vars(self))


@dataclass(frozen=True, kw_only=True)
class LinkBest(_OnLink, CircuitBest):
    overall: LinkOverall
    points: Sequence[LinkPoint]
    coverage: str = field(default="schedules", init=False)

    _headline = (
        "overall.schedule",
        "overall.n",
        "overall.two_qudit_gates",
        "overall.width",
        "overall.proved",
        "objective",
    )
    _of_only_row = ("output_fidelity", "rate", "winner")
    _columns = ("fidelity", "output_fidelity", "rate", "mean_raw_pairs", "winner", "schedule")


@dataclass(frozen=True, kw_only=True)
class LinkCorner(CircuitCorner):
    schedule: str
    rate: float
    mean_raw_pairs: float
    #: If the search chose it, the alpha at which the link runs for this point.
    alpha: float | None = None


@dataclass(frozen=True, kw_only=True)
class NamedPoint(Found):
    """A well-known protocol, in the order that gives it the highest fidelity."""

    name: str
    #: Whether it has no more pairs, gates and width than the schedules of the front may have.
    within_limits: bool

    @property
    def legend(self) -> str:
        name, comma, rounds = self.name.partition(",")
        return published_name(name) + comma + rounds


@dataclass(frozen=True, kw_only=True)
class LinkFront(_OnLink, CircuitFront):
    points: Sequence[LinkCorner]
    coverage: str = field(default="schedules", init=False)
    #: The fidelity and the rate without distillation.
    raw_fidelity: float
    raw_rate: float
    named: Sequence[NamedPoint]

    _headline = ("fidelity", "pair_rate", "raw_fidelity", "proved")
    _columns = ("rate", "output_fidelity", "n", "two_qudit_gates", "width", "alpha", "schedule")

    def chart(self, input_name: str | None = None) -> Chart:
        rates, fidelities = [one.rate for one in self.points], [one.output_fidelity for one in self.points]
        series = [Series(one.name, [one.rate], [one.output_fidelity], "mark", legend=one.legend) for one in self.named]
        series.append(Series("not distilling", [self.raw_rate], [self.raw_fidelity], "mark"))
        series.append(Series("Pareto front", rates, fidelities, "points"))
        title = f"Fidelity against rate for {self.subject(input_name, self.fidelity)}"
        return Chart(title, OUTPUT_RATE, "output fidelity", series, log_x=True)
