"""Run shards on a Dask cluster. Workers only compute; the process that called stays the one writer."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from importlib.util import find_spec

from edp_catalog import __version__
from edp_catalog.errors import InputError
from edp_catalog.search.workers import Runner, in_order

CONNECT_SECONDS = 10
WORKER_SECONDS = 60


@contextmanager
def dask_runner(address: str) -> Iterator[Runner]:
    if find_spec("distributed") is None:
        raise InputError('--scheduler needs Dask. In the checkout, run: pip install ".[cluster]"')
    import distributed

    def installed_version() -> str | None:
        # Local, so that it travels by value and also runs where the package is missing.
        from importlib.metadata import distributions

        return next((found.version for found in distributions(name="edp-catalog")), None)

    logging.getLogger("distributed").setLevel(logging.CRITICAL)
    try:
        client = distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"No Dask scheduler answers at {address}. Start one with `dask scheduler`, and give its tcp:// address."
        ) from error
    with client:
        try:
            client.wait_for_workers(1, timeout=WORKER_SECONDS)
        except TimeoutError as error:
            raise InputError(f"The scheduler has no workers. Start some with `dask worker {address}`.") from error
        versions = client.run(installed_version, on_error="ignore")
        for worker, version in versions.items():
            if version != __version__:
                raise InputError(
                    f"The worker {worker} has edp-catalog {version}. Install {__version__} on every worker."
                )
        window = 2 * max(2, sum(client.nthreads().values()))
        try:
            yield partial(in_order, partial(client.submit, pure=False), window)
        except (
            distributed.KilledWorker,
            distributed.client.FutureCancelledError,
            distributed.comm.CommClosedError,
        ) as error:
            raise InputError(
                f"The cluster at {address} was lost. Finished work is intact; run the same command again."
            ) from error
