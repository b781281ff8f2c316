"""Create, upgrade and open a catalog for writing."""

import os
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from pathlib import Path

import duckdb

from edp_catalog.errors import CatalogError
from edp_catalog.loaders.named_figures import store_built_in
from edp_catalog.storage import catalog_file
from edp_catalog.storage.catalog_file import Location
from edp_catalog.storage.output_files import scratch_folder
from edp_catalog.storage.sql_text import Connection, any_row


def _migrate(path: Path, shown: Path) -> None:
    from sqlalchemy.exc import DBAPIError

    from edp_catalog import migrations

    try:
        migrations.migrate(path)
    except DBAPIError as error:
        raise catalog_file.explain(error.orig or error, shown) from error


def _create(path: Path) -> None:
    """Make a new catalog. The file appears only when its schema is complete."""
    with scratch_folder(path.parent) as folder:
        fresh = folder / "catalog.duckdb"
        _migrate(fresh, path)
        if Path(f"{fresh}.wal").exists():
            # DuckDB closes silently when it cannot fold its log into the file; asking again names the cause.
            with catalog_file.attached(fresh, catalog_file.WRITE) as connection:
                connection.execute("CHECKPOINT")
        if catalog_file.is_absent(path):
            # A log left by a deleted catalog would be replayed into the new one.
            Path(f"{path}.wal").unlink(missing_ok=True)
            try:
                # Unlike a rename, this cannot replace a catalog that another process has just made.
                os.link(fresh, path)
            except OSError:
                if catalog_file.is_absent(path):
                    fresh.replace(path)


def upgrade(db: Location = None) -> bool:
    """Bring an existing catalog to the current format. Returns whether it was older."""
    path = catalog_file.catalog_path(db)
    with catalog_file.attached(path) as connection:
        found = catalog_file.revision(connection, path)
    if found == catalog_file.REVISIONS[-1]:
        return False
    try:
        catalog_file.check_closed(path)
        _migrate(path, path)
    except catalog_file.CatalogInUse:
        raise
    except Exception as error:
        raise CatalogError(f"{path} could not be upgraded from {found}, and is unchanged. {error}") from error
    with catalog_file.attached(path, catalog_file.WRITE) as connection, transaction(connection):
        if any_row(connection, "FROM families"):
            store_built_in(connection)
    return True


def make_readable(db: Location) -> None:
    """Upgrade a catalog only if it cannot be read as it is."""
    try:
        with catalog_file.reading(catalog_file.catalog_path(db)):
            pass
    except catalog_file.OutdatedCatalog:
        upgrade(db)


@contextmanager
def writing(db: Location, meanwhile: Callable[[], object] = lambda: None) -> Iterator[Connection]:
    """Open a catalog, making or upgrading it first. `meanwhile` runs while a new one is being made."""
    path = catalog_file.catalog_path(db)
    if "?" in str(path).removeprefix(path.drive):
        raise CatalogError(f"DuckDB cannot keep its log beside {path}. Choose a path with no question mark.")
    if catalog_file.is_absent(path):
        with catalog_file.translated(path), ThreadPoolExecutor(1) as pool:
            created = pool.submit(_create, path)
            meanwhile()
            created.result()
    upgrade(path)
    with catalog_file.attached(path, catalog_file.WRITE) as connection:
        # DuckDB takes long to find that these two methods cannot compress our figures.
        connection.execute("SET disabled_compression_methods = 'alp,alprd'")
        yield connection


@contextmanager
def transaction(connection: Connection) -> Iterator[None]:
    connection.execute("BEGIN")
    try:
        yield
    except BaseException:
        with suppress(duckdb.Error):
            connection.execute("ROLLBACK")
        raise
    connection.execute("COMMIT")
