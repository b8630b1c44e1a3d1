"""Do the worker's side of every task: keeping instances between tasks, and hearing that a job is over."""

import os
import pickle
import threading
import uuid
from collections import OrderedDict, deque
from collections.abc import Callable
from functools import cached_property
from typing import Any, NamedTuple

from locprice.model.errors import SolverError
from locprice.model.version import __version__

KEPT_INSTANCES = 4

IsCancelled = Callable[[], bool]
"""Whether the task should stop, and hand in what it has."""


def pack(item: object) -> bytes:
    # Protocol 5 keeps arrays read-only or writable as they were. Numba would compile anew for the other kind.
    return pickle.dumps(item, protocol=5)


class SharedProblem:
    """A shared problem is a problem, and what a worker has derived from it."""

    def __init__(self, problem: Any) -> None:
        self.problem = problem
        self.key = uuid.uuid4().hex
        self.deliveries = 0
        self.idle_proofs: deque[Any] = deque()
        """Each with its run, between two rounds of a split proof."""

    @cached_property
    def packed(self) -> bytes:
        return pack(self.problem)


class Job(NamedTuple):
    """A job is one solve or sweep, as a worker knows it."""

    name: str
    version: str
    lease: str | None
    """For workers on the caller's machine: a file that exists for as long as the job's tasks are wanted."""


_lock = threading.Lock()
_problems: OrderedDict[str, SharedProblem] = OrderedDict()
_cancelled: deque[str] = deque(maxlen=1000)


def cancel(name: str) -> None:
    _cancelled.append(name)


def perform(job: Job, key: str, packed_problem: bytes | None, packed_call: bytes) -> bytes | None:
    """Return a call's packed answer, or None if this worker must be sent the problem first."""
    if job.version != __version__:
        raise SolverError(f"a worker has locprice {__version__}, and the caller {job.version}; install the same")
    with _lock:
        if key not in _problems:
            if packed_problem is None:
                return None
            for earlier in _problems.values():
                earlier.idle_proofs.clear()  # They can be far larger than their problems.
            _problems[key] = SharedProblem(pickle.loads(packed_problem))
        _problems.move_to_end(key)
        shared = _problems[key]
        while len(_problems) > KEPT_INSTANCES:
            _problems.popitem(last=False)

    def is_cancelled() -> bool:
        return job.name in _cancelled or (job.lease is not None and not os.path.exists(job.lease))

    _, function, arguments = pickle.loads(packed_call)
    return pack(function(shared, is_cancelled, *arguments))
