"""The early stages of a plan: small codes with at most four checks, whose output states are known exactly.

Up to four pairs every stabilizer is tried, and on up to six raw pairs every such code. Somewhat larger codes are
annealed. The logicals do not matter, since the next stage can undo any Clifford on a batch. A prefix is kept if it is
the best so far in at least one of four measures of its error. It is compared with the prefixes that have the same batch
size, no more memory and no higher cost.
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
from edp_catalog.plans.memory.search.forecast import AVOIDED_BY_ANNEALING, Spectra, forecast_of
from edp_catalog.plans.memory.search.outputs import standard_protocol
from edp_catalog.plans.memory.search.windows import new_input
from edp_catalog.plans.memory.stages import MAX_MEMORY, Code, memory_after
from edp_catalog.plans.small_codes import SmallCodes, distinct_stabilizers, rotated_codes

_MOST_ENUMERATED, _MOST_CLASSIFIED, _MOST_ANNEALED = 4, 6, 10
_MOST_CHECKS, _MOST_OUTPUTS = 4, 6
_WINDOWS_PER_PAIR = 5
#: A stage takes at least this many pairs for each that it gives.
LEAST_RATIO = (_MOST_OUTPUTS + 1) / _MOST_OUTPUTS
#: To count as better, a prefix must lower the logarithm of a measure, or of its odds, by this share divided by the
#: effort.
_PROGRESS = 0.02
#: A prefix is given up unless its batch is right at least this often.
_LEAST_FIDELITY = 0.25
#: No target needs a lower error than this.
_LEAST_ERROR = 1e-18
_MEASURES = 4


@dataclass(frozen=True, kw_only=True)
class Prefix:
    """The first stages of a plan, with the size and the joint state of the batch that they deliver."""

    stages: tuple[Code, ...]
    raw_pairs: float
    memory: int
    size: int
    state: np.ndarray

    @property
    def pair_error(self) -> float:
        return float(marginals(self.state, 2)[:, 1:].sum(axis=1).max())

    def most_batches(self, memory: int) -> int:
        """The most batches that the next stage can take within this memory."""
        return (memory - self.memory) // self.size + 1

    def seed(self, *more: int) -> int:
        """A seed for work that goes on from this prefix.

        It follows from the stages, so it is the same in every question.
        """
        return zlib.crc32(repr(([stage.stabilizer for stage in self.stages], more)).encode())


@dataclass(frozen=True, kw_only=True)
class Shape:
    """The size of a code that may follow a prefix."""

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
        """Whether every code of this size is tried, from the classification of codes on raw pairs."""
        return self.n <= _MOST_CLASSIFIED and not self.prefix.stages

    def raw_pairs(self, success: float) -> float:
        return self.prefix.raw_pairs * self.n / (self.k * success)

    def seed(self, attempt: int) -> int:
        return self.prefix.seed(self.batches, self.checks, attempt)


@dataclass(frozen=True, kw_only=True)
class Candidate:
    """A code that may extend a prefix. Its protocol and its output state are worked out only if it is kept."""

    shape: Shape
    raw_pairs: float
    measures: np.ndarray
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


def error_measures(states: np.ndarray) -> np.ndarray:
    """Four measures of the error of each state (rows), each lower for a better state. The first is the chance of any
    error.

    The fewer errors the weight lies on, the fewer checks are needed to find them. The other three measures reward that
    in different ways.
    """
    errors = np.sort(states[:, 1:], axis=1)
    first, second, rest = errors[:, -1], errors[:, -2], errors[:, :-2].sum(axis=1)
    measures = [
        first + second + rest,
        first**2 + second + rest,
        (first + second) ** 2 + rest,
        np.sqrt(errors).sum(1) ** 2,
    ]
    return np.maximum(np.stack(measures, axis=1), _LEAST_ERROR)


class BestSoFar:
    """The lowest measures of error so far, for each size of batch and each memory.

    Prefixes must be entered by rising cost.
    """

    def __init__(self, effort: int) -> None:
        self._power = 1 + _PROGRESS / effort
        #: thresholds[size, memory] has the value that each measure must be below to count as better.
        self.thresholds = np.full((_MOST_OUTPUTS + 1, MAX_MEMORY + 1, _MEASURES), np.inf)

    def is_beaten_by(self, measures: np.ndarray, size: int, memory: int) -> bool:
        return bool((measures < self.thresholds[size, memory]).any())

    def enter(self, state: np.ndarray, size: int, memory: int) -> None:
        measures, thresholds = error_measures(state[None])[0], self.thresholds[size, memory:]
        lowered = measures**self._power
        if size == 1:
            # Distilling starts from an error of 1/2, where a good round hardly lowers it. So here the odds count.
            lowered[0] /= lowered[0] + (1 - measures[0]) ** self._power
        np.minimum(thresholds, np.minimum(measures, lowered), out=thresholds)


def early_shapes(prefix: Prefix, spectra: Spectra) -> Iterator[tuple[Shape, float]]:
    """The sizes of small code that may follow a prefix, each with its forecast error.

    That is 0 where all codes are tried.
    """
    forecast_errors = forecast_of(spectra, prefix.size, AVOIDED_BY_ANNEALING).block_error
    for batches in range(2, min(len(forecast_errors), _MOST_ANNEALED // prefix.size + 1)):
        n = batches * prefix.size
        for checks in range(max(1, n - _MOST_OUTPUTS), min(_MOST_CHECKS, n - 1) + 1):
            shape = Shape(prefix=prefix, batches=batches, checks=checks)
            yield shape, 0.0 if n <= _MOST_ENUMERATED or shape.is_classified else forecast_errors[batches, checks]


def _listed(shape: Shape, codes: SmallCodes, thresholds: np.ndarray) -> list[Candidate]:
    """The candidates among a whole list of codes of one size."""
    weights = codes.kept(reduce(np.multiply.outer, [shape.prefix.state] * shape.batches))
    success = weights.sum(axis=1)
    measures = error_measures(weights / success[:, None])
    order = np.argsort(-success, kind="stable")
    order = order[measures[order, 0] < 1 - _LEAST_FIDELITY]
    # Only a code that beats all cheaper codes of this size in some measure can be the best so far.
    before = np.minimum.accumulate(np.vstack([thresholds, measures[order] * (1 - 1e-6)]), axis=0)[:-1]
    raw_pairs = (shape.raw_pairs(success=1) / np.maximum(success, 1e-300)).tolist()
    return [
        Candidate(
            shape=shape,
            raw_pairs=raw_pairs[i],
            measures=measures[i],
            protocol=partial(from_rows, 2, codes.rows[i]),
        )
        for i in order[(measures[order] < before).any(axis=1)].tolist()
    ]


def _annealed(shape: Shape) -> list[Candidate]:
    source = new_input(shape.prefix.state, shape.prefix.size, shape.batches)
    code = annealing.from_scratch(source, shape.n, shape.checks, _WINDOWS_PER_PAIR * shape.n, shape.seed(0))
    if code.failure > (1 - _LEAST_FIDELITY) * code.success:
        return []
    # It was annealed for its error alone, and competes by that alone.
    measures = np.array([max(code.failure / code.success, _LEAST_ERROR), *[np.inf] * (_MEASURES - 1)])
    protocol = partial(standard_protocol, code.generators)
    return [Candidate(shape=shape, raw_pairs=shape.raw_pairs(code.success), measures=measures, protocol=protocol)]


def candidates(shape: Shape, thresholds: np.ndarray) -> list[Candidate]:
    """The codes of one size that may improve on these thresholds."""
    if shape.n <= _MOST_ENUMERATED:
        return _listed(shape, distinct_stabilizers(Family(2, shape.n, shape.k), shape.prefix.size), thresholds)
    listed = _listed(shape, rotated_codes(shape.n, shape.k), thresholds) if shape.is_classified else []
    # If the noise is biased, a code may do better with each pair rotated by itself, which only the annealing tries.
    return [*_annealed(shape), *listed]
