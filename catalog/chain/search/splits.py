"""The nodes at which a search tries to swap a stretch."""

from collections.abc import Callable, Sequence
from math import ceil

from edp_catalog.chain.model import Chain


def balanced_splits(chain: Chain) -> list[int]:
    return [(chain.length + 1) // 2] if chain.length > 1 else []


def splits_near_the_middle(chain: Chain) -> list[int]:
    """The nodes at which a stretch is swapped. The longer it is, the nearer they lie to its middle."""
    length = chain.length
    if length <= 8:
        nodes = set(range(ceil(length / 2), min(length - 1, 3 * length // 4) + 1))
    elif chain.is_even:
        powers = (2**power for power in range(7))
        nodes = {node for own in powers for node in (own, length - own) if length / 2 <= node <= 2 * length / 3}
        nodes |= {5 * length // 8} if length % 8 == 0 else set()
    else:
        nodes = set()
    return sorted({*balanced_splits(chain), *nodes, *(() if chain.is_even else (length - node for node in nodes))})


def stretches_of(chain: Chain, splits: Callable[[Chain], Sequence[int]]) -> set[Chain]:
    found, waiting = set[Chain](), [chain]
    while waiting:
        if (stretch := waiting.pop()) not in found:
            found.add(stretch)
            waiting += [half for node in splits(stretch) for half in stretch.split(node)]
    return found
