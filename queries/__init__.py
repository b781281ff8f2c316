"""Everything that reads a catalog.

Each kind of result has a package with its engine, its results and its `.sql` files.
"""

from edp_catalog.queries.catalog import Catalog

__all__ = ["Catalog"]
