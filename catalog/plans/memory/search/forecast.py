"""Forecast the error of a code of each size before any is made. Forecasts only choose what is tried, so they are
optimistic.

The forecast starts from the spectrum of the errors on the input: how many errors there are of each probability. A
random code with m generators lets 1 in 2^m errors pass. Annealing can make it detect the likeliest few times n·2^m
errors, and can thin out the others if not many of those matter. The constants here were fitted so that about one code
in ten does better than its forecast.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from edp_catalog.algebra.family import MAX_PAIRS
from edp_catalog.plans.memory.hashing import UNLISTED, Tiers
from edp_catalog.runtime.compiling import kernel

#: So many batches that the chance of no error falls below this are of no use to any stage.
_LEAST_USEFUL_FIDELITY = 2.0**-24


class Spectra(NamedTuple):
    """The tiers of `hashing` for 1, 2, 3, ... like batches at once.

    Each array is indexed by the number of batches and the score.
    """

    counts: np.ndarray
    weights: np.ndarray


@kernel
def _convolve(spectra: Spectra, scores: np.ndarray, counts: np.ndarray, weights: np.ndarray) -> None:
    for batches in range(1, len(spectra.counts)):
        for before in range(UNLISTED + 1):
            count, weight = spectra.counts[batches - 1, before], spectra.weights[batches - 1, before]
            for tier in range(len(scores) if weight > 0 else 0):
                score = min(before + scores[tier], UNLISTED)
                spectra.weights[batches, score] += weight * weights[tier]
                if score < UNLISTED:
                    spectra.counts[batches, score] += count * counts[tier]


def spectra_of(state: np.ndarray, batches: int) -> Spectra:
    """The tiers for up to this many batches in this state."""
    useful = np.count_nonzero(state[0] ** np.arange(batches + 1) > _LEAST_USEFUL_FIDELITY)
    spectra, one = Spectra(*np.zeros((2, useful, UNLISTED + 1))), Tiers.of_state(state)
    spectra.counts[0, 0] = spectra.weights[0, 0] = 1
    _convolve(spectra, one.scores, one.counts, one.weights)
    return spectra


MOST_CHECKS = 20
#: How many of the likeliest errors a code is expected to detect without fail, in units of n·2^m.
AVOIDED_BY_ANNEALING, AVOIDED_BY_ALGEBRA = 2.0, 6.0
#: Of the other errors that a random code would let pass, this share is expected to pass.
_PASSING_SHARE = 0.6
#: The worst pair's share of the block's error is min(_SHARE_PER_CHECK·m/n, _LARGEST_SHARE), and at least 1/k.
_SHARE_PER_CHECK, _LARGEST_SHARE = 0.6, 0.3
#: Errors that pass together harm more outputs. If A errors pass, the worst pair's error is higher by the factor
#: √(_CROWDING·A/n), kept between 1 and _MOST_CROWDED. Its product with the two shares above is at most _CROWDED_SHARE.
_CROWDING, _MOST_CROWDED, _CROWDED_SHARE = 0.8, 6.0, 0.65
#: A code counts as small up to this many pairs.
_SMALL = 10
#: A code whose output is good accepts at most this many in 2^m of the errors. In a small code, more of them are
#: harmless.
_ACCEPTED, _ACCEPTED_IF_SMALL = 1.25, 4
#: The input of a larger code must be free of errors at least this often. Otherwise a round before it pays better.
_LEAST_CHANCE_OF_NO_ERROR = 1 / 8


@dataclass(frozen=True, kw_only=True)
class Forecast:
    """Each array is indexed by the number of batches and of checks.

    Where no code has that size, the errors are infinite.
    """

    n: np.ndarray
    checks: np.ndarray
    block_error: np.ndarray
    pair_error: np.ndarray
    success: np.ndarray


@kernel
def _sum_the_rest(spectra: Spectra, avoided: np.ndarray, weight: np.ndarray, squares: np.ndarray) -> None:
    """Leave out the `avoided` likeliest errors, and sum the probabilities of the rest and the squares of those
    probabilities.
    """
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
    """The least share of the block's error that the worst output pair is expected to have."""
    return np.maximum(1 / np.maximum(n - checks, 1), np.minimum(_LARGEST_SHARE, _SHARE_PER_CHECK * checks / n))


def forecast_of(spectra: Spectra, size: int, avoided: float) -> Forecast:
    batches, checks = np.indices((min(len(spectra.counts), MAX_PAIRS // size + 1), MOST_CHECKS + 1))
    n, syndromes = np.maximum(batches * size, 1), 2.0**checks
    # The first tier also holds any error that is as likely as none.
    no_error = spectra.weights[batches, 0] / spectra.counts[batches, 0]
    rest, squares = np.zeros((2, *n.shape))
    _sum_the_rest(spectra, avoided * n * syndromes, rest, squares)
    passing_count = rest**2 / np.maximum(squares, 1e-300) / syndromes
    crowding = np.clip(np.sqrt(_CROWDING * passing_count / n), 1, _MOST_CROWDED)
    sensible = (batches > 1) & (checks > 0) & (checks < n) & ((n <= _SMALL) | (no_error >= _LEAST_CHANCE_OF_NO_ERROR))
    odds = np.where(sensible, rest / (no_error * syndromes), np.inf)
    # The block's error cannot pass 1, but the more errors pass together, the more outputs they harm.
    share = np.minimum(_PASSING_SHARE * pair_share(n, np.maximum(checks, 1)) * crowding, _CROWDED_SHARE)
    return Forecast(
        n=n,
        checks=checks,
        block_error=_PASSING_SHARE * np.where(sensible, rest / (no_error * syndromes + rest), np.inf),
        pair_error=odds * share,
        success=no_error
        + (1 - no_error) * np.minimum(1, np.where(n <= _SMALL, _ACCEPTED_IF_SMALL, _ACCEPTED) / syndromes),
    )
