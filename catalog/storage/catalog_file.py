"""Find and open catalog files, and turn DuckDB's errors into messages that name the cause and the fix."""

import os
import re
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

import duckdb

from edp_catalog.errors import CatalogError, InputError, without_secrets
from edp_catalog.kinds import COLLECTIONS, Kind
from edp_catalog.storage import record_files
from edp_catalog.storage.layout import with_default_columns
from edp_catalog.storage.sql_text import Connection, any_row, literal, path_pattern, quoted, run

Location = str | os.PathLike[str] | None

#: The Alembic revisions, oldest first. They are read off the files' names, since importing Alembic is slow.
REVISIONS = tuple(
    sorted(path.name[: len("edp_0000")] for path in Path(__file__).parents[1].glob("migrations/versions/edp_*.py"))
)
#: The revisions that were released. Readers take them as they are, since the file may be read-only or in use.
READABLE = REVISIONS[1:]
#: The pending build that `edp best` starts, and goes on with as questions need it.
DEFAULT_BUILD = "edp build"
# DuckDB spills to disk past the limit, but each thread needs a share of it.
MEMORY_LIMIT = "1GB"
THREADS = min(8, os.cpu_count() or 1)
# An unknown file or function must never start a download.
OFFLINE = {"autoinstall_known_extensions": False, "autoload_known_extensions": False}
#: The modes in which a catalog is opened. Users' own SQL runs CONFINED, which keeps it from reaching any other file.
READ, CONFINED, WRITE = "read", "confined", "write"


class OutdatedCatalog(CatalogError):
    """The file needs the migrations, which readers cannot run."""


class UnbuiltCatalog(CatalogError):
    """There is no file, or nothing in it."""


class CatalogInUse(CatalogError):
    """Another process has the file."""

    #: The process that has the file, in words.
    holder = "another process"
    #: An edp command ends by itself. This is False if the holder is known to be another program, which may keep the
    #: file for good.
    may_end_soon = True


def catalog_path(db: Location = None) -> Path:
    """The path given, else EDP_DB, else the user's data folder."""
    if not isinstance(db, str | os.PathLike | None):
        raise InputError(f"{db!r:.70} is no path of a catalog. Give a string or a Path.")
    if chosen := db or os.environ.get("EDP_DB"):
        return Path(chosen).expanduser().resolve()
    from platformdirs import user_data_path

    return user_data_path("edp-catalog", appauthor=False) / "catalog.duckdb"


def is_absent(path: Path) -> bool:
    """An empty file, as mktemp leaves it, holds nothing that could be lost."""
    with translated(path):
        return not path.exists() or (path.is_file() and path.stat().st_size == 0)


def first_line(error: BaseException) -> str:
    return str(error).strip().partition("\n")[0].rstrip(".")


def _command_line(process: str) -> list[str]:
    """The words of a process's command, without the folders of its program and script.

    Empty if the system does not tell.
    """
    try:
        words = Path(f"/proc/{process}/cmdline").read_text(errors="replace").split("\0")
    except OSError:
        return []
    return [word for word in (*(Path(word).name for word in words[:2]), *words[2:]) if word]


def _in_use(message: str, path: Path) -> CatalogInUse:
    holder, words = CatalogInUse.holder, []
    if match := re.search(r"(?:held|already open) in\s+(.*?) \(PID (\d+)\)", message):
        words = _command_line(match[2])
        program = " ".join(words) or match[1]
        holder = f"process {match[2]} ({without_secrets(' '.join(program.split()))[:120]})"
    error = CatalogInUse(
        f"The catalog {path} is in use by {holder}. A writer needs the file to itself. "
        "Wait for that process or stop it, or use another file with --db."
    )
    error.holder = holder
    error.may_end_soon = not words or "edp" in words[:2] or "edp_catalog.cli" in words
    return error


def _open_here(path: Path) -> CatalogError:
    return CatalogError(f"The catalog {path} is already open in this process. Close that connection or stream first.")


