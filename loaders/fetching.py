"""Merge a dataset into a catalog: either all of it, or nothing."""

from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from os import PathLike, fspath
from pathlib import Path

import duckdb

from edp_catalog.algebra.family import CODES
from edp_catalog.display.results import RowList
from edp_catalog.errors import DatasetError, check_whole, without_secrets
from edp_catalog.inputs.decoding import as_path
from edp_catalog.kinds import Kind
from edp_catalog.loaders import dataset_sources, manifest
from edp_catalog.loaders.downloading import Watcher
from edp_catalog.loaders.manifest import MANIFEST, MAX_DATASET_BYTES, MAX_FILE_ROWS, WINNERS, Collection, Part, Resource
from edp_catalog.loaders.named_figures import store_built_in
from edp_catalog.loaders.writer import transaction, writing
from edp_catalog.runtime.progress import Progress, silent
from edp_catalog.storage import overlay
from edp_catalog.storage.catalog_file import Location, first_line
from edp_catalog.storage.layout import FAMILY_TABLES, GRID_TABLES, ORBIT_TABLES, with_default_columns
from edp_catalog.storage.sql_text import Connection, agrees, any_row, parquet_file, script
from edp_catalog.verification.checking import Inspection, Sampling

_WINNERS_FIGURES = ("yield", "rounds", "success_probability", "output_fidelity", "pair_fidelity", "entropy")


@dataclass(frozen=True)
class Fetched:
    p: int
    #: For the searches of one kind, n and k are None, and `coverage` is the kind's name.
    n: int | None
    k: int | None
    coverage: str
    #: The number of fidelities that the catalog did not have, summed over the scenarios.
    new_fidelities: int
    #: The performance rows that were due for a check, and how many of them were recomputed. Rows that equal the
    #: records are not counted. For a family with anything new, these are all of its rows.
    rows: int = 0
    recomputed_rows: int = 0
    #: The new fronts and strategies that are marked as proved best, and how many of them were searched for again.
    proofs: int = 0
    searched_again: int = 0


def _refused(reason: str) -> DatasetError:
    return DatasetError(f"The dataset was refused, and nothing was merged: {reason}.")


def _open(connection: Connection, kind: Kind, table: str, path: Path, resource: Resource) -> None:
    """Make a file readable as the view new_<table>, if it has that table's columns and the rows that the manifest
    states.
    """
    import pyarrow.dataset
    import pyarrow.parquet

    metadata = pyarrow.parquet.read_metadata(path)
    unpacked = sum(metadata.row_group(i).total_byte_size for i in range(metadata.num_row_groups))
    if metadata.num_rows != resource.rows:
        raise _refused(f"{resource.path} has {metadata.num_rows:,} rows, but {MANIFEST} says {resource.rows:,}")
    if unpacked > min(10 * MAX_DATASET_BYTES, kind.max_bytes_per_row * (resource.rows + 1)):
        raise _refused(f"{resource.path} unpacks to {unpacked:,} bytes, past the limit for its rows")
    connection.register(f"file_{table}", pyarrow.dataset.dataset(path, format="parquet"))
    rows = with_default_columns(connection, kind, table, f"file_{table}")
    connection.execute(f"CREATE OR REPLACE TEMP VIEW new_{table} AS FROM {rows}")
    found, wanted = (
        {row[0]: "DOUBLE" if row[1].startswith("DECIMAL") else row[1] for row in connection.execute(query).fetchall()}
        for query in (f"DESCRIBE new_{table}", f"DESCRIBE {table}")
    )
    if found != wanted:
        raise _refused(f"{resource.path} does not have the columns of its table")


