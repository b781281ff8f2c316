"""Write output files so that a failure loses nothing.

A file is written under a temporary name and then renamed, so its path holds either the old content or all of the new.
The temporary files lie in a hidden scratch folder beside it, because a rename cannot cross from one disk to another.
"""

import errno
import os
import shutil
import sys
import tempfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

from edp_catalog.errors import InputError

SCRATCH_PREFIX = ".edp-unfinished-"
#: The process that uses a scratch folder holds a lock on this file in it. The system frees the lock when that ends.
_LOCK_NAME = ".lock"
#: Every DuckDB file has these letters after a checksum of eight bytes.
_DUCKDB_MARK, _CHECKSUM_BYTES = b"DUCK", 8

_scratch_folders_in_use: set[Path] = set()


def _take_lock(file: IO[bytes]) -> None:
    """Raises OSError if another process holds the lock, or if this system or disk has no such locks."""
    if sys.platform == "win32":
        raise OSError(errno.ENOLCK, "No locks available")
    import fcntl

    fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)


def _remove_abandoned_folders(parent: Path) -> None:
    """Remove the scratch folders of processes that were killed before they could do so."""
    for lock_path in parent.glob(f"{SCRATCH_PREFIX}*/{_LOCK_NAME}"):
        with suppress(OSError), lock_path.open("r+b") as lock:
            _take_lock(lock)
            shutil.rmtree(lock_path.parent)


@contextmanager
def scratch_folder(parent: Path) -> Iterator[Path]:
    """A new hidden folder, which is removed afterwards. If the process is killed, the next one here removes it."""
    parent.mkdir(parents=True, exist_ok=True)
    _remove_abandoned_folders(parent)
    folder = Path(tempfile.mkdtemp(prefix=SCRATCH_PREFIX, dir=parent))
    _scratch_folders_in_use.add(folder)
    try:
        new_lock = folder / f"{_LOCK_NAME}-new"
        with new_lock.open("wb") as lock:
            # The file gets its name only once it is locked, so that no other process takes the folder for abandoned.
            with suppress(OSError):
                _take_lock(lock)
                new_lock.rename(folder / _LOCK_NAME)
            yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)
        _scratch_folders_in_use.discard(folder)


def remove_scratch_folders() -> None:
    """For a process that is about to end without unwinding, as after Ctrl-C."""
    for folder in list(_scratch_folders_in_use):
        shutil.rmtree(folder, ignore_errors=True)


def _is_same_file(first: Path, second: Path) -> bool:
    try:
        return first.samefile(second)
    except (OSError, ValueError):
        # One of them does not exist yet.
        return os.path.realpath(first) == os.path.realpath(second)


def _is_database(path: Path) -> bool:
    with suppress(OSError):
        if path.is_file():
            with path.open("rb") as file:
                return file.read(_CHECKSUM_BYTES + len(_DUCKDB_MARK))[_CHECKSUM_BYTES:] == _DUCKDB_MARK
    return False


def check_target(target: Path, inputs: Iterable[Path] = ()) -> None:
    """Refuse to write over a catalog, over a catalog's log, or over one of the files that the command reads."""
    if _is_database(target) or (target.suffix == ".wal" and _is_database(target.with_suffix(""))):
        raise InputError(f"{target} belongs to a catalog, and is never written over. Name another file for the output.")
    if any(_is_same_file(target, path) for path in inputs):
        raise InputError(f"{target} is an input of this command, and is never written over. Name another output file.")


def write_file(target: Path, fill: Callable[[Path], object], inputs: Iterable[Path] = ()) -> None:
    """Have `fill` write a temporary file, and rename that to the target. On an OSError the target is unchanged."""
    check_target(target, inputs)
    if target.exists() and not (target.is_file() or target.is_dir()):
        # A device or a pipe, such as /dev/stdout, holds nothing that could be lost, and must not be replaced.
        fill(target)
        return
    # A symbolic link stays one, and the file that it points to is replaced.
    target = Path(os.path.realpath(target))
    if target.exists() and not os.access(target, os.W_OK):
        raise PermissionError(errno.EACCES, os.strerror(errno.EACCES), str(target))
    with scratch_folder(target.parent) as folder:
        fresh = folder / "output"
        fill(fresh)
        with fresh.open("r+b") as file:
            # Some file systems report a full disk only now.
            os.fsync(file.fileno())
        if target.is_file():
            shutil.copymode(target, fresh)
        fresh.replace(target)
