"""Write a catalog's rows and the records as Parquet files, in a folder or a .zip."""

import json
import shutil
import zipfile
from collections.abc import Callable, Sequence
from contextlib import closing, suppress
from dataclasses import dataclass
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any

import duckdb

from edp_catalog import __version__
from edp_catalog.algebra.family import Family
from edp_catalog.device.parameters import Parameter
from edp_catalog.display.results import RowList
from edp_catalog.errors import DatasetError
from edp_catalog.inputs.decoding import as_path
from edp_catalog.kinds import COLLECTIONS, RECORD_KINDS, Kind
from edp_catalog.loaders import manifest
from edp_catalog.loaders.dataset_readme import PLOT, README, write_readme
from edp_catalog.loaders.dataset_sources import Archive, sha256
from edp_catalog.loaders.manifest import MANIFEST, WINNERS, Collection, Part
from edp_catalog.loaders.writer import make_readable
from edp_catalog.runtime.progress import Progress, silent
from edp_catalog.storage import catalog_file, overlay, record_files
from edp_catalog.storage.catalog_file import Location
from edp_catalog.storage.layout import FAMILY_TABLES, GRID_TABLES, ORBIT_TABLES
from edp_catalog.storage.output_files import SCRATCH_PREFIX, check_target, scratch_folder, write_file
from edp_catalog.storage.sql_text import Connection, any_row, literal, quoted, rows_by_name, script

HERE = Path(__file__).parent
#: Earlier releases left this folder behind when an export was interrupted.
_OLD_SCRATCH = ".edp-export"
_TYPES = {"VARCHAR": "string", "DOUBLE": "number", "BOOLEAN": "boolean"}


@dataclass(frozen=True)
class Exported:
    p: int
    #: For the searches of one kind, n and k are None, `coverage` is the kind's name, and `protocols` counts their
    #: results.
    n: int | None
    k: int | None
    coverage: str
    protocols: int
    bytes: int


def _needs_column(connection: Connection, kind: Kind, parameter: Parameter) -> bool:
    """A later parameter that is at its default in every row is left out, so that older releases can read the file."""
    in_use = f"FROM {kind.search_table} WHERE {parameter.name} IS DISTINCT FROM {literal(parameter.default)}"
    return parameter.dataset_format <= kind.dataset_format or any_row(connection, in_use)


def _query(connection: Connection, table: str, part: Part | Collection) -> str:
    """The SQL for one file: a part's published rows, in key order.

    The fidelity is a double, which pandas compares as people expect.
    """
    if isinstance(part, Collection):
        if table != part.kind.search_table:
            return f"FROM {table} ORDER BY ALL"
        unused = literal([one.name for one in part.kind.parameters if not _needs_column(connection, part.kind, one)])
        rows = f"SELECT * REPLACE (fidelity::DOUBLE AS fidelity) FROM {table}"
        return f"SELECT COLUMNS(lambda name: name NOT IN {unused}) FROM ({rows}) ORDER BY ALL"
    stored = connection.execute(f"SELECT scenario_id FROM scenarios WHERE family_id = {part.id}").fetchall()
    scenario_ids = [row[0] for row in stored]
    scenarios = literal(scenario_ids)
    if table == WINNERS:
        return script(HERE / "sql" / "winners.sql", family_id=part.id, scenario_ids=scenario_ids)
    if table == "family":
        return f"FROM family WHERE id = {part.id}"
    if table == "scenario":
        return f"FROM scenario WHERE id IN {scenarios} ORDER BY id"
    if table in FAMILY_TABLES:
        return f"FROM {table} WHERE family_id = {part.id} ORDER BY {FAMILY_TABLES[table]}"
    if table in ORBIT_TABLES:
        return f"FROM {table} WHERE scenario_id IN {scenarios} ORDER BY scenario_id, {ORBIT_TABLES[table]}"
    return (
        f"SELECT * REPLACE (fidelity::DOUBLE AS fidelity) FROM {table} "
        "SEMI JOIN (FROM finished_work WHERE published) USING (scenario_id, fidelity) "
        f"WHERE scenario_id IN {scenarios} ORDER BY scenario_id, {GRID_TABLES[table]}"
    )


