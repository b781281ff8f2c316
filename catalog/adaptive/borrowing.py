"""A strategy holds on any input, so one that was found for another may serve."""

from collections.abc import Iterable

from edp_catalog.adaptive import certificate
from edp_catalog.adaptive.strategy import DISCARD, Strategy, Tree
from edp_catalog.errors import InputError

#: Where nothing distils, the pairs are consumed to the last, and rounding may leave this trace of a yield.
TRACE_OF_A_YIELD = 1e-13


def walked(tree: Tree, pair: list[float]) -> Strategy:
    value = certificate.walk(tree, pair).yield_
    return Strategy(value, tree) if value > TRACE_OF_A_YIELD else Strategy(0.0, DISCARD)


def best_borrowed(trees: Iterable[Tree], pair: list[float]) -> Strategy:
    """The first with the highest yield on this pair."""
    found = [Strategy(0.0, DISCARD)]
    for tree in trees:
        try:
            found.append(walked(tree, pair))
        except InputError:
            # It has no branch for an error that its own noise never makes.
            continue
    return max(found, key=lambda strategy: strategy.yield_)
