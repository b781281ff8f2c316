"""The early stages of a plan: small codes, whose batches are known exactly.

Up to four pairs every stabilizer is tried, and on up to six raw pairs every code. The logicals do not matter, since the
next stage can undo any Clifford on a batch. Somewhat larger codes are annealed. A prefix goes on if no other with
batches of its size, as little memory and as few raw pairs is as good in each of a few respects.
"""

import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial, reduce

import numpy as np

from edp_catalog.algebra.family import Family
from edp_catalog.algebra.protocol import Protocol, from_rows
from edp_catalog.distillation.large_codes import accepted_weights
from edp_catalog.distillation.rounds import marginals
from edp_catalog.plans.memory.search import annealing
from edp_catalog.plans.memory.search.outlook import AVOIDED_BY_ANNEALING, outlook_of
from edp_catalog.plans.memory.search.outputs import standard_protocol
from edp_catalog.plans.memory.search.spectra import Spectra
from edp_catalog.plans.memory.search.windows import new_input
from edp_catalog.plans.memory.stages import MAX_MEMORY, Code, memory_after
from edp_catalog.plans.small_codes import SmallCodes, distinct_stabilizers, turned_codes

_MOST_ENUMERATED, _MOST_CLASSIFIED, _MOST_ANNEALED = 4, 6, 10
_MOST_CHECKS, _MOST_OUTPUTS = 4, 6
_WINDOWS_PER_PAIR = 5
#: A stage takes at least this many pairs for each that it gives.
LEAST_RATIO = (_MOST_OUTPUTS + 1) / _MOST_OUTPUTS
#: A record is beaten by lowering its logarithm, or that of its odds, by this share over the effort.
_PROGRESS = 0.02
#: A batch is right at least so often, or it is given up.
_LEAST_FIDELITY = 0.25
#: No target needs a cleaner one.
_LEAST_FLAW = 1e-18
_FLAWS = 4


@dataclass(frozen=True, kw_only=True)
class Prefix:
    stages: tuple[Code, ...]
    raw_pairs: float
    memory: int
    size: int
    state: np.ndarray

    @property
    def pair_error(self) -> float:
        return float(marginals(self.state, 2)[:, 1:].sum(axis=1).max())

    def most_batches(self, memory: int) -> int:
        """That the next stage can take."""
        return (memory - self.memory) // self.size + 1

    def seed(self, *more: int) -> int:
        """For work that goes on from here. It follows from the stages, so it is the same in every question."""
        return zlib.crc32(repr(([stage.stabilizer for stage in self.stages], more)).encode())


@dataclass(frozen=True, kw_only=True)
class Shape:
    """Of a code that may follow a prefix."""

    prefix: Prefix
    batches: int
    checks: int

    @property
    def n(self) -> int:
        return self.batches * self.prefix.size

    @property
    def k(self) -> int:
        return self.n - self.checks

    @property
    def memory(self) -> int:
        return memory_after(self.prefix.memory, self.batches, self.prefix.size)

    @property
    def is_classified(self) -> bool:
        return self.n <= _MOST_CLASSIFIED and not self.prefix.stages

    def raw_pairs(self, success: float) -> float:
        return self.prefix.raw_pairs * self.n / (self.k * success)

    def seed(self, attempt: int) -> int:
        return self.prefix.seed(self.batches, self.checks, attempt)


@dataclass(frozen=True, kw_only=True)
class Offer:
    """A stage of some shape, before the work of making it a prefix."""

    shape: Shape
    raw_pairs: float
    flaws: np.ndarray
    protocol: Callable[[], Protocol]

    def prefix(self) -> Prefix:
        shape, protocol = self.shape, self.protocol()
        weights = accepted_weights(protocol, [shape.prefix.state] * shape.batches, range(shape.k))
        return Prefix(
            stages=(*shape.prefix.stages, Code.of(protocol, shape.batches)),
            raw_pairs=shape.raw_pairs(weights.sum()),
            memory=shape.memory,
            size=shape.k,
            state=weights / weights.sum(),
        )


