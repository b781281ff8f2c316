"""The decorators that compile loops with Numba. Compiled code checks none of its input.

A `kernel` is called from Python, and its machine code is cached on disk. Its helpers are `inlined`, or a `subroutine`
if they allocate arrays. A user's first question waits for the compiler, so this module also spares Numba work that our
kernels do not need. If a later Numba no longer calls the methods that are overridden here, compiling only takes longer.
"""

from collections.abc import Callable
from functools import cached_property
from typing import Any, TypeVar, cast

import numba
from llvmlite.binding import Linkage
from numba.core import codegen
from numba.core.compiler import Compiler, Flags

from edp_catalog.runtime.compile_cache import cache_for

F = TypeVar("F", bound=Callable[..., object])


class _QuickFlags(Flags):
    """Numba hashes and compares its flags at every array access that it compiles. That took a sixth of its time."""

    @cached_property
    def _settings(self) -> dict[str, object]:
        return dict(self.values())

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _QuickFlags) and self._settings == other._settings

    def __hash__(self) -> int:
        return 0


class _KernelCompiler(Compiler):
    def compile_extra(self, function: Callable[..., object]) -> Any:
        self.state.flags = _QuickFlags(self.state.flags)
        return super().compile_extra(function)


class _HelperLibrary(codegen.JITCodeLibrary):
    """The LLVM code of a helper. It is optimised and turned into machine code only as a part of the calling kernel."""

    def _optimize_final_module(self) -> None:
        # Kernels link the shared module. Marking the functions of the other as external keeps LLVM from emitting them.
        self._shared_module = self._final_module.clone()
        for own, shared in zip(self._final_module.functions, self._shared_module.functions, strict=True):
            if not own.is_declaration:
                own.linkage = Linkage.available_externally
                if shared.linkage == Linkage.external:
                    shared.linkage = Linkage.linkonce_odr


class _HelperCompiler(_KernelCompiler):
    def compile_extra(self, function: Callable[..., object]) -> Any:
        self.state.library = _HelperLibrary(self.state.targetctx.codegen(), function.__qualname__)
        return super().compile_extra(function)


def _compiled(function: Callable[..., object], **settings: Any) -> Any:
    compiled = numba.njit(error_model="numpy", no_cfunc_wrapper=True, **settings)(function)
    call_template = compiled.get_call_template

    def for_any_value(arguments: tuple[Any, ...], keywords: dict[str, Any]) -> Any:
        """Left to itself, Numba would compile the function again for each constant that it is called with."""
        return call_template(tuple(map(numba.types.unliteral, arguments)), keywords)

    compiled.get_call_template = for_any_value
    return compiled


def kernel(function: F) -> F:
    """Compile on first use and cache on disk. Kernels release the GIL, so threads run them on all cores."""
    compiled = _compiled(function, nogil=True, pipeline_class=_KernelCompiler)
    compiled._cache = cache_for(function)
    return cast(F, compiled)


def subroutine(function: F) -> F:
    """A helper that only compiled code calls, and that may allocate arrays."""
    return cast(F, _compiled(function, no_cpython_wrapper=True, pipeline_class=_HelperCompiler))


def inlined(function: F) -> F:
    """A helper that only compiled code calls, and that allocates nothing.

    It keeps no reference counts, so passing it a tuple of arrays costs nothing.
    """
    settings = {"_nrt": False, "forceinline": True}
    return cast(F, _compiled(function, no_cpython_wrapper=True, pipeline_class=_HelperCompiler, **settings))


def plain(function: F) -> F:
    """A compiled helper as plain Python, for callers that need it too seldom to wait for the compiler."""
    return cast(F, cast(Any, function).py_func)
