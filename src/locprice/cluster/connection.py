"""Go from a Dask scheduler's address to an executor."""

import logging
import threading
import time
from collections.abc import Iterator
from concurrent.futures import Executor, wait
from contextlib import contextmanager
from typing import Any

from locprice.cluster.scheduler import HEARTBEAT_SECONDS, in_background
from locprice.model.errors import InputError
from locprice.model.extras import require

CLOSING_SECONDS = 0.15
"""How long to wait for the client to close. It goes on closing after that."""
HANDSHAKE_SECONDS = 1.0
"""Dask's time limit does not cover the handshake, in which a frozen scheduler hangs. Ours is this much longer."""
_DASK_LOGGERS = ("distributed.client", "distributed.batched", "distributed.core", "tornado.application", "asyncio")

_log = logging.getLogger("locprice")


@contextmanager
def connect(address: str, *, timeout: float = 10) -> Iterator[Executor]:
    """Work on a Dask cluster, within a `with` block. The cluster is left running.

    Parameters
    ----------
    address : str
        That of its scheduler, such as "tcp://127.0.0.1:8786".
    timeout : float
        Seconds to wait for the scheduler, and as long again for its first worker.

    Yields
    ------
    concurrent.futures.Executor
        To pass to `solve` or `sweep`.

    Raises
    ------
    InputError
        If Dask is missing, or no scheduler or worker answers in time.
    """
    # Given no address, Dask would start a cluster of its own.
    if not isinstance(address, str) or not address.strip():
        raise InputError(f"scheduler: expected an address such as tcp://127.0.0.1:8786, got {address!r}")
    client = _new_client(address, timeout)
    demoted = _DemotedLogs(client)

    def close() -> None:
        try:
            client.close()
        finally:
            demoted.restore()

    try:
        _wait_for_a_worker(client, address, timeout)
        yield client.get_executor(pure=False)
    finally:
        wait([in_background(close)], CLOSING_SECONDS)


def _new_client(address: str, timeout: float) -> Any:
    distributed = require("distributed")
    connecting = in_background(lambda: distributed.Client(address.strip(), timeout=timeout, set_as_default=False))
    give_up = time.monotonic() + timeout + HANDSHAKE_SECONDS
    while not connecting.done() and time.monotonic() < give_up:
        wait([connecting], HEARTBEAT_SECONDS)  # On Windows, Ctrl-C is heard only between waits.
    try:
        return connecting.result(0)
    except OSError:
        connecting.add_done_callback(lambda late: late.exception() or late.result().close())
        raise InputError(f"scheduler {address}: no Dask scheduler answered there within {timeout:g} s") from None
    except (ValueError, TypeError, RuntimeError) as error:
        raise InputError(f"scheduler {address}: cannot connect: {error}") from None


def _wait_for_a_worker(client: Any, address: str, timeout: float) -> None:
    """Wait until there is a worker. Dask's own `wait_for_workers` looks at its time limit only between answers."""
    give_up = time.monotonic() + timeout
    try:
        while not client.nthreads(callback_timeout=timeout):
            if time.monotonic() > give_up:
                raise InputError(f"scheduler {address}: it has no workers; start one with `dask worker`")
            time.sleep(HEARTBEAT_SECONDS)
    except OSError:
        raise InputError(f"scheduler {address}: it stopped answering") from None


class _DemotedLogs(logging.Filter):
    """This filter turns the tracebacks that a client logs on losing its scheduler into our debug messages."""

    def __init__(self, client: Any) -> None:
        super().__init__()
        self._thread: threading.Thread | None = None
        client.loop.add_callback(self._note_thread)
        for name in _DASK_LOGGERS:
            logging.getLogger(name).addFilter(self)

    def _note_thread(self) -> None:
        self._thread = threading.current_thread()

    def filter(self, record: logging.LogRecord) -> bool:
        if threading.current_thread() is not self._thread:
            return True
        _log.debug("%s: %s", record.name, record.getMessage(), exc_info=record.exc_info)
        return False

    def restore(self) -> None:
        for name in _DASK_LOGGERS:
            logging.getLogger(name).removeFilter(self)
