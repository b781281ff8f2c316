"""The schedules that no other beats in both fidelity and rate, as a search collects them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from edp_catalog.hardware.task import CLOSE
from edp_catalog.link import task
from edp_catalog.link.search.packed import FIRST_STEP, SIZE, STEPS, copy
from edp_catalog.link.task import CLOSE_RATES, Demands, Found
from edp_catalog.runtime.compiling import step

#: The columns of a front's figures.
FIDELITY, RATE = range(2)
_ROOM = 8000
#: The size of a member whose figures were known beforehand. It gives way to any schedule that ties with it.
_KNOWN = 2**62


class Front(NamedTuple):
    #: If one figure is the aim, each member raises the floor for it.
    aims_at_fidelity: bool
    aims_at_rate: bool
    #: The least fidelity and the least rate that are wanted.
    floors: np.ndarray
    #: Their number.
    members: np.ndarray
    #: By falling rate, and so by rising fidelity.
    figures: np.ndarray
    schedules: np.ndarray


def new_front(demands: Demands, known: Sequence[Found], room: int) -> Front:
    """`known` is a front for these demands."""
    front = Front(
        aims_at_fidelity=demands.aim == task.FIDELITY,
        aims_at_rate=demands.aim == task.RATE,
        floors=np.array([demands.min_fidelity - CLOSE, demands.min_rate * (1 - CLOSE_RATES)]),
        members=np.array([len(known)]),
        figures=np.zeros((_ROOM, 2)),
        schedules=np.zeros((_ROOM, room), dtype=np.int64),
    )
    for member, one in enumerate(reversed(known)):
        front.figures[member], front.schedules[member, SIZE] = (one.output_fidelity, one.rate), _KNOWN
        if front.aims_at_fidelity:
            front.floors[FIDELITY] = one.output_fidelity - CLOSE
        if front.aims_at_rate:
            front.floors[RATE] = one.rate * (1 - CLOSE_RATES)
    return front


def collected(front: Front) -> list[tuple[np.ndarray, float, float]]:
    """Each new member, with its fidelity and its rate."""
    members = zip(front.schedules[: front.members[0]], front.figures[: front.members[0]].tolist(), strict=True)
    return [(row.copy(), fidelity, rate) for row, (fidelity, rate) in members if row[SIZE] != _KNOWN]


@step
def rate_matters(front: Front) -> bool:
    return not front.aims_at_fidelity or front.floors[RATE] > 0


@step
def _as_fast(front: Front, rate: float) -> int:
    """How many members have at least this rate."""
    low, high = 0, front.members[0]
    while low < high:
        middle = (low + high) >> 1
        if front.figures[middle, RATE] >= rate * (1 - CLOSE_RATES):
            low = middle + 1
        else:
            high = middle
    return low


@step
def bar_for(front: Front, rate: float) -> float:
    """A schedule with no higher rate than this is beaten if its fidelity is below the bar. Past 1, any is."""
    if rate < front.floors[RATE]:
        return np.inf
    rivals = _as_fast(front, rate)
    if rivals == 0:
        return front.floors[FIDELITY]
    return max(front.floors[FIDELITY], front.figures[rivals - 1, FIDELITY] - CLOSE)


@step
def _comes_first(one: np.ndarray, other: np.ndarray) -> bool:
    """By size, and then by the steps, so that the order in which ties are met does not matter."""
    for column in range(FIRST_STEP + one[STEPS]):
        if one[column] != other[column]:
            return one[column] < other[column]
    return False


@step
def _move(front: Front, source: int, target: int) -> None:
    front.figures[target, FIDELITY] = front.figures[source, FIDELITY]
    front.figures[target, RATE] = front.figures[source, RATE]
    copy(front.schedules[source], front.schedules[target])


@step
def offer(front: Front, schedule: np.ndarray, fidelity: float, rate: float) -> None:
    """For a schedule that reaches the bar."""
    figures, rivals = front.figures, _as_fast(front, rate)
    if rivals > 0 and figures[rivals - 1, FIDELITY] >= fidelity - CLOSE:
        is_faster = figures[rivals - 1, RATE] > rate * (1 + CLOSE_RATES)
        if is_faster or not _comes_first(schedule, front.schedules[rivals - 1]):
            return
    if front.aims_at_fidelity:
        front.floors[FIDELITY] = max(front.floors[FIDELITY], fidelity - CLOSE)
    if front.aims_at_rate:
        front.floors[RATE] = max(front.floors[RATE], rate * (1 - CLOSE_RATES))
    count = faster = 0
    for member in range(front.members[0]):
        is_faster = figures[member, RATE] > rate * (1 + CLOSE_RATES)
        is_wanted = figures[member, FIDELITY] >= front.floors[FIDELITY] and figures[member, RATE] >= front.floors[RATE]
        if is_wanted and (is_faster or figures[member, FIDELITY] > fidelity + CLOSE):
            if count < member:
                _move(front, member, count)
            count += 1
            if figures[member, RATE] > rate:
                faster = count
    if count == _ROOM:
        raise OverflowError("more schedules on one front than it can hold")
    for member in range(count, faster, -1):
        _move(front, member - 1, member)
    figures[faster, FIDELITY], figures[faster, RATE] = fidelity, rate
    copy(schedule, front.schedules[faster])
    front.members[0] = count + 1
