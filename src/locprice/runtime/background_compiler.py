"""A solve that has to compile does so on every core: other processes take the kernels that it will need later.

Its engine or method says which those are. Nothing here loads Numba until there is something to compile.
"""

import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from locprice.runtime.clock import PAUSES, paused
from locprice.runtime.parallel import available_cores

if TYPE_CHECKING:
    from locprice.runtime.compiler_pool import CompilerPool


@dataclass(eq=False)
class Compilation:
    """A compilation names, from within `locprice`, the modules that a solve may compile ahead, and holds its pool."""

    modules: Sequence[str]
    spare_cores: int
    pool: "CompilerPool | None" = None


_solves: list[Compilation] = []
_lock = threading.Lock()


@contextmanager
def compiling_ahead(modules: Sequence[str], threads: int) -> Iterator[Compilation]:
    """Start the processes at the block's first kernel that is not in the cache. None outlives the block."""
    solve = Compilation(modules, min(threads, available_cores()) - 1)
    with _lock:
        _solves.append(solve)
    try:
        yield solve
    finally:
        with _lock:
            _solves.remove(solve)
        if solve.pool:
            solve.pool.close()


def await_kernel(dispatcher: Any) -> None:
    """Wait for a kernel that is not in the cache, if another process has begun it. Solves at once share one pool."""
    from locprice.runtime.kernel_list import Kernel

    with _lock, paused():
        pool = next((solve.pool for solve in _solves if solve.pool), None)
        if pool is None and (solve := next((solve for solve in _solves if solve.spare_cores), None)):
            pool = _start(solve)
    if pool:
        pool.take_back(Kernel(dispatcher.py_func.__module__, dispatcher.py_func.__name__))


def _start(solve: Compilation) -> "CompilerPool":
    """Give the solve a pool. Where the cache cannot be written it stays idle, and kernels compile when called."""
    from locprice.runtime import kernel_cache
    from locprice.runtime.compiler_pool import CompilerPool
    from locprice.runtime.kernel_list import kernels_in

    missing = [
        kernel for kernel in kernels_in(*(f"locprice.{name}" for name in solve.modules)) if not kernel.is_ready()
    ]
    solve.pool = CompilerPool(missing)
    with suppress(OSError):
        if missing and not kernel_cache.failure():
            kernel_cache.writable_folder(missing[0].dispatcher)
            PAUSES.compilations += 1
            solve.pool.start(solve.spare_cores)
    return solve.pool
