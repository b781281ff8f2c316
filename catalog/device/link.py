"""The model of a link: how fast pairs come, how fast they decay, and how long a comparison takes.

Everything is computed on the expectations of Pauli strings, since waiting only multiplies each by its own decay. The
rate of that decay follows from the string's exposure: how many of its Paulis lie along the memory's Z axis and so decay
with T1, and how many lie across it and decay with T2.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from math import exp, expm1, inf
from typing import Any

from edp_catalog.device.hardware import Budget
from edp_catalog.device.parameters import (
    BEST_CUTOFF,
    LINK_KEYS,
    LINK_PARAMETERS,
    MAX_MOVE_ERROR,
    LinkParameters,
    heading_text,
)

#: The most pairs that a schedule may hold at once.
MAX_WIDTH = 10
#: An exposure holds both counts in one byte. These are what one Pauli along the axis and one across it add.
ALONG, ACROSS = 1, MAX_WIDTH + 1
EXPOSURES = ACROSS * ACROSS
#: A pair decays both in Alice's memory and in Bob's.
_PARTIES = 2
#: As a share of the mean wait for a raw pair.
_SHORTEST_CUTOFF = 0.01


@dataclass(frozen=True, kw_only=True)
class Link(LinkParameters):
    """The wait for each raw pair is exponentially distributed, with the mean 1/pair_rate.

    The Z expectation of a held qubit decays with the time constant t1, and its X and Y expectations with t2.
    """

    @classmethod
    def in_row(cls, values: Mapping[str, Any]) -> "Link":
        """The link that a stored row or the fields of a result describe."""
        return cls(**{key: values[key] for key in LINK_KEYS})

    @property
    def decays(self) -> bool:
        return self.t2 != inf

    @property
    def has_axes(self) -> bool:
        """Whether it matters which Pauli of a held pair lies along the memory's Z axis."""
        return self.t1 != self.t2

    @property
    def without_decay(self) -> "Link":
        """The same link with perfect memories, into which a pair also moves without a fault."""
        return replace(self, t1=inf, t2=inf, move_error=0.0)

    @property
    def chooses_cutoffs(self) -> bool:
        return self.cutoff == BEST_CUTOFF

    @property
    def longest_wait(self) -> float:
        """The cut-off of every wait that has none of its own."""
        return inf if isinstance(self.cutoff, str) else self.cutoff

    @property
    def shortest_cutoff(self) -> float:
        """The shortest cut-off that a search chooses. Shorter ones cost much rate for little fidelity."""
        return float(f"{_SHORTEST_CUTOFF / self.pair_rate:.2g}")

    @property
    def move_damping(self) -> float:
        """The factor by which the moves at both parties shrink the expectation of a Pauli on the pair."""
        return (1 - self.move_error / MAX_MOVE_ERROR) ** _PARTIES

    def arrival_chance(self, cutoff: float) -> float:
        """The chance that a raw pair arrives before this cut-off. Divided by the pair rate, it is the mean wait."""
        return -expm1(-self.pair_rate * cutoff)

    @property
    def _decay_rates(self) -> list[float]:
        counts = (divmod(exposure, ACROSS) for exposure in range(EXPOSURES))
        return [_PARTIES * (along / self.t1 + across / self.t2) for across, along in counts]

    def after_making(self, cutoff: float) -> list[float]:
        """For each exposure, the mean factor by which an expectation shrinks during a wait that ends in a raw pair."""
        totals = (self.pair_rate + rate for rate in self._decay_rates)
        return [self.pair_rate / total * (-expm1(-total * cutoff) / self.arrival_chance(cutoff)) for total in totals]

    @property
    def after_comparing(self) -> list[float]:
        """For each exposure, the factor by which an expectation shrinks while the parties compare their outcomes."""
        return [exp(-rate * self.latency) for rate in self._decay_rates]

    def __str__(self) -> str:
        return heading_text(LINK_PARAMETERS, vars(self))


@dataclass(frozen=True)
class LinkBudget(Budget):
    """The error budget on a link, where the memories are a fourth cause: their decay, and the moves into them."""

    memory: float


@dataclass(frozen=True, kw_only=True)
class Compared:
    """One comparison of outcomes in a schedule. Steps are counted from 1."""

    step: int
    #: The pairs whose outcomes it compares.
    pairs: tuple[int, ...]
    goes_back_to: int
    #: The chance that one try succeeds.
    success_probability: float