def _write(connection: Connection, folder: Path, table: str, part: Part | Collection, comments: dict) -> dict[str, Any]:
    path, query = folder / part.path(table), _query(connection, table, part)
    path.parent.mkdir(exist_ok=True)
    options = "FORMAT parquet, COMPRESSION zstd, PARQUET_VERSION v2"
    ((rows,),) = connection.execute(f"COPY ({query}) TO {quoted(path)} ({options})").fetchall()
    described = "distinct_performance" if table == WINNERS else table
    fields = [
        {
            "name": name,
            "type": "array" if kind.endswith("]") else _TYPES.get(kind, "integer"),
            "description": "Stored protocols that tie for the best" if name == "ties" else comments[described, name],
        }
        for name, kind, *_ in connection.execute(f"DESCRIBE {query}").fetchall()
    ]
    return {
        "name": f"{table}-{part.key}",
        "path": part.path(table),
        "format": "parquet",
        "mediatype": "application/vnd.apache.parquet",
        "bytes": path.stat().st_size,
        "hash": f"sha256:{sha256(path)}",
        "rows": rows,
        "schema": {"fields": fields},
    }


def _describe(connection: Connection, part: Part) -> dict[str, Any]:
    (family,) = rows_by_name(connection.execute(f"SELECT * EXCLUDE (id) FROM family WHERE id = {part.id}"))
    query = f"SELECT noise, iteration, fidelities::DOUBLE[] AS fidelities FROM scenarios WHERE family_id = {part.id}"
    return family | {
        "scenarios": rows_by_name(connection.execute(f"{query} ORDER BY noise <> 'werner', noise, iteration"))
    }


def earlier_files(folder: Path) -> list[str]:
    """The files of the dataset that is being replaced. Anything else in the way is refused."""
    if not folder.exists() or all(entry.name.startswith((SCRATCH_PREFIX, _OLD_SCRATCH)) for entry in folder.iterdir()):
        return []
    with suppress(OSError, DatasetError):
        return [PLOT, *manifest.parse((folder / MANIFEST).read_bytes()).resources]
    raise DatasetError(f"{folder} holds files that are no dataset of this format. Name a new or empty folder.")


def _file_names(staging: Path, package: dict[str, Any]) -> list[str]:
    plot = [PLOT] if (staging / PLOT).exists() else []
    return [MANIFEST, README, *plot, *(resource["path"] for resource in package["resources"])]


def _oldest_format(connection: Connection, kind: Kind) -> int:
    """The oldest dataset format that holds the stored rows of this kind, so that older releases can read them."""
    formats = [one.dataset_format for one in kind.parameters if _needs_column(connection, kind, one)]
    for later, condition in kind.later_formats.items():
        formats += [later] if any_row(connection, f"FROM {kind.search_table} WHERE {condition}") else []
    return max([kind.dataset_format, *formats])


def _stage(connection: Connection, staging: Path, parts: list[Part | Collection], progress: Progress) -> dict[str, Any]:
    """Write the whole dataset into a scratch folder. Returns its manifest."""
    # With one thread, row groups end at the same rows on every machine.
    connection.execute("SET threads = 1")
    found = connection.execute("SELECT table_name, column_name, comment FROM duckdb_columns()").fetchall()
    comments = {(table, column): comment for table, column, comment in found if comment}
    if any(isinstance(part, Collection) and (part.kind.search_table, "id") not in comments for part in parts):
        comments = record_files.column_comments() | comments
    resources = []
    for done, part in enumerate(parts):
        progress(f"writing {part}", done, len(parts))
        resources += [_write(connection, staging, table, part, comments) for table in part.files]
    collections = [part.coverage for part in parts if isinstance(part, Collection)]
    package: dict[str, Any] = {
        "name": manifest.PACKAGE_NAME,
        "title": "Stabilizer entanglement distillation protocols",
        "format_version": max((_oldest_format(connection, COLLECTIONS[name]) for name in collections), default=1),
        "product_version": __version__,
        "families": [_describe(connection, part) for part in parts if isinstance(part, Part)],
        **({"collections": collections} if collections else {}),
        "resources": resources,
    }
    (staging / MANIFEST).write_text(json.dumps(package, indent=1) + "\n", "utf-8")
    write_readme(staging, package)
    return package