def _merge(connection: Connection, part: Part) -> int:
    """Add the rows of a family that the catalog lacks. Returns the number of fidelities that were added."""
    own = [table for table in part.tables if table in FAMILY_TABLES]
    foreign_rows = {"family": f"id <> {part.id}"} | dict.fromkeys([*own, "scenario"], f"family_id <> {part.id}")
    foreign_rows |= dict.fromkeys([*ORBIT_TABLES, *GRID_TABLES], "scenario_id NOT IN (SELECT id FROM new_scenario)")
    for table, condition in foreign_rows.items():
        if any_row(connection, f"FROM new_{table} WHERE {condition}"):
            raise _refused(f"{part.path(table)} has rows of another family")
    if not any_row(connection, "FROM new_family") or not any_row(connection, "FROM new_finished_work"):
        raise _refused(f"{part.family} is empty")

    if not any_row(connection, f"FROM family WHERE id = {part.id}"):
        for table in ("family", *own):
            connection.execute(f"INSERT INTO {table} BY NAME FROM new_{table}")
    elif part.coverage == CODES:
        # Complete families are canonical. Codes could be stood for by other protocols.
        for table in ("stabilizer", "logical_set", "encoder_class"):
            if any_row(connection, f"FROM (FROM new_{table} EXCEPT FROM {table})"):
                raise _refused(f"its {part.family} codes are not the ones stored here; fetch it into a new --db")
    for table in ORBIT_TABLES:
        connection.execute(f"INSERT INTO {table} BY NAME FROM new_{table} ANTI JOIN scenario s ON s.id = scenario_id")
    connection.execute("INSERT INTO scenario BY NAME FROM new_scenario ANTI JOIN scenario USING (id)")
    # An unfinished local build may hold some of these fidelities already.
    ((added,),) = connection.execute(
        "UPDATE finished_work w SET published = true FROM new_finished_work n "
        "WHERE NOT w.published AND w.scenario_id = n.scenario_id AND w.fidelity::DOUBLE = n.fidelity"
    ).fetchall()
    for table in GRID_TABLES:
        ((count,),) = connection.execute(
            f"INSERT INTO {table} BY NAME FROM new_{table} n "
            "ANTI JOIN finished_work w ON w.scenario_id = n.scenario_id AND w.fidelity::DOUBLE = n.fidelity"
        ).fetchall()
        added += count if table == "finished_work" else 0
    return int(added)


def _merge_collection(connection: Connection, collection: Collection) -> set[int]:
    """Add the searches that the catalog lacks. Returns their ids."""
    kind = collection.kind
    for table, key in kind.tables.items():
        if any_row(connection, f"FROM new_{table} WHERE {key} NOT IN (SELECT id FROM new_{kind.search_table})"):
            raise _refused(f"{collection.path(table)} has rows that belong to nothing")
    sources = {table: f"new_{table}" for table in collection.tables}
    fresh = overlay.missing_ids(connection, kind, sources)
    overlay.add_missing(connection, kind, sources)
    return fresh


def _check_sizes(resources: list[Resource], max_bytes: int) -> None:
    if (total := sum(resource.bytes for resource in resources)) > max_bytes:
        raise _refused(
            f"it has {total:,} bytes, past the limit of {max_bytes:,}; choose families, or raise --max-bytes"
        )
    if large := [resource.path for resource in resources if resource.rows > MAX_FILE_ROWS]:
        raise _refused(f"{large[0]} is past the limit of {MAX_FILE_ROWS:,} rows")


class _Meter:
    """Reports progress over all files. Until the manifest has arrived, the total is not known."""

    def __init__(self, progress: Progress) -> None:
        self._progress, self.done, self.total = progress, 0, 0

    def arrived(self, size: int) -> None:
        self._progress("downloading", self.done + size, self.total or size + 2**26)

    def waiting(self, reason: str) -> None:
        self._progress(reason, self.done, self.total or 1)


def _check_merged(connection: Connection, part: Part | Collection, new_ids: set[int], progress: Progress) -> Sampling:
    """Refuse the dataset if something is wrong with this part. For searches, only those with these ids are checked."""
    if isinstance(part, Part):
        from edp_catalog.verification.protocols import Checker

        # An optimum rests on every row of its family, and SQL can reach any. So all are recomputed, however many.
        sampling = Sampling(None)
        problems = Checker(connection, sampling).families([part.id], progress)
    else:
        sampling = Sampling()
        problems = Inspection(connection=connection, sampling=sampling, progress=progress, ids=new_ids).problems_of(
            [part.kind]
        )
    if problems:
        raise _refused(f"in {problems[0].where}, {problems[0].detail}")
    return sampling


