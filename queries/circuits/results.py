"""What `best` and `pareto` return for circuits. The results on a link add a schedule and a rate to these.

The JSON of a circuit also has all the keys of a protocol's, so that one script can read both. The keys that say nothing
about a circuit are fields with `init=False`: no search sets them.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar

from edp_catalog.device.hardware import Budget, Hardware
from edp_catalog.device.parameters import GateParameters
from edp_catalog.display.charts import Chart
from edp_catalog.display.results import Plottable
from edp_catalog.phrases import BELL_DIAGONAL, NO_DECAY, ON_A_LINK, PERFECT_ROTATIONS, noise_text
from edp_catalog.queries.protocols.optimum import INFEASIBLE, Segment, range_chart
from edp_catalog.queries.protocols.tradeoffs import front_chart

_NOTHING_FOUND = "Nothing was found that meets the constraints and beats the raw pairs."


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

    _added_keys = ("n",)

    def __post_init__(self) -> None:
        object.__setattr__(self, "ties", int(self.circuit is not None))

    @property
    def n(self) -> int | None:
        """The number of raw pairs in one pass. `raw_pairs` is its earlier name."""
        return self.raw_pairs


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


class _OnDevice(Plottable):
    """What an answer for a device says of its input and of the device."""

    twirled: bool
    noise: str

    @property
    def assumptions(self) -> tuple[str, ...]:
        waiting = ON_A_LINK if hasattr(self, "pair_rate") else (NO_DECAY,)
        return *([BELL_DIAGONAL] if self.twirled else []), PERFECT_ROTATIONS, *waiting

    def subject(self, input_name: str | None, fidelity: float | None = None) -> str:
        """The input and the device, as a title says them. Without a twirl, the two nodes would be too long for it."""
        if input_name is None:
            parts = [] if fidelity is None else [f"F = {fidelity:.10g}"]
            input_name = ", ".join([*parts, noise_text(self.noise) if self.twirled else "pairs that are not twirled"])
        device = [Hardware.in_row(vars(self)), getattr(self, "link", None)] if self.twirled else []
        return ", ".join([input_name, *(str(part) for part in device if part is not None)])


@dataclass(frozen=True, kw_only=True)
class CircuitBest(_OnDevice, GateParameters, _BestOverRange):
    from_records: bool = False
    twirled: bool = _fixed(True)

    _headline = (
        "overall.circuit",
        "overall.n",
        "overall.two_qudit_gates",
        "overall.width",
        "overall.proved",
        "objective",
    )
    _of_only_row = ("value", "success_probability", "winner")
    _columns = ("fidelity", "value", "success_probability", "output_error", "winner", "circuit")

    def chart(self, input_name: str | None = None) -> Chart:
        return range_chart(self, self.overall.circuit and "best for the whole range", self.subject(input_name))

    def _failure(self) -> str | None:
        return _NOTHING_FOUND if self.overall.circuit is None else None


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

    _added_keys = ("n",)

    @property
    def n(self) -> int:
        """The number of raw pairs in one pass. `raw_pairs` is its earlier name."""
        return self.raw_pairs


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
class CircuitFront(_OnDevice, GateParameters, _Front):
    #: Whether the search was exhaustive, so that no point is missing.
    proved: bool
    noise: str
    from_records: bool = False
    twirled: bool = _fixed(True)

    _headline = ("fidelity", "gate_error", "measurement_error", "proved")
    _columns: ClassVar[tuple[str, ...]] = (
        "success_probability",
        "output_fidelity",
        "n",
        "two_qudit_gates",
        "width",
        "circuit",
    )

    def chart(self, input_name: str | None = None) -> Chart:
        return front_chart(self, self.subject(input_name, self.fidelity))

    def _failure(self) -> str | None:
        return _NOTHING_FOUND if not self.points else None
