"""Alembic's entry point, for the product and for the `alembic` command alike."""

from alembic import context
from sqlalchemy import Connection, MetaData

from edp_catalog.migrations import engine
from edp_catalog.storage.catalog_file import catalog_path


def migrate(connection: Connection, models: MetaData | None = None) -> None:
    context.configure(connection=connection, target_metadata=models, transactional_ddl=True)
    with context.begin_transaction():
        context.run_migrations()


if given := context.config.attributes.get("connection"):
    migrate(given)
else:
    from edp_catalog.storage.models import all_tables

    path = catalog_path(context.get_x_argument(as_dictionary=True).get("db"))
    path.parent.mkdir(parents=True, exist_ok=True)
    with engine(path).begin() as opened:
        migrate(opened, all_tables())
