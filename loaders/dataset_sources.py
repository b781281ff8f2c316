"""Get a dataset's files from a folder, a .zip or a web server, and check their sizes and hashes."""

import hashlib
import json
import os
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from urllib.parse import SplitResult, urlsplit

from edp_catalog.errors import DatasetError, without_secrets
from edp_catalog.loaders.downloading import Downloader, Watcher, WrongContent
from edp_catalog.loaders.manifest import MANIFEST, MAX_MANIFEST_BYTES, NO_JSON, Resource
from edp_catalog.storage.output_files import scratch_folder

# Zenodo's API puts /content after a file's name.
_ZIP_URL = re.compile(r"\.zip(?:/content)?$", re.IGNORECASE)


def sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _altered(path: str) -> WrongContent:
    return WrongContent(
        f"{path} is cut off or altered: its size or SHA-256 is not what {MANIFEST} says. Nothing was merged. "
        "Ask its publisher to export it again."
    )


def _matches(path: Path, resource: Resource) -> bool:
    return path.is_file() and path.stat().st_size == resource.bytes and sha256(path) == resource.sha256


def _checked(path: Path, resource: Resource) -> Path:
    if not _matches(path, resource):
        raise _altered(resource.path)
    return path


def _too_large() -> DatasetError:
    return DatasetError(f"{MANIFEST} is larger than the limit of {MAX_MANIFEST_BYTES // 2**20} MiB. It was refused.")


class Folder:
    """A dataset in a local folder."""

    def __init__(self, path: Path) -> None:
        self._root = (path.parent if path.name == MANIFEST else path).resolve()

    def _file(self, name: str) -> Path:
        path = (self._root / name).resolve()
        if not path.is_relative_to(self._root):
            raise DatasetError(f"{name} is a link that leaves the dataset's folder. It was refused.")
        if not path.is_file():
            raise DatasetError(
                f"{self._root} has no {name}. Give the whole folder or the .zip that `edp export` wrote, or its URL."
            )
        return path

    def manifest(self) -> bytes:
        path = self._file(MANIFEST)
        if path.stat().st_size > MAX_MANIFEST_BYTES:
            raise _too_large()
        return path.read_bytes()

    def get(self, resource: Resource) -> Path:
        return _checked(self._file(resource.path), resource)


@contextmanager
def _unzipping() -> Iterator[None]:
    try:
        yield
    except (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, RuntimeError, ValueError) as error:
        raise WrongContent(
            "The .zip is cut off, damaged or no zip file. Nothing was merged. Get or export it again."
        ) from error


class Archive:
    """A dataset in a .zip.

    Only the files that the manifest lists are unpacked, under their hashes and up to their stated sizes.
    """

    def __init__(self, path: Path, scratch: Path) -> None:
        with _unzipping():
            self._zip, self._scratch = zipfile.ZipFile(path), scratch
        names = self._zip.namelist()
        # People also zip the exported folder themselves, which puts its name in front.
        found = [name for name in names if re.fullmatch(f"([^/]+/)?{re.escape(MANIFEST)}", name)]
        if len(found) != 1 or len(set(names)) < len(names):
            self.close()
            raise DatasetError(f"The .zip must hold one {MANIFEST}, and no name twice. Write it with `edp export`.")
        self._prefix = found[0].removesuffix(MANIFEST)

    def close(self) -> None:
        self._zip.close()

    def _member(self, name: str) -> zipfile.ZipInfo:
        try:
            member = self._zip.getinfo(self._prefix + name)
        except KeyError:
            raise DatasetError(f"The .zip has no {name}. The dataset is not whole; export it again.") from None
        # Python unpacks the other methods without a bound on memory.
        if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) or member.flag_bits & 1:
            raise DatasetError(f"{name} is encrypted, or packed by a method other than deflate. It was refused.")
        return member

    def manifest(self) -> bytes:
        if self._member(MANIFEST).file_size > MAX_MANIFEST_BYTES:
            raise _too_large()
        with _unzipping(), self._zip.open(self._member(MANIFEST)) as file:
            return file.read(MAX_MANIFEST_BYTES)

    def get(self, resource: Resource) -> Path:
        member, target = self._member(resource.path), self._scratch / resource.sha256
        if member.file_size != resource.bytes:
            raise _altered(resource.path)
        with _unzipping(), self._zip.open(member) as source, target.open("wb") as file:
            while chunk := source.read(2**20):
                file.write(chunk)
        return _checked(target, resource)


def cache_folder() -> Path:
    from platformdirs import user_cache_path

    return Path(os.environ.get("EDP_CACHE") or user_cache_path("edp-catalog", appauthor=False)).expanduser()


def _check_json(path: Path) -> None:
    try:
        package = json.loads(path.read_bytes())
    except (ValueError, RecursionError):
        raise WrongContent(NO_JSON) from None
    if not isinstance(package, dict) or "format_version" not in package:
        raise WrongContent(f"{MANIFEST} has no valid 'format_version'. It is an error page, or not from `edp export`.")


class Server:
    """A dataset on a web server.

    Its files are cached under their hashes, and never under a name that the dataset chose.
    """

    def __init__(self, url: SplitResult, scratch: Path, watcher: Watcher) -> None:
        self._url, self._scratch, self._downloader = url, scratch, Downloader(url, watcher)

    def _address(self, name: str) -> SplitResult:
        return self._url._replace(path=f"{self._url.path.removesuffix(MANIFEST).rstrip('/')}/{name}")

    def manifest(self) -> bytes:
        address, target = self._address(MANIFEST), self._scratch / MANIFEST
        return self._downloader.get(address, target, MAX_MANIFEST_BYTES, _too_large(), _check_json).read_bytes()

    def get(self, resource: Resource) -> Path:
        target = cache_folder() / resource.sha256
        if _matches(target, resource):
            return target
        address, excess = self._address(resource.path), _altered(resource.path)
        return self._downloader.get(address, target, resource.bytes, excess, lambda path: _checked(path, resource))


Source = Folder | Archive | Server


def _url(source: str) -> SplitResult:
    try:
        url = urlsplit(source)
        if url.scheme in ("http", "https") and url.hostname and url.port != 0:
            return url
    except ValueError:
        pass
    raise DatasetError(
        f"{without_secrets(source)} is no address of a dataset. Give an http:// or https:// URL, a folder or a .zip. "
        "In a password, write / as %2F."
    )


@contextmanager
def open_source(source: str, max_bytes: int, watcher: Watcher) -> Iterator[Source]:
    """Open a folder, a .zip or a URL. The files that the source gives last until it is closed."""
    url, path = _url(source) if "://" in source else None, Path(source).expanduser()
    if not url and (not path.is_file() or path.name == MANIFEST):
        yield Folder(path)
        return
    with ExitStack() as stack:
        # Not the system's temporary folder, which is often held in memory.
        scratch = stack.enter_context(scratch_folder(cache_folder()))
        if url and not _ZIP_URL.search(url.path):
            yield Server(url, scratch, watcher)
            return
        if url:
            excess = DatasetError(f"The .zip is past the limit of {max_bytes:,} bytes. Raise --max-bytes.")
            path = Downloader(url, watcher).get(
                url, scratch / "dataset.zip", max_bytes, excess, lambda part: Archive(part, scratch).close()
            )
        archive = Archive(path, scratch)
        stack.callback(archive.close)
        yield archive
