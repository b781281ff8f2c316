"""One round of one protocol on any Bell-diagonal input, in NumPy.

A state of j pairs is a flat array over their p^2j errors. A pair's error X^a Z^b is the letter a·p + b,
and pair 1 is the most significant. An input is a list of independent states, side by side.
"""

from collections.abc import Iterable, Sequence
from functools import cached_property, reduce

import numpy as np

from edp_catalog.algebra.family import Family, count_text
from edp_catalog.algebra.protocol import Protocol
from edp_catalog.algebra.symplectic import Vector, unpack
from edp_catalog.distillation import large_codes
from edp_catalog.distillation.iteration import JOINT, TWIRLED
from edp_catalog.errors import InputError

MAX_COSETS = 2**22
MAX_SYNDROME_WORK = 2**29
_MAX_KEPT_SHIFTS = 2**19


def fits(family: Family) -> bool:
    return family.p ** (family.n + family.k) <= MAX_COSETS


def check_size(family: Family) -> None:
    if not fits(family):
        size = family.p ** (family.n + family.k)
        fix = "Use a smaller code."
        if large_codes.fits(family):
            fix = "`edp eval`, or evaluate_pairs in Python, still gives one round's success and each pair's error."
        raise InputError(
            f"A {family} code is too large to evaluate as a block: it has p^(n+k) = {count_text(size)} cosets and "
            f"the limit is {MAX_COSETS:,} (n + k <= 22 for qubits). {fix}"
        )


def entropy(states: np.ndarray, p: int) -> np.ndarray:
    """Shannon entropy to base p, along the last axis."""
    return 0.0 - (states * np.log(np.where(states > 0, states, 1))).sum(axis=-1) / np.log(p)


def pair_count(state: np.ndarray, p: int) -> int:
    return round(np.log(len(state)) / np.log(p * p))


def marginals(state: np.ndarray, p: int) -> np.ndarray:
    """The state of each pair by itself, one to a row."""
    pairs = range(pair_count(state, p))
    return np.array([state.reshape(p ** (2 * j), p * p, -1).sum(axis=(0, 2)) for j in pairs])


def error_vector(position: int, pairs: int, p: int) -> Vector:
    """The (a|b) vector at one position of a state."""
    digits = unpack(position, 2 * pairs, p)
    return digits[0::2] + digits[1::2]


