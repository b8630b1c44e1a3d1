"""One line of live progress on standard error, where that is a terminal."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from locprice.runtime.run import Progress


@contextmanager
def live_progress() -> Iterator[Callable[[Progress], None] | None]:
    if not sys.stderr.isatty():
        yield None
        return
    from rich.console import Console
    from rich.live import Live

    from locprice.report.wording import amount, percent

    with Live(
        console=Console(stderr=True, highlight=False), transient=True, auto_refresh=False, redirect_stdout=False
    ) as live:

        def show(now: Progress) -> None:
            line = f"{now.seconds:6.1f} s   best {amount(now.objective)}   bound {amount(now.bound)}"
            live.update(f"{line}   gap {percent(now.gap)}", refresh=True)

        yield show
