"""A question as it was asked, with each value read and checked by itself. No file is opened here.

A keyword is a field of `Question`, a parameter of the `Catalog` methods that take it, and a flag, all of one name. Each
engine lists the keywords that it honours. The parameters of the device are declared in `device.parameters` instead.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, fields, replace
from decimal import Decimal
from typing import TYPE_CHECKING, Any

from edp_catalog.device.description import Device
from edp_catalog.device.hardware import check_qubits
from edp_catalog.device.injection import Injection
from edp_catalog.device.parameters import PARAMETERS
from edp_catalog.device.quantities import parse_rate
from edp_catalog.distillation.fidelity import Fidelity, parse_decimal, parse_fidelity, parse_range
from edp_catalog.distillation.iteration import ITERATIONS, check_target
from edp_catalog.distillation.noise import Noise
from edp_catalog.errors import InputError, check_choice, check_whole

if TYPE_CHECKING:
    from edp_catalog.inputs.states.pair_state import PairState

#: The commands that ask a question.
BEST, PARETO, COST, PLAN = "best", "pareto", "cost", "plan"
OBJECTIVES = ("yield", "fidelity", "pair-fidelity", "success", "rate")
#: What a front of plans sets their cost against.
AGAINST_MEMORY, AGAINST_TARGET = "memory", "target"
FRONT_OBJECTIVES = ("fidelity", "pair-fidelity")
#: Takes a value and the name of its keyword, and returns the value as `Question` holds it.
Reader = Callable[[Any, str], Any]


def _keyword(read: Reader, default: object = None) -> Any:
    return field(default=default, metadata={"read": read})


def _one_of(choices: tuple[str, ...]) -> Reader:
    return lambda value, name: check_choice(value, choices, name)


def _chance(what: str) -> Reader:
    return lambda value, _: parse_fidelity(value, what)


def _accept(value: Any, _: str) -> str:
    if not isinstance(value, str) or value not in ("zero", "best"):
        raise InputError(f"A search accepts zero or best, not {value!r}. For other sets use `edp eval`.")
    return value


def _of_injection(value: Any, name: str) -> float:
    return getattr(Injection.among({name: value}), name)


def _state(value: object, p: int, is_clashing: bool) -> "PairState":
    from edp_catalog.inputs.states.pair_state import parse_state

    if is_clashing:
        raise InputError("A state gives both the fidelity and the noise. Leave those out, or leave out the state.")
    if p != 2:
        raise InputError(f"A state is that of a qubit pair. For p = {p}, give a fidelity and a noise.")
    return parse_state(value)


@dataclass(frozen=True, kw_only=True)
class Question:
    command: str
    #: The input: a range of fidelities, whose ends are equal for all commands but `best`, and a noise with its p.
    lo: float
    hi: float
    noise: Noise
    device: Device = field(default_factory=Device)
    #: If the input was given as a state, that state. The three fields above are then those of its twirl.
    state: "PairState | None" = None

    n: int | None = _keyword(check_whole)
    k: int | None = _keyword(check_whole)
    max_pairs: int | None = _keyword(check_whole)
    iteration: str | None = _keyword(_one_of(ITERATIONS))
    objective: str = _keyword(_one_of(OBJECTIVES), "yield")
    accept: str = _keyword(_accept, "zero")
    #: The constraints on the first round, on its circuit, and on the rate of a link.
    min_fidelity: float | None = _keyword(_chance("fidelity"))
    min_success: float | None = _keyword(_chance("success probability"))
    max_gates: int | None = _keyword(check_whole)
    min_rate: float | None = _keyword(lambda value, _: parse_rate(value, "--min-rate"))
    #: The target fidelity is a decimal, so that 1 minus it keeps all its digits.
    target_fidelity: Decimal | None = _keyword(lambda value, _: parse_decimal(value, "target fidelity"))  # noqa: RUF009
    target_error: float | None = _keyword(_chance("target error"))
    memory: int | None = _keyword(check_whole)
    effort: int | None = _keyword(check_whole)
    against: str | None = _keyword(_one_of((AGAINST_MEMORY, AGAINST_TARGET)))
    injection_error: float | None = _keyword(_of_injection)
    injection_rejection: float | None = _keyword(_of_injection)
    adaptive: bool = _keyword(lambda value, _: bool(value), False)
    block: int | None = _keyword(check_whole)
    no_twirl: bool = _keyword(lambda value, _: bool(value), False)
    #: Search again, whatever circuits, schedules, plans or strategies are stored. Every engine honours this.
    fresh: bool = _keyword(lambda value, _: bool(value), False)

    #: What the user should know about how the input and the device were read. The answer repeats these notes.
    notes: list[str] = field(default_factory=list, compare=False)
    #: If a command was given a measured state, the flags that gave it. Advice on what to run next repeats them.
    state_flags: str = field(default="", compare=False)

    @classmethod
    def of(cls, command: str, lo: Fidelity | None, hi: Fidelity | None = None, **keywords: Any) -> "Question":
        """Read the values as a user gives them. None stands for the default."""
        device = Device.among(keywords)
        device = device.without_link if command == PLAN else device
        values = {name: read(keywords[name], name) for name, read in _READERS.items() if keywords.get(name) is not None}
        p = 2 if keywords.get("p") is None else check_whole(keywords["p"], "p")
        no_twirl, noise = values.get("no_twirl"), keywords.get("noise")
        if no_twirl and p != 2:
            raise InputError(
                f"Pairs that are not twirled are modelled for qubits, not for p = {p}. Leave out --no-twirl."
            )
        if device.values:
            check_qubits(p)
        if command == PARETO or (command == BEST and (device.values or no_twirl)):
            values.setdefault("objective", "fidelity")
        notes, state = list(device.untwirled_notes if no_twirl else device.notes), None
        if keywords.get("state") is not None:
            state = _state(keywords["state"], p, is_clashing=(lo, hi) != (None, None) or noise not in (None, "werner"))
            lo, noise = state.fidelity, state.noise
            notes = [*([] if state is keywords["state"] else state.matrix_notes if no_twirl else state.notes), *notes]
        if lo is None:
            raise InputError("Give a fidelity such as 0.7, or a measured --state.")
        low, high = parse_range(lo, hi)
        noise = Noise.parse("werner" if noise is None else noise, p)
        return cls(command=command, lo=low, hi=high, noise=noise, device=device, state=state, notes=notes, **values)

    def with_state(self, state: "PairState") -> "Question":
        return replace(self, state=state, lo=state.fidelity, hi=state.fidelity, noise=state.qubit_noise)

    def __post_init__(self) -> None:
        if self.command == PARETO:
            check_choice(self.objective, FRONT_OBJECTIVES, "objective")
        if self.target_fidelity is not None and self.target_error is not None:
            raise InputError("Give --target-fidelity or --target-error, not both.")
        if self.command != COST and self.target is not None:
            check_target(self.target)
        if self.no_twirl:
            self.check_twirl_is_optional()

    def check_twirl_is_optional(self) -> None:
        if self.command not in (BEST, PARETO) or self.objective == "yield" or self.target is not None:
            raise InputError(
                "Yields, plans and adaptive strategies are for twirled pairs, since hashing and their searches rest on "
                "Bell-diagonal states. Leave out --no-twirl. Or ask `edp best --no-twirl` for the highest fidelity of "
                "one round, and nest rounds with `edp eval --rounds`."
            )

    @property
    def p(self) -> int:
        return self.noise.p

    @property
    def fidelity(self) -> float:
        """The input fidelity of a question that has no range."""
        return self.lo

    def points_on(self, grid: Iterable[float]) -> list[float]:
        """The two ends of the question's range, and the points of this grid that lie between them."""
        return sorted({self.lo, self.hi, *(f for f in grid if self.lo < f < self.hi)})

    @property
    def given(self) -> list[str]:
        """The keywords that differ from their defaults, and the parameters of the device that are stated."""
        changed = [one.name for one in fields(self) if one.metadata and getattr(self, one.name) != one.default]
        return [*changed, *self.device.values]

    @property
    def target(self) -> float | None:
        """The error that every output pair must reach, in whichever form it was given."""
        return self.target_error if self.target_fidelity is None else float(1 - self.target_fidelity)

    @property
    def injection(self) -> Injection:
        return Injection.among(vars(self))

    @property
    def constrained(self) -> bool:
        return (self.min_fidelity, self.min_success, self.max_gates) != (None, None, None)

    @property
    def is_about_circuits(self) -> bool:
        """Whether the gates matter. Errors of 0 ask for circuits too, unless the aim is a yield: circuits have none."""
        device, aims_at_yield = self.device, self.objective == "yield" and self.target is None
        return device.width is not None or device.hardware.noisy or (device.states_errors and not aims_at_yield)


_READERS: dict[str, Reader] = {one.name: one.metadata["read"] for one in fields(Question) if one.metadata}
#: Everything that `Question.of` takes by name.
KEYWORDS = ("p", "noise", "state", "hardware", *PARAMETERS, *_READERS)
