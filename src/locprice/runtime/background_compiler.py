"""A solve that has to compile does so on every core: other processes take the kernels that it will need later.

A family says which those are in a module `kernels`, with a function `route(problem, method)`. A wrong or missing
answer costs only time. Nothing here loads Numba until there is something to compile or to ask.
"""

import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from importlib import import_module
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any, NamedTuple

from locprice.runtime.clock import PAUSES, paused
from locprice.runtime.parallel import available_cores

if TYPE_CHECKING:
    from locprice.runtime.compiler_pool import CompilerPool
    from locprice.runtime.kernel_list import Kernel


class Route(NamedTuple):
    """The modules and packages whose kernels a method calls on a problem, named from within `locprice`."""

    first: Sequence[str] = ()
    """It calls all of their kernels, and soon."""
    later: Sequence[str] = ()
    """It is likely to call most of theirs."""


def route_of(problem: Any, method: str) -> Route:
    module = f"locprice.{problem.kind}.engines.kernels"
    return import_module(module).route(problem, method) if find_spec(module) else Route()


def is_compiled(problem: Any, method: str) -> bool:
    """Whether the method can begin without compiling."""
    return not _missing(route_of(problem, method).first)


def _missing(modules: Sequence[str]) -> "list[Kernel]":
    with paused():
        from locprice.runtime.kernel_list import kernels_in

        return [kernel for kernel in kernels_in(*(f"locprice.{name}" for name in modules)) if not kernel.is_ready()]


class BackgroundCompiler:
    def __init__(self, problem: Any, method: str, threads: int) -> None:
        self._problem, self._method = problem, method
        self._spare_cores = min(threads, available_cores()) - 1
        self.pool: CompilerPool | None = None

    def start(self, least: int = 1) -> None:
        """Do not wait. Do nothing if all is compiled, or if another solve's processes are at work."""
        with _lock, paused():
            processes = max(least, self._spare_cores)
            if not processes or self not in _solves or any(solve.pool for solve in _solves):
                return
            from locprice.runtime import kernel_cache
            from locprice.runtime.compiler_pool import CompilerPool

            route = route_of(self._problem, self._method)
            missing = _missing([*route.first, *route.later])
            self.pool = CompilerPool(missing)
            # Otherwise each kernel is simply compiled here, when it is called.
            with suppress(OSError):
                if missing and not kernel_cache.failure():
                    kernel_cache.writable_folder(missing[0].dispatcher)
                    PAUSES.compilations += 1
                    self.pool.start(processes)


_solves: list[BackgroundCompiler] = []
_lock = threading.RLock()


@contextmanager
def compiling_ahead(problem: Any, method: str, threads: int) -> Iterator[BackgroundCompiler]:
    """Within the block, the first kernel that is not in the cache starts the processes. None outlives the block."""
    compiler = BackgroundCompiler(problem, method, threads)
    with _lock:
        _solves.append(compiler)
    try:
        yield compiler
    finally:
        with _lock:
            _solves.remove(compiler)
        if compiler.pool:
            compiler.pool.close()


def start_compiling() -> None:
    """From within a method: start the processes now, so that they work while it does something without kernels."""
    with _lock:
        for solve in _solves:
            solve.start()


def await_kernel(dispatcher: Any) -> None:
    """For a kernel that is not in the cache. It is there afterwards if another process had begun it."""
    from locprice.runtime.kernel_list import Kernel

    with _lock:
        for solve in _solves:
            solve.start(least=0)
        pools = [solve.pool for solve in _solves if solve.pool]
    for pool in pools:
        pool.take_back(Kernel(dispatcher.py_func.__module__, dispatcher.py_func.__name__))
