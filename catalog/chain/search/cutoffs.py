"""The cut-offs that a search tries. They are whole numbers of attempts, with few digits."""

from math import inf

import numpy as np

from edp_catalog.chain.convergence import common_tick
from edp_catalog.chain.model import Chain

#: A ladder has so many finite cut-offs, and its longest is so many times its shortest.
_RUNGS, _RANGE = 4, 30
#: A longer cut-off, in mean waits or in lifetimes of a pair, makes almost no difference.
_MEAN_WAITS, _LIFETIMES = 4, 0.7
#: Where pairs come as a Poisson process, the shortest cut-off as a share of the mean wait or the lifetime.
_SHORTEST = 1e-4


def _lifetime(chain: Chain) -> float:
    return min(min(node.t1, node.t2) for node in chain.nodes) / 2


def shortest_cutoff(chain: Chain, is_parallel: bool) -> float:
    """Inputs that are made at once can arrive in the same attempt, if all times are whole attempts."""
    if attempt := chain.longest_attempt:
        return 0.0 if is_parallel and common_tick(chain) else attempt
    return _SHORTEST * min(_lifetime(chain), *(segment.mean_wait for segment in chain.segments))


def round_cutoff(cutoff: float, chain: Chain) -> float:
    if cutoff == inf:
        return inf
    if attempt := chain.longest_attempt:
        return float(f"{round(float(f'{cutoff / attempt:.3g}')) * attempt:.13g}")
    return float(f"{cutoff:.3g}")


def cutoff_ladders(waits: np.ndarray, chain: Chain, is_parallel: bool, rng: np.random.Generator) -> np.ndarray:
    """For each mean wait: no cut-off, and some that fall evenly from a random start."""
    longest = np.minimum(_MEAN_WAITS * waits, _LIFETIMES * _lifetime(chain))[:, None]
    cutoffs = longest * _RANGE ** -((np.arange(_RUNGS) + rng.random((len(waits), 1))) / _RUNGS)
    if attempt := chain.longest_attempt:
        cutoffs = attempt * np.round(cutoffs / attempt)
    return np.column_stack([np.full(len(waits), inf), np.maximum(cutoffs, shortest_cutoff(chain, is_parallel))])


def scaled_cutoff(cutoff: float, factor: float, chain: Chain, is_parallel: bool, must_move: bool = True) -> float:
    """A cut-off times a factor. If it must move, it does so by at least one attempt."""
    if inf in (cutoff, factor):
        return inf
    least = chain.longest_attempt * must_move
    scaled = max(cutoff * factor, cutoff + least) if factor > 1 else min(cutoff * factor, cutoff - least)
    return round_cutoff(max(scaled, shortest_cutoff(chain, is_parallel)), chain)
