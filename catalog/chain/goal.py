"""What a search on a chain is for, and which schemes it may use."""

from dataclasses import dataclass

import numpy as np

from edp_catalog.chain.model import BB84, FIDELITY, KEY, RATE
from edp_catalog.chain.states import key_entropy

#: The most inputs of one distillation that a search tries.
MAX_PAIRS = 4
MAX_EFFORT = 64
#: A score is the logarithm of the objective. Schemes with no key score below −1000, and those that miss a constraint
#: below −2000.
_MISSES_A_CONSTRAINT, _HAS_NO_KEY = 2e3, 1e3
_LEAST_ERROR, _ROUNDING = 1e-14, 1e-12


def _errors(correlations: np.ndarray) -> np.ndarray:
    return np.maximum(1 - correlations.mean(axis=-1), _LEAST_ERROR)


@dataclass(frozen=True, kw_only=True)
class Goal:
    objective: str = KEY
    key: str = BB84
    min_fidelity: float = 0.0
    min_rate: float = 0.0
    #: The most qubits of a node, and the most inputs of a distillation. With 1 input there is none.
    width: int | None = None
    max_pairs: int = MAX_PAIRS
    no_cutoffs: bool = False
    effort: int = 1
    seed: int = 0

    @property
    def has_constraints(self) -> bool:
        return bool(self.min_fidelity or self.min_rate)

    def values(self, mean_waits: np.ndarray, correlations: np.ndarray) -> np.ndarray:
        """The logarithm of the key rate, of the rate, or of 1 over the error.

        Schemes that have no key come far below, by how close they are to one.
        """
        if self.objective != KEY:
            return -np.log(mean_waits if self.objective == RATE else _errors(correlations))
        fractions = 1 - key_entropy(correlations, self.key)
        return np.where(
            fractions > 0, np.log(np.maximum(fractions, 1e-300)) - np.log(mean_waits), fractions - _HAS_NO_KEY
        )

    def misses(self, mean_waits: np.ndarray, correlations: np.ndarray) -> np.ndarray:
        """The logarithm of the factor by which the error or the wait is too large. It is negative if both will do."""
        by_error = (
            np.log(_errors(correlations) / max(1 - self.min_fidelity, _LEAST_ERROR)) if self.min_fidelity else -1.0
        )
        return np.maximum(
            by_error, np.log(mean_waits * self.min_rate) if self.min_rate else np.full_like(mean_waits, -1.0)
        )

    def scores(self, mean_waits: np.ndarray, correlations: np.ndarray) -> np.ndarray:
        """The values, but schemes that miss a constraint come last, by how far they miss it."""
        misses = self.misses(mean_waits, correlations)
        return np.where(misses > _ROUNDING, -misses - _MISSES_A_CONSTRAINT, self.values(mean_waits, correlations))

    def longest_wait(self, score: float) -> float:
        """No scheme with a longer mean wait meets the constraints and passes this score."""
        by_score = np.exp(-score) if self.objective != FIDELITY and is_useful(score) else np.inf
        return float(min(by_score, 1 / self.min_rate if self.min_rate else np.inf))


def meets_constraints(score: float) -> bool:
    return score > -_MISSES_A_CONSTRAINT


def is_useful(score: float) -> bool:
    """Whether a scheme with this score meets the constraints, and has a key if one is wanted."""
    return score > -_HAS_NO_KEY


def bits_lacking(score: float) -> float:
    """For a scheme that meets the constraints but gives no key: how far its key fraction is below 0. Otherwise 0."""
    return max(0, -score - _HAS_NO_KEY) if meets_constraints(score) else 0
