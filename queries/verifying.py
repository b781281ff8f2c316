"""Which checks `verify` runs on a catalog, and on the records."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from edp_catalog.runtime.progress import Progress
from edp_catalog.storage import catalog_file, overlay
from edp_catalog.storage.record_files import DamagedRecords
from edp_catalog.verification.problem import Problem


@dataclass(frozen=True)
class Verification:
    problems: Sequence[Problem]
    families: int
    recomputed_rows: int
    #: The records, and how many of them were recomputed.
    records: int = 0
    checked_records: int = 0


def of_catalog(path: Path, sample: int | None, seed: int, progress: Progress) -> Verification:
    from edp_catalog.verification.collections import collection_problems, unit_ids
    from edp_catalog.verification.family_checks import Checker
    from edp_catalog.verification.named_checks import named_problems
    from edp_catalog.verification.record_checks import glance_at_records

    with catalog_file.reading(path) as connection:
        checker = Checker(connection, sample, seed)
        problems = [*checker.strays(), *checker.families(progress=progress)]
        problems += named_problems(connection, sample, seed)
        ((families,),) = connection.execute("SELECT count(*) FROM family").fetchall()
        # A copy is as sound as its record. Damaged records are reported below.
        own = unit_ids(connection)
        with suppress(DamagedRecords):
            own -= overlay.copies(connection)
        more, rows = collection_problems(connection, sample, seed, progress, only=own)
    records = glance_at_records(seed, progress)
    return Verification(
        problems=[*problems, *more, *records.problems],
        families=families,
        recomputed_rows=checker.recomputed + rows,
        records=records.units,
        checked_records=records.checked,
    )


def of_records(sample: int | None, seed: int, progress: Progress) -> Verification:
    from edp_catalog.verification.record_checks import check_records

    records = check_records(sample, seed, progress)
    return Verification(
        problems=records.problems,
        families=0,
        recomputed_rows=records.recomputed_rows,
        records=records.units,
        checked_records=records.checked,
    )
