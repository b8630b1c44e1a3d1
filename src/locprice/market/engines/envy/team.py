"""A team of threads shares the passes over one node's sources."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np

from locprice.model.arrays import Flags

BLOCKS_PER_THREAD = 32
"""Many blocks even out the work, and long ones keep threads off each other's memory."""


class Halted(Exception):
    """The run ended during a pass, whose results may be incomplete."""


class PerThread(list[Any]):
    """An argument of `Team.run` of which each thread gets its own item."""


class Team:
    """A team is a context manager that deals the sources to its threads. The caller's thread is number 0."""

    def __init__(self, size: int, customers: int, sites: int, halt_flag: Flags) -> None:
        self.size, self.halt_flag = size, halt_flag
        every = np.arange(customers + sites)
        # Blocks are dealt there and back, so that no thread always gets the larger of two.
        turn = every * size * BLOCKS_PER_THREAD // max(customers, 1) % (2 * size)
        owner = np.where(every < customers, np.minimum(turn, 2 * size - 1 - turn), every % size)
        self.sources = PerThread(every[owner == thread] for thread in range(size))
        self.customers = PerThread(mine[mine < customers] for mine in self.sources)
        self._pool = ThreadPoolExecutor(size, "locprice-bound")

    def __enter__(self) -> "Team":
        return self

    def __exit__(self, *_: object) -> None:
        self._pool.shutdown()

    def each(self, make: Callable[[], Any]) -> PerThread:
        """Return a new object for each thread."""
        return PerThread(make() for _ in range(self.size))

    def run(self, work: Callable[..., None], *arguments: Any) -> None:
        """Call `work` with these arguments on every thread, and wait for all."""
        own = [[one[thread] if type(one) is PerThread else one for one in arguments] for thread in range(self.size)]
        others = [self._pool.submit(work, *theirs) for theirs in own[1:]]
        work(*own[0])
        for other in others:
            other.result()
        if self.halt_flag[0]:
            raise Halted
