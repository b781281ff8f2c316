"""Evaluate one round of a long qubit code, by going through its pairs one block at a time, as on a trellis.

A table holds the probability of the errors so far, summed by their syndrome and their effect on a few chosen outputs.
Each further block of pairs is convolved into it. For one output the table has 2^(n−k+2) entries, whatever n + k is.
Only products and sums of probabilities are formed, so the smallest error keeps all its digits.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from edp_catalog.algebra.family import Family
from edp_catalog.algebra.letters import LETTERS
from edp_catalog.algebra.protocol import Protocol
from edp_catalog.algebra.symplectic import Vector, pack
from edp_catalog.display.results import Tabular
from edp_catalog.errors import InputError
from edp_catalog.phrases import BELL_DIAGONAL, NO_DECAY, PERFECT_GATES
from edp_catalog.runtime.progress import Progress, silent
from edp_catalog.runtime.workers import local

MAX_GENERATORS = 22
#: Small blocks are merged up to this many errors, since one matrix product costs less than several passes over the
#: table.
_MERGED_ERRORS = 64
#: 2^15 entries are worked on at once, which fits a processor's cache; but at least 2^8 columns for each matrix.
_CHUNK_BITS, _FEWEST_COSET_BITS = 15, 8


def fits(family: Family) -> bool:
    return family.p == 2 and family.n - family.k <= MAX_GENERATORS


def check_size(family: Family) -> None:
    if not fits(family):
        raise InputError(
            f"A {family} code cannot be evaluated pair by pair: that is for qubits, with n - k <= {MAX_GENERATORS}. "
            "Use a smaller code."
        )


def span(vectors: Iterable[int]) -> np.ndarray:
    """Every sum of these strings of bits. Bit i of a position says whether vector i is in it."""
    sums = np.zeros(1, dtype=np.int64)
    for vector in vectors:
        sums = np.concatenate([sums, sums ^ vector])
    return sums


def _reader(row: Vector) -> int:
    """The bits of an error, laid out as in a state, whose parity says whether it anticommutes with this operator."""
    n = len(row) // 2
    return pack([bit for pair in range(n) for bit in (row[n + pair], row[pair])], 2)


def _lowest_bit(bits: int) -> int:
    return bits & -bits


def _staggered(vectors: Iterable[int]) -> list[int]:
    """A basis of the span of these vectors in which no two have the same highest bit, or the same lowest.

    Each check then involves as short a stretch of pairs as possible.
    """
    by_highest: dict[int, int] = {}
    for vector in vectors:
        while vector.bit_length() in by_highest:
            vector ^= by_highest[vector.bit_length()]
        if vector:
            by_highest[vector.bit_length()] = vector
    by_lowest: dict[int, int] = {}
    for vector in sorted(by_highest.values()):
        while _lowest_bit(vector) in by_lowest:
            vector ^= by_lowest[_lowest_bit(vector)]
        by_lowest[_lowest_bit(vector)] = vector
    return list(by_lowest.values())


def _merged(blocks: Sequence[np.ndarray]) -> list[np.ndarray]:
    merged = [blocks[0]]
    for block in blocks[1:]:
        if len(merged[-1]) * len(block) <= _MERGED_ERRORS:
            merged[-1] = np.outer(merged[-1], block).ravel()
        else:
            merged.append(block)
    return merged


def _mixing(weights: np.ndarray) -> np.ndarray:
    """matrix[i, j] = weights[i xor j]."""
    size = len(weights)
    matrix = np.empty((size, size))
    matrix[0] = weights
    for half in 2 ** np.arange(size.bit_length() - 1):
        matrix[half : 2 * half].reshape(half, -1, 2, half)[:] = matrix[:half].reshape(half, -1, 2, half)[:, :, ::-1]
    return matrix


def add_block(table: np.ndarray, block: np.ndarray, effects: list[int], open_bits: list[int]) -> None:
    """Convolve the table with one block. Bit i of the block's error changes the table's index by effects[i].

    Only the entries that are 0 outside `open_bits` are updated.
    """
    basis = _staggered(effects)
    moves = span(basis)
    order = np.argsort(moves)
    weights = np.bincount(order[np.searchsorted(moves[order], span(effects))], block, len(moves))
    mixing = _mixing(weights)
    # The block mixes the entries within each coset of its moves. Here is one entry of each.
    pivots = {vector.bit_length() - 1 for vector in basis}
    others = [1 << bit for bit in open_bits if bit not in pivots]
    at_once = max(_CHUNK_BITS - len(basis), _FEWEST_COSET_BITS)
    chunk = moves[:, None] ^ span(others[:at_once])
    for start in span(others[at_once:]):
        entries = chunk ^ start
        table[entries] = mixing @ table.take(entries)


def accepted_weights(protocol: Protocol, blocks: Sequence[np.ndarray], outputs: Sequence[int]) -> np.ndarray:
    """The probability of syndrome 0 together with each error on these outputs, laid out as their state."""
    logicals = [_reader(row) for j in reversed(outputs) for row in (protocol.x_rows[j], protocol.z_rows[j])]
    readers = [*logicals, *_staggered(map(_reader, protocol.stabilizer.rows))]
    table = np.zeros(2 ** len(readers))
    table[0] = 1.0
    stop = 2 * protocol.n
    for block in _merged(blocks):
        start = stop - (len(block) - 1).bit_length()
        effects = [sum((reader >> bit & 1) << i for i, reader in enumerate(readers)) for bit in range(start, stop)]
        # A check that has not begun shows 0 so far, and one that has ended must.
        open_bits = [
            i for i, reader in enumerate(readers) if i < len(logicals) or (reader >> start and reader % (1 << stop))
        ]
        add_block(table, block, effects, open_bits)
        stop = start
    return table[: 2 ** len(logicals)].copy()


def each_output(protocol: Protocol, blocks: Sequence[np.ndarray], progress: Progress = silent) -> np.ndarray:
    """The probability of syndrome 0 together with each letter (columns) on each output (rows)."""
    from threadpoolctl import threadpool_limits

    rows: list[np.ndarray] = []
    # The outputs keep every core busy. Threads within each product as well would make this three times slower.
    with threadpool_limits(1):
        for weights in local(accepted_weights, ((protocol, blocks, [j]) for j in range(protocol.k))):
            rows.append(weights)
            progress("evaluating each output", len(rows), protocol.k)
    return np.array(rows)


@dataclass(frozen=True, kw_only=True)
class PairFigures(Tabular):
    """The figures of one round that accepts only syndrome 0. The errors are None if it never succeeds."""

    success_probability: float
    #: The error of the worst output pair, and below it the error of each.
    pair_error: float | None
    pair_errors: tuple[float, ...] | None
    #: The probability of each letter on each output pair.
    pair_states: tuple[dict[str, float], ...] | None

    _headline = ("success_probability", "pair_error")
    _rows_in = "pair_states"
    _columns = ("output", "pair_error", "X", "Y", "Z")

    @property
    def assumptions(self) -> tuple[str, ...]:
        return BELL_DIAGONAL, PERFECT_GATES, NO_DECAY

    def _records(self) -> list[dict[str, Any]]:
        pairs = enumerate(zip(self.pair_errors or (), self.pair_states or (), strict=True), 1)
        return [{"output": i, "pair_error": error, **state} for i, (error, state) in pairs]


def pair_figures(protocol: Protocol, blocks: Sequence[np.ndarray], progress: Progress = silent) -> PairFigures:
    check_size(protocol.family)
    weights = each_output(protocol, blocks, progress)
    success = float(weights[0].sum())
    if success <= 1e-300:
        return PairFigures(success_probability=0.0, pair_error=None, pair_errors=None, pair_states=None)
    errors = (weights[:, 1:].sum(axis=1) / success).tolist()
    return PairFigures(
        success_probability=success,
        pair_error=max(errors),
        pair_errors=tuple(errors),
        pair_states=tuple(dict(zip(LETTERS, row, strict=True)) for row in (weights / success).tolist()),
    )
