"""Compiled loops. Vectors are rows of int16 digits; nothing here checks its input."""

from collections.abc import Callable
from typing import TypeVar, cast

import numba

F = TypeVar("F", bound=Callable[..., object])


def kernel(function: F) -> F:
    """Compile on first use and cache on disk. Kernels release the GIL, so threads run them on all cores."""
    try:
        return cast(F, numba.njit(cache=True, nogil=True, error_model="numpy")(function))
    except RuntimeError:
        # No folder is writable, so every run has to compile.
        return cast(F, numba.njit(nogil=True, error_model="numpy")(function))


def inlined(function: F) -> F:
    """A helper too small to be worth a call."""
    return cast(F, numba.njit(inline="always", error_model="numpy")(function))
