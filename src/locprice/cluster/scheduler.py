"""Watch a Dask scheduler from a thread, since a client's calls wait for ever on one that has frozen."""

import logging
import threading
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from typing import Any

from locprice.runtime.clock import Clock

HEARTBEAT_SECONDS = 0.1

_log = logging.getLogger("locprice")


def in_background(call: Callable[[], Any]) -> Future[Any]:
    """Make a call that may never return. Unlike an executor's thread, this one does not hold up the process's exit."""
    future: Future[Any] = Future()

    def attempt() -> None:
        try:
            future.set_result(call())
        except Exception as error:
            future.set_exception(error)

    threading.Thread(target=attempt, name="locprice-scheduler", daemon=True).start()
    return future


class Scheduler:
    """A scheduler is asked again and again how many threads its workers have, until this is closed."""

    def __init__(self, client: Any) -> None:
        self.client = client
        self.address = getattr(client.scheduler, "address", "a closed client")
        self.threads: int | None = None
        """None until the first answer."""
        self._asked: Clock | None = Clock()
        self._closed = threading.Event()
        in_background(self._watch)

    def is_silent_for(self, seconds: float) -> bool:
        """Return whether a question has gone unanswered for so long, or the connection is broken."""
        asked = self._asked
        return self.client.status != "running" or (asked is not None and asked.elapsed() > seconds)

    def close(self) -> None:
        self._closed.set()

    def _watch(self) -> None:
        while not self._closed.is_set():
            self._asked = self._asked or Clock()
            with suppress(Exception):  # The question stays unanswered.
                threads = sum(self.client.nthreads().values())
                if not threads and self.threads != 0:
                    _log.warning("warning: the cluster has no workers; waiting for one")
                self.threads, self._asked = threads, None
            self._closed.wait(HEARTBEAT_SECONDS)
