"""The cache of compiled kernels on disk, and compiling ahead in another process to fill it."""

import hashlib
import inspect
import logging
import pickle
import subprocess
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import llvmlite
import numpy as np
from numba.core import caching

from edp_catalog.runtime.source_digest import module_digest
from edp_catalog.runtime.workers import core_count


class _Files(caching.IndexDataCacheFile):
    """Numba's cache files, trusted only if they are whole and were made for this source and signature.

    Numba takes no lock, so with two processes an index can point to code for another signature.
    """

    def _load_index(self) -> dict[Any, str]:
        try:
            return dict(super()._load_index())
        except Exception:
            return {}

    def save(self, key: Any, data: Any) -> None:
        payload = self._dump((self._source_stamp, key, data))
        super().save(key, (hashlib.sha256(payload).digest(), payload))

    def load(self, key: Any) -> Any:
        # Damaged pickles raise errors of every kind, and damaged machine code would crash.
        with suppress(Exception):
            checksum, payload = super().load(key)
            if hashlib.sha256(payload).digest() == checksum:
                stamp, own_key, data = pickle.loads(payload)
                return data if (stamp, own_key) == (self._source_stamp, key) else None
        return None


@cache
def _announce() -> None:
    logging.getLogger("edp_catalog").warning("Compiling what this needs. Next time it will start at once.")


class _Cache(caching.FunctionCache):
    """Numba's cache, made to notice changes in other files.

    Numba watches only a kernel's own file, though constants and helpers from other files are compiled into the kernel.
    """

    #: A thread that waits for another process which is compiling this kernel.
    ahead: threading.Thread | None = None

    def __init__(self, function: Callable[..., object]) -> None:
        super().__init__(function)
        stamp = (module_digest(Path(inspect.getfile(function))), np.__version__, llvmlite.__version__)
        self._cache_file = _Files(self._cache_path, self._impl.filename_base, stamp)

    def is_empty(self) -> bool:
        return not self._cache_file._load_index()

    def load_overload(self, signature: Any, context: Any) -> Any:
        if self.ahead:
            self.ahead.join()
        if (found := super().load_overload(signature, context)) is None:
            _announce()
        return found

    def save_overload(self, signature: Any, result: Any) -> None:
        # If the disk is full, this run goes on, and the next one compiles again.
        with suppress(OSError):
            super().save_overload(signature, result)


class _NoCache(caching.NullCache):
    def load_overload(self, signature: Any, context: Any) -> None:
        _announce()


def cache_for(function: Callable[..., object]) -> Any:
    try:
        return _Cache(function)
    except RuntimeError:
        # Where no folder is writable, every run has to compile.
        return _NoCache()


def compile_ahead(warm_up: Callable[[], None], *kernels: Any) -> bool:
    """If these kernels are yet to be compiled, have another process fill the cache by calling `warm_up`.

    Numba compiles on one thread at a time. If that process fails, the kernels are compiled here when they are needed.
    Returns whether it was started.
    """
    caches = [one._cache for one in kernels if isinstance(one._cache, _Cache) and not one.signatures]
    caches = [one for one in caches if one.ahead is None and one.is_empty()]
    if not caches or core_count() < 2 or getattr(sys, "frozen", False):
        return False
    script = "import gc, os, sys; gc.disable(); sys.path[:] = sys.argv[1:]; "
    script += f"from {warm_up.__module__} import {warm_up.__name__} as job; job(); os._exit(0)"

    def compile_elsewhere() -> None:
        with suppress(OSError, subprocess.SubprocessError):
            command = [sys.executable, "-c", script, *map(str, sys.path)]
            subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, timeout=300)

    _announce()
    thread = threading.Thread(target=compile_elsewhere, daemon=True)
    thread.start()
    for one in caches:
        one.ahead = thread
    return True
