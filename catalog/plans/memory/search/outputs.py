"""Choose a code's logicals so that the errors that pass are spread thinly over its outputs.

The stabilizer decides which errors pass, and the logicals decide how many outputs each of those errors harms. With
random logicals that is three outputs in four. The target is for the worst single pair. So we list the likeliest errors
that pass, and anneal the logicals against them by two-qubit Cliffords on the outputs.
"""

from dataclasses import dataclass

import numpy as np

from edp_catalog.algebra.letters import X, Y, Z
from edp_catalog.algebra.protocol import Protocol, from_rows
from edp_catalog.distillation.large_codes import span
from edp_catalog.plans.memory.likely_errors import LikelyErrors
from edp_catalog.plans.memory.search.cliffords import CLIFFORDS, LETTER_PAIRS, apply_clifford, two_qubit_cliffords
from edp_catalog.runtime.compiling import kernel
from edp_catalog.runtime.random_numbers import draw, new_rng

#: This many errors are listed for each syndrome, within the next two limits. Each is then brought to the syndrome 0 by
#: one of the _COMPLETIONS likeliest errors on a later batch.
_LISTED_PER_SYNDROME, _FEWEST_LISTED, _MOST_LISTED, _COMPLETIONS = 32, 2048, 2**22, 255
#: The annealing uses this many of the errors that pass.
_ANNEALED_ERRORS = 1500
#: The share of the other errors that is taken to harm any one output.
_SHARE_OF_THE_REST = 0.65
_MOVES_PER_OUTPUT, _TRIED_CLIFFORDS = 200, 24
#: The energy is the sum of this power of the outputs' errors, which stands for their maximum. The temperatures apply to
#: its relative change.
_POWER, _HOT, _COLD = 6, 0.6, 0.05
_FRACTIONS = 1 << 30


def _anticommuting(letters: np.ndarray, other: np.ndarray | int) -> np.ndarray:
    return (letters != 0) & (other != 0) & (letters != other)


def standard_logicals(generators: np.ndarray) -> np.ndarray:
    """The Paulis logicals[output, 0 for X or 1 for Z, pair]. Each logical acts on its own pair and at most n − k
    others.

    This is Gottesman's standard form. Every generator gets a pivot pair, first by its X part and then by its Z part.
    """
    rows, n = generators.copy(), generators.shape[1]
    pivots: dict[int, int] = {}
    for part in (X, Z):
        for pair in range(n):
            rank = len(pivots)
            candidates = rank + np.flatnonzero(rows[rank:, pair] & part)
            if pair not in pivots and len(candidates):
                rows[[rank, candidates[0]]] = rows[[candidates[0], rank]]
                others = (rows[:, pair] & part != 0) & (np.arange(len(rows)) != rank)
                rows[others] ^= rows[rank]
                pivots[pair] = part
    free = [pair for pair in range(n) if pair not in pivots]
    # On a pivot pair, this letter anticommutes with that pair's generator and with no other that matters.
    compensating = np.array([part ^ Y for part in pivots.values()], dtype=np.uint8)
    logicals = np.zeros((len(free), 2, n), dtype=np.uint8)
    for output, pair in enumerate(free):
        for which, letter in enumerate((X, Z)):
            logicals[output, which, pair] = letter
            logicals[output, which, list(pivots)] = np.where(_anticommuting(rows[:, pair], letter), compensating, 0)
    return logicals


def _protocol(generators: np.ndarray, logicals: np.ndarray) -> Protocol:
    letters = np.concatenate([generators, logicals[:, 0], logicals[:, 1]])
    return from_rows(2, np.hstack([letters >> 1, letters & 1]).tolist())


def standard_protocol(generators: np.ndarray) -> Protocol:
    return _protocol(generators, standard_logicals(generators))


def _passing_errors(generators: np.ndarray, state: np.ndarray, size: int) -> tuple[np.ndarray, np.ndarray]:
    """Likely errors with the syndrome 0, as a Pauli on each pair, and their probabilities."""
    m, n = generators.shape
    bits = 1 << np.arange(m)
    singles = np.stack([bits @ _anticommuting(generators, letter) for letter in (Z, X)], axis=1).reshape(-1, size, 2)
    syndromes = np.array([span(batch[::-1].ravel().tolist()) for batch in singles])
    likeliest = np.argsort(-state[1:], kind="stable")[:_COMPLETIONS] + 1
    listed = LikelyErrors.listing(
        state, syndromes, int(np.clip(_LISTED_PER_SYNDROME << m, _FEWEST_LISTED, _MOST_LISTED))
    )
    can_be_completed = np.zeros(1 << m, dtype=bool)
    can_be_completed[syndromes[:, likeliest]] = True
    ranks, found = np.flatnonzero(can_be_completed[listed.syndromes]), []
    for batch, own in enumerate(syndromes[:, likeliest]):
        earlier = ranks[listed.last_batches[ranks] < batch]
        earlier = earlier[np.isin(listed.syndromes[earlier], own)]
        rows, columns = np.nonzero(listed.syndromes[earlier][:, None] == own)
        errors = listed.spelled(earlier[rows])
        errors[:, batch] = likeliest[columns]
        found.append(errors)
    errors = np.concatenate(found)
    chances = state[errors].prod(axis=1)
    best = np.argsort(-chances, kind="stable")[: 4 * _ANNEALED_ERRORS]
    letters = errors[best][:, :, None] >> 2 * np.arange(size)[::-1] & 3
    return letters.reshape(len(best), n).astype(np.uint8), chances[best]


