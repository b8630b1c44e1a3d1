"""Manage processes that compile kernels into the cache. Numba's lock rules out threads."""

import math
import os
import subprocess
import sys
import threading
from collections.abc import Sequence
from contextlib import suppress
from types import FunctionType

from locprice.runtime import compiler_process, kernel_cache
from locprice.runtime.kernel_list import Kernel, work

_GRACE = 0.1
"""Seconds for a process to finish writing a file, once it is told to end."""
_FOREIGN_WEIGHT = 3
"""Code that only another process has compiled counts so many times against a kernel's size."""


class CompilerPool:
    """A pool gives each kernel to one process. Close it, whether or not it has finished."""

    def __init__(self, kernels: Sequence[Kernel]) -> None:
        self.compiled: list[Kernel] = []
        self.failures: dict[Kernel, str] = {}
        self._waiting = list(kernels)
        self._in_hand: set[Kernel] = set()
        self._processes: list[subprocess.Popen[str]] = []
        self._threads: list[threading.Thread] = []
        self._known: list[set[FunctionType]] = []
        """For each process, the functions that it has compiled."""
        self._changed = threading.Condition()

    def start(self, most: int) -> int:
        """Start processes, and return how many. More would not end sooner than the largest kernel, and take memory."""
        sizes = [work(kernel.functions) for kernel in self._waiting]
        for _ in range(min(most, math.ceil(sum(sizes) / max(sizes, default=1)))):
            self._processes.append(process := _spawned())
            known: set[FunctionType] = set()
            self._known.append(known)
            thread = threading.Thread(target=self._feed, args=(process, known), name="locprice-compiler", daemon=True)
            thread.start()
            self._threads.append(thread)
        return len(self._processes)

    def wait(self, seconds: float) -> bool:
        """Wait so long at most, and return whether every kernel is dealt with."""
        with self._changed:
            return self._changed.wait_for(lambda: not self._waiting and not self._in_hand, seconds)

    def take_back(self, kernel: Kernel) -> None:
        """Wait for a kernel that a process has begun. Leave any other to the caller."""
        with self._changed:
            if kernel in self._waiting:
                self._waiting.remove(kernel)
                self._changed.notify_all()
            self._changed.wait_for(lambda: kernel not in self._in_hand)

    def close(self) -> None:
        with self._changed:
            self._waiting.clear()
            self._changed.notify_all()
            for process in self._processes:
                _dismiss(process)
        for process in self._processes:
            try:
                process.wait(_GRACE)
            except subprocess.TimeoutExpired:
                process.kill()
                process.wait()
        for thread in self._threads:
            thread.join()

    def _feed(self, process: "subprocess.Popen[str]", known: set[FunctionType]) -> None:
        assert process.stdin
        assert process.stdout
        with process.stdout as lines:
            replies = (line.removeprefix(compiler_process.REPLY) for line in lines if compiler_process.REPLY in line)
            # A process takes a kernel only once it has started, since until then the caller may get there first.
            is_alive = next(replies, None) is not None
            while kernel := self._next_for(known):
                with self._changed, suppress(OSError, ValueError):
                    print(kernel.module, kernel.name, file=process.stdin, flush=True)
                reply = next(replies, None) if is_alive else None
                self._record(
                    kernel, f"its process ended with status {process.wait()}" if reply is None else reply.strip()
                )
        with self._changed:
            _dismiss(process)

    def _next_for(self, known: set[FunctionType]) -> Kernel | None:
        """Take the largest kernel, so that all end together. Code that only another process has counts against it."""
        with self._changed:
            self._changed.wait_for(lambda: not self._waiting or self._unblocked())
            if not self._waiting:
                return None
            foreign = set().union(*self._known) - known
            kernel = max(
                self._unblocked(),
                key=lambda each: work(each.functions) - _FOREIGN_WEIGHT * work(each.functions & foreign),
            )
            self._waiting.remove(kernel)
            self._in_hand.add(kernel)
            known |= kernel.functions
            return kernel

    def _unblocked(self) -> list[Kernel]:
        """Return the waiting kernels that call no unfinished one. The others will load those from the cache."""
        unfinished = {kernel.dispatcher.py_func for kernel in (*self._waiting, *self._in_hand)}
        return [kernel for kernel in self._waiting if len(kernel.functions & unfinished) == 1]

    def _record(self, kernel: Kernel, failure: str) -> None:
        with self._changed:
            self._in_hand.remove(kernel)
            if failure:
                # The cause, such as a full disk, would stop the others too.
                self.failures[kernel] = failure
                self._waiting.clear()
            else:
                self.compiled.append(kernel)
            self._changed.notify_all()


def _spawned() -> "subprocess.Popen[str]":
    if getattr(sys, "frozen", False) or not sys.executable:
        raise OSError("there is no Python interpreter to start")
    environment = os.environ | {
        "NUMBA_CACHE_DIR": str(kernel_cache.usual_folder().parent),
        "PYTHONPATH": os.pathsep.join(map(str, sys.path)),
        "PYTHONIOENCODING": "utf-8",
        "OPENBLAS_NUM_THREADS": "1",
    }
    # In a group of its own it does not hear Ctrl-C, which is for this process to act on.
    return subprocess.Popen(
        [sys.executable, "-P", "-m", compiler_process.__name__],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        env=environment,
        encoding="utf-8",
        errors="replace",
        start_new_session=True,
        creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
    )


def _dismiss(process: "subprocess.Popen[str]") -> None:
    assert process.stdin
    with suppress(OSError):
        process.stdin.close()
