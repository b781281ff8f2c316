"""A question as it was asked, with each value read and checked by itself. No file is opened here.

A new keyword is a field of `Question` with its entry in `_READERS`, a parameter of the `Catalog` methods that take it,
a flag of the same name, and an entry in the `keywords` of each engine that honours it. Those that describe the device
are read by `link.device`, since a file may give them.
"""

from collections.abc import Callable
from dataclasses import MISSING, dataclass, field, fields
from decimal import Decimal
from typing import Any

from edp_catalog.device.description import Device, DeviceFile
from edp_catalog.device.hardware import check_qubits
from edp_catalog.device.parameters import PARAMETERS
from edp_catalog.device.quantities import parse_rate
from edp_catalog.distillation.fidelity import Fidelity, parse_decimal, parse_fidelity, parse_range
from edp_catalog.distillation.iteration import ITERATIONS, check_target
from edp_catalog.distillation.noise import Noise, NoiseLike
from edp_catalog.errors import InputError, check_whole

#: The kinds of question, each named after its command.
BEST, PARETO, COST, PLAN = "best", "pareto", "cost", "plan"
OBJECTIVES = ("yield", "fidelity", "pair-fidelity", "success", "rate")
FRONT_OBJECTIVES = ("fidelity", "pair-fidelity")


@dataclass(frozen=True, kw_only=True)
class Question:
    kind: str
    #: The input: a range of fidelities, whose ends are equal for all but `best`, and a noise with its p.
    lo: float
    hi: float
    noise: Noise

    n: int | None = None
    k: int | None = None
    max_pairs: int | None = None
    iteration: str | None = None
    objective: str = "yield"
    accept: str = "zero"
    #: Constraints on the first round and its circuit.
    min_fidelity: float | None = None
    min_success: float | None = None
    max_gates: int | None = None
    device: Device = field(default_factory=Device)
    min_rate: float | None = None
    #: A decimal, so that 1 − this keeps all its digits.
    target_fidelity: Decimal | None = None
    target_error: float | None = None
    memory: int | None = None
    effort: int | None = None
    adaptive: bool = False
    block: int | None = None
    #: Search again, whatever circuits, schedules, plans or strategies are stored. Every engine takes it.
    fresh: bool = False
    #: On how the device was read. An answer repeats them.
    notes: list[str] = field(default_factory=list, compare=False)
    #: Where a command was given a measured state, the flags for it. Advice on what to run next repeats them.
    state_flags: str = field(default_factory=str, compare=False)

    @classmethod
    def of(
        cls,
        kind: str,
        lo: Fidelity,
        hi: Fidelity | None = None,
        *,
        p: int | None = None,
        noise: NoiseLike = "werner",
        hardware: DeviceFile | None = None,
        **keywords: object,
    ) -> "Question":
        """From values as a user gives them. None stands for the default."""
        device = Device.of(hardware, **{name: keywords.pop(name, None) for name in PARAMETERS})
        device = device.without_link if kind == PLAN else device
        values = {name: _READERS[name](value, name) for name, value in keywords.items() if value is not None}
        p = 2 if p is None else check_whole(p, "p")
        if device.values:
            check_qubits(p)
        if kind == PARETO or (kind == BEST and device.values):
            values.setdefault("objective", "fidelity")
        low, high = parse_range(lo, hi)
        return cls(
            kind=kind,
            lo=low,
            hi=high,
            noise=Noise.parse(noise, p),
            notes=list(device.notes),
            device=device,
            **values,
        )

    def __post_init__(self) -> None:
        if self.kind == PARETO:
            _one_of(FRONT_OBJECTIVES)(self.objective, "objective")
        if self.target_fidelity is not None and self.target_error is not None:
            raise InputError("Give --target-fidelity or --target-error, not both.")
        if self.kind != COST and self.target is not None:
            check_target(self.target)

    @property
    def p(self) -> int:
        return self.noise.p

    @property
    def fidelity(self) -> float:
        """Of a question about one input."""
        return self.lo

    @property
    def given(self) -> list[str]:
        """The keywords that differ from their defaults, and the device's parameters that are stated."""
        keywords = [one for one in fields(self) if one.default is not MISSING]
        return [one.name for one in keywords if getattr(self, one.name) != one.default] + list(self.device.values)

    @property
    def target(self) -> float | None:
        """The error that every output pair must reach, in whichever form it was given."""
        return self.target_error if self.target_fidelity is None else float(1 - self.target_fidelity)

    @property
    def constrained(self) -> bool:
        return (self.min_fidelity, self.min_success, self.max_gates) != (None, None, None)


#: Takes a value and the name of its keyword, and gives the value as `Question` holds it.
Reader = Callable[[Any, str], Any]


def _one_of(choices: tuple[str, ...]) -> Reader:
    def read(value: Any, name: str) -> str:
        if not isinstance(value, str) or value not in choices:
            raise InputError(f"Unknown {name} {value!r}. Use one of {', '.join(choices)}.")
        return value

    return read


def _chance(what: str) -> Reader:
    return lambda value, _: parse_fidelity(value, what)


def _accept(value: Any, _: str) -> str:
    if not isinstance(value, str) or value not in ("zero", "best"):
        raise InputError(f"A search accepts zero or best, not {value!r}. For other sets use `edp eval`.")
    return value


_READERS: dict[str, Reader] = {
    "n": check_whole,
    "k": check_whole,
    "max_pairs": check_whole,
    "iteration": _one_of(ITERATIONS),
    "objective": _one_of(OBJECTIVES),
    "accept": _accept,
    "min_fidelity": _chance("fidelity"),
    "min_success": _chance("success probability"),
    "max_gates": check_whole,
    "min_rate": lambda value, _: parse_rate(value, "--min-rate"),
    "target_fidelity": lambda value, _: parse_decimal(value, "target fidelity"),
    "target_error": _chance("target error"),
    "memory": check_whole,
    "effort": check_whole,
    "adaptive": lambda value, _: bool(value),
    "block": check_whole,
    "fresh": lambda value, _: bool(value),
}
#: All that `Question.of` takes by name.
KEYWORDS = ("p", "noise", "hardware", *PARAMETERS, *_READERS)
