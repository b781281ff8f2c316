"""Download one file, with retries and within a limit on its size."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from itertools import count
from pathlib import Path
from urllib.parse import SplitResult, unquote, urlunsplit

from edp_catalog.errors import DatasetError, without_secrets
from edp_catalog.storage.output_files import write_file

RETRIES = 3
TIMEOUT_SECONDS = 30
MAX_WAIT_SECONDS = 300


@dataclass(frozen=True)
class Watcher:
    #: This is called with the number of bytes of the current file that have arrived.
    arrived: Callable[[int], None]
    #: This is called with the reason when nothing will arrive for a while.
    waiting: Callable[[str], None]


class WrongContent(DatasetError):
    """What arrived is not the file that was asked for.

    From a server, that may be an error page or an interrupted download.
    """


class _TryAgain(Exception):
    """A download failed in a way that may pass. `seconds` is how long the server asks us to wait, if it does."""

    def __init__(self, cause: str, seconds: float | None = None) -> None:
        super().__init__(cause)
        self.seconds = seconds


def shown(url: SplitResult) -> str:
    """A URL for messages: without its password, and without its query, where hosts put their tokens."""
    return without_secrets(urlunsplit(url._replace(query="", fragment="")))


def _retry_after(header: str | None) -> float | None:
    from urllib3.exceptions import InvalidHeader
    from urllib3.util import Retry

    try:
        return None if header is None else Retry().parse_retry_after(header)
    except InvalidHeader:
        return None


class Downloader:
    def __init__(self, url: SplitResult, watcher: Watcher) -> None:
        import requests

        self._session, self._watcher = requests.Session(), watcher
        # Kept out of the URL, so that no error of a library can quote it.
        if url.username is not None:
            self._session.auth = (unquote(url.username, "latin-1"), unquote(url.password or "", "latin-1"))

    def _attempt(self, url: SplitResult, target: Path, limit: int, excess: DatasetError) -> None:
        import requests

        address = urlunsplit(url._replace(netloc=url.netloc.rpartition("@")[2], fragment=""))
        try:
            with self._session.get(address, stream=True, timeout=TIMEOUT_SECONDS) as reply, target.open("wb") as file:
                status, wait = f"{reply.status_code} {reply.reason}", _retry_after(reply.headers.get("Retry-After"))
                if reply.status_code >= 500 or reply.status_code in (408, 429) or (not reply.ok and wait is not None):
                    raise _TryAgain(status, wait)
                if not reply.ok:
                    raise DatasetError(
                        f"The server answers {status} for {shown(url)}. Check that the URL is the folder or the .zip "
                        "of a whole dataset, and any password."
                    )
                for chunk in reply.iter_content(2**18):
                    if file.tell() + len(chunk) > limit:
                        raise excess
                    file.write(chunk)
                    self._watcher.arrived(file.tell())
        except (requests.RequestException, ValueError) as error:
            raise _TryAgain(type(error).__name__) from None

    def get(
        self, url: SplitResult, target: Path, limit: int, excess: DatasetError, check: Callable[[Path], object]
    ) -> Path:
        """Download to the target, which appears only when `check` has passed.

        `check` raises WrongContent to have the file tried again.
        """

        def download(part: Path) -> None:
            for tries in count(1):
                try:
                    self._attempt(url, part, limit, excess)
                    check(part)
                    return
                except (_TryAgain, WrongContent) as error:
                    self._pause(url, error, tries)

        write_file(target, download)
        return target

    def _pause(self, url: SplitResult, error: Exception, tries: int) -> None:
        """Wait before the next try, or give up."""
        asked = error.seconds if isinstance(error, _TryAgain) else None
        if asked is not None and asked > MAX_WAIT_SECONDS:
            raise DatasetError(
                f"The server asks for a wait of {asked / 60:,.0f} minutes before {shown(url)} is tried again. Run "
                "the same command then; finished files are cached."
            ) from None
        if tries > RETRIES and isinstance(error, WrongContent):
            raise error
        if tries > RETRIES:
            raise DatasetError(
                f"{shown(url)} could not be downloaded in {tries} tries ({error}). Check the address and the "
                "connection, and run the same command again; finished files are cached."
            ) from None
        if asked:
            self._watcher.waiting(f"waiting {asked:.0f} s, as the server asks")
        time.sleep(2 ** (tries - 2) if asked is None else asked)