def _flaws(states: np.ndarray) -> np.ndarray:
    """For each state (rows), a few measures that are lower for a better one. The first is its error.

    The fewer errors the weight lies on, the fewer checks find them. The others count that in different ways.
    """
    errors = np.sort(states[:, 1:], axis=1)
    first, second, rest = errors[:, -1], errors[:, -2], errors[:, :-2].sum(axis=1)
    flaws = [first + second + rest, first**2 + second + rest, (first + second) ** 2 + rest, np.sqrt(errors).sum(1) ** 2]
    return np.maximum(np.stack(flaws, axis=1), _LEAST_FLAW)


class Records:
    """The least flaws so far, for each size of batch and each memory. Prefixes must come by rising cost."""

    def __init__(self, effort: int) -> None:
        self._power = 1 + _PROGRESS / effort
        #: bars[size, memory]: what a flaw must be below.
        self.bars = np.full((_MOST_OUTPUTS + 1, MAX_MEMORY + 1, _FLAWS), np.inf)

    def is_beaten_by(self, offer: Offer) -> bool:
        return bool((offer.flaws < self.bars[offer.shape.k, offer.shape.memory]).any())

    def enter(self, prefix: Prefix) -> None:
        flaws, bars = _flaws(prefix.state[None])[0], self.bars[prefix.size, prefix.memory :]
        lowered = flaws**self._power
        if prefix.size == 1:
            # Distilling starts from an error of 1/2, where a good round hardly lowers it. So here the odds count.
            lowered[0] /= lowered[0] + (1 - flaws[0]) ** self._power
        np.minimum(bars, np.minimum(flaws, lowered), out=bars)


def early_shapes(prefix: Prefix, spectra: Spectra) -> Iterator[tuple[Shape, float]]:
    """Each with the least error that it may reach. Where all codes are tried, that is not guessed."""
    hopes = outlook_of(spectra, prefix.size, AVOIDED_BY_ANNEALING).block_error
    for batches in range(2, min(len(hopes), _MOST_ANNEALED // prefix.size + 1)):
        n = batches * prefix.size
        for checks in range(max(1, n - _MOST_OUTPUTS), min(_MOST_CHECKS, n - 1) + 1):
            shape = Shape(prefix=prefix, batches=batches, checks=checks)
            yield shape, 0.0 if n <= _MOST_ENUMERATED or shape.is_classified else hopes[batches, checks]


def _listed(shape: Shape, codes: SmallCodes, bars: np.ndarray) -> list[Offer]:
    weights = codes.kept(reduce(np.multiply.outer, [shape.prefix.state] * shape.batches))
    success = weights.sum(axis=1)
    flaws = _flaws(weights / success[:, None])
    order = np.argsort(-success, kind="stable")
    order = order[flaws[order, 0] < 1 - _LEAST_FIDELITY]
    # Only those that beat all cheaper ones of this shape can set a record.
    before = np.minimum.accumulate(np.vstack([bars, flaws[order] * (1 - 1e-6)]), axis=0)[:-1]
    raw_pairs = (shape.raw_pairs(success=1) / np.maximum(success, 1e-300)).tolist()
    return [
        Offer(
            shape=shape,
            raw_pairs=raw_pairs[i],
            flaws=flaws[i],
            protocol=partial(from_rows, 2, codes.rows[i]),
        )
        for i in order[(flaws[order] < before).any(axis=1)].tolist()
    ]


def _annealed(shape: Shape) -> list[Offer]:
    source = new_input(shape.prefix.state, shape.prefix.size, shape.batches)
    code = annealing.from_scratch(source, shape.n, shape.checks, _WINDOWS_PER_PAIR * shape.n, shape.seed(0))
    if code.failure > (1 - _LEAST_FIDELITY) * code.success:
        return []
    # It was annealed for its error alone, and competes by that alone.
    flaws = np.array([max(code.failure / code.success, _LEAST_FLAW), *[np.inf] * (_FLAWS - 1)])
    protocol = partial(standard_protocol, code.generators)
    return [Offer(shape=shape, raw_pairs=shape.raw_pairs(code.success), flaws=flaws, protocol=protocol)]


def offers(shape: Shape, bars: np.ndarray) -> list[Offer]:
    if shape.n <= _MOST_ENUMERATED:
        return _listed(shape, distinct_stabilizers(Family(2, shape.n, shape.k), shape.prefix.size), bars)
    listed = _listed(shape, turned_codes(shape.n, shape.k), bars) if shape.is_classified else []
    # On lopsided pairs, a code may do better with each pair turned by itself.
    return [*_annealed(shape), *listed]
