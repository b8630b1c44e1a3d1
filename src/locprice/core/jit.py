"""The decorators that turn a function into a Numba kernel: no GIL, compiled on first use, cached on disk."""

import hashlib
import os
import sys
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event
from platformdirs import user_cache_dir

from locprice.core.clock import PAUSES

FunctionT = TypeVar("FunctionT", bound=Callable[..., Any])

unsigned = cast(Callable[[Any], int], np.uint64)
"""Wrap an index in a hot loop in this, and Numba leaves out its test for a negative one. Do no arithmetic on it."""


def kernel(function: FunctionT) -> FunctionT:
    """A kernel that Python may call. It must not allocate: its caller passes scratch arrays."""
    return _compile(function)


def inner(function: FunctionT) -> FunctionT:
    """A kernel that only kernels call. It compiles faster, as it needs no Python wrapper."""
    return _compile(function, no_cpython_wrapper=True)


def inlined(function: FunctionT) -> FunctionT:
    """An `inner` kernel so small and hot that a call would cost more than its body."""
    return _compile(function, no_cpython_wrapper=True, forceinline=True)


def _compile(function: FunctionT, **options: bool) -> FunctionT:
    # Without its run-time library Numba cannot allocate, and spares the atomic reference count on every array.
    compiled = numba.njit(nogil=True, error_model="numpy", no_cfunc_wrapper=True, _nrt=False, **options)(function)
    if hasattr(compiled, "get_call_template"):
        # Numba would compile a callee again for each constant and each width of integer that it is called with.
        template = compiled.get_call_template
        compiled.get_call_template = lambda args, keywords: template(tuple(map(_plain_type, args)), keywords)
    if numba.config.DISABLE_JIT or options.get("no_cpython_wrapper"):
        return cast(FunctionT, compiled)
    # Numba notices edits to a kernel's own file only, so the folder's name stands for its callees' files.
    users_folder = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = os.path.join(users_folder or user_cache_dir("locprice"), _fingerprint(function.__module__))
    try:
        compiled.enable_caching()
    except RuntimeError:
        pass  # No folder is writable: compile in every process.
    finally:
        numba.config.CACHE_DIR = users_folder
    return cast(FunctionT, compiled)


def _plain_type(argument: Any) -> Any:
    plain = numba.types.unliteral(argument)
    return numba.int64 if plain == numba.int32 else plain


@cache
def _fingerprint(module_name: str) -> str:
    """A hash of a module's source and of every module whose kernels or tuples it has imported."""
    module = sys.modules[module_name]
    digest = hashlib.sha256(Path(module.__file__ or "").read_bytes() + Path(__file__).read_bytes())
    homes = {
        value.__module__
        for value in vars(module).values()
        if hasattr(value, "py_func") or (isinstance(value, type) and issubclass(value, tuple))
    }
    for home in sorted(homes - {module_name}):
        if home.startswith("locprice."):
            digest.update(_fingerprint(home).encode())
    return digest.hexdigest()[:16]


class _PauseClocks(event.Listener):
    def on_start(self, _: object) -> None:
        PAUSES.begin()

    def on_end(self, _: object) -> None:
        PAUSES.end()


class _CountCompilations(event.Listener):
    def on_start(self, _: object) -> None:
        PAUSES.compilations += 1

    def on_end(self, _: object) -> None:
        pass


# The lock is held for compiling and for loading from the cache; "numba:compile" fires on a cache miss only.
event.register("numba:compiler_lock", _PauseClocks())
event.register("numba:compile", _CountCompilations())
