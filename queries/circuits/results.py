"""What `best` and `pareto` return for circuits. The results on a link add a schedule and a rate to these.

The JSON of a circuit also has all the keys of a protocol's, so that one script can read both. The keys that say nothing
about a circuit are fields with `init=False`: no search sets them.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from edp_catalog.device.hardware import Budget
from edp_catalog.device.parameters import GateParameters
from edp_catalog.queries.protocols.optimum import INFEASIBLE, Segment


def _fixed(value: object) -> Any:
    return field(default=value, init=False)


@dataclass(frozen=True, kw_only=True)
class CircuitOverall:
    """The one circuit for a whole range of fidelities. It is None where no circuit wins anywhere."""

    label: str | None = None
    stabilizer: Sequence[str] = ()
    logical_x: Sequence[str] = ()
    logical_z: Sequence[str] = ()
    worst_ratio: float | None = None
    ties: int = _fixed(0)
    two_qudit_gates: int | None = None
    gates_proved: bool = _fixed(False)
    circuit: str | None = None
    raw_pairs: int | None = None
    width: int | None = None
    #: Whether no circuit within the limits does better.
    proved: bool

    def __post_init__(self) -> None:
        object.__setattr__(self, "ties", int(self.circuit is not None))


@dataclass(frozen=True, kw_only=True)
class CircuitPoint:
    """The winner at one input fidelity. With the defaults, nothing meets the constraints there."""

    fidelity: float
    #: The value of the objective.
    value: float | None = None
    rounds: int = _fixed(0)
    ties: int = _fixed(0)
    label: str | None = None
    #: protocol, where a circuit wins; nothing, where the raw pairs are best; or infeasible.
    winner: str = INFEASIBLE
    #: What the overall circuit achieves here.
    overall_value: float | None = None
    qpa_yield: None = _fixed(None)
    #: This is 0 on a device with any noise.
    hashing_yield: float
    rotated_qpa_yield: None = _fixed(None)
    circuit: str | None = None
    success_probability: float | None = None
    #: 1 − the fidelity that was searched for, with all its digits.
    output_error: float | None = None
    error_budget: Budget | None = None
    proved: bool

    def __post_init__(self) -> None:
        for name in ("rounds", "ties"):
            object.__setattr__(self, name, int(self.circuit is not None))

    @property
    def winner_name(self) -> str | None:
        """The permanent name of what wins here."""
        return self.circuit


@dataclass(frozen=True)
class CircuitSegment(Segment):
    circuit: str | None

    @property
    def winner_name(self) -> str | None:
        return self.circuit


@dataclass(frozen=True, kw_only=True)
class _BestOverRange:
    objective: str
    noise: str
    accept: str = _fixed("zero")
    overall: CircuitOverall
    points: Sequence[CircuitPoint]
    segments: Sequence[CircuitSegment]
    coverage: str = _fixed("circuits")
    proof: Sequence[str]
    notes: Sequence[str] = ()
    adaptive_hint: None = _fixed(None)


@dataclass(frozen=True, kw_only=True)
class CircuitBest(GateParameters, _BestOverRange):
    from_records: bool = False
    twirled: bool = _fixed(True)


@dataclass(frozen=True, kw_only=True)
class CircuitCorner:
    """One point of a Pareto front."""

    label: str
    output_fidelity: float
    pair_fidelity: float
    success_probability: float
    two_qudit_gates: int
    ties: int = _fixed(1)
    circuit: str
    raw_pairs: int
    width: int
    output_error: float
    proved: bool


@dataclass(frozen=True, kw_only=True)
class _Front:
    fidelity: float
    objective: str
    #: The points run from the highest fidelity to the highest success probability or rate.
    points: Sequence[CircuitCorner]
    coverage: str = _fixed("circuits")
    proof: Sequence[str]
    notes: Sequence[str] = ()


@dataclass(frozen=True, kw_only=True)
class CircuitFront(GateParameters, _Front):
    #: Whether the search was exhaustive, so that no point is missing.
    proved: bool
    from_records: bool = False
    twirled: bool = _fixed(True)
