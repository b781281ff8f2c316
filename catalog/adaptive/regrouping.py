"""Search for adaptive strategies of several stages. The search is not exhaustive, so its result is the best found.

Method. A stage is the dynamic programming of `gains` on one block, with two more moves: any check may be bisected over
many blocks, and a branch that is left with one noisy pair may save it. Saved pairs in the same state are regrouped into
the blocks of a further stage, which is searched in the same way. Ordinary recurrence rounds are stages of this kind.

While a stage is solved, the yield of a saved pair is only estimated (`yield_estimate`). The stage with the highest
estimate is then followed to the end, which gives its true yield. The importance of a stage is the fraction of the whole
yield that depends on it. Important stages try larger blocks, and their closest rivals are followed to the end as well.
The reported yield always comes from `certificate`.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from edp_catalog.adaptive import bound_blocks, certificate, gains
from edp_catalog.adaptive.blocks import best_on_block, graph_of
from edp_catalog.adaptive.borrowing import TRACE_OF_A_YIELD, walked
from edp_catalog.adaptive.search_limits import MAX_OTHER_BLOCK, QUICK, Effort
from edp_catalog.adaptive.state_graph import Graph
from edp_catalog.adaptive.strategy import DISCARD, HASH, Strategy, Tree
from edp_catalog.adaptive.trees import Solution, write_tree
from edp_catalog.adaptive.yield_estimate import estimate_yields
from edp_catalog.algebra.letters import LETTERS, letter_named
from edp_catalog.algebra.protocol import Protocol
from edp_catalog.distillation.noise import Noise
from edp_catalog.runtime.progress import Progress, silent

#: Above this importance, blocks of three and four pairs are tried beside those of two.
_LARGER_BLOCKS_FROM = 1e-3
#: The number of rival stages that are followed where the importance is high. All but the first are followed with their
#: importance reduced by the second number, and a rival that wins is followed again in full.
_RIVALS, _RIVAL_IMPORTANCE = 3, 0.15
#: The orders of the letters in which each error in turn stands in the place of Z.
_ROTATIONS = tuple(LETTERS[0] + LETTERS[first:] + LETTERS[1:first] for first in (1, 2, 3))
#: The last stage must still fit below this depth.
_MAX_DEPTH = certificate.MAX_DEPTH - 40
#: A stage is followed if its estimate exceeds the best yield so far. An important one need only come near it.
_PASSES, _COMES_NEAR = 1 + 1e-9, 0.99
#: Pairs and estimates that agree to so many digits count as equal, and so do depths within one band.
_DIGITS, _DEPTH_BAND = 13, 20
_LEAST_DIVISOR = 1e-300
#: If a tree has more nodes than this, the search is repeated with `least_gain` raised by this factor.
_MOST_NODES, _LEAST_GAIN_FACTOR = certificate.MAX_NODES // 10, 8

#: Graphs of states, each with the order of the letters in which it is tried.
Graphs = list[tuple[Graph, str]]


def _estimate(stage: Solution) -> float:
    return gains.yield_of(stage.graph, stage.levels)


def _rounded_estimate(stage: Solution) -> float:
    return round(_estimate(stage), _DIGITS)


@dataclass(frozen=True)
class _Found:
    yield_: float
    block: int
    tree: Tree


class _Search:
    """One search, which remembers the result for each state of a saved pair."""

    def __init__(self, effort: Effort, least_gain: float) -> None:
        self._effort, self._least_gain = effort, least_gain
        self._known: dict[tuple[float, ...], _Found] = {}

    def _least_gain_for(self, pair: np.ndarray, importance: float) -> float:
        """The least gain that a branch of this stage must bring, in the stage's own pairs."""
        hashing = max(0, 1 - certificate.information(pair))
        return self._least_gain * max(float(estimate_yields(pair[None])[0]) - hashing, 0) / importance

    def _graphs(self, importance: float) -> Graphs:
        """The graphs that a stage of this importance tries."""
        graphs = [(graph_of(None, 2), LETTERS)]
        if importance > _LARGER_BLOCKS_FROM:
            graphs += [(graph_of(None, 3), LETTERS), (graph_of(None, 4, "XYZ"), LETTERS)]
        if importance > self._effort.all_checks_from:
            graphs.append((graph_of(None, 4), LETTERS))
        elif importance > self._effort.rivals_from:
            graphs += [(graph_of(None, 4, "Z"), letters) for letters in _ROTATIONS]
        return graphs

    def _stages(
        self, graphs: Graphs, pair: np.ndarray, importance: float, bound_credit: float, saves: bool
    ) -> list[Solution]:
        """Solve one stage on each graph, and return the solutions from the highest estimated yield down."""
        least_gain, stages = self._least_gain_for(pair, importance), []
        for graph, letters in graphs:
            rotated = pair[[letter_named(letter) for letter in letters]]
            levels = gains.solve(
                graph,
                rotated,
                bisects=True,
                bound_credit=bound_credit,
                estimate_yields=estimate_yields if saves else None,
                least_gain=least_gain,
            )
            stages.append(Solution(graph=graph, pair=rotated, levels=levels, letters=letters))
        return sorted(stages, key=_rounded_estimate, reverse=True)

    def _follow(self, stage: Solution, pair: np.ndarray, importance: float, depth: int) -> _Found:
        """Write out a stage's tree, search the stages after it, and compute its true yield."""
        n, estimate = stage.graph.n, _estimate(stage)
        yields: dict[int, float] = {}

        def next_stage(state: np.ndarray, share: float) -> tuple[int, Tree]:
            guess = float(estimate_yields(state[None])[0])
            share_of_yield = min(1, share / n * guess / max(estimate, _LEAST_DIVISOR))
            found = self.best(state, importance * share_of_yield, depth + 2 * n + 1)
            # A copy, since states with other yields may share a tree.
            tree = dict(found.tree)
            yields[id(tree)] = found.yield_
            return found.block, tree

        written = write_tree(stage, next_stage)
        value, tree = bound_blocks.finished(
            written, pair, n, lambda then: yields[id(then)], self._least_gain_for(pair, importance)
        )
        return _Found(yield_=value, block=certificate.block_of(tree), tree=tree)

    def _best_of(self, graphs: Graphs, pair: np.ndarray, importance: float, depth: int) -> _Found:
        """The best strategy that starts on one of these graphs.

        The first candidate saves no pair, so it ends the recursion.
        """
        tries_rivals = importance > self._effort.rivals_from
        bound_credits = self._effort.bound_credits if tries_rivals else self._effort.bound_credits[:1]
        best = self._follow(
            self._stages(graphs, pair, importance, bound_credits[0], saves=False)[0], pair, importance, depth
        )
        if importance <= self._least_gain or depth >= _MAX_DEPTH:
            return best
        winning_rival, own_importance = None, importance
        for bound_credit in bound_credits:
            for stage in self._stages(graphs, pair, importance, bound_credit, saves=True)[
                : _RIVALS if tries_rivals else 1
            ]:
                if _estimate(stage) > best.yield_ * (_COMES_NEAR if tries_rivals else _PASSES):
                    found = self._follow(stage, pair, own_importance, depth)
                    if found.yield_ > best.yield_ * _PASSES:
                        best, winning_rival = found, stage if own_importance < importance else None
                own_importance = importance * _RIVAL_IMPORTANCE
        if winning_rival is None:
            return best
        return max(best, self._follow(winning_rival, pair, importance, depth), key=lambda one: one.yield_)

    def best(self, pair: np.ndarray, importance: float, depth: int = 0, own: Sequence[Graph] = ()) -> _Found:
        """The best strategy found for pairs in this state.

        `own` are further graphs to try, which hold for this pair's noise alone.
        """
        importance = max(importance, self._least_gain)
        # A tree has no branch for an error that cannot occur, so zeros must agree exactly.
        key = (
            *pair.round(_DIGITS).tolist(),
            *(pair == 0).tolist(),
            depth // _DEPTH_BAND,
            round(np.log2(importance) / 2),
        )
        if key not in self._known:
            graphs = [*self._graphs(importance), *((graph, LETTERS) for graph in own)]
            self._known[key] = self._best_of(graphs, pair, importance, depth)
        return self._known[key]


