"""The parameters of a device, each declared once.

A parameter is a field of `GateParameters` or of `LinkParameters`. Its flag, its key in a hardware file, the column of
its model, its part in the id of a stored search, its JSON key and its words in a report all follow from that field. Two
things are written by hand: the keyword of the public functions, and the migration that adds the column to a catalog.
docs/development.md gives the recipe.

The defaults here are those of each parameter by itself. Where T2 is not given, `description` makes it twice T1.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import MISSING, dataclass, field, fields, replace
from functools import partial
from hashlib import sha256
from math import inf, sqrt
from typing import Any

from edp_catalog.device.quantities import parse_cutoff, parse_latency, parse_lifetime, parse_rate, time_text
from edp_catalog.distillation.fidelity import parse_fidelity
from edp_catalog.errors import InputError

#: With these error rates, a gate, a measurement or a move is wholly random.
MAX_GATE_ERROR, MAX_MEASUREMENT_ERROR, MAX_MOVE_ERROR = 15 / 16, 1 / 2, 3 / 4
#: In place of a cut-off, this asks the search to choose one for each wait.
BEST_CUTOFF = "best"
#: Two chances, or the text "A,B".
ReadoutErrors = str | Sequence[float | str]
#: Up to this dataset format, an id held the value of every parameter. Those ids are permanent.
_LAST_FORMAT_WITH_ALL_VALUES_IN_IDS = 3


@dataclass(frozen=True, kw_only=True)
class Parameter:
    #: The Python keyword, the column and the JSON key. The flag and the key in a hardware file have dashes instead.
    name: str = ""
    #: The value for a device that does not state one. It is None if there is no such value.
    default: Any = None
    #: Takes what the user wrote and the name to use in an error message, and returns the value in SI units.
    parse: Callable[[Any, str], Any]
    #: The placeholder for the value in `--help`, which shows its unit, and the help itself.
    metavar: str
    help: str
    #: Puts a value into words for the heading of a report.
    heading: Callable[[Any], str] = str
    #: The comment on the parameter's column in the catalog.
    column_comment: str = ""
    #: If the two nodes may differ in this parameter: the one value for both that gives the same figures.
    equivalent_for_both: Callable[[float, float], float] | None = None
    #: The first dataset format that has the parameter's column.
    dataset_format: int

    @property
    def dashed(self) -> str:
        return self.name.replace("_", "-")

    @property
    def belongs_to_a_node(self) -> bool:
        """Whether Alice and Bob may each have their own value."""
        return self.equivalent_for_both is not None or self is READOUT_ERROR

    @property
    def is_later_addition(self) -> bool:
        """Whether stored searches exist that predate the parameter. Ids and headings leave out its default."""
        return self.dataset_format > _LAST_FORMAT_WITH_ALL_VALUES_IN_IDS


def declared(parameter: Parameter) -> Any:
    """The dataclass field for a parameter."""
    return field(default=MISSING if parameter.default is None else parameter.default, metadata={"parameter": parameter})


def parameters_of(group: type) -> tuple[Parameter, ...]:
    return tuple(replace(one.metadata["parameter"], name=one.name) for one in fields(group) if one.metadata)


def parse_error_rate(what: str, wholly_random: float, value: Any, _: str) -> float:
    # Adding 0.0 turns -0.0 into 0.0, which has another id.
    if (rate := parse_fidelity(value, what) + 0.0) > wholly_random:
        raise InputError(
            f"The {what} {value} is past {wholly_random:g}, where the result is wholly random. Give the chance of a "
            "fault, such as 0.01, not a fidelity."
        )
    return rate


def _parse_pair_rate(value: Any, name: str) -> float:
    if (rate := parse_rate(value, name)) == 0:
        raise InputError(f"With {name} = 0 no pair ever arrives. Give the raw pairs a second, such as 100.")
    return rate


def _parse_cutoff(value: Any, name: str) -> float | str:
    return BEST_CUTOFF if str(value).strip().lower() == BEST_CUTOFF else parse_cutoff(value, name)


def _cutoff_heading(cutoff: float | str) -> str:
    return "cut-offs chosen" if isinstance(cutoff, str) else f"cut-off {time_text(cutoff)}"


def _parse_readout_errors(value: Any, name: str) -> tuple[float, float]:
    parts = list(value) if isinstance(value, list | tuple) else str(value).split(",")
    if len(parts) != 2:
        raise InputError(
            f"{name} takes two chances with decimal points: that a 0 is read as 1, and that a 1 is read as 0, such as "
            "0.05,0.005. If they are equal, use measurement-error."
        )
    false_one, false_zero = (parse_error_rate("readout error", MAX_MEASUREMENT_ERROR, part, name) for part in parts)
    return false_one, false_zero


def _parse_width(value: Any, name: str) -> int:
    if isinstance(value, bool) or not hasattr(value, "__index__"):
        raise InputError(f"{name} must be a whole number, not {value!r:.70}.")
    return int(value)


def _equivalent_error_rate(wholly_random: float, alice: float, bob: float) -> float:
    """Each party's fault multiplies an expectation by 1 − error/wholly_random, and only the product matters."""
    product = (1 - alice / wholly_random) * (1 - bob / wholly_random)
    return (alice + bob - alice * bob / wholly_random) / (1 + sqrt(product))


def _equivalent_lifetime(alice: float, bob: float) -> float:
    """The decay rates of the two memories add."""
    return 2 / (1 / alice + 1 / bob)


