"""Finish the tree of one stage: give its bound blocks subtrees, and drop what is not worth its nodes.

The graph has no classes for bound blocks, so the dynamic programming only estimates what they gain. Here each takes
the better of two subtrees: that of a consumed block, whose strings all commute with the check, and that of a free one,
as far as its strings do. The true gains are added up on the way. All are over hashing, and are multiplied by the share
of blocks on their branch.
"""

from collections.abc import Callable, Sequence
from functools import reduce
from typing import NamedTuple

import numpy as np

from edp_catalog.adaptive.certificate import Branch, anticommutes, bisection, information, packed, side_by_side
from edp_catalog.adaptive.strategy import DISCARD, HASH, Tree
from edp_catalog.algebra.letters import LETTERS
from edp_catalog.distillation.large_codes import span


class Gaining(NamedTuple):
    gain: float
    #: None for an outcome that cannot occur.
    tree: Tree | None


def _gain(branches: Sequence[Gaining]) -> float:
    return sum(one.gain for one in branches)


def _trees(branches: Sequence[Gaining]) -> list[Tree | None]:
    return [one.tree for one in branches]


def _text(string: int, n: int) -> str:
    return "".join(LETTERS[int(digit)] for digit in np.base_repr(string, len(LETTERS)).zfill(n))


def _disturbs(node: Tree, branch: Branch) -> bool:
    strings = [node["check"]] if "check" in node else node["pairs"][0]
    return any(anticommutes(packed(text), bound) for text in strings for bound in branch.bound)


def _merging_most(string: int, branch: Branch) -> int:
    """Its products with bound strings tell the same, but merge other errors."""
    if not branch.bound:
        return string
    products = (string ^ span(list(branch.bound))).tolist()
    return min(products, key=lambda product: information(branch.merged(product).weights))


def _spared(branch: Branch, merged: Branch) -> float:
    return information(branch.weights) - information(merged.weights)


class _Binder:
    def __init__(self, yield_of: Callable[[Tree], float], toll: float) -> None:
        self._yield_of, self._toll = yield_of, toll

    def _both(self, trees: Sequence[Tree | None], halves: Sequence[Branch]) -> list[Gaining]:
        return [self.finished(tree, half) for tree, half in zip(trees, halves, strict=True)]

    def _regrouped(self, node: Tree, branch: Branch) -> Gaining:
        rest = reduce(Branch.merged, map(packed, node["pairs"][0]), branch)
        return Gaining(_spared(branch, rest) - branch.chance * (1 - self._yield_of(node["then"])), node)

    def _checked(self, node: Tree, branch: Branch) -> Gaining:
        written = packed(node["check"])
        halves = [branch.given(written, outcome) for outcome in (0, 1)]
        if node["kind"] == "keep":
            below = self._both(node["outcomes"], halves)
            return Gaining(_gain(below), node | {"outcomes": _trees(below)})
        check = _merging_most(written, branch)
        # The outcome of a bound string is known, so a product with it at most exchanges the two outcomes.
        order = -1 if anticommutes(branch.errors[0], check ^ written) else 1
        node = {key: value[::order] if isinstance(value, list) else value for key, value in node.items()}
        node["check"], halves = _text(check, branch.n), halves[::order]
        if node["kind"] == "bisect":
            return self._bisected(node, branch.chance, halves)
        merged = [half.merged(check) for half in halves]
        below = self._both(node["outcomes"], merged)
        spared = information(branch.weights) - sum(information(half.weights) for half in merged)
        return Gaining(spared - branch.chance + _gain(below), node | {"outcomes": _trees(below)})

    def _bisected(self, node: Tree, chance: float, halves: list[Branch]) -> Gaining:
        check, (_, shares) = packed(node["check"]), bisection(halves[1].chance / chance, node["levels"])
        free, bound, consumed = (
            [half.scaled(chance * shares[i, standing] / (half.chance or 1)) for i, half in enumerate(halves)]
            for standing in ("free", "bound", "consumed")
        )
        merged = [half.merged(check) for half in consumed]
        if_free, if_consumed = self._both(node["outcomes"], free), self._both(node["consumed"], merged)
        bound = [half.bound_by(check) for half in bound]
        candidates = zip(self._both(node["consumed"], bound), self._both(node["outcomes"], bound), strict=True)
        if_bound = [max(both, key=lambda one: one.gain) for both in candidates]
        node = node | {"outcomes": _trees(if_free), "consumed": _trees(if_consumed)}
        if _gain(if_bound) > 0:
            node["bound"] = _trees(if_bound)
        return Gaining(_gain([*if_free, *if_consumed, *if_bound]) + sum(map(_spared, consumed, merged)), node)

    def finished(self, node: Tree | None, branch: Branch) -> Gaining:
        if node is None:
            return Gaining(0.0, None)
        entropy, pairs_left = information(branch.weights), branch.n - len(branch.consumed)
        if_discarded = entropy - branch.chance * pairs_left
        leaf = Gaining(if_discarded, DISCARD) if if_discarded > 0 else Gaining(0.0, HASH)
        # No branch can gain more than all its entropy.
        if node == HASH or entropy <= leaf.gain + self._toll or _disturbs(node, branch):
            return leaf
        found = self._checked(node, branch) if "check" in node else self._regrouped(node, branch)
        return found if found.gain > leaf.gain + self._toll else leaf


def finished(
    tree: Tree, pair: np.ndarray, n: int, yield_of: Callable[[Tree], float], toll: float
) -> tuple[float, Tree]:
    """With its yield, on a block of n such pairs.

    `yield_of` gives that of a later stage, and a subtree must gain the toll more than a leaf would.
    """
    gain, own = _Binder(yield_of, toll).finished(tree, side_by_side(pair, n, 1))
    assert own
    return 1 - information(pair) + gain / n, own
