"""Apply one check with one outcome to the state of a branch, in compiled code. `frames` explains the coordinates."""

from typing import NamedTuple

import numpy as np

from edp_catalog.adaptive.frames import (
    CONSUMED_COUNT,
    FIRST_CONSUMED,
    FIRST_DIRECTION,
    FRAME_LENGTH,
    ORIGIN,
    extend_span,
    sum_of,
)
from edp_catalog.adaptive.normal_form import Scratch, normalise
from edp_catalog.runtime.compiling import inlined

#: The two kinds of check. A keep halves the number of possible errors, and a consume also merges them in twos.
KEEP, CONSUME = range(2)
DIMENSIONS_LOST = (1, 2)


class State(NamedTuple):
    """The state of a branch: 2^dimension points, their probabilities (`table`), and the errors that they stand for
    (`frame`).
    """

    dimension: int
    table: np.ndarray
    frame: np.ndarray


class Check(NamedTuple):
    """A check, written in the coordinates of a state."""

    #: The functional whose value is the outcome.
    learnt: int
    #: The direction of a consumed string, along which points are merged. It is 0 for a keep.
    merged: int


@inlined
def _lowest_bit(mask: int) -> int:
    return mask & -mask


@inlined
def _list_points(scratch: Scratch, state: State, check: Check, start: int) -> int:
    """List the points that have the same outcome as `start`, and only one of any two that merge.

    Returns their dimension.
    """
    # The outcome fixes one coordinate, and merging makes another one idle.
    fixed = _lowest_bit(check.learnt)
    idle = _lowest_bit(check.merged & ~fixed)
    scratch.points[0], dimension = start, 0
    for i in range(state.dimension):
        axis = 1 << i
        if axis != fixed and axis != idle:
            direction = axis | fixed if check.learnt & axis else axis
            extend_span(scratch.points, dimension, direction)
            scratch.directions[dimension] = sum_of(state.frame, FIRST_DIRECTION, direction)
            dimension += 1
    return dimension


@inlined
def apply_check(scratch: Scratch, state: State, check: Check, outcome: int) -> bool:
    """Leave the table and frame of the new state in `scratch`. Returns False if the outcome cannot occur."""
    start = _lowest_bit(check.learnt) if outcome else 0
    dimension = _list_points(scratch, state, check, start)
    any_key = np.uint64(0)
    for new in range(1 << dimension):
        point = scratch.points[new]
        key_of_twin = state.table[point ^ np.uint16(check.merged)] if check.merged else np.uint64(0)
        scratch.keys[new] = state.table[point] + key_of_twin
        any_key |= scratch.keys[new]
    if not any_key:
        return False
    frame = scratch.frame
    for field in range(FRAME_LENGTH):
        frame[field] = state.frame[field]
    frame[ORIGIN] ^= sum_of(state.frame, FIRST_DIRECTION, start)
    if check.merged:
        frame[FIRST_CONSUMED + frame[CONSUMED_COUNT]] = sum_of(state.frame, FIRST_DIRECTION, check.merged)
        frame[CONSUMED_COUNT] += 1
    normalise(scratch, dimension)
    return True
