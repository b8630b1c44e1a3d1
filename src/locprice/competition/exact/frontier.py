"""Best-first branch and bound on every thread. The best open bound is the run's bound at all times."""

import heapq
import itertools
import threading
from collections.abc import Callable
from typing import Any, NamedTuple

from locprice.core.arrays import Floats, Ints
from locprice.core.parallel import on_threads
from locprice.core.run import Run

MOST_OPEN_ENTRIES = 20_000_000
"""Past this many stored sites in open nodes, threads finish whole subtrees depth first, so memory stays bounded."""


class Node(NamedTuple):
    """The leader sets made of all of `chosen` and some of `free`."""

    bound: int
    chosen: Ints
    free: Ints
    shares: Floats | None = None
    """A fractional leader over `free`, to start the node's bound from."""


Split = Callable[[Node], list[Node]]
"""Settles a node, or returns nodes that hold all of its sets that could beat the record."""


def explore(run: Run[Any], root: Node, new_splitter: Callable[[], Split]) -> None:
    frontier = _Frontier(run, root)

    def work(rank: int) -> None:
        split = new_splitter()
        while (node := frontier.take(rank)) is not None:
            nodes = split(node)
            while nodes and frontier.is_full() and not run.should_stop():
                node = nodes.pop()
                nodes += split(node) if node.bound > run.best_value else []
            if run.halt_flag[0]:
                return  # The node may be half explored, so its bound stays open.
            frontier.replace(rank, nodes)

    on_threads(run, work)


class _Frontier:
    def __init__(self, run: Run[Any], root: Node) -> None:
        self._run = run
        self._heap = [(-root.bound, 0, root)]
        self._capacity = MOST_OPEN_ENTRIES // (len(root.free) + 50)
        self._in_hand: dict[int, int] = {}
        self._newest_first = itertools.count(-1, -1)
        self._changed = threading.Condition()

    def is_full(self) -> bool:
        return len(self._heap) >= self._capacity

    def take(self, rank: int) -> Node | None:
        """The open node with the best bound; None once the run should stop."""
        with self._changed:
            while not self._run.should_stop():
                if self._heap and self._heap[0][2].bound > self._run.best_value:
                    node = heapq.heappop(self._heap)[2]
                    self._in_hand[rank] = node.bound
                    return node
                self._publish()
                self._changed.wait(0.02 if self._in_hand else 0)
        return None

    def replace(self, rank: int, children: list[Node]) -> None:
        with self._changed:
            del self._in_hand[rank]
            for child in children:
                heapq.heappush(self._heap, (-child.bound, next(self._newest_first), child))
            self._run.statistics["nodes"] = self._run.statistics.get("nodes", 0) + 1
            self._publish()
            self._changed.notify_all()

    def _publish(self) -> None:
        waiting = [self._heap[0][2].bound] if self._heap else []
        self._run.tighten(max([self._run.best_value, *waiting, *self._in_hand.values()]))
