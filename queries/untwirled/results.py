"""What `best` and `pareto` return without a twirl: the results for circuits or for a link, with the accept rule.

The rule, the output's matrix and the twirled value stand both in each point and at the top, where they are those of the
winner, or of the front's point of highest fidelity.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Self, cast

from edp_catalog.device.node import Node
from edp_catalog.queries.circuits.results import CircuitBest, CircuitCorner, CircuitFront, CircuitOverall, CircuitPoint
from edp_catalog.queries.link.results import LinkBest, LinkCorner, LinkFront, LinkOverall, LinkPoint
from edp_catalog.untwirled.evaluation import Acceptance

Matrix = dict[str, list[list[float]]]


@dataclass(frozen=True, kw_only=True)
class _WithRule:
    accept_outcomes: Sequence[Acceptance] = ()
    output_matrix: Matrix | None = None


@dataclass(frozen=True, kw_only=True)
class _AtPoint(_WithRule):
    output_fidelity: float | None = None
    twirled: bool = field(default=False, init=False)
    twirled_value: float | None = None


@dataclass(frozen=True, kw_only=True)
class UntwirledOverall(_WithRule, CircuitOverall):
    pass


@dataclass(frozen=True, kw_only=True)
class UntwirledLinkOverall(_WithRule, LinkOverall):
    pass


@dataclass(frozen=True, kw_only=True)
class UntwirledPoint(_AtPoint, CircuitPoint):
    pass


@dataclass(frozen=True, kw_only=True)
class UntwirledLinkPoint(_AtPoint, LinkPoint):
    pass


@dataclass(frozen=True, kw_only=True)
class UntwirledCorner(_WithRule, CircuitCorner):
    pass


@dataclass(frozen=True, kw_only=True)
class UntwirledLinkCorner(_WithRule, LinkCorner):
    pass


def value_in(answer: Any) -> float | None:
    """The value of an answer to `best` at one fidelity, or the highest fidelity on a front."""
    first = answer.points[0] if answer.points else None
    value: float | None = first and (first.value if hasattr(first, "value") else first.output_fidelity)
    return value


@dataclass(frozen=True, kw_only=True)
class _Untwirled(_WithRule):
    #: Alice's node and Bob's, as they were used. The other keys for the device hold the means of the two.
    nodes: Sequence[Node]
    twirled: bool = field(default=False, init=False)
    #: The answer to the same question after a twirl. For a front, that is its highest fidelity.
    twirled_value: float | None

    def beside(self, twirled: Any) -> Self:
        """This answer with the value of that twirled one, and with the rule of whichever point is now its first."""
        own: Any = self
        value, first = value_in(twirled), own.points[0] if own.points else _WithRule()
        points = [replace(one, twirled_value=value) if isinstance(one, _AtPoint) else one for one in own.points]
        rule = {"accept_outcomes": first.accept_outcomes, "output_matrix": first.output_matrix}
        return cast(Self, replace(own, twirled_value=value, points=points, **rule))


@dataclass(frozen=True, kw_only=True)
class UntwirledBest(_Untwirled, CircuitBest):
    pass


@dataclass(frozen=True, kw_only=True)
class UntwirledLinkBest(_Untwirled, LinkBest):
    pass


@dataclass(frozen=True, kw_only=True)
class UntwirledFront(_Untwirled, CircuitFront):
    points: Sequence[UntwirledCorner]


@dataclass(frozen=True, kw_only=True)
class UntwirledLinkFront(_Untwirled, LinkFront):
    pass
