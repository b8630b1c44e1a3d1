"""These decorators turn a function into a Numba kernel: no GIL, compiled on first use, cached on disk.

Whatever Numba does not document is used for speed alone, and left out under a version that lacks it.
"""

import inspect
from collections.abc import Callable
from contextlib import suppress
from importlib import import_module
from typing import Any, TypeVar, cast

import numba
import numpy as np

from locprice.runtime import kernel_cache
from locprice.runtime.background_compiler import await_kernel
from locprice.runtime.clock import PAUSES

FunctionT = TypeVar("FunctionT", bound=Callable[..., Any])

unsigned = cast(Callable[[Any], int], np.uint64)
"""Wrap an index in a hot loop in this, and Numba leaves out its test for a negative one. Do no arithmetic on it."""


def kernel(function: FunctionT) -> FunctionT:
    """Make a kernel that Python may call, with just the types of its annotations.

    It must not allocate: its caller passes scratch arrays.
    """
    return _compile(function)


def inner(function: FunctionT) -> FunctionT:
    """Make a kernel that only kernels call. It compiles faster, as it needs no Python wrapper."""
    return _compile(function, no_cpython_wrapper=True)


def inlined(function: FunctionT) -> FunctionT:
    """Make an `inner` kernel so small and hot that a call would cost more than its body."""
    return _compile(function, no_cpython_wrapper=True, forceinline=True)


def spliced(function: FunctionT) -> FunctionT:
    """Make an `inner` kernel with one caller part of that caller's code.

    Numba optimises a callee again at each level of calls, so this spares compiling all that the function calls once.
    """
    return _compile(function, no_cpython_wrapper=True, inline="always")


def _compile(function: FunctionT, **wanted: bool | str) -> FunctionT:
    if numba.config.DISABLE_JIT:
        return function
    # Without its run-time library Numba cannot allocate, and spares the atomic reference count on every array.
    wanted |= {"no_cfunc_wrapper": True, "_nrt": False}
    # Left unsaid, a function would be inlined or not by whichever caller happened to be compiled first.
    wanted.setdefault("forceinline", False)
    options: dict[str, Any] = {name: value for name, value in wanted.items() if _has_option(name)}
    compiled = numba.njit(nogil=True, error_model="numpy", **options)(function)
    if _has_call_template(compiled):
        # Numba would compile a callee again for each constant and each width of integer that it is called with.
        template = compiled.get_call_template
        compiled.get_call_template = lambda args, kws: template(tuple(map(_plain_type, args)), kws)
    if "no_cpython_wrapper" not in wanted:
        kernel_cache.attach(compiled, on_miss=await_kernel)
    return cast(FunctionT, compiled)


def _has_option(name: str) -> bool:
    """Numba refuses an unknown option only at the first call, which is too late to leave it out."""
    try:
        return hasattr(import_module("numba.core.cpu").CPUTargetOptions, name)
    except (ImportError, AttributeError):
        return False


def _has_call_template(dispatcher: Any) -> bool:
    method = getattr(dispatcher, "get_call_template", None)
    is_as_known = callable(method) and list(inspect.signature(method).parameters) == ["args", "kws"]
    return is_as_known and hasattr(numba.types, "unliteral")


def _plain_type(argument: Any) -> Any:
    plain = numba.types.unliteral(argument)
    return numba.int64 if plain == numba.int32 else plain


def _pause_clocks_during(kind: str, *, is_compilation: bool) -> None:
    with suppress(ImportError, AttributeError, TypeError, ValueError):
        event = import_module("numba.core.event")

        class Pause(event.Listener):  # type: ignore[name-defined]
            def on_start(self, _: object) -> None:
                PAUSES.compilations += is_compilation
                PAUSES.begin()

            def on_end(self, _: object) -> None:
                PAUSES.end()

        event.register(kind, Pause())


# The lock is held for compiling and for loading from the cache; "numba:compile" fires on a cache miss only.
_pause_clocks_during("numba:compiler_lock", is_compilation=False)
_pause_clocks_during("numba:compile", is_compilation=True)
