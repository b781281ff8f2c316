"""The bound on finite hashing. `docs/proofs.md` has its proof.

Bob lists the errors from the likeliest down. An error's score is how much rarer it is than none, in quarters of a
bit, rounded for each batch. Errors of one score form a tier, and tiers can be counted without listing them.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from edp_catalog.plans.memory.stages import Stop

SCORES_PER_BIT = 4
#: The last tier, which holds all that is 2^64 times rarer than no error. It is never listed.
UNLISTED = 64 * SCORES_PER_BIT
#: No list comes near this count, and the product of two is still a float.
_COUNTLESS = 1e150


def scores_of(state: np.ndarray) -> np.ndarray:
    with np.errstate(divide="ignore", invalid="ignore"):
        scores = np.rint(SCORES_PER_BIT * np.log2(state[0] / state))
    return np.clip(np.nan_to_num(scores, nan=UNLISTED), 0, UNLISTED).astype(np.int64)


@dataclass(frozen=True)
class Tiers:
    """For each score that occurs, rising: how many errors have it, their weight, and the probability of the rarest."""

    scores: np.ndarray
    counts: np.ndarray
    weights: np.ndarray
    rarest: np.ndarray

    @classmethod
    def sorting(cls, *, scores: np.ndarray, counts: np.ndarray, weights: np.ndarray, rarest: np.ndarray) -> "Tiers":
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
        """Of a batch of which only the odds of any error against none are known."""
        weights = np.array([1, odds]) / (1 + odds) if odds < np.inf else np.array([0.0, 1.0])
        return cls(scores=np.array([0, UNLISTED]), counts=np.ones(2), weights=weights, rarest=weights)

    def beside(self, other: "Tiers") -> "Tiers":
        return Tiers.sorting(
            scores=np.add.outer(self.scores, other.scores),
            counts=np.outer(self.counts, other.counts),
            weights=np.outer(self.weights, other.weights),
            rarest=np.outer(self.rarest, other.rarest),
        )

    def repeated(self, copies: int) -> "Tiers":
        if copies == 1:
            return self
        half = self.repeated(copies // 2)
        return half.beside(half).beside(self) if copies % 2 else half.beside(half)

    def split(self, list_size: int) -> tuple[float, float]:
        """The least weight that a list of this size has, and the most that is left."""
        taken = np.clip(list_size - np.cumsum([0, *self.counts[:-1]]), 0, self.counts)
        taken[self.scores == UNLISTED] = 0
        listed = np.where(taken == self.counts, self.weights, taken * self.rarest)
        return float(listed.sum()), float((self.weights - listed).sum())


@dataclass(frozen=True, kw_only=True)
class Bound:
    #: At least this share of runs ends with every output right.
    success: float
    #: The mean over that share.
    measured: float
    #: Among the runs that have ended by any one stop, at most so many are wrong for each that is right.
    odds: float


def bound(tiers: Tiers, stops: Sequence[Stop]) -> Bound:
    """With one stop: P ≥ W(1 − L/2^m), and a wrong block is accepted with a chance of at most (1 − W)L/2^m."""
    listed = weight = impostors = right = wrong = spent = odds = 0.0
    for stop in stops:
        inside, outside = tiers.split(stop.list_size)
        # The chance that one of the errors that are new to the list has the syndrome of a given other error.
        chance = (stop.list_size - listed) * 2.0**-stop.measured
        impostors += chance
        found = (inside - weight) * max(0.0, 1 - impostors)
        right += found
        spent += found * stop.measured
        wrong += chance * outside
        odds = max(odds, wrong / right if right else np.inf)
        listed, weight = stop.list_size, inside
    return Bound(success=right, measured=spent / right if right else 0.0, odds=odds)
