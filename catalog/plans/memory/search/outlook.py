"""What is hoped of a code before it is made. Hopes only choose what is tried, so they are on the bright side.

A random code lets 1 in 2^m errors pass. Annealing can steer it clear of the likeliest few times n·2^m of them, and
thin out the others if not many of those matter. The numbers here were fitted so that about one code in ten does better.
"""

from dataclasses import dataclass

import numpy as np

from edp_catalog.algebra.family import MAX_PAIRS
from edp_catalog.plans.memory.hashing import UNLISTED
from edp_catalog.plans.memory.search.spectra import Spectra
from edp_catalog.runtime.compiling import kernel

MOST_CHECKS = 20
#: The errors that a code avoids, in units of n·2^m.
AVOIDED_BY_ANNEALING, AVOIDED_BY_ALGEBRA = 2.0, 6.0
#: Of those that a random code would let pass besides, this share does.
_PASSING_SHARE = 0.6
#: The worst pair's share of the block's error is this times m/n, up to a limit.
_SHARE_PER_CHECK, _LARGEST_SHARE = 0.6, 0.3
#: With A errors passing, both shares together are higher by √(this·A/n), within a limit on that and on their product.
_CROWDING, _MOST_CROWDED, _CROWDED_SHARE = 0.8, 6.0, 0.65
#: Up to so many pairs a code is small.
_SMALL = 10
#: A code whose output is good accepts at most so many in 2^m of the errors. More of them are harmless in a small one.
_ACCEPTED, _ACCEPTED_IF_SMALL = 1.25, 4
#: Any other must see no error at least so often. Else a round before it pays better.
_LEAST_CLEAN = 1 / 8


@dataclass(frozen=True, kw_only=True)
class Outlook:
    """Each is indexed by the number of batches and of checks. Where no code has that shape, the errors are infinite."""

    n: np.ndarray
    checks: np.ndarray
    block_error: np.ndarray
    pair_error: np.ndarray
    success: np.ndarray


@kernel
def _sum_the_rest(spectra: Spectra, avoided: np.ndarray, weight: np.ndarray, squares: np.ndarray) -> None:
    """Of all but so many of the likeliest errors: the sum of their probabilities, and of the squares of those."""
    for batches in range(len(avoided)):
        for checks in range(avoided.shape[1]):
            left = avoided[batches, checks]
            for score in range(UNLISTED):
                count = spectra.counts[batches, score]
                if count > max(left, 0):
                    each, others = spectra.weights[batches, score] / count, count - max(left, 0)
                    weight[batches, checks] += others * each
                    squares[batches, checks] += others * each**2
                left -= count
            weight[batches, checks] += spectra.weights[batches, UNLISTED]


def pair_share(n: np.ndarray | int, checks: np.ndarray | int) -> np.ndarray:
    return np.maximum(1 / np.maximum(n - checks, 1), np.minimum(_LARGEST_SHARE, _SHARE_PER_CHECK * checks / n))


def outlook_of(spectra: Spectra, size: int, avoided: float) -> Outlook:
    batches, checks = np.indices((min(len(spectra.counts), MAX_PAIRS // size + 1), MOST_CHECKS + 1))
    n, syndromes = np.maximum(batches * size, 1), 2.0**checks
    # The first tier also holds any error that is as likely as none.
    clean = spectra.weights[batches, 0] / spectra.counts[batches, 0]
    rest, squares = np.zeros((2, *n.shape))
    _sum_the_rest(spectra, avoided * n * syndromes, rest, squares)
    passing_count = rest**2 / np.maximum(squares, 1e-300) / syndromes
    crowding = np.clip(np.sqrt(_CROWDING * passing_count / n), 1, _MOST_CROWDED)
    sensible = (batches > 1) & (checks > 0) & (checks < n) & ((n <= _SMALL) | (clean >= _LEAST_CLEAN))
    odds = np.where(sensible, rest / (clean * syndromes), np.inf)
    # The block's error cannot pass 1, but the more errors pass together, the more outputs they harm.
    share = np.minimum(_PASSING_SHARE * pair_share(n, np.maximum(checks, 1)) * crowding, _CROWDED_SHARE)
    return Outlook(
        n=n,
        checks=checks,
        block_error=_PASSING_SHARE * np.where(sensible, rest / (clean * syndromes + rest), np.inf),
        pair_error=odds * share,
        success=clean + (1 - clean) * np.minimum(1, np.where(n <= _SMALL, _ACCEPTED_IF_SMALL, _ACCEPTED) / syndromes),
    )
