"""Chains of annealing, in stages of which each goes on from the best ends of the one before."""

from collections.abc import Iterator, Sequence

import numpy as np

from edp_catalog.link.search.annealing import Course, Position, Weighing, anneal, energy_of
from edp_catalog.link.search.harvest import Met
from edp_catalog.link.search.timing import plain_timing
from edp_catalog.link.task import FRONT, Found, LinkTask, front
from edp_catalog.runtime.compiling import plain
from edp_catalog.runtime.workers import Runner

#: The temperatures at which each stage starts and ends.
_STAGES = ((0.05, 0.002), (0.015, 0.001), (0.005, 0.0002))
#: How much the chains care for the rate, where a whole front is wanted.
_THRIFTS = (0, 0, 0, 0.03, 0.1, 0.2, 0.35, 0.5, 0.8, 1.2, 1.8, 2.7)
CHAINS = len(_STAGES) * len(_THRIFTS)
#: A chain goes on from one of so many best ends: for one aim, and for a front.
_PARENTS, _FRONT_PARENTS = 4, 2


def chains(
    task: LinkTask,
    known: list[Found],
    circuits: Sequence[np.ndarray],
    changes_circuit: bool,
    steps: int,
    runner: Runner,
) -> Iterator[list[Met]]:
    """What each of the CHAINS has met. They start from these packed circuits, in turn."""
    is_front = task.demands.aim == FRONT
    thrifts = [thrift if is_front else 0.0 for thrift in _THRIFTS]
    starts = [Position(circuit=circuits[i % len(circuits)], timing=plain_timing()) for i in range(len(thrifts))]
    for stage, (hot, cold) in enumerate(_STAGES):
        courses = [
            Course(
                start=start,
                thrift=thrift,
                changes_circuit=changes_circuit,
                seed=stage * len(thrifts) + i,
                hot=hot,
                cold=cold,
                steps=steps,
            )
            for i, (start, thrift) in enumerate(zip(starts, thrifts, strict=True))
        ]
        ends = []
        for end, met in runner(anneal, [(task, known, course) for course in courses]):
            ends.append(end)
            known = front([*known, *met], task.demands)
            yield met
        parents = _FRONT_PARENTS if is_front else _PARENTS
        starts = [_ranked(ends, Weighing.of(task, thrift))[i % parents] for i, thrift in enumerate(thrifts)]


def _ranked(ends: list[Position], weighing: Weighing) -> list[Position]:
    return sorted(ends, key=lambda end: plain(energy_of)(weighing, end.fidelity, end.rate))
