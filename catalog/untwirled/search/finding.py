"""Drive the search on untwirled pairs: exhaustively up to the proved sizes, and by a seeded local search beyond."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import islice

import numpy as np

from edp_catalog.device.node import Node
from edp_catalog.errors import InputError
from edp_catalog.link.schedule import COMPARE, GATE, MAKE, MEASURE, Schedule, Step
from edp_catalog.link.task import FRONT, RATE, Demands
from edp_catalog.runtime.progress import Progress, silent
from edp_catalog.runtime.workers import Runner, local, serial
from edp_catalog.untwirled.circuit import LabCircuit
from edp_catalog.untwirled.evaluation import Output
from edp_catalog.untwirled.schedules import in_plain_order
from edp_catalog.untwirled.search.exploring import explore
from edp_catalog.untwirled.search.front import Front, Member
from edp_catalog.untwirled.search.local_search import offer_as_it_is, run_chain, try_flips
from edp_catalog.untwirled.search.members import evaluated, protocol_of, steps_of
from edp_catalog.untwirled.search.results import front_of
from edp_catalog.untwirled.search.stabilizers import search_stabilizers
from edp_catalog.untwirled.search.task import UntwirledTask
from edp_catalog.untwirled.search.templates import (
    Template,
    ending_start,
    every_template,
    is_searched,
    of_kind,
    with_cutoffs_and_stores,
)

#: Templates with the same beginning share a job, up to this many. The jobs run in batches of this many, each from the
#: front that the batch before left.
_TEMPLATES_PER_JOB, _JOBS_PER_BATCH = 12, 4
#: Of a circuit that is screened, this many gates belong to the beginning.
_GATES_IN_BEGINNING = 2
#: The local search runs so many chains of so many steps, in each of so many stages.
_CHAINS, _STEPS, _STAGES = 6, 40, 4
#: Flips are tried on so many members of a front.
_FLIPPED_MEMBERS = 24


def _jobs(task: UntwirledTask, n: int, gates: int, screened: bool) -> Iterator[tuple[list[Template], int]]:
    by_beginning: dict[tuple[object, ...], list[Template]] = {}
    for template in every_template(task, n, gates):
        steps = [choices[0] for choices in template]
        cut = ending_start(steps) + (_GATES_IN_BEGINNING if screened and not task.link else 0)
        by_beginning.setdefault(template[:cut], []).append(template)
    for beginning, templates in by_beginning.items():
        for start in range(0, len(templates), _TEMPLATES_PER_JOB):
            yield templates[start : start + _TEMPLATES_PER_JOB], len(beginning)


def search_templates(task: UntwirledTask, front: Front, runner: Runner, progress: Progress) -> None:
    """Offer every circuit or schedule within the task's limits to the front, the smallest first."""
    for n in task.pair_counts:
        for gates in range(max(1, n - task.k), task.max_gates + 1):
            screened = not task.within(n, gates).quick
            jobs = list(_jobs(task, n, gates, screened))
            for start in range(0, len(jobs), _JOBS_PER_BATCH):
                if screened:
                    progress(f"trying everything with {n} pairs and {gates} gates", start, len(jobs))
                batch = [
                    (task, *job, Front(front.demands, front.members), screened)
                    for job in jobs[start : start + _JOBS_PER_BATCH]
                ]
                for own in runner(explore, batch):
                    front.merge(own.members)


def _spread(members: Sequence[Member], count: int) -> list[Member]:
    """Up to this many members of a front, from end to end."""
    return (
        [members[i] for i in sorted({round(place) for place in np.linspace(0, len(members) - 1, count)})]
        if members
        else []
    )


def _starts(task: UntwirledTask, hints: Sequence[LabCircuit | Schedule]) -> Iterator[Sequence[Step]]:
    """The hints, and the circuits that are best with perfect gates for each number of gates."""
    yield from (steps_of(hint, task) for hint in hints)
    perfect = replace(task, nodes=(Node(), Node()), link=None, by_stabilizer=True, min_pairs=0).proved_part
    for gates in range(max(1, task.max_gates - 1), task.max_gates + 1):
        search_stabilizers(
            perfect.within(task.max_pairs, gates), front := Front(Demands(min_fidelity=task.raw_fidelity))
        )
        for steps in dict.fromkeys(one.steps for one in _spread(front.members, 4 * _CHAINS)):
            measurements = {step.pairs[0]: step for step in of_kind(steps, MEASURE)}
            yield in_plain_order(of_kind(steps, GATE), measurements, len(of_kind(steps, MAKE))) if task.link else steps


