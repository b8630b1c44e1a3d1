"""Run a method on its own thread, so that limits and Ctrl-C hold even while it is stuck in a back end."""

import threading
import time
from collections.abc import Callable
from typing import Any

from locprice.runtime.run import Run

TICK = 0.1
GRACE = 0.3
"""Seconds that a halted method gets to hand in its last plan and bound."""


def supervise(run: Run[Any], method: Callable[[], None], on_tick: Callable[[], None]) -> None:
    """Return when the method ends, or soon after the time limit or Ctrl-C. A late method winds down by itself."""
    failures: list[BaseException] = []
    ended = threading.Event()

    def guarded() -> None:
        try:
            method()
        except BaseException as failure:
            failures.append(failure)
        finally:
            ended.set()

    try:
        threading.Thread(target=guarded, name="locprice-method").start()
        while not ended.wait(min(TICK, max(run.remaining(), 0.001))):
            if run.remaining() <= 0:
                run.halt("time_limit")
                _wait_out(run, ended, on_tick)
                break
            on_tick()
    except KeyboardInterrupt:
        run.halt("interrupt")
        ended.wait(GRACE / 2)
    except BaseException:
        run.halt("interrupt")
        raise
    if failures:
        raise failures[0]


def _wait_out(run: Run[Any], ended: threading.Event, on_tick: Callable[[], None]) -> None:
    give_up = run.elapsed() + GRACE
    next_tick = time.perf_counter() + TICK
    while not ended.wait(0.01) and run.elapsed() < give_up:
        if time.perf_counter() >= next_tick:
            next_tick += TICK
            on_tick()
