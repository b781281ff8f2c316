"""The tiers of the errors on 1, 2, 3, ... like batches, all at once. They are those of `hashing`, in dense rows."""

from typing import NamedTuple

import numpy as np

from edp_catalog.plans.memory.hashing import UNLISTED, Tiers
from edp_catalog.runtime.compiling import kernel

#: More batches than leave this chance of no error are of no use to any stage.
_LEAST_CLEAN = 2.0**-24


class Spectra(NamedTuple):
    """Each is indexed by the number of batches and the score."""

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
    useful = np.count_nonzero(state[0] ** np.arange(batches + 1) > _LEAST_CLEAN)
    spectra, one = Spectra(*np.zeros((2, useful, UNLISTED + 1))), Tiers.of_state(state)
    spectra.counts[0, 0] = spectra.weights[0, 0] = 1
    _convolve(spectra, one.scores, one.counts, one.weights)
    return spectra
