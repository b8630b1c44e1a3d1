"""Threads that share the passes over one node's sources."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from locprice.model.arrays import Flags

BLOCKS_PER_THREAD = 16
"""Many blocks even out the work, as sources are often in order of size. Long ones keep threads off shared memory."""


class Halted(Exception):
    """The run ended during a pass, whose results may be incomplete."""


class Team:
    """A context manager. The caller's thread is number 0."""

    def __init__(self, size: int, customers: int, sites: int, halt_flag: Flags) -> None:
        self.size, self.halt_flag = size, halt_flag
        every = np.arange(customers + sites)
        # Blocks are dealt there and back, so that no thread always gets the larger of two.
        turn = every * size * BLOCKS_PER_THREAD // max(customers, 1) % (2 * size)
        owner = np.where(every < customers, np.minimum(turn, 2 * size - 1 - turn), every % size)
        self.sources = [every[owner == thread] for thread in range(size)]
        self.customers = [mine[mine < customers] for mine in self.sources]
        self._pool = ThreadPoolExecutor(size, "locprice-bound")

    def __enter__(self) -> "Team":
        return self

    def __exit__(self, *_: object) -> None:
        self._pool.shutdown()

    def run(self, work: Callable[..., None], *arguments: object) -> None:
        """Call `work(thread, *arguments)` on every thread, and wait for all."""
        others = [self._pool.submit(work, thread, *arguments) for thread in range(1, self.size)]
        work(0, *arguments)
        for other in others:
            other.result()
        if self.halt_flag[0]:
            raise Halted
