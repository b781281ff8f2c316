"""The Pareto fronts that a compiled search collects: the circuits that no other beats in both error and success."""

from typing import NamedTuple

import numpy as np

from edp_catalog.hardware.packed import FIRST_GATE, GATES, PAIRS, copy
from edp_catalog.hardware.task import CLOSE, MAX_GATES, Task
from edp_catalog.runtime.compiling import inlined

#: The columns of a front's figures.
_COLUMN_COUNT = 3
ERROR, SUCCESS, SIZE = range(_COLUMN_COUNT)
UNWANTED = -1
#: Success probabilities fall into this many bands. Each has an error to beat, which rules out most circuits at once.
_BANDS = 256
_ROOM = 4000
#: A circuit's size is one number, whose digits in this base are its pairs, gates and width.
_SIZE_BASE = MAX_GATES + 1


class Fronts(NamedTuple):
    #: Whether only the least error is wanted.
    best_only: bool
    min_success: float
    #: front_index[pairs, gates] is the number of the front that such a circuit belongs to, or UNWANTED.
    front_index: np.ndarray
    counts: np.ndarray
    figures: np.ndarray
    circuits: np.ndarray
    #: For each front and band of success: a circuit with a higher error than this is already beaten.
    errors_to_beat: np.ndarray


def new_fronts(task: Task, error_to_beat: float) -> Fronts:
    shape = (task.max_pairs + 1, task.max_gates + 1)
    front_index = np.arange(shape[0] * shape[1]).reshape(shape) if task.by_size else np.zeros(shape, dtype=np.int64)
    front_index[: task.min_pairs] = UNWANTED
    front_count = max(1, front_index.max() + 1)
    return Fronts(
        best_only=task.best_only,
        min_success=task.min_success - CLOSE,
        front_index=front_index,
        counts=np.zeros(front_count, dtype=np.int64),
        figures=np.empty((front_count, _ROOM, _COLUMN_COUNT)),
        circuits=np.empty((front_count, _ROOM, FIRST_GATE + task.max_gates), dtype=np.int64),
        errors_to_beat=np.full((front_count, _BANDS + 1), error_to_beat),
    )


def collected(fronts: Fronts) -> np.ndarray:
    """The circuits of all fronts, each with zeros after its last gate."""
    circuits = np.concatenate([own[:count] for own, count in zip(fronts.circuits, fronts.counts, strict=True)])
    circuits[np.arange(circuits.shape[1]) >= FIRST_GATE + circuits[:, [GATES]]] = 0
    return circuits


@inlined
def may_enter(fronts: Fronts, front_index: int, error: float, success: float) -> bool:
    """A quick test that most beaten circuits fail."""
    return (
        success >= fronts.min_success and error <= fronts.errors_to_beat[front_index, int(max(0.0, success) * _BANDS)]
    )


@inlined
def add_to_front(fronts: Fronts, circuit: np.ndarray, error: float, success: float, width: int) -> None:
    """Add a circuit unless it is beaten, and drop those that it beats.

    Of tied circuits, the smallest and first stays.
    """
    front_index = fronts.front_index[circuit[PAIRS], circuit[GATES]]
    figures, size = fronts.figures[front_index], (circuit[PAIRS] * _SIZE_BASE + circuit[GATES]) * _SIZE_BASE + width
    # Stop if a rival is as good in both figures, and is either better in one or no larger.
    for rival in range(fronts.counts[front_index]):
        error_excess, success_shortfall = error - figures[rival, ERROR], figures[rival, SUCCESS] - success
        if min(error_excess, success_shortfall) >= -CLOSE and (
            max(error_excess, success_shortfall) > CLOSE or figures[rival, SIZE] <= size
        ):
            return
    # The rivals that are still ahead in a figure that counts move up to the start.
    count = 0
    for rival in range(fronts.counts[front_index]):
        error_excess, success_shortfall = error - figures[rival, ERROR], figures[rival, SUCCESS] - success
        success_counts = not fronts.best_only or error_excess >= -CLOSE
        if error_excess > CLOSE or (success_shortfall > CLOSE and success_counts):
            for column in range(_COLUMN_COUNT):
                figures[count, column] = figures[rival, column]
            copy(fronts.circuits[front_index, rival], fronts.circuits[front_index, count])
            count += 1
    if count == _ROOM:
        raise OverflowError("more circuits on one front than it can hold")
    figures[count, ERROR], figures[count, SUCCESS], figures[count, SIZE] = error, success, size
    copy(circuit, fronts.circuits[front_index, count])
    fronts.counts[front_index] = count + 1
    beaten_bands = _BANDS + 1 if fronts.best_only else int(success * _BANDS)
    for band in range(beaten_bands):
        fronts.errors_to_beat[front_index, band] = min(fronts.errors_to_beat[front_index, band], error + CLOSE)
