"""What `best` and `pareto` return for circuits: the results for protocols, with more fields."""

from dataclasses import dataclass, field

from edp_catalog.device.hardware import Budget
from edp_catalog.queries.optimum import Best, Overall, Point, Segment
from edp_catalog.queries.tradeoffs import Corner, Front


@dataclass(frozen=True)
class CircuitOverall(Overall):
    circuit: str | None = None
    raw_pairs: int | None = None
    width: int | None = None
    #: Whether no circuit within the limits does better.
    proved: bool = False


@dataclass(frozen=True)
class CircuitPoint(Point):
    circuit: str | None
    success_probability: float | None
    #: 1 − the fidelity that was searched for, with all its digits.
    output_error: float | None
    error_budget: Budget | None
    proved: bool


@dataclass(frozen=True)
class CircuitSegment(Segment):
    circuit: str | None


@dataclass(frozen=True)
class CircuitBest(Best):
    gate_error: float
    measurement_error: float
    from_records: bool = field(default=False, kw_only=True)


@dataclass(frozen=True)
class CircuitCorner(Corner):
    circuit: str
    raw_pairs: int
    width: int
    output_error: float
    proved: bool


@dataclass(frozen=True)
class CircuitFront(Front):
    gate_error: float
    measurement_error: float
    #: Whether the search was exhaustive, so that no point is missing.
    proved: bool = field(kw_only=True)
    from_records: bool = field(default=False, kw_only=True)
