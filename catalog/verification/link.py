"""Check the stored fronts of schedules: their rows, their figures by the plain evaluator, and that no schedule is
missing.
"""

from math import isclose
from typing import Any

from edp_catalog.device.description import Device
from edp_catalog.errors import InputError
from edp_catalog.kinds import LINK
from edp_catalog.link.passes import NeverSucceeds
from edp_catalog.link.schedule_text import parse_schedule
from edp_catalog.link.task import Demands, Found, LinkTask, front
from edp_catalog.verification.circuits import task_in
from edp_catalog.verification.fronts import FrontRules

#: This much is allowed for the rounding of another machine.
_SLACK = 1e-11


def _task(row: dict[str, Any]) -> LinkTask:
    link = Device.among(row).link
    assert link is not None
    task = LinkTask(circuits=task_in(row), link=link)
    if task.id != row["id"] or (row["proved"] and task.is_past_reach):
        raise InputError("its id does not match its content, or it claims a proof past the exhaustive sizes")
    return task


def _fits(task: LinkTask, one: Found) -> bool:
    try:
        schedule = parse_schedule(one.schedule)
    except InputError:
        return False
    is_as_written = one == Found.of(schedule, one.output_fidelity, one.rate)
    return is_as_written and task.admits(one) and schedule.k == task.circuits.k < schedule.n


def _holds(task: LinkTask, one: Found) -> bool:
    try:
        fresh = task.recomputed(one)
    except NeverSucceeds:
        return False
    return abs(fresh.output_fidelity - one.output_fidelity) <= _SLACK and isclose(fresh.rate, one.rate, rel_tol=_SLACK)


def _cited(found: list[Found]) -> list[Found]:
    """Both ends of the front, which are the answers to `edp best`."""
    corners = front(found, Demands())
    return corners[:1] + corners[-1:]


def _serves_for(one: Found, other: Found) -> bool:
    is_as_small = one.n <= other.n and one.two_qudit_gates <= other.two_qudit_gates and one.width <= other.width
    is_as_good = one.output_fidelity >= other.output_fidelity - _SLACK and one.rate >= other.rate * (1 - _SLACK)
    return is_as_small and is_as_good


def _is_whole(task: LinkTask, stored: list[Found]) -> bool:
    from edp_catalog.link.search.finding import every_front

    return all(any(_serves_for(own, fresh) for own in stored) for fresh in every_front(task).found)


RULES = FrontRules(
    kind=LINK,
    member="schedule",
    task=_task,
    found=Found,
    fits=_fits,
    holds=_holds,
    cited=_cited,
    is_whole=_is_whole,
)
problems = RULES.problems
