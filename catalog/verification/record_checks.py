"""Check the records: their files against their hashes, and their rows as those of any catalog."""

import random
from dataclasses import dataclass, replace

from edp_catalog.runtime.progress import Progress
from edp_catalog.storage import overlay, record_files
from edp_catalog.verification.collections import collection_problems
from edp_catalog.verification.problem import IN_RECORDS, Problem

#: Beside a catalog, so many units of each collection are recomputed. Some take seconds.
_GLANCE = 1


@dataclass(frozen=True)
class CheckedRecords:
    problems: list[Problem]
    #: Searches of circuits, strategies and plans: all of them, and those that were looked into.
    units: int
    checked: int
    recomputed_rows: int


def _checked(each: int | None, seed: int, searches: bool, progress: Progress) -> CheckedRecords:
    draw = random.Random(seed)
    try:
        record_files.files()
    except record_files.DamagedRecords as error:
        return CheckedRecords([Problem("file", IN_RECORDS, error.fault)], units=0, checked=0, recomputed_rows=0)
    with overlay.records_alone() as connection:
        units = [sorted(overlay.record_ids(connection, name)) for name in overlay.VIEWS]
        chosen = {key for ids in units for key in draw.sample(ids, min(len(ids), each or len(ids)))}
        problems, rows = collection_problems(connection, None, seed, progress, only=chosen, searches=searches)
    return CheckedRecords(
        problems=[replace(problem, where=f"{IN_RECORDS}, {problem.where}") for problem in problems],
        units=sum(map(len, units)),
        checked=len(chosen),
        recomputed_rows=rows,
    )


def glance_at_records(seed: int, progress: Progress) -> CheckedRecords:
    return _checked(_GLANCE, seed, searches=False, progress=progress)


def check_records(sample: int | None, seed: int, progress: Progress) -> CheckedRecords:
    """So many units of each collection by the plain evaluators. With None all, and each proof is searched again."""
    return _checked(sample, seed, searches=sample is None, progress=progress)
