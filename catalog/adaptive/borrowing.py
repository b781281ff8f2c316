"""Evaluate saved strategies on a new input.

A strategy is valid on any input, so one that was found for another may do well.
"""

from collections.abc import Iterable

from edp_catalog.adaptive import certificate
from edp_catalog.adaptive.strategy import DISCARD, Strategy, Tree
from edp_catalog.errors import InputError

#: Where nothing distils, every pair is consumed, and rounding may leave a yield of up to this size in place of 0.
TRACE_OF_A_YIELD = 1e-13


def walked(tree: Tree, pair: list[float]) -> Strategy:
    """A tree with its yield on this pair, as `certificate` computes it.

    A tree that yields nothing is replaced by discarding.
    """
    value = certificate.walk(tree, pair).yield_
    return Strategy(value, tree) if value > TRACE_OF_A_YIELD else Strategy(0.0, DISCARD)


def best_borrowed(trees: Iterable[Tree], pair: list[float]) -> Strategy:
    """Among these trees, the first with the highest yield on this pair."""
    found = [Strategy(0.0, DISCARD)]
    for tree in trees:
        try:
            found.append(walked(tree, pair))
        except InputError:
            # The tree has no branch for an error that never occurred under the noise that it was found for.
            continue
    return max(found, key=lambda strategy: strategy.yield_)
