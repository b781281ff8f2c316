"""Get a dataset's files from a folder or a web server, and check their sizes and hashes."""

import logging
import os
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path
from urllib.parse import urlsplit, urlunsplit

from edp_catalog.errors import DatasetError
from edp_catalog.loaders.exporting import sha256
from edp_catalog.loaders.manifest import MANIFEST, MAX_MANIFEST_BYTES, Resource

RETRIES = 3
TIMEOUT_SECONDS = 30

#: Told how many bytes of the current file have arrived.
Arrived = Callable[[int], None]


def _altered(path: str) -> DatasetError:
    return DatasetError(
        f"{path} is cut off or altered: its size or SHA-256 is not what {MANIFEST} says. Nothing was merged. "
        "Ask its publisher to export it again."
    )


def _too_large() -> DatasetError:
    return DatasetError(f"{MANIFEST} is larger than the limit of {MAX_MANIFEST_BYTES // 2**20} MiB. It was refused.")


class Folder:
    def __init__(self, source: str) -> None:
        path = Path(source).expanduser()
        self._root = (path.parent if path.name == MANIFEST else path).resolve()

    def _file(self, name: str) -> Path:
        path = (self._root / name).resolve()
        if not path.is_relative_to(self._root):
            raise DatasetError(f"{name} is a link that leaves the dataset's folder. It was refused.")
        if not path.is_file():
            raise DatasetError(
                f"{self._root} has no {name}. Give the whole folder that `edp export` wrote, or its URL."
            )
        return path

    def manifest(self) -> bytes:
        path = self._file(MANIFEST)
        if path.stat().st_size > MAX_MANIFEST_BYTES:
            raise _too_large()
        return path.read_bytes()

    def get(self, resource: Resource, arrived: Arrived) -> Path:
        path = self._file(resource.path)
        if path.stat().st_size != resource.bytes or sha256(path) != resource.sha256:
            raise _altered(resource.path)
        return path


def cache_folder() -> Path:
    from platformdirs import user_cache_path

    return Path(os.environ.get("EDP_CACHE") or user_cache_path("edp-catalog", appauthor=False)).expanduser()


class Server:
    """Pooch retries, checks and caches. Files are cached under their hash, never under a name from the dataset."""

    def __init__(self, source: str) -> None:
        import requests

        self._url = urlsplit(source)
        self._session = requests.Session()

    def _address(self, name: str) -> str:
        folder = self._url.path.removesuffix(MANIFEST).rstrip("/")
        return urlunsplit(self._url._replace(path=f"{folder}/{name}", fragment=""))

    def _download(self, limit: int, excess: DatasetError, arrived: Arrived, url: str, target: str, _: object) -> None:
        """Pooch's own downloader has no size limit, and would retry a 404."""
        with self._session.get(url, stream=True, timeout=TIMEOUT_SECONDS) as response, Path(target).open("wb") as file:
            if 400 <= response.status_code < 500 and response.status_code not in (408, 429):
                raise DatasetError(
                    f"The server answers {response.status_code} {response.reason} for {url}. Check that the URL is "
                    "the folder of a whole dataset."
                )
            response.raise_for_status()
            for chunk in response.iter_content(2**18):
                if file.tell() + len(chunk) > limit:
                    raise excess
                file.write(chunk)
                arrived(file.tell())

    def _fetch(self, folder: Path, name: str, digest: str | None, download: Callable[..., None]) -> Path:
        import pooch
        import requests

        pooch.get_logger().setLevel(logging.ERROR)
        url, local = self._address(name), digest or name
        store = pooch.Pooch(folder, "", registry={local: digest}, urls={local: url}, retry_if_failed=RETRIES)
        try:
            return Path(store.fetch(local, downloader=download))
        except requests.RequestException as error:
            cause = error if isinstance(error, requests.HTTPError) else type(error).__name__
            raise DatasetError(
                f"{url} could not be downloaded in {RETRIES + 1} tries ({cause}). Check the address and the "
                "connection, and run the same command again; finished files are cached."
            ) from error
        except ValueError as error:
            raise _altered(name) from error

    def manifest(self) -> bytes:
        download = partial(self._download, MAX_MANIFEST_BYTES, _too_large(), lambda size: None)
        with tempfile.TemporaryDirectory() as folder:
            return self._fetch(Path(folder), MANIFEST, None, download).read_bytes()

    def get(self, resource: Resource, arrived: Arrived) -> Path:
        download = partial(self._download, resource.bytes, _altered(resource.path), arrived)
        return self._fetch(cache_folder(), resource.path, resource.sha256, download)


def open_source(source: str) -> Folder | Server:
    scheme, separator, _ = source.partition("://")
    if not separator:
        return Folder(source)
    try:
        if scheme.lower() in ("http", "https") and urlsplit(source).hostname:
            return Server(source)
    except ValueError:
        pass
    raise DatasetError(f"{source} is no address of a dataset. Give an http:// or https:// URL, or a folder.")
