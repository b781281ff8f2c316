"""Complete the tree of one stage: give its bound blocks subtrees, and remove the subtrees that gain too little.

After a bisection a block is free, consumed or bound. It is bound if the check was consumed on a group of blocks that
includes it, so that its later checks must commute with that check. The graph of states has no classes for bound blocks,
and the dynamic programming only estimates what they gain.

Here each bound block takes the better of two subtrees. One is that of a consumed block, whose strings all commute with
the check. The other is that of a free block, cut off where a string anticommutes with the check. The true gains are
added up on the way. Every gain is in pairs saved over hashing, times the probability of the branch.
"""

from collections.abc import Callable, Sequence
from functools import reduce
from typing import NamedTuple

import numpy as np

from edp_catalog.adaptive.certificate import Branch, anticommutes, bisection, information, packed, side_by_side
from edp_catalog.adaptive.strategy import DISCARD, HASH, Tree
from edp_catalog.algebra.letters import LETTERS
from edp_catalog.distillation.large_codes import span


class Subtree(NamedTuple):
    """A completed subtree, and the pairs that it saves over hashing."""

    gain: float
    #: None for an outcome that cannot occur.
    tree: Tree | None


def _gain(branches: Sequence[Subtree]) -> float:
    return sum(one.gain for one in branches)


def _trees(branches: Sequence[Subtree]) -> list[Tree | None]:
    return [one.tree for one in branches]


def _text(string: int, n: int) -> str:
    return "".join(LETTERS[int(digit)] for digit in np.base_repr(string, len(LETTERS)).zfill(n))


def _anticommutes_with_bound(node: Tree, branch: Branch) -> bool:
    """Whether the node's check or logicals anticommute with a string that binds this block."""
    strings = [node["check"]] if "check" in node else node["pairs"][0]
    return any(anticommutes(packed(text), bound) for text in strings for bound in branch.bound)


def _merging_most(string: int, branch: Branch) -> int:
    """Choose the product of the string with bound strings that leaves the least entropy when it is consumed.

    All these products give the same information, but they merge different errors.
    """
    if not branch.bound:
        return string
    products = (string ^ span(list(branch.bound))).tolist()
    return min(products, key=lambda product: information(branch.merged(product).weights))


def _entropy_saved(branch: Branch, merged: Branch) -> float:
    return information(branch.weights) - information(merged.weights)


class _Completer:
    def __init__(self, yield_of: Callable[[Tree], float], least_gain: float) -> None:
        self._yield_of, self._least_gain = yield_of, least_gain

    def _both(self, trees: Sequence[Tree | None], halves: Sequence[Branch]) -> list[Subtree]:
        return [self.finished(tree, half) for tree, half in zip(trees, halves, strict=True)]

    def _regrouped(self, node: Tree, branch: Branch) -> Subtree:
        rest = reduce(Branch.merged, map(packed, node["pairs"][0]), branch)
        return Subtree(_entropy_saved(branch, rest) - branch.chance * (1 - self._yield_of(node["then"])), node)

    def _checked(self, node: Tree, branch: Branch) -> Subtree:
        written = packed(node["check"])
        halves = [branch.given(written, outcome) for outcome in (0, 1)]
        if node["kind"] == "keep":
            below = self._both(node["outcomes"], halves)
            return Subtree(_gain(below), node | {"outcomes": _trees(below)})
        check = _merging_most(written, branch)
        # The outcome of a bound string is known, so a product with it at most exchanges the two outcomes.
        order = -1 if anticommutes(branch.errors[0], check ^ written) else 1
        node = {key: value[::order] if isinstance(value, list) else value for key, value in node.items()}
        node["check"], halves = _text(check, branch.n), halves[::order]
        if node["kind"] == "bisect":
            return self._bisected(node, branch.chance, halves)
        merged = [half.merged(check) for half in halves]
        below = self._both(node["outcomes"], merged)
        entropy_saved = information(branch.weights) - sum(information(half.weights) for half in merged)
        return Subtree(entropy_saved - branch.chance + _gain(below), node | {"outcomes": _trees(below)})

    def _bisected(self, node: Tree, chance: float, halves: list[Branch]) -> Subtree:
        check, (_, shares) = packed(node["check"]), bisection(halves[1].chance / chance, node["levels"])
        free, bound, consumed = (
            [half.scaled(chance * shares[i, status] / (half.chance or 1)) for i, half in enumerate(halves)]
            for status in ("free", "bound", "consumed")
        )
        merged = [half.merged(check) for half in consumed]
        if_free, if_consumed = self._both(node["outcomes"], free), self._both(node["consumed"], merged)
        bound = [half.bound_by(check) for half in bound]
        candidates = zip(self._both(node["consumed"], bound), self._both(node["outcomes"], bound), strict=True)
        if_bound = [max(both, key=lambda one: one.gain) for both in candidates]
        node = node | {"outcomes": _trees(if_free), "consumed": _trees(if_consumed)}
        if _gain(if_bound) > 0:
            node["bound"] = _trees(if_bound)
        return Subtree(_gain([*if_free, *if_consumed, *if_bound]) + sum(map(_entropy_saved, consumed, merged)), node)

    def finished(self, node: Tree | None, branch: Branch) -> Subtree:
        """Complete one subtree, or replace it by a leaf if it gains too little."""
        if node is None:
            return Subtree(0.0, None)
        entropy, pairs_left = information(branch.weights), branch.n - len(branch.consumed)
        if_discarded = entropy - branch.chance * pairs_left
        leaf = Subtree(if_discarded, DISCARD) if if_discarded > 0 else Subtree(0.0, HASH)
        # No branch can gain more than all its entropy.
        if node == HASH or entropy <= leaf.gain + self._least_gain or _anticommutes_with_bound(node, branch):
            return leaf
        found = self._checked(node, branch) if "check" in node else self._regrouped(node, branch)
        return found if found.gain > leaf.gain + self._least_gain else leaf


def finished(
    tree: Tree, pair: np.ndarray, n: int, yield_of: Callable[[Tree], float], least_gain: float
) -> tuple[float, Tree]:
    """Return the true yield and the completed tree, for a block of n pairs in the state `pair`.

    `yield_of` gives the yield of the tree of a later stage. A subtree stays only if it gains `least_gain` more than
    hashing or discarding would.
    """
    gain, own = _Completer(yield_of, least_gain).finished(tree, side_by_side(pair, n, 1))
    assert own
    return 1 - information(pair) + gain / n, own
