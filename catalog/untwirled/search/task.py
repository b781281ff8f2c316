"""What a search on untwirled pairs is asked, and up to which sizes it is exhaustive."""

from dataclasses import dataclass, field, replace
from math import inf

from edp_catalog.device.link import Link
from edp_catalog.device.node import Node, Nodes
from edp_catalog.device.quantities import time_text
from edp_catalog.errors import InputError
from edp_catalog.hardware.task import DEFAULT_PAIRS
from edp_catalog.inputs.states.pair_state import PairState
from edp_catalog.link.task import Demands
from edp_catalog.phrases import LINKED_PAIRS, counted, joined

#: Fidelities within this tie, and so do speeds within this share of each other.
TIE = 1e-9
#: A rarer pair of outcomes is never accepted, since rounding would blur its fidelity by more than TIE.
LEAST_CHANCE = 1e-6
MAX_PAIRS, MAX_GATES = 6, 12
#: With perfect gates, every stabilizer is tried up to this many pairs.
MAX_STABILIZER_PAIRS = 5
#: The pairs and the gates up to which every noisy circuit is tried, and every schedule.
PROVED_CIRCUITS, PROVED_SCHEDULES = 4, 3
#: On a link, the search holds no more pairs than this at once.
LINK_WIDTH = 4


@dataclass(frozen=True, kw_only=True)
class UntwirledTask:
    """One search: the raw pairs, the device, the limits on the size, and what is wanted."""

    state: PairState
    nodes: Nodes = (Node(), Node())
    link: Link | None = None
    k: int
    min_pairs: int = 0
    max_pairs: int
    max_gates: int
    max_width: int
    #: Whether gates are perfect and the width is free. A protocol's figures then depend only on its stabilizer.
    by_stabilizer: bool = False
    #: Without a link, the rate in these demands is the success probability.
    demands: Demands = field(default_factory=Demands)

    @classmethod
    def of(
        cls,
        state: PairState,
        nodes: Nodes,
        link: Link | None,
        *,
        k: int | None = None,
        pairs: int | None = None,
        gates: int | None = None,
        width: int | None = None,
    ) -> "UntwirledTask":
        """Fill in the default limits and check them."""
        k, pairs = 1 if k is None else k, DEFAULT_PAIRS if pairs is None else pairs
        if k not in (1, 2):
            raise InputError(f"Without a twirl the search is for 1 or 2 outputs, not {k}. `edp eval` takes up to 4.")
        is_perfect = link is None and nodes == (Node(), Node())
        if gates is None:
            gates = MAX_GATES if is_perfect and (width or pairs) >= pairs else pairs
        if not (k < pairs <= MAX_PAIRS and 1 <= gates <= MAX_GATES):
            raise InputError(
                f"Without a twirl the search takes {k + 1} to {MAX_PAIRS} pairs and 1 to {MAX_GATES} gates, not "
                f"{pairs} and {gates}. Change --max-pairs or --max-gates, or nest rounds with `edp eval --rounds`."
            )
        if width is not None and width < 2:
            raise InputError(f"A gate needs two pairs at once. Raise --width from {width}.")
        task = cls(state=state, nodes=nodes, link=link, k=k, max_pairs=pairs, max_gates=gates, max_width=width or pairs)
        task = task if is_perfect and task.max_width >= pairs else task.within(pairs, gates)
        return replace(task, by_stabilizer=is_perfect and task.max_width >= task.max_pairs).within(pairs, gates)

    def within(self, pairs: int, gates: int) -> "UntwirledTask":
        """The same task with no more pairs and gates than these. Each further pair needs a gate to link it."""
        pairs, gates = min(self.max_pairs, pairs), min(self.max_gates, gates)
        pairs = pairs if self.by_stabilizer else min(pairs, gates + self.k)
        return replace(self, max_pairs=pairs, max_gates=gates, max_width=min(self.max_width, pairs))

    @property
    def proved_part(self) -> "UntwirledTask":
        """The same task with its limits lowered until its search is exhaustive."""
        if self.by_stabilizer:
            return self.within(MAX_STABILIZER_PAIRS, MAX_GATES)
        size = PROVED_SCHEDULES if self.link else PROVED_CIRCUITS
        return self.within(size, size)

    @property
    def proved(self) -> bool:
        return self == self.proved_part

    @property
    def has_unequal_readout(self) -> bool:
        return any(node.has_unequal_readout for node in self.nodes)

    @property
    def flips_matter(self) -> bool:
        return self.has_unequal_readout or any(node.t1 != inf for node in self.nodes)

    @property
    def small_size(self) -> int:
        """The sum of pairs and gates up to which there are only thousands of protocols."""
        return 4 if self.link else 6

    @property
    def tries_every_flip(self) -> bool:
        """Whether the exhaustive search of this size includes all flips. They multiply its work many times."""
        return self.max_pairs + self.max_gates <= self.small_size

    @property
    def flips_are_unproved(self) -> bool:
        """Whether a flip before a wait or a readout can matter, and the exhaustive search leaves some out."""
        return self.flips_matter and not self.proved_part.tries_every_flip

    @property
    def quick(self) -> bool:
        """Whether its search takes about a second at most, and needs no compiling."""
        if self.by_stabilizer:
            return self.max_pairs < MAX_STABILIZER_PAIRS
        return self.proved and self.max_pairs + self.max_gates <= self.small_size - self.flips_matter

    @property
    def pair_counts(self) -> range:
        return range(max(self.k + 1, self.min_pairs), self.max_pairs + 1)

    @property
    def raw_fidelity(self) -> float:
        """The fidelity of k raw pairs. Only protocols with a higher one count."""
        return self.state.fidelity**self.k

    @property
    def beating_raw_pairs(self) -> Demands:
        """The demands, with the further constraint that the fidelity is higher than that of the raw pairs."""
        return replace(self.demands, min_fidelity=max(self.demands.min_fidelity, self.raw_fidelity + TIE))

    @property
    def raw_speed(self) -> float:
        return self.link.pair_rate if self.link else 1.0

    @property
    def raw_pairs_do(self) -> bool:
        """Whether the raw pairs meet the constraints without any distillation."""
        return self.demands.are_met_by(self.raw_fidelity, self.raw_speed)

    @property
    def extent(self) -> str:
        """The protocols that the search ranges over, in words."""
        kind = "raw pairs" if self.by_stabilizer else LINKED_PAIRS
        pairs = f"{'exactly' if self.min_pairs else 'at most'} {self.max_pairs} {kind}"
        limits = [counted(self.k, "output"), pairs]
        if not self.by_stabilizer or self.max_gates < MAX_GATES or not self.proved:
            limits.append(f"at most {counted(self.max_gates, 'two-qubit gate')}")
        if (width := min(self.max_width, LINK_WIDTH) if self.link else self.max_width) < self.max_pairs:
            limits.append(f"width at most {width}")
        if self.link and self.link.longest_wait != inf:
            limits.append(f"the cut-off {time_text(self.link.longest_wait)}")
        if self.link and self.k > 1:
            limits.append("a last comparison that repeats everything")
        noun = "schedules" if self.link else "stabilizers" if self.by_stabilizer else "circuits"
        return f"{noun} with {joined(limits)}"