def explain(error: BaseException, path: Path) -> CatalogError:
    """The message for an error of DuckDB or of the file system."""
    message = str(error)
    if re.search("Could not set lock|being used by another process|already open in", message):
        return _in_use(message, path)
    if re.search("file handle conflict|different configuration", message):
        return _open_here(path)
    if re.search("No space left|File too large|Disk quota", message):
        return CatalogError(
            f"The disk is full, so {path} could not be written. Finished work is intact. "
            "Free some space and run the same command again."
        )
    if re.search("Permission denied|Read-only file system|Operation not permitted", message):
        return CatalogError(
            f"No permission to use {path} in this way. Change its permissions, or use a copy with --db."
        )
    if "version number" in message:
        return CatalogError(f"{path} was written by a newer DuckDB. Upgrade edp-catalog; the file is untouched.")
    if isinstance(error, OSError):
        return CatalogError(f"{path} cannot be used: {error.strerror or error}. Choose another path with --db.")
    return CatalogError(
        f"The catalog {path} could not be used: {first_line(error)}. If it is damaged, build or fetch a new one."
    )


@contextmanager
def translated(path: Path) -> Iterator[None]:
    try:
        yield
    except BrokenPipeError:
        raise
    except (duckdb.Error, OSError) as error:
        raise explain(error, path) from error


def _not_a_catalog(path: Path) -> CatalogError:
    return CatalogError(f"{path} is not an edp catalog, and was left as it is. Name a catalog or a new file with --db.")


def confine(connection: Connection) -> None:
    """From now on, the connection can reach no file but those of the records, and can change no setting."""
    allowed = [name for path in record_files.files().values() for name in (str(path), path_pattern(path))]
    connection.execute(
        f"SET allowed_paths = {literal(allowed)}; SET enable_external_access = false;"
        "SET allowed_configs = ['enable_progress_bar']; SET lock_configuration = true"
    )


def _instance(path: Path, mode: str) -> Connection:
    """A private DuckDB instance with the file attached."""
    connection = duckdb.connect(config={**OFFLINE, "memory_limit": MEMORY_LIMIT, "threads": THREADS})
    spill = Path(f"{path}.tmp")
    if mode != WRITE:
        # The catalog's own folder may be read-only.
        spill = Path(os.environ.get("TMPDIR") or os.environ.get("TEMP") or "/tmp") / f"edp-{os.urandom(8).hex()}"
    try:
        connection.execute(f"SET temp_directory = {quoted(spill)}")
        connection.execute(f"ATTACH {quoted(path)} AS edp (TYPE duckdb{'' if mode == WRITE else ', READ_ONLY'})")
    except duckdb.Error as error:
        connection.close()
        if re.search("not a valid DuckDB database|sqlite", str(error).replace(str(path), "")):
            raise _not_a_catalog(path) from error
        raise
    if mode == CONFINED:
        try:
            confine(connection)
        except CatalogError:
            connection.close()
            raise
    return connection


@dataclass
class _OpenFile:
    """The DuckDB instances that this process has on one catalog.

    Closing any handle of a file drops all of a process's locks on it. So calls that overlap share their instances, and
    the last call to end closes them.
    """

    instances: dict[str, Connection] = field(default_factory=dict)
    users: int = 0


_open_files: dict[tuple[int, int, int], _OpenFile] = {}
_guard = threading.RLock()


def _identity(path: Path) -> tuple[int, int, int]:
    found = path.stat()
    return os.getpid(), found.st_dev, found.st_ino


def check_closed(path: Path) -> None:
    if _identity(path) in _open_files:
        raise _open_here(path)


