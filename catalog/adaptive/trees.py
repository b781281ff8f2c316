"""Write the choices of the dynamic programming out as a tree of Pauli strings, with the lightest
string for each check.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from edp_catalog.adaptive.certificate import bisection
from edp_catalog.adaptive.checks import CONSUME, DIMENSIONS_LOST, KEEP, Check, State, apply_check
from edp_catalog.adaptive.classes import FIRST_CLASS
from edp_catalog.adaptive.frames import CONSUMED_COUNT, FIRST_CONSUMED, FIRST_DIRECTION, ORIGIN, PARITY, on_block
from edp_catalog.adaptive.gains import BISECT, CHANCE, HASH, SAVE, Solved
from edp_catalog.adaptive.normal_form import Scratch, new_scratch
from edp_catalog.adaptive.state_graph import Graph, root_state
from edp_catalog.adaptive.strategy import Tree
from edp_catalog.algebra.letters import LETTERS
from edp_catalog.algebra.packed_letters import Whole, letter_at, weight_of, with_x_and_z_exchanged
from edp_catalog.distillation.large_codes import span
from edp_catalog.runtime.compiling import kernel, plain

#: Searches the next stage. It takes the state of a saved pair and the fraction of blocks that lead to it, and returns a
#: block size and a tree.
NextStage = Callable[[np.ndarray, float], tuple[int, Tree]]
_LEAST_CHANCE = 1e-300


@dataclass(frozen=True)
class Solution:
    """A graph that is solved for one input."""

    graph: Graph
    #: The input that it was solved for, and what `gains.solve` gave.
    pair: np.ndarray
    levels: list[Solved]
    #: The letter of the raw pair that each letter of the graph stands for.
    letters: str = LETTERS


@dataclass(frozen=True)
class _Branch:
    #: The state in the standard coordinates of its class, so that the choice of the class applies to it.
    state: State
    number: int
    #: The factor by which bisections have lowered the fraction of blocks that reach this branch.
    share: float

    @property
    def origin(self) -> int:
        return int(self.state.frame[ORIGIN])

    @property
    def directions(self) -> list[int]:
        return self.state.frame[FIRST_DIRECTION:][: self.state.dimension].tolist()

    @property
    def consumed(self) -> list[int]:
        return self.state.frame[FIRST_CONSUMED:][: self.state.frame[CONSUMED_COUNT]].tolist()


@kernel
def _apply_check(scratch: Scratch, state: State, check: Check, outcome: int) -> bool:
    return apply_check(scratch, state, check, outcome)


def _anticommutes(strings: Whole, other: int) -> Whole:
    return PARITY[strings & plain(with_x_and_z_exchanged)(other)]


def _learnt_by(string: int, branch: _Branch) -> int:
    return sum(int(_anticommutes(string, direction)) << i for i, direction in enumerate(branch.directions))


class _Writer:
    def __init__(self, solution: Solution, next_stage: NextStage | None) -> None:
        self._solution, self._next_stage, self._n = solution, next_stage, solution.graph.n
        self._scratch, self._chances = new_scratch(self._n), on_block(solution.pair, self._n)
        strings = np.arange(4**self._n)
        # Of strings of one weight, those that act on the first pairs come first.
        self._weight_order = weight_of(strings) * len(strings) - strings
        self._lightest_first = np.argsort(self._weight_order)

    def _text(self, string: int) -> str:
        return "".join(self._solution.letters[plain(letter_at)(string, place)] for place in reversed(range(self._n)))

    def _lightest_along(self, direction: int, branch: _Branch) -> int:
        """The lightest string along a direction. Products with consumed strings lie along the same direction."""
        same = span(branch.directions)[direction] ^ span(branch.consumed)
        return int(same[np.argmin(self._weight_order[same])])

    def _lightest_that_learns(self, functional: int, branch: _Branch) -> int:
        """The lightest string whose check evaluates this functional, and that commutes with the consumed strings."""
        strings = self._lightest_first
        for i, other in enumerate(branch.directions + branch.consumed):
            strings = strings[_anticommutes(strings, other) == (functional >> i) & 1]
        return int(strings[0])

    def _edges(self, branch: _Branch) -> np.ndarray:
        level = self._solution.graph.levels[branch.state.dimension]
        return level.edges[np.searchsorted(level.open, branch.number)]

    def _saved(self, branch: _Branch) -> Tree:
        """The node that saves the last pair of a branch. The branch's two directions are the logicals of that pair."""
        assert self._next_stage
        x, z = (self._lightest_along(1 << i, branch) for i in range(2))
        errors = branch.origin ^ span([x, z, *branch.consumed])
        letters = 2 * _anticommutes(errors, z) + _anticommutes(errors, x)
        pair = np.bincount(letters, self._chances[errors], len(LETTERS))
        copies, tree = self._next_stage(pair / pair.sum(), branch.share * pair.sum())
        return {"kind": "regroup", "pairs": [[self._text(x), self._text(z)]], "copies": copies, "then": tree}

    def _outcomes(
        self, branch: _Branch, string: int, merged: int = 0, shares: tuple[float, ...] = (1.0, 1.0)
    ) -> list[Tree | None]:
        """The trees after a keep of the string, or after its consume if it lies along the direction `merged`."""
        check = Check(learnt=_learnt_by(string, branch), merged=merged)
        kind, mask = (CONSUME, merged) if merged else (KEEP, check.learnt)
        trees: list[Tree | None] = [None, None]
        for half, number in enumerate(self._edges(branch)[kind, mask]):
            if _apply_check(self._scratch, branch.state, check, half):
                dimension = branch.state.dimension - DIMENSIONS_LOST[kind]
                state = State(dimension, table=self._scratch.table.copy(), frame=self._scratch.frame.copy())
                # The graph counts outcomes from the origin, and a tree from no error.
                outcome = half ^ _anticommutes(branch.origin, string)
                trees[outcome] = self.tree(_Branch(state, number, branch.share * shares[half]))
        return trees

    def _bisected(self, branch: _Branch, direction: int, levels: int) -> Tree:
        string = self._lightest_along(direction, branch)
        halves = self._edges(branch)[KEEP, _learnt_by(string, branch)]
        chances = self._solution.levels[branch.state.dimension - 1].figures[halves, CHANCE]
        chances = np.maximum(chances / chances.sum(), _LEAST_CHANCE)
        _, shares = bisection(chances[1], levels)
        free = tuple(shares[half, "free"] / chances[half] for half in range(2))
        # Bound blocks will follow the subtrees of the consumed ones.
        consumed = tuple((shares[half, "consumed"] + shares[half, "bound"]) / chances[half] for half in range(2))
        return {
            "check": self._text(string),
            "kind": "bisect",
            "levels": levels,
            "outcomes": self._outcomes(branch, string, shares=free),
            "consumed": self._outcomes(branch, string, merged=direction, shares=consumed),
        }

    def tree(self, branch: _Branch) -> Tree:
        kind, mask, levels = self._solution.levels[branch.state.dimension].choices[branch.number].tolist()
        if kind == HASH:
            return {"kind": "hash"}
        if kind == SAVE:
            return self._saved(branch)
        if kind == BISECT:
            return self._bisected(branch, mask, levels)
        if kind == KEEP:
            string = self._lightest_that_learns(mask, branch)
            return {"check": self._text(string), "kind": "keep", "outcomes": self._outcomes(branch, string)}
        string = self._lightest_along(mask, branch)
        return {"check": self._text(string), "kind": "consume", "outcomes": self._outcomes(branch, string, merged=mask)}


def write_tree(solution: Solution, next_stage: NextStage | None = None) -> Tree:
    """The tree of a solution. `next_stage` is needed if the solution saves pairs."""
    root = root_state(solution.graph.n, solution.graph.keys)
    return _Writer(solution, next_stage).tree(_Branch(root, FIRST_CLASS, share=1.0))
