"""An executor's workers, as the caller sees them: tasks go out, outcomes come back, and all can be called off."""

import logging
import os
import pickle
import tempfile
import threading
import time
import uuid
from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, Future, ProcessPoolExecutor, ThreadPoolExecutor, wait
from contextlib import suppress
from typing import Any, NamedTuple

from locprice.cluster import worker
from locprice.cluster.worker import Job, Parcel
from locprice.core.errors import InputError
from locprice.core.parallel import available_cores
from locprice.core.version import __version__

RECALL_SECONDS = 1.5
"""How long recalled tasks get to hand in their plans."""
RECOUNT_SECONDS = 2

_log = logging.getLogger("locprice")


class Outcome(NamedTuple):
    tag: Any
    answer: Any
    error: BaseException | None


class _Task(NamedTuple):
    tag: Any
    parcel: Parcel
    function: Callable[..., Any]
    arguments: tuple[Any, ...]


def describe(error: BaseException) -> str:
    return str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}".removesuffix(": ")


class Crew:
    """One job's use of an executor. Leaving it as a context manager calls off the tasks that are still out."""

    def __init__(self, executor: Any) -> None:
        if hasattr(executor, "get_executor"):
            executor = executor.get_executor(pure=False)  # A Dask client.
        if not callable(getattr(executor, "submit", None)):
            raise InputError(
                f"executor: expected a concurrent.futures executor or a Dask client, got {type(executor).__name__}; "
                "locprice.connect(address) gives one"
            )
        self._executor = executor
        self._dask: Any = executor._client if type(executor).__module__.startswith("distributed.") else None
        self._shares_memory = isinstance(executor, ThreadPoolExecutor)
        self._out: dict[Future[Any], _Task] = {}
        self._recalled = threading.Event()
        self._size = getattr(executor, "_max_workers", None) or available_cores()
        self._counted_at = -float("inf")
        lease = None
        if isinstance(executor, ProcessPoolExecutor):
            handle, lease = tempfile.mkstemp(prefix="locprice-")
            os.close(handle)
        self._job = Job(uuid.uuid4().hex, __version__, lease)

    def __enter__(self) -> "Crew":
        return self

    def __exit__(self, *_: object) -> None:
        self._call_off()
        for future in self._out:
            future.cancel()

    @property
    def size(self) -> int:
        """How many tasks can run at once. A cluster may grow and shrink."""
        if self._dask is not None and time.monotonic() > self._counted_at + RECOUNT_SECONDS:
            had_workers = self._size > 0
            with suppress(Exception):  # If the scheduler is gone, the tasks will say so.
                self._size = sum(self._dask.nthreads().values())
            if had_workers and not self._size:
                _log.warning("warning: the cluster has no workers; waiting for one")
            self._counted_at = time.monotonic()
        return max(1, self._size)

    @property
    def busy(self) -> int:
        return len(self._out)

    def has_room(self) -> bool:
        return self.busy < self.size

    def submit(self, tag: Any, parcel: Parcel, function: Callable[..., Any], *arguments: Any) -> None:
        """Have a worker call `function(parcel, is_recalled, *arguments)`. A failure comes back as an outcome."""
        # The first task of each worker brings the problem along. After that, a worker that lacks it asks.
        self._send(_Task(tag, parcel, function, arguments), with_problem=parcel.deliveries < self.size)

    def _send(self, task: _Task, *, with_problem: bool) -> None:
        parcel = task.parcel
        try:
            if self._shares_memory:
                future = self._executor.submit(task.function, parcel, self._recalled.is_set, *task.arguments)
            else:
                parcel.deliveries += with_problem
                call = worker.pack((uuid.uuid4().hex, task.function, task.arguments))  # Dask merges equal calls.
                packed = parcel.packed if with_problem else None
                future = self._executor.submit(worker.perform, self._job, parcel.key, packed, call)
        except Exception as error:
            future = Future()
            future.set_exception(error)
        self._out[future] = task

    def collect(self, seconds: float) -> list[Outcome]:
        """The tasks that have ended, waiting up to `seconds` for the first."""
        wait(self._out, seconds, FIRST_COMPLETED)
        outcomes = []
        for future in [future for future in self._out if future.done()]:
            task = self._out.pop(future)
            if future.cancelled():
                outcomes.append(Outcome(task.tag, None, RuntimeError("the executor cancelled the task")))
            elif (error := future.exception()) is not None:
                outcomes.append(Outcome(task.tag, None, error))
            elif self._shares_memory:
                outcomes.append(Outcome(task.tag, future.result(), None))
            elif future.result() is not None:
                outcomes.append(Outcome(task.tag, pickle.loads(future.result()), None))
            elif not self._recalled.is_set():
                self._send(task, with_problem=True)
        return outcomes

    def recall(self, seconds: float = RECALL_SECONDS) -> list[Outcome]:
        """Stop every task, and gather the answers that arrive within `seconds`."""
        self._call_off()
        give_up, outcomes = time.monotonic() + seconds, []
        while self._out and (left := give_up - time.monotonic()) > 0:
            outcomes += self.collect(left)
        return [outcome for outcome in outcomes if outcome.error is None]

    def _call_off(self) -> None:
        if self._recalled.is_set():
            return
        self._recalled.set()
        with suppress(Exception):  # A worker that cannot be told stops at its task's own deadline.
            if self._job.lease is not None:
                os.unlink(self._job.lease)
            elif self._dask is not None and self._out:
                self._dask.run(worker.recall, self._job.name, on_error="ignore", callback_timeout=RECALL_SECONDS)
