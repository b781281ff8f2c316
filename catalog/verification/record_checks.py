"""Check the records: their files against their hashes, and their rows as those of any catalog."""

import random
from dataclasses import dataclass, replace

from edp_catalog.kinds import RECORD_KINDS
from edp_catalog.runtime.progress import Progress
from edp_catalog.storage import overlay, record_files
from edp_catalog.verification.checking import AUTO, IN_RECORDS, Inspection, Problem, Sampling

#: When a catalog is verified, this many records of each kind are recomputed too. Some take seconds.
_RECORDS_BESIDE_A_CATALOG = 1


@dataclass(frozen=True)
class CheckedRecords:
    problems: list[Problem]
    #: The number of stored searches in the records, and the number of them that were checked.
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


def spot_check_records(seed: int, progress: Progress) -> CheckedRecords:
    return _checked(_RECORDS_BESIDE_A_CATALOG, Sampling(None, seed), searches=False, progress=progress)


def check_records(wanted: Sampling, progress: Progress) -> tuple[CheckedRecords, Sampling]:
    """Recompute every row of as many records of each kind as are wanted. Also returns the counts of what was
    recomputed.

    If all are wanted, each proof is searched for again.
    """
    every_row = Sampling(None, wanted.seed)
    each = None if wanted.sample == AUTO else wanted.size
    return _checked(each, every_row, searches=wanted.sample is None, progress=progress), every_row
