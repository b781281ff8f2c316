"""The list of the likeliest errors on some batches, in the order of their scores."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from edp_catalog.plans.memory.hashing import UNLISTED, Tiers, scores_of
from edp_catalog.runtime.compiling import kernel


class _Entries(NamedTuple):
    """The list as a tree.

    Each entry is an earlier entry, its parent, with one more error on a later batch. Entry 0 is no error.
    """

    parent: np.ndarray
    batch: np.ndarray
    error: np.ndarray
    syndrome: np.ndarray


@kernel
def _fill(entries: _Entries, errors: np.ndarray, scores: np.ndarray, syndromes: np.ndarray, starts: np.ndarray) -> None:
    """Fill the list.

    The errors of one batch come by rising score. The entries with score s go from starts[s] to starts[s + 1].
    """
    free, top = starts.copy(), len(starts) - 2
    free[0] = 1
    for score in range(len(starts) - 1):
        parent = starts[score]
        while parent < free[score]:
            # The last tier may be far larger than its share of the list, so full tiers are passed over.
            while top >= 0 and free[top] == starts[top + 1]:
                top -= 1
            if score + scores[0] > top:
                return
            for batch in range(entries.batch[parent] + 1, len(syndromes)):
                for i in range(len(errors)):
                    total = score + scores[i]
                    if total > top:
                        break
                    at = free[total]
                    if at < starts[total + 1]:
                        entries.parent[at], entries.batch[at], entries.error[at] = parent, batch, errors[i]
                        entries.syndrome[at] = entries.syndrome[parent] ^ syndromes[batch, errors[i]]
                        free[total] += 1
            parent += 1


@dataclass(frozen=True)
class LikelyErrors:
    _entries: _Entries
    _batches: int

    @classmethod
    def listing(cls, state: np.ndarray, syndromes: np.ndarray, size: int) -> "LikelyErrors":
        """List this many errors.

        syndromes[batch, error] is the syndrome of one error on one batch, in up to 63 bits.
        """
        tiers, counts = Tiers.of_state(state).repeated(len(syndromes)), np.zeros(UNLISTED + 1)
        counts[tiers.scores] = tiers.counts
        ends = np.minimum(np.cumsum(counts[:UNLISTED]), size).astype(np.int64)
        ends = ends[: np.argmax(ends) + 1]
        entries = _Entries(
            parent=np.zeros(ends[-1], dtype=np.int32),
            batch=np.full(ends[-1], -1, dtype=np.int16),
            error=np.zeros(ends[-1], dtype=np.int32),
            syndrome=np.zeros(ends[-1], dtype=np.int64),
        )
        scores = scores_of(state)
        errors = 1 + np.argsort(scores[1:], kind="stable")
        _fill(entries, errors, scores[errors], syndromes, np.concatenate([[0], ends]))
        return cls(entries, len(syndromes))

    @property
    def syndromes(self) -> np.ndarray:
        return self._entries.syndrome

    @property
    def last_batches(self) -> np.ndarray:
        """For each entry, the last batch on which it has an error."""
        return self._entries.batch

    def spelled(self, ranks: np.ndarray) -> np.ndarray:
        """For these entries (rows), the error on each batch (columns)."""
        errors, ranks = np.zeros((len(ranks), self._batches), dtype=np.int32), ranks.copy()
        while len(rows := np.flatnonzero(ranks)):
            errors[rows, self._entries.batch[ranks[rows]]] = self._entries.error[ranks[rows]]
            ranks = self._entries.parent[ranks]
        return errors
