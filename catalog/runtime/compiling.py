"""How loops are compiled and cached. In them, vectors are rows of int16 digits and no input is checked."""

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
from typing import Any, TypeVar, cast

import llvmlite
import numba
import numpy as np
from numba.core import caching

from edp_catalog.runtime.source_digest import module_digest
from edp_catalog.runtime.workers import core_count

F = TypeVar("F", bound=Callable[..., object])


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
    """Numba watches only a kernel's own file, though constants and helpers from others are compiled into it."""

    #: Waits for another process that is compiling this kernel.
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
        # A full disk costs the next run a compilation, and this one nothing.
        with suppress(OSError):
            super().save_overload(signature, result)


class _NoCache(caching.NullCache):
    def load_overload(self, signature: Any, context: Any) -> None:
        _announce()


def kernel(function: F) -> F:
    """Compile on first use and cache on disk. Kernels release the GIL, so threads run them on all cores."""
    compiled = numba.njit(nogil=True, error_model="numpy", no_cfunc_wrapper=True)(function)
    try:
        compiled._cache = _Cache(function)
    except RuntimeError:
        # Where no folder is writable, every run has to compile.
        compiled._cache = _NoCache()
    return cast(F, compiled)


def compile_ahead(rehearsal: Callable[[], None], *kernels: Any) -> bool:
    """If these kernels are yet to be compiled, have another process fill the cache by calling `rehearsal`.

    Numba compiles on one thread at a time. If that process fails, the kernels are compiled here when they are needed.
    Returns whether it was started.
    """
    caches = [one._cache for one in kernels if isinstance(one._cache, _Cache) and not one.signatures]
    caches = [one for one in caches if one.ahead is None and one.is_empty()]
    if not caches or core_count() < 2 or getattr(sys, "frozen", False):
        return False
    script = "import gc, os, sys; gc.disable(); sys.path[:] = sys.argv[1:]; "
    script += f"from {rehearsal.__module__} import {rehearsal.__name__} as job; job(); os._exit(0)"

    def rehearse() -> None:
        with suppress(OSError, subprocess.SubprocessError):
            command = [sys.executable, "-c", script, *map(str, sys.path)]
            subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, timeout=300)

    _announce()
    thread = threading.Thread(target=rehearse, daemon=True)
    thread.start()
    for one in caches:
        one.ahead = thread
    return True


def inlined(function: F) -> F:
    """A helper too small to be worth a call."""
    return cast(F, numba.njit(inline="always", error_model="numpy")(function))


def step(function: F) -> F:
    """A part of a kernel that allocates nothing. With no reference counts, tuples of arrays cost nothing to pass."""
    settings = {"_nrt": False, "no_cpython_wrapper": True, "no_cfunc_wrapper": True, "forceinline": True}
    compiled = numba.njit(error_model="numpy", **settings)(function)
    call_template = compiled.get_call_template

    def for_any_value(arguments: tuple[Any, ...], keywords: dict[str, Any]) -> Any:
        """Numba would compile it again for each constant that it is called with, though inlining folds those anyway."""
        return call_template(tuple(map(numba.types.unliteral, arguments)), keywords)

    compiled.get_call_template = for_any_value
    return cast(F, compiled)


def plain(function: F) -> F:
    """A compiled helper as Python, for callers that need it too seldom to wait for the compiler."""
    return cast(F, cast(Any, function).py_func)
