"""What a catalog stores about each code: a protocol with a short circuit that stands for it, and its weight
enumerators.
"""

from collections.abc import Iterator

import numpy as np
import pyarrow as pa

from edp_catalog.algebra import compiled_linalg
from edp_catalog.circuits import greedy_decoder
from edp_catalog.codes import polynomials
from edp_catalog.runtime.workers import Runner, local

SHARD = 256
# Trials of the gate heuristic for a stored code. `edp circuit` repeats these and adds more.
TRIALS = 8


def _cheap_protocols(generators: np.ndarray, p: int) -> tuple[np.ndarray, np.ndarray]:
    protocols, gates = compiled_linalg.with_logicals(generators, p), []
    for rows in protocols:
        greedy_decoder.choose_cheap_logicals(rows, p, TRIALS)
        gates.append(len(greedy_decoder.couplings(rows, p, TRIALS)))
    return protocols, np.array(gates, dtype=np.int16)


def cheap_protocols(generators: np.ndarray, p: int, runner: Runner = local) -> tuple[np.ndarray, np.ndarray]:
    """The rows of one protocol for each stabilizer, and its number of two-qudit gates."""
    parts = runner(_cheap_protocols, ((generators[i : i + SHARD], p) for i in range(0, len(generators), SHARD)))
    protocols, gates = (np.concatenate(column) for column in zip(*parts, strict=True))
    return protocols, gates


def _lists(values: pa.Array, lengths: np.ndarray) -> pa.Array:
    return pa.ListArray.from_arrays(np.r_[0, lengths.cumsum()].astype(np.int32), values)


def _rows(matrix: np.ndarray) -> pa.Array:
    return _lists(pa.array(matrix.astype(np.int32).ravel()), np.full(len(matrix), matrix.shape[1]))


def _enumerate(protocols: np.ndarray, p: int) -> pa.Table:
    found = [polynomials.coset_enumerators(rows, p, False) for rows in protocols]
    cosets, times = [distinct for distinct, _ in found], [np.bincount(which) for _, which in found]
    lengths = np.array([len(one) for one in cosets])
    return pa.table(
        {
            "distance": [int(one[1:].any(axis=0).argmax()) for one in cosets],
            "weight_enumerator": _rows(np.array([one[0] for one in cosets])),
            "dual_weight_enumerator": _rows(np.array([t @ one for t, one in zip(times, cosets, strict=True)])),
            "coset_enumerators": _lists(_rows(np.concatenate(cosets)), lengths),
            "coset_multiplicities": _lists(pa.array(np.concatenate(times).astype(np.int32)), lengths),
        }
    )


def enumerators(protocols: np.ndarray, p: int, runner: Runner = local) -> Iterator[pa.Table]:
    """Each code's distance and the enumerators of the table `code`.

    They come a shard at a time, since a code takes kilobytes.
    """
    return runner(_enumerate, ((protocols[i : i + SHARD], p) for i in range(0, len(protocols), SHARD)))
