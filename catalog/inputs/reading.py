"""What every reader of a code or a circuit returns, and the sentence that tells the user how the file was read."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, Generic, TypeVar

from edp_catalog.algebra.outcomes import Outcomes
from edp_catalog.algebra.protocol import Protocol, Stabilizer
from edp_catalog.display.results import Result
from edp_catalog.errors import InputError
from edp_catalog.phrases import first_few

#: A code as an argument: text, a list, an array or Stim's Pauli strings.
Operators = str | Iterable[Any] | Stabilizer
_MOST_NAMED = 4


T = TypeVar("T")


@dataclass(frozen=True)
class Said(Generic[T]):
    """A value that a file states, and where it does."""

    value: T
    #: The line that states it, as an error message names that line.
    place: str


@dataclass(frozen=True)
class Preparation:
    """How a program prepares one raw pair."""

    #: The Pauli that takes phi+ to the Bell state at the barrier, or with no barrier to the first that it makes.
    bell_state: int
    #: The Paulis that Alice and Bob apply straight afterwards.
    paulis: tuple[int, int]
    #: Without a barrier before them, those Paulis may belong to the preparation or to the protocol.
    ends_at_barrier: bool
    place: str


@dataclass(frozen=True)
class Signs:
    """What a circuit's file says that only untwirled pairs notice."""

    #: For Alice and for Bob: the Pauli on each wire, after all two-qubit gates and in the letters of the raw pairs, by
    #: which the file's gates differ from those that its label stands for.
    last_errors: tuple[tuple[int, ...], ...] = ()
    preparations: tuple[Preparation | None, ...] = ()
    #: The outcomes that it accepts, unless those are what perfect pairs give.
    outcomes: Said[Outcomes] | None = None
    #: For a report of `edp circuit`, the whole label of its circuit.
    label: str | None = None
    #: For a file of `edp circuit --align`, the line that says so. The state brings those rotations with it.
    aligns: str | None = None


@dataclass(frozen=True)
class Stated:
    """What a circuit's file states beyond its protocol.

    Figures are always computed for the input, hardware and accept set that the user asks about. These values serve only
    to refuse a file that says otherwise.
    """

    #: The chance of each error on each raw pair, by letter.
    pairs: Said[tuple[tuple[float, ...], ...]] | None = None
    gate_error: Said[float] | None = None
    measurement_error: Said[float] | None = None
    #: If the circuit accepts anything but agreement: each accepted difference of the outcomes, with Bob's correction.
    accepted: Said[tuple[tuple[str, str], ...]] | None = None
    #: If the parties run one protocol by different gates: the first gate that has no mirror image.
    unlike_gate: str | None = None
    signs: Signs = field(default_factory=Signs, compare=False)

    def refuse_outcomes(self) -> None:
        """Refuse an accept rule on both parties' outcomes. This is for whatever twirls its pairs."""
        if self.signs.outcomes:
            raise InputError(
                f"{self.signs.outcomes.place}: its accept rule is for pairs that are not twirled. Give it to `edp "
                "eval` or `edp circuit` with --no-twirl."
            )

    def refuse_any(self) -> None:
        """Refuse a file that states any noise or accept rule. This is for commands that take the protocol alone."""
        self.refuse_outcomes()
        if self.accepted:
            raise InputError(
                f"{self.accepted.place}: the circuit accepts and corrects by a table of its own, which only `edp eval` "
                "evaluates. For the protocol alone, give the label in its first comment."
            )
        if said := self.pairs or self.gate_error or self.measurement_error:
            raise InputError(
                f"{said.place}: the circuit has noise of its own, which only `edp eval` takes into account. For the "
                "protocol alone, remove the noise."
            )


@dataclass(frozen=True)
class Reading:
    """How a code was read."""

    format: str
    redundant_rows: int = 0
    skipped: tuple[str, ...] = ()
    #: What was taken for granted, and how to say otherwise.
    assumed: tuple[str, ...] = ()


@dataclass(frozen=True)
class Code(Result):
    """A code as it was read from a file or from arguments."""

    stabilizer: Stabilizer = field(repr=False)
    #: The protocol, or None if no logicals were given.
    protocol: Protocol | None = field(default=None, repr=False)
    name: str | None = None
    reading: Reading = Reading("a label")
    #: Whether the name is only the code's number in its file.
    numbered: bool = False
    stated: Stated = field(default_factory=Stated, repr=False)

    _headline = ("name", "generators", "label")
    _added_keys = ("generators", "label")

    @property
    def note(self) -> str | None:
        return "; ".join(self.reading.assumed) or None

    @property
    def generators(self) -> tuple[str, ...]:
        return self.stabilizer.generators

    @property
    def label(self) -> str | None:
        return self.protocol.label if self.protocol else None


def _distinct(names: Iterable[str]) -> str:
    return first_few(list(dict.fromkeys(names)), _MOST_NAMED)


def _span(size: str, codes: Sequence[Code]) -> str:
    values = sorted({getattr(code.stabilizer, size) for code in codes})
    return f"{size} = {values[0]}" if len(values) == 1 else f"{size} = {values[0]} to {values[-1]}"


def _on_rows(codes: Sequence[Code]) -> list[str]:
    redundant = sum(code.reading.redundant_rows for code in codes)
    rows = f"{redundant or 'no'} redundant {'row' if redundant == 1 else 'rows'}"
    with_logicals = sum(code.protocol is not None for code in codes)
    if with_logicals == 0:
        return [rows, "no logicals"]
    if with_logicals == len(codes):
        return [rows, "with logicals"]
    return [rows, f"with logicals for {with_logicals:,}"]


def describe(source: object, codes: Sequence[Code]) -> str:
    """One sentence that says how these codes were read."""
    readings = [code.reading for code in codes]
    sizes = ", ".join(_span(size, codes) for size in "nkp")
    parts = [sizes if len(codes) == 1 else f"{len(codes):,} codes, {sizes}"]
    if not all(code.protocol and code.protocol.circuit for code in codes):
        parts += _on_rows(codes)
    parts.append(f"skipped {_distinct(what for one in readings for what in one.skipped) or 'nothing'}")
    parts += dict.fromkeys(text for one in readings for text in one.assumed)
    return f"Read {source} as {_distinct(one.format for one in readings)}: {'; '.join(parts)}."
