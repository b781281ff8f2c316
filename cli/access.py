"""How a command reaches the catalog: work out what it needs, have the loaders store that, and then read."""

import os
import time
from argparse import Namespace
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

from edp_catalog.cli.output import with_catalog
from edp_catalog.cli.progress_bar import progress_bar
from edp_catalog.cli.streams import note
from edp_catalog.errors import CatalogError
from edp_catalog.queries import Catalog, engine
from edp_catalog.queries.protocols import needs
from edp_catalog.queries.protocols.needs import Needs
from edp_catalog.queries.question import Question
from edp_catalog.runtime.progress import Progress
from edp_catalog.storage import catalog_file
from edp_catalog.storage.catalog_file import CatalogInUse
from edp_catalog.storage.sql_text import Connection

T = TypeVar("T")
#: Says what must be stored first. It is given a connection to the catalog, or None if there is no catalog.
NeedsOf = Callable[[Connection | None], Needs]

#: How long a command waits for another to be done with the catalog. A first build takes less.
WAIT_SECONDS = 180
_POLL_SECONDS = 0.25


def _is_writable(path: Path) -> bool:
    return not path.exists() or all(os.access(one, os.W_OK) for one in (path, path.parent))


def _upgrade(path: Path, readable: bool) -> None:
    """Upgrade an older catalog. If it can also be read as it is, a failure only gives a note."""
    from edp_catalog.loaders import upgrade

    if readable and not _is_writable(path):
        return
    try:
        upgrade(path)
    except CatalogError as error:
        if not readable:
            raise
        note(f"{path} is read in its older format. {error}")
    else:
        note(f"Upgraded {path} to the current format.")


def _store(wanted: Needs, path: Path, progress: Progress) -> None:
    from edp_catalog.loaders import build
    from edp_catalog.loaders.builders.protocols import build_default_part

    if not _is_writable(path):
        if wanted.begins:
            raise CatalogError(f"{path} holds no families, and is read-only. Make it writable first.")
        # Questions compute what they lack. SQL and exports warn that they see only a part.
        return
    if wanted.begins:
        advice = "`edp build` stores the rest, which other SQL clients would not see."
        db = None if path == catalog_file.catalog_path() else str(path)
        note(f"Building the default catalog in {path}, as far as this question needs it. {with_catalog(advice, db)}")
    try:
        if wanted.completes:
            build(db=path, progress=progress)
        else:
            build_default_part(wanted.scenarios, path, progress)
    except CatalogInUse:
        can_be_computed = wanted.scenarios and not wanted.begins
        if not can_be_computed:
            raise


def _provide_and_read(path: Path, needs_of: NeedsOf, job: Callable[[], T], progress: Progress) -> T:
    with catalog_file.if_there(path) as connection:
        found = catalog_file.revision(connection, path) if connection else catalog_file.REVISIONS[-1]
        older, readable = found != catalog_file.REVISIONS[-1], found in catalog_file.READABLE
        wanted = needs_of(connection) if readable else Needs()
        if not older and wanted == Needs():
            # The usual case. Reading before the file is closed spares opening it again.
            return job()
    if older:
        _upgrade(path, readable)
    if wanted != Needs():
        _store(wanted, path, progress)
    return job()


def _when_free(job: Callable[[], T]) -> T:
    """Run a job, and retry while another edp command has the catalog open. DuckDB itself cannot wait for a file."""
    deadline = None
    while True:
        try:
            return job()
        except CatalogInUse as error:
            if not error.may_end_soon or (deadline and time.monotonic() > deadline):
                raise
            if deadline is None:
                deadline = time.monotonic() + WAIT_SECONDS
                note(f"Waiting up to {WAIT_SECONDS} s for {error.holder}, which has the catalog open.")
        time.sleep(_POLL_SECONDS)


def answer(options: Namespace, question: Question) -> Any:
    """Answer a question, after building what it needs. It is checked first, so that a bad question builds nothing."""
    path = catalog_file.catalog_path(options.db)
    with progress_bar() as progress:
        job = partial(engine.answer, question, path, progress)
        if engine.engine_for(question).reads_families(question):
            job = partial(_provide_and_read, path, partial(needs.of_question, question), job, progress)
        result = _when_free(job)
    return replace(result, notes=tuple(with_catalog(text, options.db) for text in result.notes))


def read(
    options: Namespace, job: Callable[[Catalog], T], needs_of: NeedsOf = lambda _: Needs(), waits: bool = True
) -> T:
    """Run a job that is no question on the catalog. A command that can do without the catalog passes waits=False."""
    path = catalog_file.catalog_path(options.db)
    with progress_bar() as progress:
        whole_job = partial(_provide_and_read, path, needs_of, lambda: job(Catalog(path, progress=progress)), progress)
        return _when_free(whole_job) if waits else whole_job()


def waiting(options: Namespace, job: Callable[[Catalog], T]) -> T:
    """Run a job that a catalog can only spare a search, so that nothing is built or upgraded for it."""
    with progress_bar() as progress:
        return _when_free(lambda: job(Catalog(options.db, progress=progress)))


def provide(options: Namespace, needs_of: NeedsOf) -> None:
    """Store what is needed, for a command that then opens the catalog by itself."""
    read(options, lambda _: None, needs_of)
