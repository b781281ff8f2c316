"""The graph of the states that a block can pass through, with the checks as its edges. It holds for every fidelity.

It is built breadth first, from the whole block down to dimension 0. Every check and outcome is applied to each class,
and `normal_form` tells whether the new state belongs to a known class. Threads expand batches of classes at once, and
their new classes are merged between batches.

Checks that never help are left out: those whose outcome is known, and all checks of a state in which no two directions
anticommute. docs/proofs.md has the reasons.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from math import ceil
from typing import NamedTuple

import numpy as np

from edp_catalog.adaptive.checks import CONSUME, DIMENSIONS_LOST, KEEP, Check, State, apply_check
from edp_catalog.adaptive.classes import FIRST_CLASS, IMPOSSIBLE, Classes, insert, look_up, new_classes, united
from edp_catalog.adaptive.frames import (
    CONSUMED_COUNT,
    FIRST_CONSUMED,
    FIRST_DIRECTION,
    functional_of,
    learnt_by_measuring,
    sum_of,
    whole_block,
)
from edp_catalog.adaptive.normal_form import Scratch, new_scratch
from edp_catalog.runtime.compiling import inlined, kernel
from edp_catalog.runtime.progress import Progress, silent
from edp_catalog.runtime.workers import core_count, local

#: An edge holds this in place of a class if its check is not tried.
NO_MOVE = -1
#: A thread numbers its new classes by itself, and writes _FRESH minus that number until the final number is known.
_FRESH = NO_MOVE - 1
#: A batch has at most so many table entries, and so many classes.
_BATCH_ENTRIES, _BATCH_CLASSES = 1 << 22, 4096
_FEWEST_BATCHES = 8


@dataclass(frozen=True)
class Level:
    """The classes of one dimension."""

    frames: np.ndarray
    #: The classes that have checks worth trying.
    open: np.ndarray
    #: edges[place in `open`, kind, mask, outcome] is the class that a check leads to. The mask of a keep is the
    #: functional that it learns, and that of a consume is the direction that it measures.
    edges: np.ndarray


@dataclass(frozen=True)
class Graph:
    n: int
    #: The key of each error on the block.
    keys: np.ndarray
    #: The classes of each dimension. The whole block is the first class of the last level.
    levels: list[Level]

    def __len__(self) -> int:
        return sum(len(level.frames) - FIRST_CLASS for level in self.levels)


class _Batch(NamedTuple):
    """Some classes for one worker to expand."""

    dimension: int
    parents: Classes
    numbers: np.ndarray
    #: If there are any, only these strings are checked.
    openings: np.ndarray
    edges: np.ndarray


def root_state(n: int, keys: np.ndarray) -> State:
    """The state before any check. No other state has its dimension, so any number but 0 can stand for its form."""
    return State(dimension=2 * n, table=np.append(keys, np.uint64(1)), frame=whole_block(n))


@inlined
def _checks_string(state: State, kind: int, mask: int, string: int) -> bool:
    """Whether this check of the state is a check of the given Pauli string."""
    frame = state.frame
    if kind == KEEP:
        return functional_of(string, frame, FIRST_DIRECTION, state.dimension) == mask
    # A string is measured as well by its product with any that were consumed before.
    measured = sum_of(frame, FIRST_DIRECTION, mask)
    for factors in range(1 << frame[CONSUMED_COUNT]):
        if measured ^ sum_of(frame, FIRST_CONSUMED, factors) == string:
            return True
    return False


@inlined
def _is_allowed(state: State, kind: int, mask: int, openings: np.ndarray) -> bool:
    for string in openings:
        if _checks_string(state, kind, mask, string):
            return True
    return len(openings) == 0


@inlined
def _class_of_new_state(scratch: Scratch, known: Classes, fresh: Classes) -> int:
    """The number of the class of the state in `scratch`, which is added to `fresh` if it is not known."""
    number = look_up(known, scratch.table)
    return number if number else _FRESH - insert(fresh, scratch.table, scratch.frame)


@kernel
def _expand(scratch: Scratch, batch: _Batch, known: tuple, fresh: tuple) -> None:
    """Fill the batch's edges.

    For each kind of check, `known` has the classes that all threads share, and `fresh` takes new ones.
    """
    for row, number in enumerate(batch.numbers):
        state = State(batch.dimension, batch.parents.tables[number], batch.parents.frames[number])
        for kind in range(KEEP, CONSUME + 1):
            for mask in range(1, 1 << state.dimension):
                if kind == KEEP:
                    check = Check(learnt=mask, merged=0)
                else:
                    check = Check(learnt=learnt_by_measuring(state.frame, state.dimension, mask), merged=mask)
                if not (check.learnt and _is_allowed(state, kind, mask, batch.openings)):
                    continue
                for outcome in range(2):
                    child = IMPOSSIBLE
                    if apply_check(scratch, state, check, outcome):
                        child = _class_of_new_state(scratch, known[kind], fresh[kind])
                    batch.edges[row, kind, mask, outcome] = child


class _Builder:
    def __init__(self, n: int, keys: np.ndarray) -> None:
        self._n = n
        self._classes = {dimension: new_classes(dimension, room=4) for dimension in range(2 * n + 1)}
        top, root = self._classes[2 * n], root_state(n, keys)
        top.tables[FIRST_CLASS], top.frames[FIRST_CLASS] = root.table, root.frame
        top.size[0] += 1

    def _expand_batch(self, batch: _Batch) -> tuple[Classes, ...]:
        """Expand a batch, and return its new classes for each kind of check."""
        room = FIRST_CLASS + batch.edges[:, KEEP].size
        fresh = tuple(new_classes(batch.dimension - lost, room) for lost in DIMENSIONS_LOST)
        known = tuple(self._classes[batch.dimension - lost] for lost in DIMENSIONS_LOST)
        _expand(new_scratch(self._n), batch, known, fresh)
        return fresh

    def _add_new_classes(self, batch: _Batch, fresh: tuple[Classes, ...]) -> None:
        for kind, lost in enumerate(DIMENSIONS_LOST):
            below, edges = batch.dimension - lost, batch.edges[:, kind]
            self._classes[below], numbers = united(self._classes[below], fresh[kind], below)
            is_fresh = edges <= _FRESH
            edges[is_fresh] = numbers[_FRESH - edges[is_fresh]]

    def level(self, dimension: int, openings: Sequence[int], progress: Progress) -> Level:
        """Expand every class of one dimension. All that lead to them have been expanded already."""
        classes = self._classes.pop(dimension)
        count = int(classes.size[0])
        forms = classes.tables[:count, -1]
        numbers = np.flatnonzero(forms)
        edges = np.full((len(numbers), 2, 1 << dimension, 2), NO_MOVE, dtype=np.int32)
        size = max(1, min(_BATCH_ENTRIES // 4**dimension, _BATCH_CLASSES, ceil(len(numbers) / _FEWEST_BATCHES)))
        batches = [
            _Batch(
                dimension=dimension,
                parents=classes,
                numbers=numbers[start : start + size],
                openings=np.array(openings, dtype=np.int64),
                edges=edges[start : start + size],
            )
            for start in range(0, len(numbers), size)
        ]
        for first in range(0, len(batches), core_count()):
            done = 2 * self._n - dimension + first / len(batches)
            progress(f"classifying the states of dimension {dimension}", done, 2 * self._n - 1)
            together = batches[first : first + core_count()]
            # All must have finished before the shared classes change.
            results = list(local(self._expand_batch, ((batch,) for batch in together)))
            for batch, fresh in zip(together, results, strict=True):
                self._add_new_classes(batch, fresh)
        return Level(frames=classes.frames[:count].copy(), open=numbers, edges=edges)


def build_graph(
    n: int, keys: np.ndarray, openings: Sequence[int] = (), depth: int = 0, progress: Progress = silent
) -> Graph:
    """Build the graph of n pairs. Until `depth` dimensions are gone, only the strings in `openings` are checked."""
    builder = _Builder(n, keys)
    levels = [builder.level(2 * n - gone, openings if gone < depth else (), progress) for gone in range(2 * n + 1)]
    return Graph(n=n, keys=keys, levels=levels[::-1])
