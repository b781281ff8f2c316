"""Find the files of the records: the dataset of precomputed searches that comes with the package."""

import json
import os
from hashlib import sha256
from pathlib import Path
from typing import Any

from edp_catalog.errors import CatalogError

VARIABLE, NONE = "EDP_RECORDS", "none"
PACKAGED = Path(__file__).with_name("records")


class DamagedRecords(CatalogError):
    """The files of the records are missing, or are not those that their manifest lists."""

    def __init__(self, where: Path, fault: str) -> None:
        fix = "Install edp-catalog again" if where == PACKAGED else f"Let {VARIABLE} name a folder from `edp export`"
        super().__init__(f"The records in {where} are damaged: {fault}. {fix}, or set {VARIABLE}={NONE}.")
        self.fault = fault


def folder() -> Path | None:
    """The folder of the records: the packaged one, unless the environment names another or none."""
    chosen = os.environ.get(VARIABLE)
    if not chosen:
        return PACKAGED
    return None if chosen.lower() == NONE else Path(chosen).expanduser()


def _resources(where: Path) -> dict[str, Any]:
    """The manifest's entries for the tables of stored searches, by table."""
    try:
        listed = json.loads((where / "datapackage.json").read_bytes())["resources"]
        return {one["path"].removesuffix("/all.parquet"): one for one in listed if one["path"].endswith("/all.parquet")}
    except (OSError, ValueError, LookupError, TypeError, AttributeError):
        raise DamagedRecords(where, "datapackage.json cannot be read") from None


def files() -> dict[str, Path]:
    """The file of each table. Their hashes are checked at each use, which takes a millisecond or two."""
    if (where := folder()) is None:
        return {}
    found = {}
    for table, resource in _resources(where).items():
        path = (where / resource["path"]).resolve()
        try:
            digest = sha256(path.read_bytes()).hexdigest()
        except OSError:
            raise DamagedRecords(where, f"{resource['path']} cannot be read") from None
        if resource.get("hash") != f"sha256:{digest}":
            raise DamagedRecords(where, f"{resource['path']} was changed")
        found[table] = path
    return found


def column_comments() -> dict[tuple[str, str], str]:
    """The comment on each (table, column) of the records.

    An export needs them if its catalog is too old to have the table.
    """
    where = folder()
    return {
        (table, field["name"]): field["description"]
        for table, resource in (_resources(where) if where else {}).items()
        for field in resource["schema"]["fields"]
    }
