"""Run shards on a Dask cluster. Workers only compute; the process that called stays the one writer."""

import asyncio
import logging
import socket
import time
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import partial
from importlib.util import find_spec
from typing import Any

from edp_catalog.errors import InputError, check_kind, without_secrets
from edp_catalog.runtime.source_digest import package_digest
from edp_catalog.runtime.workers import Runner, in_order

CONNECT_SECONDS = 10
WORKER_SECONDS = 60
_POLL_SECONDS = 1
_PACKAGES = {"python": "Python", "dask": "Dask", "distributed": "Dask distributed", "edp_catalog": "edp-catalog"}


def _versions(report: dict[str, Any]) -> dict[str, str]:
    found = {name: str(report["packages"].get(package) or "none") for package, name in _PACKAGES.items()}
    return found | {"Python": ".".join(found["Python"].split(".")[:2])}


def check_versions(reports: dict[str, Any]) -> None:
    """Refuse a cluster whose processes have other versions.

    The scheduler runs none of our code, so it needs no edp-catalog.
    """
    own = _versions(reports["client"])
    others = {"The scheduler": _versions(reports["scheduler"]) | {"edp-catalog": own["edp-catalog"]}}
    others |= {f"The worker {address}": _versions(report) for address, report in reports["workers"].items()}
    for who, found in others.items():
        if differing := [name for name in own if found[name] != own[name]]:
            theirs, ours = (" and ".join(f"{name} {side[name]}" for name in differing) for side in (found, own))
            raise InputError(f"{who} has {theirs}, but this process has {ours}. Install the same on every machine.")


class _Lost(Exception):
    """The scheduler does not answer. If this were an OSError, it would be taken for a fault of the catalog's disk."""


class _Cluster:
    def __init__(self, client: Any, address: str, waiting: Callable[[str], None]) -> None:
        self._client, self._address, self._waiting = client, address, waiting
        self._checked: set[str] | None = None

    def has_workers(self) -> bool:
        """Whether any worker is there. Workers may join at any time, and each is checked before any result is taken."""
        try:
            return self._check()
        except (OSError, RuntimeError, AttributeError) as error:
            # The last two are how a client fails once it has closed itself.
            raise _Lost from error

    def _check(self) -> bool:
        workers = set(self._client.nthreads())
        if self._checked is None or workers - self._checked:
            # Dask answers this itself. No code is sent until the Pythons are known to agree.
            check_versions(self._client.get_versions(packages=["edp_catalog"]))
            digests = self._client.run(package_digest, workers=list(workers), on_error="return") if workers else {}
            for worker, digest in digests.items():
                if digest != package_digest() and not isinstance(digest, OSError):
                    raise InputError(
                        f"The worker {worker} has other code under the same version of edp-catalog. Install the "
                        "same on every machine."
                    )
            self._checked = workers
        if not workers:
            self._waiting(f"waiting for workers: start some with `dask worker {self._address}`")
        return bool(workers)

    def submit(self, function: Callable[..., Any], *arguments: Any) -> "_Job":
        return _Job(self, self._client.submit(function, *arguments, pure=False))


@dataclass(frozen=True)
class _Job:
    cluster: _Cluster
    future: Any

    def result(self) -> Any:
        while True:
            try:
                return self.future.result(timeout=_POLL_SECONDS)
            except TimeoutError:
                continue
            finally:
                # Also after an error, which a worker with other code explains better than a traceback.
                if not self.future.cancelled():
                    self.cluster.has_workers()

    def cancel(self) -> None:
        self.future.cancel()


def _await_greeting(address: str) -> None:
    """Wait until the server speaks, as a scheduler does.

    With a silent one, such as a dashboard, Dask would wait for ever.
    """
    from distributed.comm.addressing import get_address_host_port, parse_address

    if parse_address(address)[0] == "tcp":
        # Dask itself tries a refused connection again.
        with (
            suppress(ConnectionError),
            socket.create_connection(get_address_host_port(address), CONNECT_SECONDS) as peer,
        ):
            peer.recv(1)


def _check_scheduler(address: str) -> None:
    """Compare versions before making a client, which cannot even start against a scheduler of a distant version."""
    from distributed import Security, rpc, versions

    async def ask() -> dict[str, Any]:
        security = Security().get_connection_args("client")
        async with rpc(address, timeout=CONNECT_SECONDS, connection_args=security) as scheduler:
            return dict(await asyncio.wait_for(scheduler.versions(), 2 * CONNECT_SECONDS))

    # In a notebook this thread already runs an event loop.
    with ThreadPoolExecutor(1) as thread:
        theirs = thread.submit(asyncio.run, ask()).result()
    check_versions({"client": versions.get_versions(), "scheduler": theirs, "workers": {}})


@contextmanager
def dask_runner(address: str, waiting: Callable[[str], None]) -> Iterator[Runner]:
    """A runner that uses this cluster. `waiting` is called whenever there is no worker."""
    if find_spec("distributed") is None:
        raise InputError('--scheduler needs Dask. In the checkout, run: pip install ".[cluster]"')
    import distributed

    shown = without_secrets(check_kind(address, str, "The scheduler", "its tcp:// address"))
    logging.getLogger("distributed").setLevel(logging.CRITICAL)
    try:
        _await_greeting(address)
        _check_scheduler(address)
        with warnings.catch_warnings(action="ignore", category=distributed.versions.VersionMismatchWarning):
            client = distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except InputError:
        raise
    except (OSError, ValueError, ImportError) as error:
        # Dask raises ImportError where the two ends cannot even understand each other.
        fix = "Start one with `dask scheduler`, and give its tcp:// address."
        fix = "Install the same Python and Dask on every machine." if isinstance(error, ImportError) else fix
        raise InputError(f"No Dask scheduler answers at {shown}. {fix}") from error
    with client:
        try:
            cluster, deadline = _Cluster(client, shown, waiting), time.monotonic() + WORKER_SECONDS
            while not cluster.has_workers():
                if time.monotonic() > deadline:
                    raise InputError(f"The scheduler has no workers. Start some with `dask worker {shown}`.")
                time.sleep(_POLL_SECONDS / 4)
            yield partial(in_order, cluster.submit, 2 * max(2, sum(client.nthreads().values())))
        except (
            distributed.KilledWorker,
            distributed.client.FutureCancelledError,
            distributed.comm.CommClosedError,
            _Lost,
        ) as error:
            raise InputError(
                f"The cluster at {shown} was lost. Finished work is intact; run the same command again."
            ) from error
