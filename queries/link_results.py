"""What `best` and `pareto` return on a link: the results for circuits, with more fields."""

from collections.abc import Sequence
from dataclasses import dataclass

from edp_catalog.device.link import Compared, Link, LinkBudget
from edp_catalog.link.task import Found
from edp_catalog.queries.circuit_results import (
    CircuitBest,
    CircuitCorner,
    CircuitFront,
    CircuitOverall,
    CircuitPoint,
    CircuitSegment,
)


@dataclass(frozen=True)
class LinkOverall(CircuitOverall):
    schedule: str | None = None


@dataclass(frozen=True)
class LinkPoint(CircuitPoint):
    error_budget: LinkBudget | None  # type: ignore[assignment]
    #: None where the raw pairs are best, whose figures then stand below; or where nothing meets the constraints.
    schedule: str | None
    output_fidelity: float | None
    rate: float | None
    #: For each output pair, with those that failures waste.
    mean_raw_pairs: float | None
    comparisons: Sequence[Compared]
    #: Of not distilling.
    raw_fidelity: float
    raw_rate: float
    #: Where nothing meets the constraints, the cleanest schedule that is fast enough, if it beats the raw pairs.
    closest: Found | None


@dataclass(frozen=True)
class LinkSegment(CircuitSegment):
    schedule: str | None


@dataclass(frozen=True, kw_only=True)
class _OnLink:
    pair_rate: float
    t1: float
    t2: float
    latency: float

    @property
    def link(self) -> Link:
        return Link(pair_rate=self.pair_rate, t1=self.t1, t2=self.t2, latency=self.latency)


@dataclass(frozen=True)
class LinkBest(_OnLink, CircuitBest):
    pass


@dataclass(frozen=True)
class LinkCorner(CircuitCorner):
    schedule: str
    rate: float
    mean_raw_pairs: float


@dataclass(frozen=True, kw_only=True)
class NamedPoint(Found):
    """A well-known protocol, in its cleanest order."""

    name: str
    #: Whether it has no more pairs, gates and width than the front may.
    within_limits: bool


@dataclass(frozen=True)
class LinkFront(_OnLink, CircuitFront):
    noise: str
    #: Of not distilling.
    raw_fidelity: float
    raw_rate: float
    named: Sequence[NamedPoint]