def _into_folder(folder: Path, stage: Callable[[Path], dict[str, Any]]) -> dict[str, Any]:
    """Export to a folder. No file of an earlier export is touched until all the new files have been written."""
    earlier = earlier_files(folder)
    shutil.rmtree(folder / _OLD_SCRATCH, ignore_errors=True)
    with scratch_folder(folder) as staging:
        package = stage(staging)
        for name in set(earlier) - set(_file_names(staging, package)):
            (folder / name).unlink(missing_ok=True)
        # The manifest goes first: if this is cut off, fetch refuses the folder by its hashes and export redoes it.
        for name in _file_names(staging, package):
            write_file(folder / name, partial(shutil.move, staging / name))
    return package


def _pack(staging: Path, names: list[str], target: Path) -> None:
    with zipfile.ZipFile(target, "w") as archive:
        for name in names:
            # With no dates or owners, the same rows give the same bytes. Parquet is packed already.
            member = zipfile.ZipInfo(name)
            member.create_system, member.external_attr = 3, 0o100644 << 16
            member.compress_type = zipfile.ZIP_STORED if name.endswith(".parquet") else zipfile.ZIP_DEFLATED
            member.file_size = (staging / name).stat().st_size
            with (staging / name).open("rb") as source, archive.open(member, "w") as packed:
                shutil.copyfileobj(source, packed)


def _into_zip(target: Path, stage: Callable[[Path], dict[str, Any]]) -> dict[str, Any]:
    if not catalog_file.is_absent(target):
        try:
            with closing(Archive(target, target.parent)) as earlier:
                listed = {MANIFEST, README, PLOT, *manifest.parse(earlier.manifest()).resources}
            with zipfile.ZipFile(target) as archive:
                replaceable = set(archive.namelist()) <= listed
        except DatasetError:
            replaceable = False
        if not replaceable:
            raise DatasetError(f"{target} exists and is no dataset from `edp export`. Name a new file.")
    with scratch_folder(target.parent) as staging:
        package = stage(staging)
        write_file(target, partial(_pack, staging, _file_names(staging, package)))
    return package


def stored_parts(connection: Connection) -> list[Part | Collection]:
    query = "SELECT p, n, k, coverage FROM families ORDER BY family_id"
    families = connection.execute(query).fetchall() if catalog_file.has_table(connection, "families") else []
    collections = (Collection(kind.name) for kind in catalog_file.stored_collections(connection))
    return [*(Part(Family(*row[:3]), row[3]) for row in families), *collections]


def write_dataset(
    connection: Connection, target: Path, parts: list[Part | Collection], progress: Progress
) -> dict[str, Any]:
    """Write these parts to a folder or a .zip. Returns the manifest."""
    write = _into_zip if target.suffix.lower() == ".zip" and not target.is_dir() else _into_folder
    try:
        return write(target, lambda staging: _stage(connection, staging, parts, progress))
    except (OSError, duckdb.IOException) as error:
        raise DatasetError(
            f"The dataset could not be written to {target}: {catalog_file.first_line(error)}. "
            "Check that its folder is writable and has space left."
        ) from error


def export(
    directory: str | PathLike[str],
    *,
    families: Sequence[str] = (),
    p: int | None = None,
    n: int | None = None,
    k: int | None = None,
    db: Location = None,
    progress: Progress = silent,
) -> RowList[Exported]:
    """Write all or the chosen families to a folder or a .zip that is new, empty, or an earlier export."""
    target, path = as_path(directory).expanduser().resolve(), catalog_file.catalog_path(db)
    check_target(target, [path, *filter(None, [record_files.folder()])])
    if not catalog_file.is_absent(path):
        make_readable(path)
    records_may_do = isinstance(families, list | tuple) and any(
        kind.name in map(str, families) for kind in RECORD_KINDS
    )
    with overlay.reading_all(path, catalog_file.READ, records_may_do) as connection:
        parts = manifest.choose(stored_parts(connection), families, p, n, k)
        package = write_dataset(connection, target, parts, progress)
    written = {resource["path"]: resource for resource in package["resources"]}
    return RowList(
        Exported(
            *part.sizes,
            part.coverage,
            written[part.path(part.tables[-1] if isinstance(part, Collection) else "encoder_class")]["rows"],
            sum(written[part.path(table)]["bytes"] for table in part.files),
        )
        for part in parts
    )
