"""Keep a stopwatch that stands still while Numba compiles or loads a kernel, which is not solving."""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager


class _Pauses:
    """Pauses add up the time that this process has spent with at least one pause open."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._open = 0
        self._since = 0.0
        self._total = 0.0
        self.compilations = 0

    def begin(self) -> None:
        with self._lock:
            if self._open == 0:
                self._since = time.perf_counter()
            self._open += 1

    def end(self) -> None:
        with self._lock:
            self._open -= 1
            if self._open == 0:
                self._total += time.perf_counter() - self._since

    def working_time(self) -> float:
        with self._lock:
            return (self._since if self._open else time.perf_counter()) - self._total


PAUSES = _Pauses()


@contextmanager
def paused() -> Iterator[None]:
    """Stop every clock for one-off work, such as importing a back end."""
    PAUSES.begin()
    try:
        yield
    finally:
        PAUSES.end()


class Clock:
    """A clock counts the seconds since it was made, less those in which every clock was paused."""

    def __init__(self) -> None:
        self._started = PAUSES.working_time()

    def elapsed(self) -> float:
        return PAUSES.working_time() - self._started
