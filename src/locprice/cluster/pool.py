"""Manage an executor's workers, as the caller sees them: tasks go out, outcomes come back, and all can be cancelled."""

import logging
import math
import os
import pickle
import tempfile
import threading
import time
import uuid
from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, Future, ProcessPoolExecutor, ThreadPoolExecutor, wait
from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple

from locprice.cluster import worker
from locprice.cluster.scheduler import Scheduler, in_background
from locprice.cluster.worker import Job, SharedProblem
from locprice.model.errors import InputError
from locprice.model.version import __version__
from locprice.runtime.parallel import available_cores

CANCEL_SECONDS = 1.5
"""How long cancelled tasks get to hand in their plans."""
LEAST_SILENCE, MOST_SILENCE, SILENT_SHARE = 2.0, 30.0, 0.25
"""A scheduler is taken for lost when it has been silent for this share of the time limit, within these bounds."""
LAST_SILENCE = 0.6
"""Once tasks are cancelled, it may be silent only for so long."""
POLL_SECONDS = 0.02

_log = logging.getLogger("locprice")


class Outcome(NamedTuple):
    """An outcome is a task's answer or its error, under the tag that the task was submitted with."""

    tag: Any
    answer: Any
    error: BaseException | None


class _Task(NamedTuple):
    tag: Any
    shared: SharedProblem
    function: Callable[..., Any]
    arguments: tuple[Any, ...]
    shares_memory: bool = False


def describe(error: BaseException) -> str:
    return str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}".removesuffix(": ")


