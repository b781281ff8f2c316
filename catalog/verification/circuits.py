"""Check the stored fronts of circuits: their rows, their figures by the plain evaluator, and that no circuit is
missing.
"""

from dataclasses import replace
from functools import cache
from math import isclose
from typing import Any

from edp_catalog.algebra.protocol import Protocol, narrowest_order
from edp_catalog.device.description import Device
from edp_catalog.distillation.input_pairs import independent_pairs
from edp_catalog.distillation.noise import Noise
from edp_catalog.errors import InputError
from edp_catalog.hardware.outcome import noisy_step
from edp_catalog.hardware.task import Found, Task, front
from edp_catalog.kinds import CIRCUITS
from edp_catalog.verification.fronts import FrontRules


def task_in(row: dict[str, Any]) -> Task:
    """The task that a stored search was for, from the columns that searches of circuits and of schedules share."""
    hardware = Device.among(row).hardware
    task = Task.of(hardware, Noise.parse(row["noise"]), row["k"], row["max_pairs"], row["max_gates"], row["max_width"])
    if (task.noise.name, task.max_pairs, task.max_width) != (row["noise"], row["max_pairs"], row["max_width"]):
        raise InputError("its noise or its limits are not as a build writes them")
    return replace(task, fidelity=float(row["fidelity"]))


def _task(row: dict[str, Any]) -> Task:
    task = task_in(row)
    if task.id != row["id"] or row["proved"] > task.proved:
        raise InputError("its id does not match its content, or it claims a proof past the exhaustive sizes")
    return task


@cache
def _described(circuit: str) -> tuple[object, ...]:
    """The label, pairs, gates, width and outputs that follow from a circuit's label. Empty if that is not valid."""
    try:
        protocol = Protocol.from_label(circuit)
        width = narrowest_order(protocol).width
    except InputError:
        return ()
    return protocol.label, protocol.n, len(protocol.couplings or ()), width, protocol.k


def _fits(task: Task, one: Found) -> bool:
    within = one.n <= task.max_pairs and one.two_qudit_gates <= task.max_gates and one.width <= task.max_width
    return within and _described(one.circuit) == (one.label, one.n, one.two_qudit_gates, one.width, task.k)


def _holds(task: Task, one: Found) -> bool:
    protocol = Protocol.from_label(one.circuit)
    blocks = independent_pairs(protocol.family, task.fidelity, task.noise)
    steps = [step for stage in task.hardware.budget_stages if (step := noisy_step(protocol, blocks, stage))]
    found = [*(step.output_error for step in steps), *(step.success_probability for step in steps[-1:])]
    stored = [one.error_if_perfect, one.error_with_gates, one.output_error, one.success_probability]
    return len(found) == 4 and all(
        isclose(a, b, rel_tol=1e-9, abs_tol=1e-18) for a, b in zip(found, stored, strict=True)
    )


def _is_whole(task: Task, stored: list[Found]) -> bool:
    """Whether a new search finds nothing better.

    Which of two tied circuits is kept can depend on rounding, so only figures count.
    """
    from edp_catalog.hardware.search import every_front, serves_for

    return all(any(serves_for(own, fresh, 1e-11) for own in stored) for fresh in every_front(task))


RULES = FrontRules(
    kind=CIRCUITS,
    member="circuit",
    task=_task,
    found=Found,
    fits=_fits,
    holds=_holds,
    cited=lambda found: front(found)[:1],
    is_whole=_is_whole,
)
problems = RULES.problems
