"""All that reads a catalog: `.sql` files, and thin typed functions over them."""

from edp_catalog.queries.catalog import Catalog

__all__ = ["Catalog"]
