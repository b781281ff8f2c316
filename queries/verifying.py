"""Which checks `verify` runs on a catalog, and on the records."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from edp_catalog.display.results import Tabular
from edp_catalog.runtime.progress import Progress
from edp_catalog.storage import catalog_file, overlay
from edp_catalog.storage.record_files import DamagedRecords
from edp_catalog.storage.sql_text import first_column
from edp_catalog.verification.checking import Inspection, Problem, Sampling


@dataclass(frozen=True)
class Verification(Tabular):
    problems: Sequence[Problem]
    families: int
    recomputed_rows: int
    #: The number of records, and how many of them were recomputed.
    records: int = 0
    checked_records: int = 0
    #: The number of performance rows, of which `recomputed_rows` were recomputed.
    rows: int = 0
    #: The stored fronts and strategies that are marked as proved best, and how many of them were searched for again.
    proofs: int = 0
    searched_again: int = 0

    _headline = ("families", "recomputed_rows", "rows", "searched_again", "proofs")
    _rows_in = "problems"
    _columns = ("kind", "where", "detail")


def of_catalog(path: Path, sampling: Sampling, progress: Progress) -> Verification:
    from edp_catalog.verification.named_checks import named_problems
    from edp_catalog.verification.protocols import Checker
    from edp_catalog.verification.record_checks import spot_check_records

    with catalog_file.reading(path) as connection:
        checker = Checker(connection, sampling)
        problems = [*checker.orphans(), *checker.families(progress=progress)]
        problems += named_problems(connection, sampling)
        ((families,),) = connection.execute("SELECT count(*) FROM family").fetchall()
        # A copy of a record is as sound as that record. If the records are damaged, that is reported below.
        tables = [kind.search_table for kind in catalog_file.stored_collections(connection)]
        own = {key for table in tables for key in first_column(connection, f"SELECT id FROM {table}")}
        with suppress(DamagedRecords):
            own -= overlay.copied_ids(connection)
        problems += Inspection(connection=connection, sampling=sampling, progress=progress, ids=own).problems_of()
    records = spot_check_records(sampling.seed, progress)
    return Verification(
        problems=[*problems, *records.problems],
        families=families,
        **sampling.counts,
        records=records.units,
        checked_records=records.checked,
    )


def of_records(wanted: Sampling, progress: Progress) -> Verification:
    from edp_catalog.verification.record_checks import check_records

    records, sampling = check_records(wanted, progress)
    return Verification(
        problems=records.problems,
        families=0,
        **sampling.counts,
        records=records.units,
        checked_records=records.checked,
    )