def _least_speeds(task: UntwirledTask, front: Front, pool: Front) -> list[float]:
    """The speed that each chain must keep."""
    least = task.demands.min_rate
    if task.demands.aim == RATE and front.members:
        return [front.members[0].speed * (1 + 0.04 * chain) for chain in range(_CHAINS)]
    if task.demands.aim != FRONT:
        return [least] * _CHAINS
    speeds = np.geomspace(pool.members[0].speed, pool.members[-1].speed, _CHAINS)
    return [least, *(max(least, float(speed)) for speed in speeds[:-1])]


def _search_locally(
    task: UntwirledTask, front: Front, hints: Sequence[LabCircuit | Schedule], runner: Runner, progress: Progress
) -> None:
    # The pool is a front with no constraints, from which the chains start. It may hold smaller sizes than are wanted.
    pool, any_size = Front(Demands(), front.members), replace(task, min_pairs=0)
    search_templates(replace(any_size, by_stabilizer=False).within(task.k + 1, task.k), pool, serial, silent)
    for steps in _starts(task, hints):
        for own_task, own_front in ((any_size, pool), (task, front)):
            if is_searched(steps, own_task):
                offer_as_it_is(with_cutoffs_and_stores(steps, task) if task.link else steps, task, own_front)
    for stage in range(_STAGES if pool.members else 0):
        progress("improving the best at random", stage, _STAGES)
        jobs = []
        for chain, speed in enumerate(_least_speeds(task, front, pool)):
            fast_enough = [one for one in (*front.members, *pool.members) if one.speed >= speed] or pool.members[-1:]
            start = max(fast_enough, key=lambda one: (is_searched(one.steps, task), one.fidelity))
            jobs.append((start, speed, task, stage * _CHAINS + chain, _STEPS))
        for visited in runner(run_chain, jobs):
            for steps in islice(dict.fromkeys(one.steps for one in visited if is_searched(one.steps, task)), _CHAINS):
                offer_as_it_is(steps, task, pool)
                offer_as_it_is(steps, task, front)


def _one_after_the_other(task: UntwirledTask) -> Iterator[Schedule]:
    """For two outputs on a link: a good schedule for one output, followed by a raw pair or by a second run of itself.

    Such a schedule keeps its first output when its second part fails, so no template covers it.
    """
    alone = replace(task, k=1, min_pairs=0, demands=Demands()).within(2, 2)
    search_templates(alone, front := Front(alone.beating_raw_pairs), serial, silent)
    for member in front.members:
        first = protocol_of(member, alone)
        assert isinstance(first, Schedule)
        for second in ((Step(MAKE, (0,)), Step(COMPARE)), first.steps):
            later = (replace(step, pairs=tuple(first.n + pair for pair in step.pairs)) for step in second)
            both = Schedule((*first.steps, *later))
            if both.n in task.pair_counts and both.two_qudit_gates <= task.max_gates and both.width <= task.max_width:
                yield both


def on_true_state(hints: Sequence[LabCircuit | Schedule], task: UntwirledTask) -> Iterator[Output]:
    """The figures of given protocols, such as twirled answers, each with its own accept rule."""
    for hint in hints:
        # It may never succeed here, or be too wide to evaluate.
        with suppress(InputError):
            yield evaluated(hint, task)


def find(
    task: UntwirledTask,
    hints: Sequence[LabCircuit | Schedule] = (),
    runner: Runner = local,
    progress: Progress = silent,
) -> list[Output]:
    """The front of the protocols that beat the raw pairs. It is never worse than the `hints` with their own rules."""
    demands = task.beating_raw_pairs
    front = Front(demands)
    if task.by_stabilizer:
        search_stabilizers(task.proved_part, front)
    else:
        search_templates(task.proved_part, front, runner, progress)
    if not task.proved:
        _search_locally(task, front, hints, runner, progress)
    if task.flips_are_unproved:
        for members in runner(try_flips, [(one, task, demands) for one in _spread(front.members, _FLIPPED_MEMBERS)]):
            front.merge(members)
    outputs = [evaluated(protocol_of(member, task), task) for member in front.members]
    others = [*hints, *(_one_after_the_other(task) if task.link and task.k == 2 else ())]
    return front_of([*outputs, *on_true_state(others, task)], demands)