@contextmanager
def attached(path: Path, mode: str = READ) -> Iterator[Connection]:
    """A new connection whose default database is this file, whatever revision the file has."""
    if is_absent(path):
        raise UnbuiltCatalog(f"There is no catalog at {path}. Run `edp build`, or name one with --db.")
    if not path.is_file():
        raise _not_a_catalog(path)
    with translated(path):
        with _guard:
            key = _identity(path)
            file = _open_files.get(key, _OpenFile())
            if mode == WRITE or WRITE in file.instances:
                check_closed(path)
            if mode not in file.instances:
                file.instances[mode] = _instance(path, mode)
            _open_files[key], connection = file, file.instances[mode].cursor()
            file.users += 1
        try:
            yield connection.execute("USE edp; SET enable_progress_bar = false")
        finally:
            with _guard:
                connection.close()
                file.users -= 1
                for instance in () if file.users else _open_files.pop(key).instances.values():
                    instance.close()


def revision(connection: Connection, path: Path) -> str:
    """The file's revision. Refuses one that is foreign, or newer than this program."""
    try:
        connection.execute("SELECT coverage FROM family LIMIT 0")
        found = [str(row[0]) for row in connection.execute("SELECT version_num FROM alembic_version").fetchall()]
    except (duckdb.CatalogException, duckdb.BinderException):
        raise _not_a_catalog(path) from None
    if len(found) != 1:
        raise _not_a_catalog(path)
    if found[0] not in REVISIONS:
        raise CatalogError(
            f"{path} has the format {found[0]}, newer than this version of edp-catalog knows ({REVISIONS[-1]}). "
            "Upgrade edp-catalog; the file is untouched."
        )
    return found[0]


def create_views(connection: Connection, kind: Kind) -> None:
    """Give a connection the current views of a kind that has records, for as long as it lasts."""
    views = Path(__file__).with_name("sql") / f"{kind.name}_views.sql"
    run(connection, views, parameters=[one.name for one in kind.parameters])


def fill_missing_columns(connection: Connection, found_revision: str) -> None:
    """Let a catalog of an older revision show every parameter of the device, for as long as this connection lasts."""
    for kind in COLLECTIONS.values() if found_revision != REVISIONS[-1] else ():
        table, stored = kind.search_table, f"edp.{kind.search_table}"
        if has_table(connection, table) and (rows := with_default_columns(connection, kind, table, stored)) != stored:
            connection.execute(f"CREATE TEMP VIEW {table} AS FROM {rows}")
            # The stored views do not know the new columns, and would mix up records that differ only in those.
            if kind.has_records:
                create_views(connection, kind)


@contextmanager
def reading(path: Path, mode: str = READ) -> Iterator[Connection]:
    """A connection for reading a catalog of any released revision."""
    with attached(path, mode) as connection:
        if (found := revision(connection, path)) not in READABLE:
            raise OutdatedCatalog(f"{path} has an older format. Run edp_catalog.loaders.upgrade(), or any edp command.")
        fill_missing_columns(connection, found)
        yield connection


def warn_if_partial(connection: Connection) -> None:
    if connection.execute(f"FROM pending_build WHERE command = {quoted(DEFAULT_BUILD)}").fetchall():
        fix = f"`{DEFAULT_BUILD}` stores the rest, if the file is writable and not in use."
        warnings.warn(f"Only part of the default catalog is stored. {fix}", stacklevel=2)


def has_table(connection: Connection, table: str) -> bool:
    """Whether a table or view exists. A catalog of an older format lacks some."""
    try:
        connection.execute(f"FROM {table} LIMIT 0")
    except duckdb.CatalogException:
        return False
    return True


def stored_collections(connection: Connection) -> list[Kind]:
    """The kinds of search of which the catalog has any rows."""

    def has_rows(table: str) -> bool:
        return has_table(connection, table) and any_row(connection, f"SELECT 1 FROM {table}")

    return [kind for kind in COLLECTIONS.values() if any(map(has_rows, kind.tables))]


@contextmanager
def if_there(path: Path) -> Iterator[Connection | None]:
    """Like `attached`, but gives None if there is no catalog."""
    if is_absent(path):
        yield None
        return
    with attached(path) as connection:
        yield connection
