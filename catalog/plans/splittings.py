"""The ways to split a block into k single pairs. They are a round's encoder classes, up to rotating and ordering its
outputs.

The errors on a block form a symplectic space. Each pair is a hyperbolic plane in it, and a splitting is k planes that
are orthogonal to each other. Two qubit pairs have 10 splittings, and three have 1,120.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np

from edp_catalog.distillation.rounds import error_vector

#: A block with more errors than this keeps the class that it has.
MAX_ERRORS = 81


@dataclass(frozen=True)
class Splittings:
    p: int
    #: frames[plane, rotation] is the pair's logical X and Z, as sums of the block's X's and then its Z's.
    frames: np.ndarray
    #: letters[plane, rotation, letter, error] says whether that error on the block leaves this Pauli on the pair.
    letters: np.ndarray
    #: The planes of each splitting.
    planes: np.ndarray

    def worst_pair_errors(self, states: np.ndarray) -> np.ndarray:
        """The error of the worst pair, for each state (rows) and splitting (columns)."""
        return (states @ self.letters[:, 0, 1:].sum(axis=1).T)[:, self.planes].max(axis=2)

    def _rotated_pairs(self, state: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """For each plane, the rotation that puts its likeliest errors first, and the state that the pair then has."""
        pairs = self.letters @ state
        rotations = np.argmin(pairs[:, :, 1:] @ np.arange(pairs.shape[2] - 1), axis=1)
        return rotations, pairs[np.arange(len(pairs)), rotations]

    def shuffled_pairs(self, state: np.ndarray) -> np.ndarray:
        """The mean pair of each splitting. Its pairs are rotated alike, so that the mean keeps their bias."""
        return self._rotated_pairs(state)[1][self.planes].mean(axis=1)

    def reclassed(self, rows: np.ndarray, state: np.ndarray, splitting: int) -> tuple[np.ndarray, np.ndarray]:
        """A protocol's rows and the state that it leaves, with the logicals of this splitting."""
        planes = self.planes[splitting]
        rotations, k = self._rotated_pairs(state)[0][planes], len(planes)
        logicals = self.frames[planes, rotations].transpose(1, 0, 2).reshape(2 * k, -1) @ rows[-2 * k :] % self.p
        positions = (self.p**2) ** np.arange(k)[::-1] @ self.letters[planes, rotations].argmax(axis=1)
        return np.vstack([rows[: -2 * k], logicals]).astype(rows.dtype), np.bincount(positions, state)


@cache
def splittings(p: int, k: int) -> Splittings:
    errors = np.array([error_vector(position, k, p) for position in range(p ** (2 * k))])
    products = (errors[:, k:] @ errors[:, :k].T - errors[:, :k] @ errors[:, k:].T) % p
    z, x = np.nonzero(products == 1)
    # Two frames span one plane if the same errors commute with both.
    unseen = (products[z] == 0) & (products[x] == 0)
    plane = np.unique(unseen, axis=0, return_inverse=True)[1].ravel()
    frames = np.argsort(plane, kind="stable").reshape(plane.max() + 1, -1)
    z, x, unseen = z[frames], x[frames], unseen[frames[:, 0]]
    orthogonal = unseen[:, z[:, 0]] & unseen[:, x[:, 0]]
    planes = np.arange(len(frames))[:, None]
    for _ in range(k - 1):
        begun, added = np.nonzero(orthogonal[planes].all(axis=1) & (np.arange(len(frames)) > planes[:, -1:]))
        planes = np.column_stack([planes[begun], added])
    letters = p * products[z] + products.T[x]
    return Splittings(
        p=p,
        frames=np.stack([errors[x], errors[z]], axis=2),
        letters=(letters[:, :, None, :] == np.arange(p * p)[:, None]).astype(float),
        planes=planes,
    )