def sequence_tree(protocols: Sequence[Protocol]) -> Tree:
    """Write a sequence of ordinary rounds and then hashing as a tree. It has the yield that `run_sequence` computes."""
    tree, following = HASH, None
    for protocol in reversed(protocols):
        if following is not None:
            whole = following.n % protocol.k == 0
            pairs = [list(pair) for pair in zip(protocol.logical_x, protocol.logical_z, strict=True)]
            copies = following.n // protocol.k if whole else following.n
            tree = {"kind": "regroup" if whole else "shuffle", "pairs": pairs, "copies": copies, "then": tree}
        for check in reversed(protocol.stabilizer.generators):
            tree = {"check": check, "kind": "consume", "outcomes": [tree, DISCARD]}
        following = protocol
    return tree


def best_strategy(
    noise: Noise, fidelity: float, block: int | None, effort: Effort = QUICK, progress: Progress = silent
) -> Strategy:
    """The best strategy on one block of this size, or with regrouping if `block` is None.

    The result with regrouping is never worse than the best strategy on the block of its first stage.
    """
    size, pair = block or (effort.block if noise.is_werner else MAX_OTHER_BLOCK), noise.state(fidelity)
    plain = best_on_block(noise, fidelity, size, progress)
    if block:
        return plain
    progress("regrouping", 0, 1)
    # The estimates are more accurate on smaller blocks, so one of them may win.
    own = [graph_of(noise, n) for n in sorted({min(size, QUICK.block), size})]
    # A low yield takes many stages, and each of them multiplies the branches.
    least_gain = (
        effort.least_gain * (1 - np.log10(max(float(estimate_yields(np.array([pair]))[0]), TRACE_OF_A_YIELD))) ** 3
    )
    while True:
        found = _Search(effort, least_gain).best(np.array(pair), 1.0, own=own)
        if _size(found.tree, {}) <= _MOST_NODES:
            return walked(found.tree if found.yield_ > plain.yield_ + 1e-14 else plain.tree, pair)
        least_gain *= _LEAST_GAIN_FACTOR


def _size(tree: Tree | None, known: dict[int, int]) -> int:
    """The number of nodes of a tree. Equal subtrees are one object, so their size is computed once."""
    if tree is not None and id(tree) not in known:
        below = [tree.get("then"), *tree.get("outcomes", ()), *tree.get("consumed", ()), *tree.get("bound", ())]
        known[id(tree)] = 1 + sum(_size(branch, known) for branch in below)
    return known.get(id(tree), 0)
