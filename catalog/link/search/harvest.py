"""From the rows of a compiled front to schedules."""

from dataclasses import dataclass

from edp_catalog.link.search.front import Front, collected
from edp_catalog.link.search.packed import to_schedule, wires_in_order
from edp_catalog.link.task import Found, LinkTask


@dataclass(frozen=True, kw_only=True)
class Met(Found):
    """With the figures of the compiled evaluators."""

    #: The pair that each output of the packed circuit has become.
    output_pairs: tuple[int, ...]


def harvest(task: LinkTask, front: Front) -> list[Met]:
    met, k = [], task.circuits.k
    for row, fidelity, rate in collected(front):
        found = Found.of(to_schedule(row, k, task.link.has_axes), fidelity, rate)
        met.append(Met(**vars(found), output_pairs=tuple(map(wires_in_order(row).index, range(k)))))
    return met
