"""All that writes: builds, imports, upgrades, and the export and download of datasets."""

from edp_catalog.loaders.building import build
from edp_catalog.loaders.exporting import export
from edp_catalog.loaders.fetching import fetch
from edp_catalog.loaders.importing import import_protocols
from edp_catalog.loaders.writer import upgrade

__all__ = ["build", "export", "fetch", "import_protocols", "upgrade"]