class WorkerPool:
    """A worker pool is one job's use of an executor. Leaving its `with` block cancels the tasks that are still out.

    While a Dask scheduler is lost, the tasks run on this machine. `time_limit` and `threads` are those of one solve.
    """

    def __init__(self, executor: Any, time_limit: float = math.inf, threads: int = 1) -> None:
        if hasattr(executor, "get_executor"):
            executor = executor.get_executor(pure=False)  # A Dask client.
        if not callable(getattr(executor, "submit", None)):
            raise InputError(
                f"executor: expected a concurrent.futures executor or a Dask client, got {type(executor).__name__}; "
                "locprice.connect(address) gives one"
            )
        self._executor = executor
        self._timeout = min(max(LEAST_SILENCE, SILENT_SHARE * time_limit), MOST_SILENCE)
        self._scheduler = Scheduler(executor._client) if type(executor).__module__.startswith("distributed.") else None
        self._local_size = max(1, available_cores() // threads)
        self._local = ThreadPoolExecutor(self._local_size, "locprice-local")
        self._signalling: Future[Any] | None = None
        self.lost_scheduler = False
        """Whether that has happened at any time."""
        self._pending: dict[Future[Any], _Task] = {}
        self._cancelled = threading.Event()
        self._size = getattr(executor, "_max_workers", None) or available_cores()
        self._first_count_due = time.monotonic() + time_limit / 2
        lease = None
        if isinstance(executor, ProcessPoolExecutor):
            handle, lease = tempfile.mkstemp(prefix="locprice-")
            os.close(handle)
        self._job = Job(uuid.uuid4().hex, __version__, lease)

    def __enter__(self) -> "WorkerPool":
        return self

    def __exit__(self, *_: object) -> None:
        self._signal_cancellation()
        self._cancel_futures(list(self._pending))
        self._local.shutdown(wait=False, cancel_futures=True)
        if self._scheduler is not None:
            while self._signalling and not self._signalling.done() and not self._is_lost():
                wait([self._signalling], POLL_SECONDS)
            self._scheduler.close()

    @property
    def size(self) -> int:
        """Return how many tasks can run at once. A cluster may grow and shrink."""
        if (scheduler := self._scheduler) is None:
            return self._size
        while scheduler.threads is None and not self._is_lost() and time.monotonic() < self._first_count_due:
            time.sleep(POLL_SECONDS)
        return self._local_size if scheduler.threads is None or self._is_lost() else max(1, scheduler.threads)

    @property
    def busy(self) -> int:
        return len(self._pending)

    def has_room(self) -> bool:
        return self.busy < self.size

    def submit(self, tag: Any, shared: SharedProblem, function: Callable[..., Any], *arguments: Any) -> None:
        """Have a worker call `function(shared, is_cancelled, *arguments)`. A failure comes back as an outcome."""
        # The first task of each worker brings the problem along. After that, a worker that lacks it asks.
        self._send(_Task(tag, shared, function, arguments), with_problem=shared.deliveries < self.size)

    def _send(self, task: _Task, *, with_problem: bool) -> None:
        shared, executor = task.shared, self._executor
        if self._is_lost():
            self._report_loss()
            executor = self._local
        task = task._replace(shares_memory=isinstance(executor, ThreadPoolExecutor))
        try:
            if task.shares_memory:
                future = executor.submit(task.function, shared, self._cancelled.is_set, *task.arguments)
            else:
                shared.deliveries += with_problem
                call = worker.pack((uuid.uuid4().hex, task.function, task.arguments))  # Dask merges equal calls.
                packed = shared.packed if with_problem else None
                future = executor.submit(worker.perform, self._job, shared.key, packed, call)
        except Exception as error:
            future = Future()
            future.set_exception(error)
        self._pending[future] = task

    def collect(self, seconds: float) -> list[Outcome]:
        """Return the tasks that have ended, waiting up to `seconds` for the first."""
        wait(self._pending, seconds, FIRST_COMPLETED)
        outcomes = []
        ended = [future for future in self._pending if future.done()]
        # Looked at second: a broken connection shows before the tasks that it cancels.
        if self._is_lost():
            self._resubmit_locally()
        for future in ended:
            if (task := self._pending.pop(future, None)) is None:
                continue
            if future.cancelled():
                outcomes.append(Outcome(task.tag, None, RuntimeError("the executor cancelled the task")))
            elif (error := future.exception()) is not None:
                outcomes.append(Outcome(task.tag, None, error))
            elif task.shares_memory:
                outcomes.append(Outcome(task.tag, future.result(), None))
            elif future.result() is not None:
                outcomes.append(Outcome(task.tag, pickle.loads(future.result()), None))
            elif not self._cancelled.is_set():
                self._send(task, with_problem=True)
        return outcomes

    def cancel(self, seconds: float = CANCEL_SECONDS) -> list[Outcome]:
        """Stop every task, and gather the answers that arrive within `seconds`."""
        self._signal_cancellation()
        give_up, outcomes = time.monotonic() + seconds, []
        while self._pending and (left := give_up - time.monotonic()) > 0:
            outcomes += self.collect(min(left, POLL_SECONDS))
        return [outcome for outcome in outcomes if outcome.error is None]

    def _signal_cancellation(self) -> None:
        if self._cancelled.is_set():
            return
        self._cancelled.set()
        # A worker that cannot be told stops at its task's own deadline.
        if self._job.lease is not None:
            with suppress(OSError):
                os.unlink(self._job.lease)
        if (scheduler := self._scheduler) is not None and (self._pending or self.lost_scheduler):
            tell = partial(scheduler.client.run, worker.cancel, self._job.name, on_error="ignore")
            self._signalling = in_background(partial(tell, callback_timeout=CANCEL_SECONDS))

    def _is_lost(self) -> bool:
        timeout = LAST_SILENCE if self._cancelled.is_set() else self._timeout
        return self._scheduler is not None and self._scheduler.is_silent_for(timeout)

    def _report_loss(self) -> None:
        if self._scheduler is not None and not self.lost_scheduler:
            self.lost_scheduler = True
            _log.warning(
                "warning: scheduler %s stopped answering; what its workers had sent is kept, "
                "and any work that remains is done on this machine",
                self._scheduler.address,
            )

    def _resubmit_locally(self) -> None:
        """Start again here each task that the scheduler has not answered, unless the job is over."""
        unanswered = [
            future for future, task in self._pending.items() if not (task.shares_memory or _succeeded(future))
        ]
        if unanswered:
            self._report_loss()
        for future in unanswered:
            task = self._pending.pop(future)
            if not self._cancelled.is_set():
                self._send(task, with_problem=True)
        self._cancel_futures(unanswered)

    def _cancel_futures(self, futures: list[Future[Any]]) -> None:
        # A Dask client that has lost its connection has cancelled its own, and logs a traceback if asked again.
        if self._scheduler is None or self._scheduler.client.status == "running":
            for future in futures:
                future.cancel()


def _succeeded(future: Future[Any]) -> bool:
    return future.done() and not future.cancelled() and future.exception() is None
