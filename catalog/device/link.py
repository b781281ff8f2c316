"""The link: how fast pairs come, how fast they decay, and how long a comparison takes.

Everything is computed on the expectations of Pauli strings, since waiting only shrinks each by its own rate. That rate
follows from the string's exposure: how many of its letters lie along the memory's Z axis, and how many across it.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from math import exp, inf
from typing import Any

from edp_catalog.device.hardware import Budget
from edp_catalog.device.parameters import LINK_KEYS, LINK_PARAMETERS, LinkParameters, heading_text

#: The most pairs that a schedule may hold at once.
MAX_WIDTH = 10
#: What one letter adds to an exposure, which so holds both counts in one byte.
ALONG, ACROSS = 1, MAX_WIDTH + 1
EXPOSURES = ACROSS * ACROSS
#: A pair decays at Alice's and at Bob's.
_PARTIES = 2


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
        """Whether it matters which way a pair is held."""
        return self.t1 != self.t2

    @property
    def without_decay(self) -> "Link":
        return replace(self, t1=inf, t2=inf)

    @property
    def _decay_rates(self) -> list[float]:
        counts = (divmod(exposure, ACROSS) for exposure in range(EXPOSURES))
        return [_PARTIES * (along / self.t1 + across / self.t2) for across, along in counts]

    @property
    def after_making(self) -> list[float]:
        """By exposure, the mean of what is left of an expectation after the wait for one raw pair."""
        return [self.pair_rate / (self.pair_rate + rate) for rate in self._decay_rates]

    @property
    def after_comparing(self) -> list[float]:
        return [exp(-rate * self.latency) for rate in self._decay_rates]

    def __str__(self) -> str:
        return heading_text(LINK_PARAMETERS, vars(self))


@dataclass(frozen=True)
class LinkBudget(Budget):
    """The output's error, as each cause is switched on in turn. The four add up to it."""

    memory: float


@dataclass(frozen=True, kw_only=True)
class Compared:
    """One comparison. Steps are counted from 1."""

    step: int
    #: Those whose outcomes it compares.
    pairs: tuple[int, ...]
    goes_back_to: int
    #: Of one try.
    success_probability: float
