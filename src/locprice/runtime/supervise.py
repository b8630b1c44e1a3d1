"""Run a method on its own thread, so that the caller can report progress, watch the time limit and hear Ctrl-C."""

import threading
import time
from collections.abc import Callable
from typing import Any

from locprice.runtime.run import Run

TICK = 0.1
GRACE = 0.3
"""Seconds that a halted method gets to hand in its last plan and bound, where it is not waited for."""

ENDS_WITH_PROCESS = threading.Event()
"""Set by a program that exits as soon as its one solve returns. That ends a late method sooner than waiting would."""


class StopNow(KeyboardInterrupt):
    """A tick raises this for a user who is waiting: it counts as Ctrl-C pressed twice."""


def supervise(run: Run[Any], method: Callable[[], None], on_tick: Callable[[], None], *, waits: bool = True) -> None:
    """Run a method, halt it at the time limit or on Ctrl-C, and return once its thread has ended.

    A thread cannot be killed, so a back end that is slow to stop delays the return: left alone, it would take a core
    and memory from whatever comes next. Only a further Ctrl-C, or `waits=False`, leaves it to wind down by itself.
    """
    failures: list[BaseException] = []
    ended = threading.Event()

    def guarded() -> None:
        try:
            method()
        except BaseException as failure:
            failures.append(failure)
        finally:
            ended.set()

    thread = threading.Thread(target=guarded, name="locprice-method")
    try:
        thread.start()
        while not ended.wait(min(TICK, max(run.remaining(), 0.001))):
            if run.remaining() <= 0:
                run.halt("time_limit")
                _wait_out(run, ended, on_tick)
                break
            on_tick()
    except KeyboardInterrupt as interrupt:
        waits &= not isinstance(interrupt, StopNow)
        run.halt("interrupt")
        ended.wait(GRACE / 2)
    except BaseException:
        run.halt("interrupt")
        raise
    finally:
        if waits and thread.is_alive() and not ENDS_WITH_PROCESS.is_set():
            _join(run, thread, ended)
    if failures:
        raise failures[0]


def _join(run: Run[Any], thread: threading.Thread, ended: threading.Event) -> None:
    """Wait for a halted method in short steps, since on Windows Ctrl-C cannot break a long wait."""
    try:
        while not ended.wait(TICK):
            pass
        thread.join()
    except KeyboardInterrupt:
        run.halt("interrupt")


def _wait_out(run: Run[Any], ended: threading.Event, on_tick: Callable[[], None]) -> None:
    """Go on reporting progress until a halted method ends or its grace does."""
    give_up = run.elapsed() + GRACE
    next_tick = time.perf_counter() + TICK
    while not ended.wait(0.01) and run.elapsed() < give_up:
        if time.perf_counter() >= next_tick:
            next_tick += TICK
            on_tick()
