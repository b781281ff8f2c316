"""Fit a code to the batches that it checks, by two-qubit Cliffords on its pairs. It is seeded, and proves nothing.

A sum over the whole stabilizer is dear. So each opens a window on a few batches, in which several gates are then drawn.
"""

from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np

from edp_catalog.algebra.letters import Z
from edp_catalog.plans.memory.search.cliffords import CLIFFORDS, LETTER_PAIRS, apply_clifford, two_qubit_cliffords
from edp_catalog.plans.memory.search.windows import Input, Window, changes, new_window, open_window, span_on
from edp_catalog.runtime.compiling import kernel, step
from edp_catalog.runtime.dice import draw, new_dice

#: The temperature is a share of the failure, and falls from the one to the other by the same factor in each window.
_HOT, _COLD = 0.03, 0.002
_GATES_PER_WINDOW = 6
#: A gate is drawn from at least so many Cliffords, and from all where the sums before that cost more.
_FEWEST_CLIFFORDS = 72
#: So many random gates for each pair make a code that is as good as random.
_SCRAMBLING_GATES = 8
_LUCK = 4096


class _Chain(NamedTuple):
    generators: np.ndarray
    best: np.ndarray
    dice: np.ndarray
    cliffords: np.ndarray
    #: Gumbel's noise. With it added, the least of some energies is a draw from their Boltzmann weights.
    luck: np.ndarray
    changes: np.ndarray


@dataclass(frozen=True)
class Fitted:
    #: generators[row, pair] is a letter.
    generators: np.ndarray
    #: The chance that an error passes and harms the output, and that the code accepts.
    failure: float
    success: float


@cache
def _luck() -> np.ndarray:
    quantiles = (np.arange(_LUCK) ** 2 + np.arange(_LUCK)) // 2 % _LUCK
    return np.log(-np.log((quantiles + 0.5) / _LUCK))


@step
def _move_window(dice: np.ndarray, pairs: np.ndarray, size: int, width: int) -> None:
    batches = len(pairs) // size
    for batch in range(width // size):
        other = batch + draw(dice, batches - batch)
        for place in range(size):
            one, two = batch * size + place, other * size + place
            pairs[one], pairs[two] = pairs[two], pairs[one]


@step
def _drawn_clifford(chain: _Chain, tried: int, heat: float) -> tuple[int, float]:
    """With its change of the failure; or −1, to stay."""
    first, lucky = draw(chain.dice, CLIFFORDS), draw(chain.dice, _LUCK - tried)
    chosen, chosen_change, lowest = -1, 0.0, heat * chain.luck[lucky + tried]
    for t in range(tried):
        which, change = (first + t) % CLIFFORDS, 0.0
        for old in range(1, LETTER_PAIRS):
            change += chain.changes[old, chain.cliffords[which, old]]
        if change + heat * chain.luck[lucky + t] < lowest:
            chosen, chosen_change, lowest = which, change, change + heat * chain.luck[lucky + t]
    return chosen, chosen_change


@step
def _try_gate(chain: _Chain, source: Input, window: Window, rank: int, heat: float) -> float:
    """Returns the change of the failure."""
    generators, width = chain.generators, 2 * window.half
    i = draw(chain.dice, window.half)
    j = (i + 1 + draw(chain.dice, width - 1)) % width
    changes(source, window, len(generators), rank, i, j, chain.changes)
    which, change = _drawn_clifford(chain, min(CLIFFORDS, max(_FEWEST_CLIFFORDS, (1 << rank) // 4)), heat)
    if which >= 0:
        first, second = window.pairs[width - 1 - i], window.pairs[width - 1 - j]
        apply_clifford(chain.cliffords[which], generators[:, first], generators[:, second])
        span_on(generators[:rank], window.pairs[:width], window.strings)
    return change


@kernel
def cool(chain: _Chain, source: Input, window: Window, depolarizing: int, heats: np.ndarray) -> tuple[float, float]:
    """Leaves the best code that was met, and returns its failure and success."""
    generators, least = chain.generators, np.inf
    m, n = generators.shape
    for _ in range(depolarizing):
        first = draw(chain.dice, n)
        second = (first + 1 + draw(chain.dice, n - 1)) % n
        apply_clifford(chain.cliffords[draw(chain.dice, CLIFFORDS)], generators[:, first], generators[:, second])
    for turn in range(len(heats) + 1):
        last = turn == len(heats)
        _move_window(chain.dice, window.pairs, source.size, 2 * window.half)
        rank, failure, success = open_window(source, window, chain.best if last else generators)
        for _ in range(0 if last else _GATES_PER_WINDOW):
            if failure < least:
                least = failure
                for r in range(m):
                    for pair in range(n):
                        chain.best[r, pair] = generators[r, pair]
            failure += _try_gate(chain, source, window, rank, heats[turn] * abs(failure))
    return failure, success


def _annealed(start: np.ndarray, source: Input, depolarizing: int, heats: np.ndarray, seed: int) -> Fitted:
    chain = _Chain(
        generators=start.copy(),
        best=start.copy(),
        dice=new_dice(seed),
        cliffords=two_qubit_cliffords(),
        luck=_luck(),
        changes=np.zeros((LETTER_PAIRS, LETTER_PAIRS)),
    )
    m, n = start.shape
    failure, success = cool(chain, source, new_window(source, n, m), depolarizing, heats)
    return Fitted(chain.best, failure, success)


def _heats(hot: float, windows: int) -> np.ndarray:
    return hot * (_COLD / hot) ** (np.arange(windows) / max(windows, 1))


def from_scratch(source: Input, n: int, m: int, windows: int, seed: int) -> Fitted:
    return _annealed(Z * np.eye(m, n, dtype=np.uint8), source, _SCRAMBLING_GATES * n, _heats(_HOT, windows), seed)


def improved(start: np.ndarray, source: Input, windows: int, seed: int) -> Fitted:
    """Never worse than the start, which is kept cold so that it does not melt. With no windows it is only measured."""
    return _annealed(start, source, 0, _heats(_COLD, windows), seed)
