"""Write a catalog's families as a folder of Parquet files."""

import hashlib
import json
import shutil
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from string import Template
from typing import Any

import duckdb

from edp_catalog import __version__
from edp_catalog.errors import DatasetError
from edp_catalog.family import Family
from edp_catalog.loaders import manifest
from edp_catalog.loaders.manifest import MANIFEST, WINNERS, Part
from edp_catalog.loaders.writer import upgrade
from edp_catalog.progress import Progress, silent
from edp_catalog.storage import files
from edp_catalog.storage.files import Connection, Location, quoted, records
from edp_catalog.storage.layout import FAMILY_TABLES, GRID_TABLES, ORBIT_TABLES

HERE = Path(__file__).parent
_STAGING = ".edp-export"
_TYPES = {"VARCHAR": "string", "DOUBLE": "number", "BOOLEAN": "boolean"}


@dataclass(frozen=True)
class Exported:
    p: int
    n: int
    k: int
    coverage: str
    protocols: int
    bytes: int


def sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _query(table: str, part: Part, scenario_ids: list[int]) -> str:
    """One family's published rows, in key order. Fidelity is a double, which pandas compares as people expect."""
    scenarios = files.literal(scenario_ids)
    if table == WINNERS:
        return files.script(HERE / "sql" / "winners.sql", family_id=part.id, scenario_ids=scenario_ids)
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


def _write(connection: Connection, folder: Path, table: str, part: Part, comments: dict) -> dict[str, Any]:
    scenarios = connection.execute(f"SELECT scenario_id FROM scenarios WHERE family_id = {part.id}").fetchall()
    path, query = folder / part.path(table), _query(table, part, [row[0] for row in scenarios])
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
    (family,) = records(connection.execute(f"SELECT * EXCLUDE (id) FROM family WHERE id = {part.id}"))
    query = f"SELECT noise, iteration, fidelities::DOUBLE[] AS fidelities FROM scenarios WHERE family_id = {part.id}"
    return family | {"scenarios": records(connection.execute(f"{query} ORDER BY noise <> 'werner', noise, iteration"))}


def _readme(families: list[dict[str, Any]]) -> str:
    example = families[0]["scenarios"][0]
    return Template((HERE / "dataset_readme.md").read_text("utf-8")).substitute(
        version=__version__,
        format=manifest.FORMAT_VERSION,
        families="\n".join("| {p} | {n} | {k} | {coverage} | {protocol_count:,} |".format(**row) for row in families),
        p=families[0]["p"],
        noise=example["noise"],
        fidelity=min(example["fidelities"], key=lambda fidelity: abs(fidelity - 0.7)),
    )


def _earlier_files(folder: Path) -> list[str]:
    """The files of the dataset that is being replaced. Anything else in the way is refused."""
    if not folder.exists() or all(entry.name == _STAGING for entry in folder.iterdir()):
        return []
    with suppress(OSError, DatasetError):
        return list(manifest.parse((folder / MANIFEST).read_bytes()).resources)
    raise DatasetError(f"{folder} holds files that are no dataset of this format. Name a new or empty folder.")


def _publish(staging: Path, folder: Path, paths: list[str], earlier: list[str]) -> None:
    for path in set(earlier) - set(paths):
        (folder / path).unlink(missing_ok=True)
    # The manifest goes first: if this is cut off, fetch refuses the folder by its hashes and export redoes it.
    for path in [MANIFEST, "README.md", *paths]:
        (folder / path).parent.mkdir(exist_ok=True)
        (staging / path).replace(folder / path)


def _stage(connection: Connection, staging: Path, parts: list[Part], progress: Progress) -> dict[str, Any]:
    # With one thread, row groups end at the same rows on every machine.
    connection.execute("SET threads = 1")
    found = connection.execute("SELECT table_name, column_name, comment FROM duckdb_columns()").fetchall()
    comments = {(table, column): comment for table, column, comment in found}
    resources = []
    for done, part in enumerate(parts):
        progress(f"writing {part.family}", done, len(parts))
        resources += [_write(connection, staging, table, part, comments) for table in (WINNERS, *part.tables)]
    package: dict[str, Any] = {
        "name": manifest.PACKAGE_NAME,
        "title": "Stabilizer entanglement distillation protocols",
        "format_version": manifest.FORMAT_VERSION,
        "product_version": __version__,
        "families": [_describe(connection, part) for part in parts],
        "resources": resources,
    }
    (staging / MANIFEST).write_text(json.dumps(package, indent=1) + "\n", "utf-8")
    (staging / "README.md").write_text(_readme(package["families"]), "utf-8")
    return package


def export(
    directory: str | PathLike[str],
    *,
    families: Sequence[str] = (),
    p: int | None = None,
    n: int | None = None,
    k: int | None = None,
    db: Location = None,
    progress: Progress = silent,
) -> Sequence[Exported]:
    """Write all or the chosen families to a folder that is new, empty, or an earlier export."""
    folder = Path(directory).expanduser().resolve()
    staging = folder / _STAGING
    upgrade(db)
    with files.reading(files.catalog_path(db)) as connection:
        stored = connection.execute("SELECT p, n, k, coverage FROM families ORDER BY family_id").fetchall()
        parts = manifest.choose((Part(Family(*row[:3]), row[3]) for row in stored), families, p, n, k)
        try:
            earlier = _earlier_files(folder)
            shutil.rmtree(staging, ignore_errors=True)
            staging.mkdir(parents=True)
            package = _stage(connection, staging, parts, progress)
            _publish(staging, folder, [resource["path"] for resource in package["resources"]], earlier)
        except (OSError, duckdb.IOException) as error:
            raise DatasetError(
                f"The dataset could not be written to {folder}: {files.first_line(error)}. "
                "Check that it is a writable folder with space left."
            ) from error
        finally:
            shutil.rmtree(staging, ignore_errors=True)
    sizes = {resource["path"]: resource["bytes"] for resource in package["resources"]}
    return [
        Exported(
            part.family.p,
            part.family.n,
            part.family.k,
            part.coverage,
            row["protocol_count"],
            sum(sizes[part.path(t)] for t in (WINNERS, *part.tables)),
        )
        for part, row in zip(parts, package["families"], strict=True)
    ]
