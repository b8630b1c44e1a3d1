"""Define the command `locprice compile`."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

import click

from locprice.cli.help import command, option
from locprice.model.errors import InputError, SolverError

if TYPE_CHECKING:
    from locprice.runtime.kernel_list import Kernel

_LINES = 10
"""Progress takes so many lines, where standard error is not a terminal."""


@command
@option("--processes", "N", "Default: one for each core.", group="Options", type=click.IntRange(min=1))
def compile(processes: int | None) -> None:
    """Compile every method now, so that no solve has to.

    The code is kept in the user's cache folder, or in the folder that NUMBA_CACHE_DIR names.

    Examples:
        locprice compile
        locprice compile --processes 1
    """
    import compileall

    import numba

    from locprice.runtime import kernel_cache
    from locprice.runtime.kernel_list import kernels_in
    from locprice.runtime.parallel import available_cores

    if numba.config.DISABLE_JIT:
        raise InputError("NUMBA_DISABLE_JIT is set, so there is nothing to compile")
    started, kernels = time.perf_counter(), kernels_in("locprice")
    missing = [kernel for kernel in kernels if not kernel.is_saved()]
    if missing:
        try:
            folder = kernel_cache.writable_folder(missing[0].dispatcher)
        except OSError as error:
            advice = "set NUMBA_CACHE_DIR to a folder that can be written"
            raise InputError(f"{kernel_cache.cannot_save(error)}; {advice}") from None
        _compile(missing, processes or available_cores())
        place = folder if folder == kernel_cache.usual_folder() else "the package's own folders"
        print(
            f"Compiled {len(missing)} of {len(kernels)} kernels in {time.perf_counter() - started:.0f} s, into {place}."
        )
    else:
        print(f"All {len(kernels)} kernels are compiled already.")
    # Images often tell Python to keep no bytecode, and each command would then compile the sources again.
    compileall.compile_dir(Path(__file__).parents[1], quiet=2)


def _compile(kernels: "list[Kernel]", processes: int) -> None:
    from locprice.report.wording import counted
    from locprice.runtime.compiler_pool import CompilerPool
    from locprice.runtime.kernel_list import work

    total = work({function for kernel in kernels for function in kernel.functions})
    with closing(CompilerPool(kernels)) as pool:
        try:
            cores = pool.start(processes)
        except OSError as error:
            raise SolverError(f"no process could be started to compile in: {error}") from None
        with _progress(f"Compiling {counted(len(kernels), 'kernel')} on {counted(cores, 'core')}") as show:
            is_done = False
            while not is_done:
                is_done = pool.wait(0.1)
                show(work({function for kernel in list(pool.compiled) for function in kernel.functions}) / total)
    for kernel, cause in pool.failures.items():
        raise SolverError(f"compiling stopped at {kernel.module}.{kernel.name}: {cause}")


@contextmanager
def _progress(title: str) -> Iterator[Callable[[float], None]]:
    """Give a function to call with the share that is done."""
    if sys.stderr.isatty():
        from rich.console import Console
        from rich.progress import Progress, TimeElapsedColumn

        columns = *Progress.get_default_columns()[:-1], TimeElapsedColumn()
        with Progress(*columns, console=Console(stderr=True), transient=True, auto_refresh=False) as bar:
            task = bar.add_task(title, total=1)
            yield lambda share: bar.update(task, completed=share, refresh=True)
        return
    print(title, file=sys.stderr, flush=True)
    printed = 0

    def print_line(share: float) -> None:
        nonlocal printed
        if int(share * _LINES) > printed:
            printed = int(share * _LINES)
            print(f"{share:4.0%}", file=sys.stderr, flush=True)

    yield print_line
