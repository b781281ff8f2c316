"""Check the records: their files against their hashes, and their rows as those of any catalog."""

import random
from dataclasses import dataclass, replace

from edp_catalog.kinds import RECORD_KINDS
from edp_catalog.runtime.progress import Progress
from edp_catalog.storage import overlay, record_files
from edp_catalog.verification.checking import AUTO, IN_RECORDS, Inspection, Problem, Sampling

#: Beside a catalog, so many units of each collection are recomputed. Some take seconds.
_GLANCE = 1


@dataclass(frozen=True)
class CheckedRecords:
    problems: list[Problem]
    #: Searches of circuits, strategies and plans: all of them, and those that were looked into.
    units: int
    checked: int


def _checked(each: int | None, sampling: Sampling, searches: bool, progress: Progress) -> CheckedRecords:
    draw = random.Random(sampling.seed)
    try:
        record_files.files()
    except record_files.DamagedRecords as error:
        return CheckedRecords([Problem("file", IN_RECORDS, error.fault)], units=0, checked=0)
    with overlay.records_alone() as connection:
        units = [sorted(overlay.record_ids(connection, kind)) for kind in RECORD_KINDS]
        chosen = {key for ids in units for key in draw.sample(ids, min(len(ids), each or len(ids)))}
        problems = Inspection(
            connection=connection, sampling=sampling, progress=progress, ids=chosen, repeats_searches=searches
        ).problems_of()
    return CheckedRecords(
        problems=[replace(problem, where=f"{IN_RECORDS}, {problem.where}") for problem in problems],
        units=sum(map(len, units)),
        checked=len(chosen),
    )


def glance_at_records(seed: int, progress: Progress) -> CheckedRecords:
    return _checked(_GLANCE, Sampling(None, seed), searches=False, progress=progress)


def check_records(wanted: Sampling, progress: Progress) -> tuple[CheckedRecords, Sampling]:
    """Recompute every row of as many units of each collection as are wanted. Returns also what that came to.

    If all are wanted, each proof is searched again.
    """
    every_row = Sampling(None, wanted.seed)
    each = None if wanted.sample == AUTO else wanted.size
    return _checked(each, every_row, searches=wanted.sample is None, progress=progress), every_row