def next_input(output: np.ndarray, n: int, p: int, iteration: str) -> list[np.ndarray]:
    """The n pairs that copies of one output block feed to the next round."""
    if iteration == JOINT:
        return [output] * (n // pair_count(output, p))
    pair = marginals(output, p).mean(axis=0)
    return [twirled(pair, p) if iteration == TWIRLED else pair] * n


def twirled(state: np.ndarray, p: int) -> np.ndarray:
    """The state after each pair is twirled by itself, which makes all errors of a pair equally likely."""
    state = state.copy()
    for j in range(pair_count(state, p)):
        errors = state.reshape(p ** (2 * j), p * p, -1)[:, 1:]
        errors[:] = errors.mean(axis=1, keepdims=True)
    return state


def images(matrix: np.ndarray, p: int) -> np.ndarray:
    """c·matrix, packed in base p, for every vector c in counting order."""
    packed = np.zeros(p ** len(matrix), dtype=np.int32)
    for column in matrix.T:
        digit = np.zeros(1, dtype=np.int32)
        for entry in column[::-1]:
            digit = np.add.outer(np.arange(p, dtype=np.int32) * int(entry) % p, digit).ravel()
        packed = packed * p + digit % p
    return packed


def shifted(digits: Sequence[int], p: int) -> np.ndarray:
    """The position of v + digits, for every vector v in counting order."""
    places = [(np.arange(p) + d) % p * p**i for i, d in enumerate(reversed(digits))]
    return reduce(lambda low, high: np.add.outer(high, low).ravel(), places, np.zeros(1, dtype=np.intp))


class Round:
    """The index tables of one protocol, kept from round to round."""

    def __init__(self, protocol: Protocol) -> None:
        check_size(protocol.family)
        self.protocol = protocol
        self._tables: dict[tuple[int, int], np.ndarray] = {}
        self._shifts: dict[tuple[int, int], list[np.ndarray]] = {}
        self._by_pair = np.arange(2 * protocol.n).reshape(2, -1).T.ravel()

    def _spans(self, blocks: Sequence[np.ndarray]) -> list[tuple[int, int]]:
        ends = np.cumsum([2 * pair_count(block, self.protocol.p) for block in blocks]).tolist()
        return list(zip([0, *ends], ends, strict=False))

    def _normalizer_table(self, start: int, stop: int) -> np.ndarray:
        """Some digits of every error in C⊥, packed, with the cosets of C in the order of their outputs."""
        if (start, stop) not in self._tables:
            protocol = self.protocol
            logicals = [row for pair in zip(protocol.x_rows, protocol.z_rows, strict=True) for row in pair]
            basis = np.array([*logicals, *protocol.stabilizer.rows])[:, self._by_pair]
            table = images(basis[:, start:stop], protocol.p)
            self._tables[start, stop] = table.astype(np.min_scalar_type(protocol.p ** (stop - start)))
        return self._tables[start, stop]

    def kept(self, blocks: Sequence[np.ndarray]) -> np.ndarray:
        """The probability of syndrome 0 together with each output error."""
        factors = (b[self._normalizer_table(*s)] for b, s in zip(blocks, self._spans(blocks), strict=True))
        return reduce(np.multiply, factors).reshape(self.protocol.p ** (2 * self.protocol.k), -1).sum(axis=1)

    @cached_property
    def _effect(self) -> np.ndarray:
        """The matrix that takes an error, pair by pair, to its syndrome and then its output error."""
        protocol, n = self.protocol, self.protocol.n
        pairs = zip(np.array(protocol.z_rows), -np.array(protocol.x_rows), strict=True)
        readers = np.array([*protocol.stabilizer.rows, *(row for pair in pairs for row in pair)])
        return (np.hstack([readers[:, n:], -readers[:, :n]]) % protocol.p).T[self._by_pair]

    def _sources(self, start: int, stop: int) -> Iterable[np.ndarray]:
        """For each error on some pairs, where the weight of every coset comes from when it is added."""
        p, digits = self.protocol.p, self.protocol.n + self.protocol.k
        if (start, stop) not in self._shifts:
            moves = images(-self._effect[start:stop] % p, p).tolist()
            sources = (shifted(unpack(image, digits, p), p) for image in moves)
            if len(moves) * p**digits > _MAX_KEPT_SHIFTS:
                return sources
            self._shifts[start, stop] = list(sources)
        return self._shifts[start, stop]

    def by_syndrome(self, blocks: Sequence[np.ndarray]) -> np.ndarray:
        """The probability of each syndrome (rows) together with each coset of C in it (columns)."""
        p, n, k = self.protocol.p, self.protocol.n, self.protocol.k
        size = p ** (n + k)
        if size * max(n * p * p, sum(len(block) for block in blocks[1:])) > MAX_SYNDROME_WORK:
            raise InputError(
                f"Tracking every syndrome of this {self.protocol.family} code is past the limit. "
                "Use --accept zero, or --iteration shuffled if the blocks are joint."
            )
        (start, stop), *spans = self._spans(blocks)
        weights = np.bincount(images(self._effect[start:stop], p), blocks[0], size)
        for block, span in zip(blocks[1:], spans, strict=True):
            before, weights = weights, np.zeros(size)
            for probability, source in zip(block, self._sources(*span), strict=True):
                weights += probability * before[source]
        return weights.reshape(p ** (n - k), -1)

    @cached_property
    def lightest(self) -> np.ndarray:
        """For each coset, laid out as in `by_syndrome`, the least of weight·p^2n + position over its errors."""
        p, n, k = self.protocol.p, self.protocol.n, self.protocol.k
        keys = np.full(p ** (n + k), 2**62)
        keys[0] = 0
        for pair in range(n):
            before, keys = keys, keys.copy()
            for letter, source in enumerate(self._sources(2 * pair, 2 * pair + 2)):
                np.minimum(keys, before[source] + p ** (2 * n) + letter * p ** (2 * (n - 1 - pair)), out=keys)
        return keys.reshape(p ** (n - k), -1)
