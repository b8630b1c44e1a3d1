"""Threads. Kernels release the GIL, so plain threads use every core and share memory."""

import os
import threading
from collections.abc import Callable
from typing import Any, Protocol

import numpy as np

from locprice.runtime.run import Run


def available_cores() -> int:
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


class Heuristic(Protocol):
    """One thread's heuristic. Its path must depend on its generator alone, not on how it is cut into slices."""

    def advance(self, iteration_limit: int) -> int:
        """Work for a few milliseconds, not past `iteration_limit` in all. Return the iterations finished in all."""

    def best_value(self) -> float:
        """The value of the best plan so far; minus infinity if there is none."""

    def plan(self) -> Any:
        """A copy of the best plan so far."""


def multistart(run: Run[Any], new_heuristic: Callable[[np.random.Generator], Heuristic]) -> None:
    """Run an independent heuristic on each thread until the run stops, offering each one's improvements."""
    generators = run.rng.spawn(run.threads)
    limit = 2**62 if run.iterations is None else run.iterations

    def work(rank: int) -> None:
        heuristic = new_heuristic(generators[rank])
        offered = -np.inf
        while True:
            done = heuristic.advance(limit)
            if (value := heuristic.best_value()) > offered and value >= run.best_value:
                run.offer(value, heuristic.plan(), rank=rank)
                offered = value
            # Under an iteration limit no thread stops for another's find: the outcome would depend on timing.
            satisfied = run.is_within_gap() if run.iterations is None else value >= run.bound
            if done >= limit or satisfied or run.remaining() <= 0:
                run.count("iterations", done)
                return

    on_threads(run, work)
    if run.iterations is not None:
        run.out_of_iterations()