@dataclass(frozen=True, kw_only=True)
class GateParameters:
    """The errors of gates and measurements. They apply to circuits, and to schedules on a link."""

    gate_error: float = declared(
        Parameter(
            default=0.0,
            parse=partial(parse_error_rate, "gate error", MAX_GATE_ERROR),
            metavar="G",
            help="chance of a Pauli fault after each party's two-qubit gate, such as 0.01",
            heading="gate error {:g}".format,
            column_comment="Chance of a Pauli fault after one party's two-qubit gate",
            equivalent_for_both=partial(_equivalent_error_rate, MAX_GATE_ERROR),
            dataset_format=2,
        )
    )
    measurement_error: float = declared(
        Parameter(
            default=0.0,
            parse=partial(parse_error_rate, "measurement error", MAX_MEASUREMENT_ERROR),
            metavar="M",
            help="chance that each party's measurement outcome is flipped",
            heading="measurement error {:g}".format,
            column_comment="Chance that one party's outcome is flipped",
            equivalent_for_both=partial(_equivalent_error_rate, MAX_MEASUREMENT_ERROR),
            dataset_format=2,
        )
    )


@dataclass(frozen=True, kw_only=True)
class LinkParameters:
    """How fast raw pairs arrive, what holding them costs, and how long a classical message takes."""

    pair_rate: float = declared(
        Parameter(
            parse=_parse_pair_rate,
            metavar="R",
            help="mean number of raw pairs that the link makes in a second, such as 100 or 2.5kHz",
            heading="{:.10g} pairs a second".format,
            column_comment="Raw pairs a second",
            dataset_format=3,
        )
    )
    t1: float = declared(
        Parameter(
            default=inf,
            parse=parse_lifetime,
            metavar="TIME",
            help="relaxation time of one memory qubit, in seconds or such as 300ms (default: inf)",
            heading=lambda seconds: f"T1 {time_text(seconds)}",
            column_comment="Seconds in which a held qubit's Z expectation shrinks by e; may be infinity",
            equivalent_for_both=_equivalent_lifetime,
            dataset_format=3,
        )
    )
    t2: float = declared(
        Parameter(
            default=inf,
            parse=parse_lifetime,
            metavar="TIME",
            help="coherence time of one memory qubit, such as 300ms (default: twice T1)",
            heading=lambda seconds: f"T2 {time_text(seconds)}",
            column_comment="The same for its X and Y expectations",
            equivalent_for_both=_equivalent_lifetime,
            dataset_format=3,
        )
    )
    latency: float = declared(
        Parameter(
            default=0.0,
            parse=parse_latency,
            metavar="TIME",
            help="time that the parties need to compare their outcomes, such as 2ms (default: 0)",
            heading=lambda seconds: f"latency {time_text(seconds)}",
            column_comment="Seconds that a comparison of outcomes takes",
            dataset_format=3,
        )
    )
    cutoff: float | str = declared(
        Parameter(
            default=inf,
            parse=_parse_cutoff,
            metavar="TIME",
            help="longest wait for a raw pair while others are held, such as 2ms; best chooses it for each wait",
            heading=_cutoff_heading,
            column_comment="Longest wait in seconds for a raw pair while others are held; may be infinity",
            dataset_format=4,
        )
    )
    move_error: float = declared(
        Parameter(
            default=0.0,
            parse=partial(parse_error_rate, "move error", MAX_MOVE_ERROR),
            metavar="E",
            help="chance of a Pauli fault at each party when a pair moves to memory, to make room for the next",
            heading="move error {:g}".format,
            column_comment="Chance of a Pauli fault at one party when a pair moves to a memory qubit",
            equivalent_for_both=partial(_equivalent_error_rate, MAX_MOVE_ERROR),
            dataset_format=4,
        )
    )


#: The width belongs to a device too. But it only limits a search, so it is stored among the limits, as max_width.
WIDTH = Parameter(
    name="width", parse=_parse_width, metavar="W", help="most pairs that a circuit may hold at once", dataset_format=2
)
#: Unequal readout errors take the place of the measurement error. A twirled question sees only their mean.
READOUT_ERROR = Parameter(
    name="readout_error",
    parse=_parse_readout_errors,
    metavar="A,B",
    help="chances that a true 0 is read as 1, and a true 1 as 0, such as 0.05,0.005",
    dataset_format=4,
)
GATE_PARAMETERS, LINK_PARAMETERS = parameters_of(GateParameters), parameters_of(LinkParameters)
#: Everything that a hardware file or its flags can give, by name.
PARAMETERS = {one.name: one for one in (*GATE_PARAMETERS, READOUT_ERROR, WIDTH, *LINK_PARAMETERS)}
GATE_KEYS, LINK_KEYS = (tuple(one.name for one in group) for group in (GATE_PARAMETERS, LINK_PARAMETERS))


def _stated(parameters: Iterable[Parameter], values: Mapping[str, Any]) -> list[tuple[Parameter, Any]]:
    """The parameters with their values, apart from those that have none, and later additions at their defaults."""
    pairs = ((one, values[one.name]) for one in parameters if values[one.name] is not None)
    return [(one, value) for one, value in pairs if not (one.is_later_addition and value == one.default)]


def heading_text(parameters: Iterable[Parameter], values: Mapping[str, Any]) -> str:
    return ", ".join(one.heading(value) for one, value in _stated(parameters, values))


def id_words(group: object) -> list[str]:
    """What these parameters add to the text that is hashed for an id. Adding a parameter changes no earlier id."""
    stated = _stated(parameters_of(type(group)), vars(group))
    return [f"{one.name}={value!r}" if one.is_later_addition else repr(float(value)) for one, value in stated]


def content_id(*words: object) -> int:
    """The id of a stored search. It follows from the question, so that catalogs merge without renumbering."""
    return int(sha256(" ".join(map(str, words)).encode()).hexdigest()[:13], 16)
