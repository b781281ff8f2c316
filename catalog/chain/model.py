"""A repeater chain: its segments, its nodes, and the rules by which it is run."""

from dataclasses import dataclass, fields, replace
from functools import cached_property, lru_cache
from math import inf
from statistics import fmean

from edp_catalog.device.parameters import MAX_GATE_ERROR

SEQUENTIAL, PARALLEL = GENERATIONS = ("sequential", "parallel")
BB84, SIX_STATE = KEYS = ("bb84", "six-state")
KEY, RATE, FIDELITY = OBJECTIVES = ("key", "rate", "fidelity")
MAX_SEGMENTS = 64
_SEGMENT_TIMES = ("mean_wait", "attempt_time", "latency")
#: One number for each Pauli letter, in the order I, Z, X, Y. A letter names an error of a pair, or its correlation.
ByLetter = tuple[float, ...]


@dataclass(frozen=True, kw_only=True)
class Segment:
    """The source of raw pairs between two neighbouring nodes."""

    #: The Bell weights of a raw pair.
    state: ByLetter
    #: The mean wait for a raw pair, in seconds.
    mean_wait: float
    #: The length of one attempt. It is 0 where pairs come as a Poisson process.
    attempt_time: float = 0.0
    #: The time that a message takes to cross the segment.
    latency: float = 0.0


@dataclass(frozen=True, kw_only=True)
class ChainNode:
    t1: float = inf
    t2: float = inf
    gate_error: float = 0.0
    measurement_error: float = 0.0
    swap_success: float = 1.0

    @property
    def gate_damping(self) -> float:
        """The factor by which a gate's faults shrink the expectation of any Pauli string that acts on its qubits."""
        return 1 - self.gate_error / MAX_GATE_ERROR

    @property
    def reading_damping(self) -> float:
        """The factor by which a misread outcome shrinks the expectation of a Pauli string that uses the outcome."""
        return 1 - 2 * self.measurement_error


@dataclass(frozen=True, kw_only=True)
class Chain:
    """Segment i lies between the nodes i and i + 1. A stretch of a chain is a chain too."""

    segments: tuple[Segment, ...]
    nodes: tuple[ChainNode, ...]
    #: Whether the inputs of a distillation are made one after another, or all at once.
    generation: str = SEQUENTIAL
    #: Whether the output of every step is turned into a Werner pair.
    twirl: bool = False

    def __hash__(self) -> int:
        return self._hash

    @cached_property
    def _hash(self) -> int:
        # Searches look up a stretch for every step that they try.
        return hash((self.segments, self.nodes, self.generation, self.twirl))

    @cached_property
    def _halves(self) -> dict[int, tuple["Chain", "Chain"]]:
        return {}

    @property
    def length(self) -> int:
        return len(self.segments)

    def split(self, node: int) -> tuple["Chain", "Chain"]:
        """The stretches to the left and to the right of a node."""
        if node not in self._halves:
            self._halves[node] = (
                interned(replace(self, segments=self.segments[:node], nodes=self.nodes[: node + 1])),
                interned(replace(self, segments=self.segments[node:], nodes=self.nodes[node:])),
            )
        return self._halves[node]

    @property
    def is_even(self) -> bool:
        """Whether all segments are alike, and all nodes too."""
        return len(set(self.segments)) == len(set(self.nodes)) == 1

    @property
    def averaged(self) -> "Chain":
        """The even chain with the mean segment, and with the node that has the mean errors and decay rates."""
        segment = Segment(
            state=tuple(map(fmean, zip(*(one.state for one in self.segments), strict=True))),
            **{name: fmean(getattr(one, name) for one in self.segments) for name in _SEGMENT_TIMES},
        )
        means = {one.name: fmean(getattr(node, one.name) for node in self.nodes) for one in fields(ChainNode)}
        for name in ("t1", "t2"):
            rate = fmean(1 / getattr(node, name) for node in self.nodes)
            means[name] = 1 / rate if rate else inf
        return replace(self, segments=(segment,) * self.length, nodes=(ChainNode(**means),) * (self.length + 1))

    @cached_property
    def longest_attempt(self) -> float:
        return max(segment.attempt_time for segment in self.segments)

    @property
    def shortest_attempt(self) -> float:
        """For a Poisson process, its mean wait counts."""
        return min(one.attempt_time or one.mean_wait for one in self.segments)

    @cached_property
    def latency(self) -> float:
        """The time that a message takes from one end to the other."""
        return sum(segment.latency for segment in self.segments)

    @cached_property
    def decay_rates(self) -> ByLetter:
        """The rates at which the correlations of a pair shrink while the two end nodes hold it.

        Each qubit shrinks the ZZ correlation at the rate 1/T1, and those of XX and YY at 1/T2.
        """
        first, last = self.nodes[0], self.nodes[-1]
        across = 1 / first.t2 + 1 / last.t2
        return 0.0, 1 / first.t1 + 1 / last.t1, across, across

    @property
    def decays(self) -> bool:
        return any(node.t2 != inf for node in self.nodes)

    @cached_property
    def has_axes(self) -> bool:
        """Whether it matters which Pauli of a held pair lies along the memory's Z axis."""
        is_werner = self.twirl and all(max(one.state[1:]) - min(one.state[1:]) < 1e-12 for one in self.segments)
        return not is_werner and any(node.t1 != node.t2 for node in self.nodes)

    @property
    def budget_stages(self) -> tuple["Chain", ...]:
        """The chain with perfect nodes, with gate errors only, and with measurement errors too, but with no decay."""
        stages: tuple[dict[str, float], ...] = (
            {"gate_error": 0.0, "measurement_error": 0.0},
            {"measurement_error": 0.0},
            {},
        )
        return tuple(
            replace(self, nodes=tuple(replace(node, t1=inf, t2=inf, **errors) for node in self.nodes))
            for errors in stages
        )


@lru_cache(maxsize=4096)
def interned(chain: Chain) -> Chain:
    """One object for all equal chains, so that a lookup need not compare them segment by segment."""
    return chain
