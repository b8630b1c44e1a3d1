"""Show one line of live progress on standard error, where that is a terminal."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from locprice.io.progress import LISTENER
from locprice.runtime.run import Progress

_CLEAR_LINE = "\r" + " " * 60 + "\r"


@contextmanager
def reading_progress() -> Iterator[None]:
    """Show how far reading has got. The cursor stays at the start of the line, so that a warning covers it."""
    before = LISTENER.set(_show_line if sys.stderr.isatty() else None)
    try:
        yield
    finally:
        if listener := LISTENER.get():
            listener("")
        LISTENER.reset(before)


def _show_line(line: str) -> None:
    print(_CLEAR_LINE + line, end="\r", file=sys.stderr, flush=True)


@contextmanager
def live_progress() -> Iterator[Callable[[Progress], None] | None]:
    """Give the function that shows a solve's figures, or a moving bar while the solve waits for the compiler."""
    if not sys.stderr.isatty():
        yield None
        return
    from rich.columns import Columns
    from rich.console import Console
    from rich.live import Live
    from rich.progress_bar import ProgressBar

    from locprice.report.wording import amount, percent

    compiling = Columns([ProgressBar(total=None, width=20), "Compiling the solver, which later runs will not need"])
    seconds = 0.0
    with Live(
        console=Console(stderr=True, highlight=False), transient=True, auto_refresh=False, redirect_stdout=False
    ) as live:

        def show(now: Progress) -> None:
            nonlocal seconds
            # A solve's clock stands still while it compiles.
            is_waiting, seconds = now.compiling and now.seconds == seconds, now.seconds
            line = f"{seconds:6.1f} s   best {amount(now.objective)}   bound {amount(now.bound)}"
            live.update(compiling if is_waiting else f"{line}   gap {percent(now.gap)}", refresh=True)

        yield show
