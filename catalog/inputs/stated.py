"""What a file says beyond its protocol.

The figures are always for the user's own input, hardware and accept set, so these serve only to refuse a file that says
otherwise.
"""

from dataclasses import dataclass
from typing import Generic, TypeVar

from edp_catalog.errors import InputError

T = TypeVar("T")


@dataclass(frozen=True)
class Said(Generic[T]):
    value: T
    #: The line that says so, as a refusal names it.
    place: str


@dataclass(frozen=True)
class Stated:
    #: The chance of each error on each raw pair, by letter.
    pairs: Said[tuple[tuple[float, ...], ...]] | None = None
    gate_error: Said[float] | None = None
    measurement_error: Said[float] | None = None
    #: Where more or other than agreement is accepted: each difference of the outcomes, with Bob's correction.
    accepted: Said[tuple[tuple[str, str], ...]] | None = None
    #: Where the parties run one protocol by different gates, the first gate that has no mirror image.
    unlike_gate: str | None = None

    def refuse_any(self) -> None:
        """For whatever takes the protocol alone, and has no input, hardware or accept set to hold against this."""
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
