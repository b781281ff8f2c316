"""The bound on the success and the error of finite hashing. docs/proofs.md has its proof.

The parties measure random parity checks, and Bob looks the syndrome up in a list of the likeliest errors. An error's
score is how much rarer it is than no error, in quarters of a bit, rounded for each batch. The errors with one score
form a tier. Tiers can be counted by convolution, without listing their errors.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from edp_catalog.plans.memory.stages import Stop

SCORES_PER_BIT = 4
#: The score of the last tier, which holds every error that is 2^64 times rarer than none. That tier is never listed.
UNLISTED = 64 * SCORES_PER_BIT
#: Counts are capped at this. No list comes near it, and the product of two such counts is still a float.
_COUNTLESS = 1e150


def scores_of(state: np.ndarray) -> np.ndarray:
    with np.errstate(divide="ignore", invalid="ignore"):
        scores = np.rint(SCORES_PER_BIT * np.log2(state[0] / state))
    return np.clip(np.nan_to_num(scores, nan=UNLISTED), 0, UNLISTED).astype(np.int64)


@dataclass(frozen=True)
class Tiers:
    """For each score that occurs, in rising order: how many errors have it, their total weight, and the least of their
    weights.
    """

    scores: np.ndarray
    counts: np.ndarray
    weights: np.ndarray
    rarest: np.ndarray

    @classmethod
    def sorting(cls, *, scores: np.ndarray, counts: np.ndarray, weights: np.ndarray, rarest: np.ndarray) -> "Tiers":
        """Group these entries by their scores."""
        found, tier = np.unique(np.minimum(scores, UNLISTED).ravel(), return_inverse=True)
        least = np.full(len(found), np.inf)
        np.minimum.at(least, tier, rarest.ravel())
        return cls(
            scores=found,
            counts=np.minimum(np.bincount(tier, counts.ravel()), _COUNTLESS),
            weights=np.bincount(tier, weights.ravel()),
            rarest=least,
        )

    @classmethod
    def of_state(cls, state: np.ndarray) -> "Tiers":
        return cls.sorting(scores=scores_of(state), counts=np.ones(len(state)), weights=state, rarest=state)

    @classmethod
    def of_odds(cls, odds: float) -> "Tiers":
        """The tiers of a batch of which only the odds of any error against none are known."""
        weights = np.array([1, odds]) / (1 + odds) if odds < np.inf else np.array([0.0, 1.0])
        return cls(scores=np.array([0, UNLISTED]), counts=np.ones(2), weights=weights, rarest=weights)

    def beside(self, other: "Tiers") -> "Tiers":
        """The tiers of two independent batches together."""
        return Tiers.sorting(
            scores=np.add.outer(self.scores, other.scores),
            counts=np.outer(self.counts, other.counts),
            weights=np.outer(self.weights, other.weights),
            rarest=np.outer(self.rarest, other.rarest),
        )

    def repeated(self, copies: int) -> "Tiers":
        """The tiers of this many independent copies of a batch."""
        if copies == 1:
            return self
        half = self.repeated(copies // 2)
        return half.beside(half).beside(self) if copies % 2 else half.beside(half)

    def split(self, list_size: int) -> tuple[float, float]:
        """A lower bound on the weight of a list of this size, and an upper bound on the weight that is left out."""
        taken = np.clip(list_size - np.cumsum([0, *self.counts[:-1]]), 0, self.counts)
        taken[self.scores == UNLISTED] = 0
        listed = np.where(taken == self.counts, self.weights, taken * self.rarest)
        return float(listed.sum()), float((self.weights - listed).sum())


@dataclass(frozen=True, kw_only=True)
class Bound:
    #: At least this share of runs ends with every output right.
    success: float
    #: The mean number of measured pairs in those runs.
    measured: float
    #: Among the runs that have ended by any one stop, at most this many are wrong for each that is right.
    odds: float


def bound(tiers: Tiers, stops: Sequence[Stop]) -> Bound:
    """The bound for hashing with these stops.

    With one stop of m checks and a list of L errors of weight W, the success is at least W(1 − L/2^m). A wrong block is
    accepted with a chance of at most (1 − W)L/2^m.
    """
    listed = weight = false_matches = right = wrong = spent = odds = 0.0
    for stop in stops:
        inside, outside = tiers.split(stop.list_size)
        # The chance that one of the errors that are new to the list has the syndrome of a given other error.
        chance = (stop.list_size - listed) * 2.0**-stop.measured
        false_matches += chance
        found = (inside - weight) * max(0.0, 1 - false_matches)
        right += found
        spent += found * stop.measured
        wrong += chance * outside
        odds = max(odds, wrong / right if right else np.inf)
        listed, weight = stop.list_size, inside
    return Bound(success=right, measured=spent / right if right else 0.0, odds=odds)
