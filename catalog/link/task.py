"""What a search of schedules is asked, and what it keeps."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from math import inf
from typing import TYPE_CHECKING, TypeVar

from edp_catalog.device.link import Link
from edp_catalog.device.parameters import content_id, id_words
from edp_catalog.device.quantities import time_text
from edp_catalog.distillation.fidelity import default_grid
from edp_catalog.hardware.task import CLOSE, Task
from edp_catalog.link.schedule import Schedule
from edp_catalog.link.schedule_text import parse_schedule
from edp_catalog.phrases import LINKED_PAIRS, counted, joined

if TYPE_CHECKING:
    from edp_catalog.link.delivery import Delivery

#: The aims of a search: the highest fidelity, the highest rate, or the Pareto front of both.
FIDELITY, RATE, FRONT = "fidelity", "rate", "front"
#: Two rates tie if their relative difference is no more than this. Fidelities tie within CLOSE.
CLOSE_RATES = 1e-12
#: Waiting for its own sake can help where an error is likelier than none. But such schedules have no limit in length,
#: so they are left out.
NO_IDLING = "no empty comparison"
#: For each number of pairs, the most gates for which an exhaustive search is begun.
_TRIED_GATES = {2: 8, 3: 7, 4: 6, 5: 6, 6: 6, 7: 6}
#: The limits on a user's circuit that is to be put in order.
MAX_ARRANGED_PAIRS, MAX_ARRANGED_GATES = 30, 60


@dataclass(frozen=True, kw_only=True)
class Demands:
    """What a search aims at, and its constraints."""

    aim: str = FRONT
    min_fidelity: float = 0.0
    min_rate: float = 0.0

    def are_met_by(self, fidelity: float, rate: float) -> bool:
        return fidelity >= self.min_fidelity - CLOSE and rate >= self.min_rate * (1 - CLOSE_RATES)


@dataclass(frozen=True, kw_only=True)
class Found:
    """A schedule that a search kept, as a catalog stores it."""

    schedule: str
    n: int
    two_qudit_gates: int
    width: int
    output_fidelity: float
    rate: float

    @classmethod
    def of(cls, schedule: Schedule, output_fidelity: float, rate: float) -> "Found":
        return cls(
            schedule=str(schedule),
            n=schedule.n,
            two_qudit_gates=schedule.two_qudit_gates,
            width=schedule.width,
            output_fidelity=output_fidelity,
            rate=rate,
        )

    @property
    def size(self) -> tuple[int, int, int, int, str]:
        """The order in which ties are broken."""
        return self.n, self.two_qudit_gates, self.width, len(self.schedule), self.schedule


F = TypeVar("F", bound=Found)


def front(found: Iterable[F], demands: Demands) -> list[F]:
    """The Pareto front of the schedules that meet the demands, from the highest fidelity to the highest rate.

    Of tied schedules, the smallest is kept. If one figure is the aim, only the schedule that is best in it is returned.
    """
    corners: list[F] = []
    allowed = (one for one in found if demands.are_met_by(one.output_fidelity, one.rate))
    for one in sorted(allowed, key=lambda one: (-one.output_fidelity, one.size)):
        last = corners[-1] if corners else None
        is_faster = last is None or one.rate > last.rate * (1 + CLOSE_RATES)
        if last and one.output_fidelity >= last.output_fidelity - CLOSE:
            if is_faster or (one.rate >= last.rate * (1 - CLOSE_RATES) and one.size < last.size):
                corners[-1] = one
        elif is_faster:
            corners.append(one)
    return {FIDELITY: corners[:1], RATE: corners[-1:], FRONT: corners}[demands.aim]


@dataclass(frozen=True, kw_only=True)
class Searched:
    found: list[Found]
    #: Whether every schedule within the limits was tried or ruled out, and the sizes (pairs, gates) for which that
    #: holds.
    proved: bool
    proved_sizes: tuple[tuple[int, int], ...] = ()
    #: If cut-offs were chosen, nothing is proved about those, and the two fields above are about schedules with none.
    has_chosen_cutoffs: bool = False

    @property
    def is_proved_best(self) -> bool:
        return self.proved and not self.has_chosen_cutoffs


@dataclass(frozen=True, kw_only=True)
class LinkTask:
    """One search of schedules."""

    #: The input, the gates' errors and the limits on the size.
    circuits: Task
    link: Link
    demands: Demands = Demands()

    def at(self, fidelity: float) -> "LinkTask":
        """The same task for another input fidelity."""
        return replace(self, circuits=replace(self.circuits, fidelity=fidelity))

    def within(self, pairs: int, gates: int, width: int | None = None) -> "LinkTask":
        """The same task with other limits on the size."""
        own = self.circuits
        pairs = min(pairs, gates + own.k)
        width = min(pairs, width or own.max_width)
        return replace(self, circuits=replace(own, max_pairs=pairs, max_gates=gates, max_width=width))

    def admits(self, found: Found) -> bool:
        """Whether a schedule is within the limits on the size."""
        own = self.circuits
        pairs_fit = own.min_pairs <= found.n <= own.max_pairs
        return pairs_fit and found.two_qudit_gates <= own.max_gates and found.width <= own.max_width

    def pairs(self, count: int) -> list[list[float]]:
        return [self.circuits.raw] * count

    def delivery(self, schedule: str, budget: bool = False) -> "Delivery":
        """Evaluate a schedule by the plain evaluator, whose figures are the ones that are reported."""
        from edp_catalog.link.delivery import deliver

        steps = parse_schedule(schedule)
        return deliver(steps, self.pairs(steps.n), self.circuits.hardware, self.link, budget=budget)

    def recomputed(self, found: Found) -> Found:
        own = self.delivery(found.schedule)
        return Found.of(parse_schedule(found.schedule), own.output_fidelity, own.rate)

    def figures(self, schedule: str) -> tuple[float, float]:
        """The fidelity and the rate of a schedule. Both are 0 if it never succeeds."""
        from edp_catalog.link.passes import NeverSucceeds

        try:
            delivery = self.delivery(schedule)
        except NeverSucceeds:
            return 0.0, 0.0
        return delivery.output_fidelity, delivery.rate

    @property
    def beating_raw_pairs(self) -> "LinkTask":
        """The task with the further constraint that a schedule must have a higher fidelity than the raw pairs."""
        floor = max(self.demands.min_fidelity, self.raw_fidelity + 2 * CLOSE)
        return replace(self, demands=replace(self.demands, min_fidelity=floor))

    @property
    def grid(self) -> list[float]:
        """The fidelities for a range: the multiples of 0.01 if the search is quick, and otherwise of 0.05."""
        return [f for f in default_grid(2) if round(f * 200) % (2 if self.quick else 10) == 0]

    @property
    def raw_fidelity(self) -> float:
        """The fidelity of k raw pairs, each used as it comes.

        No schedule is as fast, so only those with a higher fidelity count.
        """
        return 1 - self.circuits.raw_error

    @property
    def raw_pairs_do(self) -> bool:
        """Whether the raw pairs meet the constraints without any distillation."""
        return self.demands.are_met_by(self.raw_fidelity, self.link.pair_rate)

    @property
    def is_settled(self) -> bool:
        """Whether no search is needed: the aim is the rate, the raw pairs meet the constraints, and
        nothing is faster.
        """
        return self.demands.aim == RATE and self.raw_pairs_do

    @property
    def quick(self) -> bool:
        """Whether its search takes about a second at most, on any link."""
        own = self.circuits
        return own.max_gates <= (3 if own.noise.is_werner else 2)

    @property
    def is_always_proved(self) -> bool:
        """Whether it is searched exhaustively however long that takes. Larger sizes get a fixed amount of work."""
        own = self.circuits
        # Where an error is likelier than none, the bounds are of little use.
        if own.fidelity < max(own.raw):
            return own.max_gates <= 2
        if own.k > 1:
            return self.quick
        return own.max_gates <= 3 or (own.noise.is_werner and max(own.max_pairs, own.max_gates) <= 4)

    @property
    def is_past_reach(self) -> bool:
        """Whether the size is so large that no exhaustive search is even begun."""
        return self.circuits.max_gates > _TRIED_GATES.get(self.circuits.max_pairs, 0)

    @property
    def id(self) -> int:
        """The key of this search in a catalog."""
        return content_id(self.circuits.id, *id_words(self.link))

    @property
    def extent(self) -> str:
        """The schedules that the search ranges over, in words."""
        own = self.circuits
        pairs = f"{'exactly' if own.min_pairs else 'at most'} {own.max_pairs} {LINKED_PAIRS}"
        held = "any width" if own.max_width >= own.max_pairs else f"width at most {own.max_width}"
        gates = f"at most {counted(own.max_gates, 'two-qubit gate')}"
        cutoff = [] if self.link.longest_wait == inf else [f"the cut-off {time_text(self.link.longest_wait)}"]
        return f"schedules with {joined([counted(own.k, 'output'), pairs, gates, held, *cutoff, NO_IDLING])}"
