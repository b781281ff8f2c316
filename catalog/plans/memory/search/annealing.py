"""Fit a code to the batches that it checks, by simulated annealing. It is seeded, and proves nothing.

A move applies a two-qubit Clifford to two pairs of the code. The energy is the code's failure: the chance that an error
passes the checks and harms the output. That is a sum over the whole stabilizer, which is expensive. So one such sum
serves several moves: it is done with a few batches left open, which is called a window (see `windows`). Each move in
the window then compares many Cliffords at once, and draws one by its Boltzmann weight.
"""

from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np

from edp_catalog.algebra.letters import Z
from edp_catalog.plans.memory.search.cliffords import CLIFFORDS, LETTER_PAIRS, apply_clifford, two_qubit_cliffords
from edp_catalog.plans.memory.search.windows import Input, Window, changes, new_window, open_window, span_on
from edp_catalog.runtime.compiling import inlined, kernel
from edp_catalog.runtime.random_numbers import draw, new_rng

#: The temperature is this share of the failure. It falls from the first value to the second, by the same factor in each
#: window.
_HOT, _COLD = 0.03, 0.002
_GATES_PER_WINDOW = 6
#: A move compares at least this many Cliffords, and up to all 720 where the sums before it cost more anyway.
_FEWEST_CLIFFORDS = 72
#: This many random gates for each pair make a code that is as good as a random one.
_SCRAMBLING_GATES = 8
_NOISE_SAMPLES = 4096


class _Chain(NamedTuple):
    generators: np.ndarray
    best: np.ndarray
    rng: np.ndarray
    cliffords: np.ndarray
    #: A table of Gumbel noise. If that is added to some energies, the least of them is a draw by their Boltzmann
    #: weights.
    gumbel_noise: np.ndarray
    changes: np.ndarray


@dataclass(frozen=True)
class Fitted:
    #: generators[row, pair] is a Pauli.
    generators: np.ndarray
    #: The chance that an error passes and harms the output, and the chance that the code accepts.
    failure: float
    success: float


@cache
def _gumbel_noise() -> np.ndarray:
    """Evenly spaced quantiles of the Gumbel distribution, in a mixed order."""
    quantiles = (np.arange(_NOISE_SAMPLES) ** 2 + np.arange(_NOISE_SAMPLES)) // 2 % _NOISE_SAMPLES
    return np.log(-np.log((quantiles + 0.5) / _NOISE_SAMPLES))


@inlined
def _move_window(rng: np.ndarray, pairs: np.ndarray, size: int, width: int) -> None:
    """Draw the batches of the next window, by moving their pairs to the front."""
    batches = len(pairs) // size
    for batch in range(width // size):
        other = batch + draw(rng, batches - batch)
        for place in range(size):
            one, two = batch * size + place, other * size + place
            pairs[one], pairs[two] = pairs[two], pairs[one]


@inlined
def _drawn_clifford(chain: _Chain, tried: int, temperature: float) -> tuple[int, float]:
    """Draw one of `tried` Cliffords. Returns its number, or −1 for no move, and its change of the failure."""
    first, offset = draw(chain.rng, CLIFFORDS), draw(chain.rng, _NOISE_SAMPLES - tried)
    chosen, chosen_change, lowest = -1, 0.0, temperature * chain.gumbel_noise[offset + tried]
    for t in range(tried):
        which, change = (first + t) % CLIFFORDS, 0.0
        for old in range(1, LETTER_PAIRS):
            change += chain.changes[old, chain.cliffords[which, old]]
        if change + temperature * chain.gumbel_noise[offset + t] < lowest:
            chosen, chosen_change, lowest = which, change, change + temperature * chain.gumbel_noise[offset + t]
    return chosen, chosen_change


@inlined
def _try_gate(chain: _Chain, source: Input, window: Window, rank: int, temperature: float) -> float:
    """Make one move on two pairs of the window. Returns the change of the failure."""
    generators, width = chain.generators, 2 * window.half
    i = draw(chain.rng, window.half)
    j = (i + 1 + draw(chain.rng, width - 1)) % width
    changes(source, window, len(generators), rank, i, j, chain.changes)
    which, change = _drawn_clifford(chain, min(CLIFFORDS, max(_FEWEST_CLIFFORDS, (1 << rank) // 4)), temperature)
    if which >= 0:
        first, second = window.pairs[width - 1 - i], window.pairs[width - 1 - j]
        apply_clifford(chain.cliffords[which], generators[:, first], generators[:, second])
        span_on(generators[:rank], window.pairs[:width], window.strings)
    return change


@kernel
def cool(
    chain: _Chain, source: Input, window: Window, random_gates: int, temperatures: np.ndarray
) -> tuple[float, float]:
    """Anneal with one window for each temperature.

    Leaves the best code in `chain.best`, and returns its failure and success.
    """
    generators, least = chain.generators, np.inf
    m, n = generators.shape
    for _ in range(random_gates):
        first = draw(chain.rng, n)
        second = (first + 1 + draw(chain.rng, n - 1)) % n
        apply_clifford(chain.cliffords[draw(chain.rng, CLIFFORDS)], generators[:, first], generators[:, second])
    for done in range(len(temperatures) + 1):
        last = done == len(temperatures)
        _move_window(chain.rng, window.pairs, source.size, 2 * window.half)
        rank, failure, success = open_window(source, window, chain.best if last else generators)
        for _ in range(0 if last else _GATES_PER_WINDOW):
            if failure < least:
                least = failure
                for r in range(m):
                    for pair in range(n):
                        chain.best[r, pair] = generators[r, pair]
            failure += _try_gate(chain, source, window, rank, temperatures[done] * abs(failure))
    return failure, success


def _annealed(start: np.ndarray, source: Input, random_gates: int, temperatures: np.ndarray, seed: int) -> Fitted:
    chain = _Chain(
        generators=start.copy(),
        best=start.copy(),
        rng=new_rng(seed),
        cliffords=two_qubit_cliffords(),
        gumbel_noise=_gumbel_noise(),
        changes=np.zeros((LETTER_PAIRS, LETTER_PAIRS)),
    )
    m, n = start.shape
    failure, success = cool(chain, source, new_window(source, n, m), random_gates, temperatures)
    return Fitted(chain.best, failure, success)


def _temperatures(hot: float, windows: int) -> np.ndarray:
    return hot * (_COLD / hot) ** (np.arange(windows) / max(windows, 1))


def from_scratch(source: Input, n: int, m: int, windows: int, seed: int) -> Fitted:
    """Anneal a random code with n pairs and m generators."""
    return _annealed(
        Z * np.eye(m, n, dtype=np.uint8), source, _SCRAMBLING_GATES * n, _temperatures(_HOT, windows), seed
    )


def improved(start: np.ndarray, source: Input, windows: int, seed: int) -> Fitted:
    """Anneal a given code at the lowest temperature, which keeps its structure. The result is never worse than the
    start.

    With no windows, the code is only evaluated.
    """
    return _annealed(start, source, 0, _temperatures(_COLD, windows), seed)
