"""A Bell-diagonal pair by its Pauli correlations, and the secret key that such pairs give.

The last axis of every array here is the letter: I, Z, X, Y. The correlation of a letter is the chance that the pair's
error commutes with it, less the chance that it does not.
"""

import numpy as np
from numpy.typing import ArrayLike

from edp_catalog.algebra.letters import anticommute
from edp_catalog.chain.model import SIX_STATE

_SIGNS = np.array([[-1.0 if anticommute(a, b) else 1.0 for a in range(4)] for b in range(4)])


def correlations_of(weights: ArrayLike) -> np.ndarray:
    return np.asarray(weights) @ _SIGNS


def weights_of(correlations: np.ndarray) -> np.ndarray:
    return np.clip(correlations @ _SIGNS / 4, 0, 1)


def _surprise(chances: np.ndarray) -> np.ndarray:
    return -chances * np.log2(np.maximum(chances, 1e-300))


def key_entropy(correlations: np.ndarray, key: str) -> np.ndarray:
    """The bits that error correction and privacy amplification take from each pair. With 1 or more, there is no key."""
    if key == SIX_STATE:
        return _surprise(weights_of(correlations)).sum(axis=-1)
    errors = np.clip((1 - correlations[..., 1:]) / 2, 0, 1)
    by_basis = _surprise(errors) + _surprise(1 - errors)
    return by_basis.sum(axis=-1) - by_basis.max(axis=-1)


def key_fraction(correlations: np.ndarray, key: str) -> np.ndarray:
    """The secret bits for each pair. BB84 uses the two best bases.

    >>> round(float(key_fraction(correlations_of([0.9, 0.1, 0, 0]), "bb84")), 6)
    0.531004
    """
    return np.maximum(0, 1 - key_entropy(correlations, key))
