"""A strategy as a search returns it and a catalog stores it."""

from dataclasses import dataclass
from typing import Any

#: A node, with the keys that docs/reference/strategies.md lists for its kind.
Tree = dict[str, Any]
HASH: Tree = {"kind": "hash"}
DISCARD: Tree = {"kind": "discard"}


@dataclass(frozen=True)
class Strategy:
    #: The yield that `certificate` computes for the tree. It is exact even where the tree is only the best found.
    yield_: float
    tree: Tree
    #: Whether no strategy of keeps and consumes on its block does better.
    proved: bool = False