def _check_winners(connection: Connection, part: Part, path: Path) -> None:
    """Check the labels and figures in a family's file of winners. That file is not merged, but people cite it."""
    due = script(Path(__file__).with_name("sql") / "given_winners.sql", family_id=part.id)
    same = " AND ".join(agrees(f'given."{name}"', f'due."{name}"') for name in _WINNERS_FIGURES)
    joined = f"given LEFT JOIN ({due}) due USING (noise, iteration, fidelity, label)"
    try:
        is_wrong = any_row(
            connection,
            f"WITH given AS (FROM {parquet_file(path)}) FROM {joined} WHERE due.yield IS NULL OR NOT ({same})",
        )
    except (duckdb.DataError, duckdb.ProgrammingError, duckdb.IOException) as error:
        raise _refused(f"{part.path(WINNERS)} is not valid ({first_line(error)})") from error
    if is_wrong:
        raise _refused(f"{part.path(WINNERS)} disagrees with the rows of its family")


def _store(
    parts: list[Part | Collection], package: manifest.Manifest, paths: dict[str, Path], db: Location, progress: Progress
) -> list[Fetched]:
    import pyarrow

    added: dict[Part | Collection, int] = {}
    new_ids: dict[Part | Collection, set[int]] = {}
    with writing(db) as connection, transaction(connection):
        for done, part in enumerate(parts):
            progress(f"merging {part}", done, len(parts))
            try:
                for table in part.tables:
                    _open(connection, part.kind, table, paths[part.path(table)], package.resources[part.path(table)])
                if isinstance(part, Collection):
                    new_ids[part] = _merge_collection(connection, part)
                    added[part] = len(new_ids[part])
                else:
                    added[part] = _merge(connection, part)
            except (
                OSError,
                pyarrow.ArrowException,
                duckdb.DataError,
                duckdb.IntegrityError,
                duckdb.ProgrammingError,
            ) as error:
                raise _refused(f"the files of {part} are not valid ({first_line(error)})") from error
        # Most datasets carry the records, which would take minutes to check again.
        copies = overlay.copied_ids(connection) if any(new_ids.values()) else set()
        fetched = []
        for part, count in added.items():
            unknown = new_ids.get(part, set()) - copies
            is_due = count if isinstance(part, Part) else unknown
            checked = _check_merged(connection, part, unknown, progress) if is_due else Sampling()
            if is_due and isinstance(part, Part):
                _check_winners(connection, part, paths[part.path(WINNERS)])
            fetched.append(Fetched(*part.sizes, part.coverage, count, **checked.counts))
        if any(isinstance(part, Part) for part in parts):
            store_built_in(connection)
    return fetched


def fetch(
    source: str | PathLike[str],
    *,
    families: Sequence[str] = (),
    p: int | None = None,
    n: int | None = None,
    k: int | None = None,
    max_bytes: int = MAX_DATASET_BYTES,
    db: Location = None,
    progress: Progress = silent,
) -> RowList[Fetched]:
    """Get all or the chosen families from a URL, a folder or a .zip, check them as `verify` does, and merge them."""
    as_path(source)
    meter, paths, max_bytes = _Meter(progress), {}, check_whole(max_bytes, "max_bytes")
    with ExitStack() as stack:
        try:
            watcher = Watcher(meter.arrived, meter.waiting)
            origin = stack.enter_context(dataset_sources.open_source(fspath(source), max_bytes, watcher))
            package = manifest.parse(origin.manifest())
            parts = manifest.choose(package.parts, families, p, n, k)
            wanted = [package.resources[part.path(t)] for part in parts for t in part.files]
            _check_sizes(wanted, max_bytes)
            meter.total = sum(resource.bytes for resource in wanted)
            for resource in wanted:
                meter.arrived(0)
                paths[resource.path] = origin.get(resource)
                meter.done += resource.bytes
        except OSError as error:
            raise DatasetError(
                f"The dataset could not be read or cached: {without_secrets(first_line(error))}. Check the source, "
                f"and the space and permissions of {dataset_sources.cache_folder()} (set by EDP_CACHE)."
            ) from error
        return RowList(_store(parts, package, paths, db, progress))