def _effects(logicals: np.ndarray, errors: np.ndarray) -> np.ndarray:
    """The Pauli that each error (columns) leaves on each output (rows)."""
    flips = (logicals >> 1).astype(float) @ (errors & 1).T + (logicals & 1).astype(float) @ (errors >> 1).T
    return (X * (flips[:, 1] % 2) + Z * (flips[:, 0] % 2)).astype(np.uint8)


@kernel
def spread_thinly(
    effects: np.ndarray,
    chances: np.ndarray,
    harm: np.ndarray,
    cliffords: np.ndarray,
    rng: np.ndarray,
    temperatures: np.ndarray,
) -> None:
    """Anneal the outputs.

    The first columns of `effects` are errors with these chances, and the others are only carried along.
    """
    k, weights = len(effects), np.zeros(LETTER_PAIRS)
    for temperature in temperatures:
        i = draw(rng, k)
        j = (i + 1 + draw(rng, k - 1)) % k
        weights[:] = 0
        for error in range(len(chances)):
            weights[np.uint8(4 * effects[i, error] + effects[j, error])] += chances[error]
        energy_limit = (harm[i] ** _POWER + harm[j] ** _POWER) * (
            1 - temperature * np.log((1 + draw(rng, _FRACTIONS)) / _FRACTIONS)
        )
        chosen, first, before = -1, draw(rng, CLIFFORDS - _TRIED_CLIFFORDS), harm[i] * harm[j]
        for which in range(first, first + _TRIED_CLIFFORDS):
            on_i = on_j = 0.0
            for letters in range(LETTER_PAIRS):
                on_i += weights[letters] if cliffords[which, letters] >> 2 else 0.0
                on_j += weights[letters] if cliffords[which, letters] & 3 else 0.0
            if on_i**_POWER + on_j**_POWER < energy_limit and abs(on_i * on_j - before) > 1e-12 * before:
                chosen, energy_limit, harm[i], harm[j] = which, on_i**_POWER + on_j**_POWER, on_i, on_j
        if chosen >= 0:
            apply_clifford(cliffords[chosen], effects[i], effects[j])


@dataclass(frozen=True)
class Outputs:
    protocol: Protocol
    #: An estimate of the worst output's share of the block's error.
    share: float


def with_best_logicals(generators: np.ndarray, state: np.ndarray, size: int, failure: float, seed: int) -> Outputs:
    """The code with annealed logicals.

    `failure` is the chance that an error on these batches passes and harms any output.
    """
    logicals = standard_logicals(generators)
    k, _, n = logicals.shape
    if k == 1:
        return Outputs(_protocol(generators, logicals), 1.0)
    errors, chances = _passing_errors(generators, state, size)
    effects = _effects(logicals, errors)
    harmful = np.flatnonzero(effects.any(axis=0))[:_ANNEALED_ERRORS]
    shares = chances[harmful] / max(failure, chances[harmful].sum())
    # The effects of X and Z on each single pair are the logicals, read the other way.
    unit = np.eye(n, dtype=np.uint8)
    effects = np.ascontiguousarray(
        np.hstack([effects[:, harmful], _effects(logicals, np.vstack([X * unit, Z * unit]))])
    )
    harm = (effects[:, : len(harmful)] != 0) @ shares
    # The fewer errors there are, the more a move changes, and the higher the temperature must be to undo one.
    temperatures = np.geomspace(_HOT, _COLD, _MOVES_PER_OUTPUT * k) * np.linalg.norm(shares)
    spread_thinly(effects, shares, harm, two_qubit_cliffords(), new_rng(seed), temperatures)
    of_x, of_z = effects[:, -2 * n : -n], effects[:, -n:]
    logicals = np.stack([X * (of_z & 1) + Z * (of_x & 1), X * (of_z >> 1) + Z * (of_x >> 1)], axis=1)
    return Outputs(_protocol(generators, logicals), float(harm.max() + _SHARE_OF_THE_REST * (1 - shares.sum())))
