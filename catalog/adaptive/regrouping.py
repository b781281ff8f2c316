"""Strategies that regroup. The search is not exhaustive.

Each stage is the dynamic programming of one block, with two more moves: any check may be bisected over many blocks,
and a branch that is left with one noisy pair may save it for a further stage. Ordinary rounds are stages of this kind.
A stage is chosen by an estimate of what saved pairs are worth, and where much is at stake its rivals are followed to
the end as well.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from edp_catalog.adaptive import binding, certificate, gains
from edp_catalog.adaptive.block_limits import MAX_OTHER_BLOCK
from edp_catalog.adaptive.blocks import best_on_block, graph_of
from edp_catalog.adaptive.borrowing import TRACE_OF_A_YIELD, walked
from edp_catalog.adaptive.effort import QUICK, Effort
from edp_catalog.adaptive.state_graph import Graph
from edp_catalog.adaptive.strategy import DISCARD, HASH, Strategy, Tree
from edp_catalog.adaptive.trees import Solution, write_tree
from edp_catalog.adaptive.worth import worth
from edp_catalog.algebra.letters import LETTERS, letter_named
from edp_catalog.algebra.protocol import Protocol
from edp_catalog.distillation.noise import Noise
from edp_catalog.runtime.progress import Progress, silent

#: From this stake on, blocks of three and four are tried.
_BLOCKS = 1e-3
#: The stages that are followed to the end where most is at stake, and the share of the stake that a rival is given.
_RIVALS, _RIVAL_STAKE = 3, 0.15
#: The orders of the letters in which each error in turn stands in the place of Z.
_ROTATIONS = tuple(LETTERS[0] + LETTERS[first:] + LETTERS[1:first] for first in (1, 2, 3))
#: The last stage must still fit below this depth.
_MAX_DEPTH = certificate.MAX_DEPTH - 40
#: A stage is followed if its estimate passes the best yield so far; where much is at stake, if it comes near.
_PASSES, _COMES_NEAR = 1 + 1e-9, 0.99
#: Pairs and estimates that agree to so many digits count as equal, and so do depths within one band.
_DIGITS, _DEPTH_BAND = 13, 20
_LEAST_DIVISOR = 1e-300
#: A tree with more nodes is searched again, at a toll that is so many times higher.
_MOST_NODES, _TOLL_RAISE = certificate.MAX_NODES // 10, 8

#: Each with the order of the letters that it is tried in.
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
    def __init__(self, effort: Effort, toll: float) -> None:
        self._effort, self._toll = effort, toll
        self._known: dict[tuple[float, ...], _Found] = {}

    def _toll_on(self, pair: np.ndarray, stake: float) -> float:
        hashing = max(0, 1 - certificate.information(pair))
        return self._toll * max(float(worth(pair[None])[0]) - hashing, 0) / stake

    def _graphs(self, stake: float) -> Graphs:
        graphs = [(graph_of(None, 2), LETTERS)]
        if stake > _BLOCKS:
            graphs += [(graph_of(None, 3), LETTERS), (graph_of(None, 4, "XYZ"), LETTERS)]
        if stake > self._effort.whole_from:
            graphs.append((graph_of(None, 4), LETTERS))
        elif stake > self._effort.wide_from:
            graphs += [(graph_of(None, 4, "Z"), letters) for letters in _ROTATIONS]
        return graphs

    def _stages(self, graphs: Graphs, pair: np.ndarray, stake: float, trust: float, saves: bool) -> list[Solution]:
        """From the highest estimate down."""
        toll, stages = self._toll_on(pair, stake), []
        for graph, letters in graphs:
            turned = pair[[letter_named(letter) for letter in letters]]
            levels = gains.solve(graph, turned, bisects=True, trust=trust, worth=worth if saves else None, toll=toll)
            stages.append(Solution(graph=graph, pair=turned, levels=levels, letters=letters))
        return sorted(stages, key=_rounded_estimate, reverse=True)

    def _follow(self, stage: Solution, pair: np.ndarray, stake: float, depth: int) -> _Found:
        """With its true yield, in which saved pairs and bound blocks count for what they really give."""
        n, estimate = stage.graph.n, _estimate(stage)
        yields: dict[int, float] = {}

        def onward(state: np.ndarray, share: float) -> tuple[int, Tree]:
            guess = float(worth(state[None])[0])
            share_of_yield = min(1, share / n * guess / max(estimate, _LEAST_DIVISOR))
            found = self.best(state, stake * share_of_yield, depth + 2 * n + 1)
            # A copy, since states with other yields may share a tree.
            tree = dict(found.tree)
            yields[id(tree)] = found.yield_
            return found.block, tree

        written = write_tree(stage, onward)
        value, tree = binding.finished(written, pair, n, lambda then: yields[id(then)], self._toll_on(pair, stake))
        return _Found(yield_=value, block=certificate.block_of(tree), tree=tree)

    def _best_of(self, graphs: Graphs, pair: np.ndarray, stake: float, depth: int) -> _Found:
        is_wide = stake > self._effort.wide_from
        trusts = self._effort.trusts if is_wide else self._effort.trusts[:1]
        best = self._follow(self._stages(graphs, pair, stake, trusts[0], saves=False)[0], pair, stake, depth)
        if stake <= self._toll or depth >= _MAX_DEPTH:
            return best
        winning_rival, own_stake = None, stake
        for trust in trusts:
            for stage in self._stages(graphs, pair, stake, trust, saves=True)[: _RIVALS if is_wide else 1]:
                if _estimate(stage) > best.yield_ * (_COMES_NEAR if is_wide else _PASSES):
                    found = self._follow(stage, pair, own_stake, depth)
                    if found.yield_ > best.yield_ * _PASSES:
                        best, winning_rival = found, stage if own_stake < stake else None
                own_stake = stake * _RIVAL_STAKE
        if winning_rival is None:
            return best
        return max(best, self._follow(winning_rival, pair, stake, depth), key=lambda one: one.yield_)

    def best(self, pair: np.ndarray, stake: float, depth: int = 0, own: Sequence[Graph] = ()) -> _Found:
        """`own` are further graphs to try, which hold for the noise of this pair alone."""
        stake = max(stake, self._toll)
        # A tree has no branch for an error that cannot occur, so zeros must agree exactly.
        key = (*pair.round(_DIGITS).tolist(), *(pair == 0).tolist(), depth // _DEPTH_BAND, round(np.log2(stake) / 2))
        if key not in self._known:
            graphs = [*self._graphs(stake), *((graph, LETTERS) for graph in own)]
            self._known[key] = self._best_of(graphs, pair, stake, depth)
        return self._known[key]


def sequence_tree(protocols: Sequence[Protocol]) -> Tree:
    """Ordinary rounds and then hashing, as `run_sequence` runs them."""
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
    """On one block; or with regrouping, and then never worse than on the block of its first stage."""
    size, pair = block or (effort.block if noise.is_werner else MAX_OTHER_BLOCK), noise.state(fidelity)
    plain = best_on_block(noise, fidelity, size, progress)
    if block:
        return plain
    progress("regrouping", 0, 1)
    # Smaller blocks are estimated more truly, so one of them may win.
    own = [graph_of(noise, n) for n in sorted({min(size, QUICK.block), size})]
    # A low yield takes many stages, and each of them multiplies the branches.
    toll = effort.toll * (1 - np.log10(max(float(worth(np.array([pair]))[0]), TRACE_OF_A_YIELD))) ** 3
    while True:
        found = _Search(effort, toll).best(np.array(pair), 1.0, own=own)
        if _size(found.tree, {}) <= _MOST_NODES:
            return walked(found.tree if found.yield_ > plain.yield_ + 1e-14 else plain.tree, pair)
        toll *= _TOLL_RAISE


def _size(tree: Tree | None, known: dict[int, int]) -> int:
    """Its nodes. Equal subtrees are one object, so their size is worked out once."""
    if tree is not None and id(tree) not in known:
        below = [tree.get("then"), *tree.get("outcomes", ()), *tree.get("consumed", ()), *tree.get("bound", ())]
        known[id(tree)] = 1 + sum(_size(branch, known) for branch in below)
    return known.get(id(tree), 0)
