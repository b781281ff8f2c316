"""Get a catalog ready for a reading command."""

import os
from argparse import Namespace
from collections.abc import Callable
from typing import TypeVar

from edp_catalog.cli.output import note
from edp_catalog.cli.progress import progress_bar
from edp_catalog.errors import CatalogError
from edp_catalog.queries import Catalog
from edp_catalog.storage import files

T = TypeVar("T")


def ask(options: Namespace, question: Callable[[Catalog], T]) -> T:
    """Upgrades an older catalog on the way."""
    with progress_bar() as progress:
        catalog = Catalog(options.db, progress=progress)
        try:
            return question(catalog)
        except files.OutdatedCatalog:
            from edp_catalog.loaders import upgrade

            note(f"Upgrading {catalog.path} to the current format.")
            upgrade(catalog.path)
            return question(catalog)


def ask_or_build(options: Namespace, question: Callable[[Catalog], T]) -> T:
    """Like `ask`, but with no catalog yet, or with its first build cut off, builds the default one.

    A question checks its arguments before it opens the file, so bad input never starts a build.
    """
    try:
        return ask(options, question)
    except files.UnbuiltCatalog as error:
        path = files.catalog_path(options.db)
        if path.exists() and not os.access(path, os.W_OK):
            raise CatalogError(f"{error} It is read-only, so make it writable first.") from error
    from edp_catalog.loaders import build

    note(f"Building the default catalog in {path}. The first build also compiles, and takes about a minute.")
    with progress_bar() as progress:
        build(db=path, progress=progress)
    return ask(options, question)
