"""Dynamic programming on the graph of states: how many pairs the best strategy gains over hashing, at one input.

Hashing a state costs its entropy. The gain of a state is that entropy minus the cost of its best strategy. A check
lowers the dimension of a state, so the states are solved from dimension 0 upwards: each tries every check, adds up the
gains of the two outcomes, and keeps the best.

Entropies and gains are multiplied by the probability of their state, so those of two outcomes simply add.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from edp_catalog.adaptive.bisecting import best_bisection
from edp_catalog.adaptive.checks import CONSUME, KEEP
from edp_catalog.adaptive.classes import FIRST_CLASS
from edp_catalog.adaptive.frames import (
    CONSUMED_COUNT,
    FIRST_CONSUMED,
    FIRST_DIRECTION,
    ORIGIN,
    extend_span,
    learnt_by_measuring,
    on_block,
)
from edp_catalog.adaptive.state_graph import NO_MOVE, Graph
from edp_catalog.runtime.compiling import inlined, kernel

#: The columns of `Solved.figures`.
CHANCE, ENTROPY, GAIN = range(3)
#: The columns of `Solved.choices`. The mask names a check as in the graph's edges; a bisection is named by its consume.
KIND, MASK, LEVELS = range(3)
#: The kinds of choice, after KEEP and CONSUME.
BISECT, SAVE, HASH = range(CONSUME + 1, CONSUME + 4)
#: The dimension of a state of one noisy pair.
ONE_PAIR = 2

#: A choice replaces an earlier one only if it gains this much more, times the probability of the state. Without a
#: margin, rounding would fill trees with checks that do nothing. Saving and bisecting make larger trees, so they need
#: more.
_CHECK_MARGIN, _SAVING_MARGIN, _BISECTION_MARGIN = 1e-14, 1e-12, 1e-9
#: Saving a pair adds a whole stage to the tree, so it must gain this many times `least_gain`.
_SAVING_FACTOR = 10
#: A smaller weight adds nothing to an entropy, and dividing by it would overflow.
_NEGLIGIBLE = 1e-300

#: A function that estimates the yields of many states of one pair.
YieldEstimator = Callable[[np.ndarray], np.ndarray]


class Solved(NamedTuple):
    """The solution for the classes of one dimension, with a row for each class."""

    figures: np.ndarray
    choices: np.ndarray


class _Moves(NamedTuple):
    """The checks of the open classes of one dimension."""

    dimension: int
    frames: np.ndarray
    numbers: np.ndarray
    edges: np.ndarray
    #: The figures of the classes that they lead to.
    after_keep: np.ndarray
    after_consume: np.ndarray


@inlined
def _weigh_points(
    frame: np.ndarray, dimension: int, chances: np.ndarray, errors: np.ndarray, weights: np.ndarray
) -> None:
    """Give each point the total probability of the errors that were merged into it. `errors` is workspace."""
    consumed = frame[CONSUMED_COUNT]
    errors[0] = frame[ORIGIN]
    for i in range(consumed):
        extend_span(errors, i, frame[FIRST_CONSUMED + i])
    for i in range(dimension):
        extend_span(errors, consumed + i, frame[FIRST_DIRECTION + i])
    for point in range(1 << dimension):
        total = 0.0
        for merged in range(point << consumed, (point + 1) << consumed):
            total += chances[errors[merged]]
        weights[point] = total


@kernel
def _weigh(frames: np.ndarray, dimension: int, chances: np.ndarray, weights: np.ndarray, figures: np.ndarray) -> None:
    """Compute the probability and entropy of each class.

    If `weights` has a row for each class, the probabilities of its points are left there.
    """
    errors = np.empty(len(chances), dtype=np.uint16)
    for number in range(FIRST_CLASS, len(frames)):
        own, chance, entropy = weights[min(number, len(weights) - 1)], 0.0, 0.0
        _weigh_points(frames[number], dimension, chances, errors, own)
        for point in range(1 << dimension):
            chance += own[point]
        for point in range(1 << dimension):
            entropy += own[point] * np.log2(chance / own[point]) if own[point] > _NEGLIGIBLE else 0.0
        figures[number, CHANCE], figures[number, ENTROPY] = chance, entropy


@inlined
def _children(moves: _Moves, row: int, kind: int, mask: int) -> tuple[int, int]:
    return moves.edges[row, kind, mask, 0], moves.edges[row, kind, mask, 1]


@inlined
def _best_consume(moves: _Moves, row: int, chance: float, entropy: float, best: float) -> tuple[float, int]:
    """The gain and mask of the best consume. The mask is 0 if none gains more than `best`.

    A consume costs one pair, and saves the entropy that it removes.
    """
    after, best_mask = moves.after_consume, 0
    for mask in range(1, 1 << moves.dimension):
        even, odd = _children(moves, row, CONSUME, mask)
        if even != NO_MOVE:
            gain = entropy - chance - after[even, ENTROPY] - after[odd, ENTROPY] + after[even, GAIN] + after[odd, GAIN]
            if gain > best + chance * _CHECK_MARGIN:
                best, best_mask = gain, mask
    return best, best_mask


@inlined
def _best_keep(moves: _Moves, row: int, chance: float, best: float) -> tuple[float, int]:
    """The gain and mask of the best keep.

    A keep costs just the entropy that it removes, so it gains what its outcomes gain.
    """
    after, best_mask = moves.after_keep, 0
    for mask in range(1, 1 << moves.dimension):
        even, odd = _children(moves, row, KEEP, mask)
        if even != NO_MOVE and after[even, GAIN] + after[odd, GAIN] > best + chance * _CHECK_MARGIN:
            best, best_mask = after[even, GAIN] + after[odd, GAIN], mask
    return best, best_mask


@inlined
def _gain_of_merging(moves: _Moves, kept: int, consumed: int) -> float:
    """The gain of a block on which a bisection consumes the check: the entropy that merging
    removes, plus later gains.
    """
    entropy_saved = moves.after_keep[kept, ENTROPY] - moves.after_consume[consumed, ENTROPY]
    return entropy_saved + moves.after_consume[consumed, GAIN]


@inlined
def _best_bisect(moves: _Moves, row: int, chance: float, best: float, bound_credit: float) -> tuple[float, int, int]:
    """The gain, the mask and the number of levels of the best bisection.

    The mask is 0 if none gains more than `best`.
    """
    frame, best_mask, best_levels = moves.frames[moves.numbers[row]], 0, 0
    for mask in range(1, 1 << moves.dimension):
        kept = _children(moves, row, KEEP, learnt_by_measuring(frame, moves.dimension, mask))
        consumed = _children(moves, row, CONSUME, mask)
        if kept[0] == NO_MOVE or consumed[0] == NO_MOVE:
            continue
        if_free = moves.after_keep[kept[0], GAIN], moves.after_keep[kept[1], GAIN]
        if_consumed = _gain_of_merging(moves, kept[0], consumed[0]), _gain_of_merging(moves, kept[1], consumed[1])
        at_most = max(if_consumed[0], if_free[0]) + max(if_consumed[1], if_free[1])
        if at_most > best:
            # A bound block gains no more than a free one, nor than a consumed one once its errors have merged.
            if_bound = (
                bound_credit * min(if_free[0], moves.after_consume[consumed[0], GAIN]),
                bound_credit * min(if_free[1], moves.after_consume[consumed[1], GAIN]),
            )
            odd = moves.after_keep[kept[1], CHANCE] / chance
            gain, levels = best_bisection(odd, if_free, if_consumed, if_bound)
            if gain > best + chance * _CHECK_MARGIN + chance * _BISECTION_MARGIN:
                best, best_mask, best_levels = gain, mask, levels
    return best, best_mask, best_levels


@kernel
def _choose(moves: _Moves, bisects: bool, least_gain: float, bound_credit: float, solved: Solved) -> None:
    """Give each open class its best check, if that beats the choice that it has."""
    for row, number in enumerate(moves.numbers):
        figures, choice = solved.figures[number], solved.choices[number]
        chance, kind, mask, levels = figures[CHANCE], choice[KIND], 0, 0
        best, better = _best_consume(moves, row, chance, figures[ENTROPY], figures[GAIN])
        if better:
            kind, mask = CONSUME, better
        best, better = _best_keep(moves, row, chance, best)
        if better:
            kind, mask = KEEP, better
        if bisects and chance > 0:
            best, better, levels = _best_bisect(moves, row, chance, best, bound_credit)
            if better:
                kind, mask = BISECT, better
        if best > least_gain:
            figures[GAIN], choice[KIND], choice[MASK], choice[LEVELS] = best, kind, mask, levels


def _save_pairs(
    numbers: np.ndarray, weights: np.ndarray, estimate_yields: YieldEstimator, least_gain: float, solved: Solved
) -> None:
    """Let each class of one noisy pair pass it on to a further stage, where that is estimated to beat hashing."""
    numbers = numbers[solved.figures[numbers, CHANCE] > 0]
    chance, entropy = solved.figures[numbers, CHANCE], solved.figures[numbers, ENTROPY]
    gain = chance * (estimate_yields(weights[numbers] / chance[:, None]) - 1) + entropy
    # Throwing the pair away is left to a consume.
    if_discarded = np.maximum(0, entropy - chance)
    is_better = gain > if_discarded + _SAVING_MARGIN * chance + _SAVING_FACTOR * least_gain
    solved.figures[numbers[is_better], GAIN] = gain[is_better]
    solved.choices[numbers[is_better], KIND] = SAVE


def solve(
    graph: Graph,
    pair: np.ndarray,
    *,
    bisects: bool = False,
    bound_credit: float = 0.0,
    estimate_yields: YieldEstimator | None = None,
    least_gain: float = 0.0,
) -> list[Solved]:
    """Find the best choice for every class, on raw pairs in the state `pair`. Returns a solution for each dimension.

    With `estimate_yields`, a branch that is left with one noisy pair may pass it on to a further stage. A branch that
    gains fewer than `least_gain` pairs is hashed, which keeps trees small. A block that a bisection binds (see
    `bound_blocks`) is credited with the fraction `bound_credit` of the most that it could gain, so above 0 the gains
    are estimates.
    """
    chances, levels = on_block(pair, graph.n), list[Solved]()
    for dimension, level in enumerate(graph.levels):
        count = len(level.frames)
        solved = Solved(figures=np.zeros((count, GAIN + 1)), choices=np.zeros((count, LEVELS + 1), dtype=np.int16))
        solved.choices[:, KIND] = HASH
        weights = np.zeros((count if dimension == ONE_PAIR else 1, 1 << dimension))
        _weigh(level.frames, dimension, chances, weights, solved.figures)
        if estimate_yields is not None and dimension == ONE_PAIR:
            _save_pairs(level.open, weights, estimate_yields, least_gain, solved)
        if dimension >= ONE_PAIR:
            moves = _Moves(
                dimension=dimension,
                frames=level.frames,
                numbers=level.open,
                edges=level.edges,
                after_keep=levels[dimension - 1].figures,
                after_consume=levels[dimension - 2].figures,
            )
            _choose(moves, bisects, least_gain, bound_credit, solved)
        levels.append(solved)
    return levels


def gain_of(levels: list[Solved]) -> float:
    """The pairs that a whole block saves over hashing."""
    return float(levels[-1].figures[FIRST_CLASS, GAIN])


def yield_of(graph: Graph, levels: list[Solved]) -> float:
    """The yield of a solution, in perfect pairs for each raw pair."""
    return float(1 - (levels[-1].figures[FIRST_CLASS, ENTROPY] - gain_of(levels)) / graph.n)
