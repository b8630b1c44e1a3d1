"""Use threads. Kernels release the GIL, so plain threads use every core and share memory."""

import os
import threading
from collections.abc import Callable
from typing import Any

from locprice.runtime.run import Run


def available_cores() -> int:
    """Return how many cores this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def on_threads(run: Run[Any], work: Callable[[int], None], count: int = 0) -> None:
    """Call `work(rank)` on each of the run's threads, or on `count`. One that fails halts the others, then raises."""
    failures: list[BaseException] = []

    def guarded(rank: int) -> None:
        try:
            work(rank)
        except BaseException as failure:
            failures.append(failure)
            run.halt("finished")

    others = [threading.Thread(target=guarded, args=(rank,)) for rank in range(1, count or run.threads)]
    for thread in others:
        thread.start()
    guarded(0)
    for thread in others:
        thread.join()
    if failures:
        raise failures[0]
