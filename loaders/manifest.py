"""The dataset format: what datapackage.json says, and what a reader may believe of it."""

import json
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from edp_catalog.algebra.family import CODES, Family, choose_coverage
from edp_catalog.device.parameters import PARAMETERS
from edp_catalog.errors import DatasetError, InputError, check_whole
from edp_catalog.families.scenario import family_id
from edp_catalog.kinds import COLLECTIONS, PROTOCOLS, Kind
from edp_catalog.storage.layout import FAMILY_TABLES, GRID_TABLES, ORBIT_TABLES

#: The newest format that this version reads and writes.
FORMAT_VERSION = max(
    *(max([kind.dataset_format, *kind.later_formats]) for kind in COLLECTIONS.values()),
    *(parameter.dataset_format for parameter in PARAMETERS.values()),
)
MANIFEST = "datapackage.json"
PACKAGE_NAME = "edp-catalog"
#: The file of winners is for people and plain clients. It repeats the other tables, so `fetch` checks it but does not
#: merge it.
WINNERS = "winners"

MAX_MANIFEST_BYTES = 16 * 2**20
MAX_DATASET_BYTES = 20 * 2**30
MAX_FILE_ROWS = 2_000_000_000

NO_JSON = f"{MANIFEST} is cut off or is no JSON. Check that the source is a dataset's folder or .zip."

_SAFE_PATH = re.compile(r"[a-z_]+/[0-9a-z][0-9a-z.]*\.parquet")


@dataclass(frozen=True)
class Part:
    """The part of a dataset that holds one family with one coverage."""

    family: Family
    coverage: str
    kind = PROTOCOLS

    @property
    def key(self) -> str:
        return f"{self.family.key}.{self.coverage}"

    @property
    def id(self) -> int:
        return family_id(self.family, self.coverage)

    @property
    def tables(self) -> list[str]:
        """Its tables, in the order in which they are merged."""
        own = [table for table in FAMILY_TABLES if table != "code" or self.coverage == CODES]
        return ["family", *own, "scenario", *ORBIT_TABLES, *GRID_TABLES]

    @property
    def files(self) -> list[str]:
        return [WINNERS, *self.tables]

    @property
    def names(self) -> tuple[str, ...]:
        return self.family.key, self.key

    @property
    def sizes(self) -> tuple[int, int | None, int | None]:
        return self.family.p, self.family.n, self.family.k

    def path(self, table: str) -> str:
        return f"{table}/{self.key}.parquet"

    def __str__(self) -> str:
        return str(self.family)


@dataclass(frozen=True)
class Collection:
    """The part of a dataset that holds all the searches of one kind. `coverage` is that kind's name."""

    coverage: str
    key = "all"

    @property
    def sizes(self) -> tuple[int, int | None, int | None]:
        return 2, None, None

    @property
    def kind(self) -> Kind:
        return COLLECTIONS[self.coverage]

    @property
    def tables(self) -> list[str]:
        return list(self.kind.tables)

    files = tables

    @property
    def names(self) -> tuple[str, ...]:
        return (self.coverage,)

    def path(self, table: str) -> str:
        return f"{table}/{self.key}.parquet"

    def __str__(self) -> str:
        return self.coverage


@dataclass(frozen=True)
class Resource:
    """One file of a dataset, as the manifest lists it."""

    path: str
    bytes: int
    sha256: str
    rows: int


@dataclass(frozen=True)
class Manifest:
    parts: tuple[Part | Collection, ...]
    resources: dict[str, Resource]


def choose(
    parts: Iterable[Part | Collection], families: Sequence[str], p: int | None, n: int | None, k: int | None
) -> list[Part | Collection]:
    """The parts that match p, n and k, and one of the `families` (P.N.K or P.N.K.COVERAGE) if any are named."""
    parts = list(parts)
    if not isinstance(families, list | tuple | set) or not all(isinstance(name, str) for name in families):
        raise InputError(f"families must be a list of names such as ['2.4.2'], not {families!r:.70}.")
    p, n, k = (None if size is None else check_whole(size, name) for name, size in zip("pnk", (p, n, k), strict=True))
    available = ", ".join(dict.fromkeys(part.names[0] for part in parts)) or "none"
    for name in families:
        if not any(name in part.names for part in parts):
            raise InputError(f"There is no family {name!r}. Name one as P.N.K; these are there: {available}.")
    chosen = [
        part
        for part in parts
        if (not families or set(part.names) & set(families))
        and all(asked in (None, own) for asked, own in zip((p, n, k), part.sizes, strict=True))
    ]
    if not chosen:
        raise InputError(f"No family matches. As P.N.K, these are there: {available}.")
    return chosen


def _field(record: Any, name: str, kind: type) -> Any:
    value = record.get(name) if isinstance(record, dict) else None
    if type(value) is not kind or (isinstance(value, int) and value < 0):
        raise DatasetError(f"{MANIFEST} has no valid {name!r}. It is damaged, or not from `edp export`.")
    return value


def _resource(record: Any) -> Resource:
    path, digest = _field(record, "path", str), _field(record, "hash", str)
    if not _SAFE_PATH.fullmatch(path):
        raise DatasetError(
            f"{MANIFEST} names the file {path[:100]!r}, which is no file inside a dataset. It was refused."
        )
    if not re.fullmatch("sha256:[0-9a-f]{64}", digest):
        raise DatasetError(f"{MANIFEST} has no SHA-256 for {path}. It is damaged, or not from `edp export`.")
    return Resource(path, _field(record, "bytes", int), digest.removeprefix("sha256:"), _field(record, "rows", int))


def parse(content: bytes) -> Manifest:
    """Read a manifest, and refuse anything in it that is not safe to act on."""
    try:
        package = json.loads(content)
    except (ValueError, RecursionError):
        raise DatasetError(NO_JSON) from None
    version = _field(package, "format_version", int)
    if version > FORMAT_VERSION:
        raise DatasetError(
            f"The dataset has format {version}, newer than this version of edp-catalog reads ({FORMAT_VERSION}). "
            "Upgrade edp-catalog."
        )
    parts: list[Part | Collection] = []
    for record in _field(package, "families", list):
        try:
            family = Family(*(_field(record, name, int) for name in "pnk"))
            parts.append(Part(family, choose_coverage(family, _field(record, "coverage", str))))
        except InputError as error:
            raise DatasetError(f"{MANIFEST} lists a family that cannot be stored: {error}") from None
    for name in _field(package, "collections", list) if version > 1 else ():
        if not isinstance(name, str) or name not in COLLECTIONS:
            raise DatasetError(f"{MANIFEST} lists the collection {name!r:.40}, which is unknown. Upgrade edp-catalog.")
        parts.append(Collection(name))
    resources = {resource.path: resource for resource in map(_resource, _field(package, "resources", list))}
    for path in (part.path(table) for part in parts for table in part.files):
        if path not in resources:
            raise DatasetError(f"{MANIFEST} does not list {path}. The dataset is not whole; export it again.")
    return Manifest(tuple(dict.fromkeys(parts)), resources)
