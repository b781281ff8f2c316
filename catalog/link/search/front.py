"""The Pareto front that a compiled search collects: the schedules that no other beats in both fidelity and rate."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from edp_catalog.hardware.task import CLOSE
from edp_catalog.link import task
from edp_catalog.link.search.packed import FIRST_STEP, SIZE, STEPS, copy, to_schedule, wires_in_order
from edp_catalog.link.task import CLOSE_RATES, Demands, Found, LinkTask
from edp_catalog.runtime.compiling import inlined

#: The columns of a front's figures.
FIDELITY, RATE = range(2)
_ROOM = 8000
#: The size of a member that was known before the search. It is so large that it gives way to any schedule that ties
#: with it.
_KNOWN = 2**62


class Front(NamedTuple):
    #: If one figure is the aim, each new member raises the floor for that figure.
    aims_at_fidelity: bool
    aims_at_rate: bool
    #: The least fidelity and the least rate that are wanted.
    floors: np.ndarray
    #: The number of members, as an array of one element so that compiled code can change it.
    members: np.ndarray
    #: The members stand by falling rate, and so by rising fidelity.
    figures: np.ndarray
    schedules: np.ndarray


def new_front(demands: Demands, known: Sequence[Found], room: int) -> Front:
    """A front that starts with the `known` schedules, which must themselves be a front for these demands."""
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


@inlined
def rate_matters(front: Front) -> bool:
    return not front.aims_at_fidelity or front.floors[RATE] > 0


@inlined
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


@inlined
def fidelity_to_beat_at(front: Front, rate: float) -> float:
    """The fidelity below which a schedule of this rate or less is already beaten. Above 1, every such schedule is."""
    if rate < front.floors[RATE]:
        return np.inf
    rivals = _as_fast(front, rate)
    if rivals == 0:
        return front.floors[FIDELITY]
    return max(front.floors[FIDELITY], front.figures[rivals - 1, FIDELITY] - CLOSE)


@inlined
def _comes_first(one: np.ndarray, other: np.ndarray) -> bool:
    """Break a tie by size and then by the steps, so that the order in which tied schedules are
    found does not matter.
    """
    for column in range(FIRST_STEP + one[STEPS]):
        if one[column] != other[column]:
            return one[column] < other[column]
    return False


@inlined
def _move(front: Front, source: int, target: int) -> None:
    front.figures[target, FIDELITY] = front.figures[source, FIDELITY]
    front.figures[target, RATE] = front.figures[source, RATE]
    copy(front.schedules[source], front.schedules[target])


@inlined
def add_to_front(front: Front, schedule: np.ndarray, fidelity: float, rate: float) -> None:
    """Add a schedule that reaches the `fidelity_to_beat_at` its rate, unless it loses a tie.

    Drop the members that it beats.
    """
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


@dataclass(frozen=True, kw_only=True)
class SearchedSchedule(Found):
    """A schedule as a search returns it, with the figures of the compiled evaluators."""

    #: The pair that each wire of the packed circuit has become. The outputs come first.
    pairs_of_wires: tuple[int, ...]


def new_schedules(task: LinkTask, front: Front) -> list[SearchedSchedule]:
    """Unpack the new members of a compiled front."""
    new_members, k = [], task.circuits.k
    for row, fidelity, rate in collected(front):
        found = Found.of(
            to_schedule(row, k, task.link.has_axes).with_default_cutoff(task.link.longest_wait), fidelity, rate
        )
        new_members.append(
            SearchedSchedule(**vars(found), pairs_of_wires=tuple(map(wires_in_order(row).index, range(found.n))))
        )
    return new_members
