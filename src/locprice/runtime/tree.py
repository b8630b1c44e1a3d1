"""Branch and bound on every thread: best bound first while memory lasts, depth first after that.

With z the incumbent's value, g the relative gap allowed and e the tolerance, a node is pruned if its bound is at most

    cutoff = max(z + e, z / (1 - g))        (z * (1 - g) for z < 0; rounded down where values are integers).

So no plan is worth more than the highest of the cutoff and the open nodes' bounds, which is the bound reported.
"""

import heapq
import itertools
import math
import threading
from collections.abc import Callable, Hashable, Iterable
from fractions import Fraction
from typing import Any, NamedTuple, Protocol

from locprice.runtime.parallel import on_threads
from locprice.runtime.run import Run

MEMORY = 400 * 2**20
"""Bytes of waiting nodes beyond which new ones are finished depth first."""
NODE_OVERHEAD = 500
NO_PLAN = -(2**62)
"""The cutoff while there is no incumbent, where values are integers."""
REPORT_SECONDS, REPORT_SHARE = 0.02, 0.01
"""Reports of the bound are at least so far apart, and this share of the time so far, which keeps the trace short."""


class Node(Protocol):
    """A node is a part of the search space in which no plan is worth more than `bound`."""

    @property
    def bound(self) -> float: ...

    @property
    def nbytes(self) -> int: ...


Expand = Callable[[Any, Any], Iterable[Any]]
"""Work on a node for some milliseconds. Return nodes that cover all of its plans worth more than the given cutoff
and than the incumbent, the one to take first last."""


class Tree(NamedTuple):
    """A tree has `roots` that hold every plan. Nodes pickle, and mean the same whatever the incumbent is."""

    roots: list[Any]
    new_expander: Callable[[], Expand]


def cutoff(run: Run[Any]) -> float:
    """Return the value up to which plans need not be looked for: an integer unless the run has a tolerance."""
    gap = min(run.gap * run.gap_scale, 0.5) * (1 - 1e-9)
    if run.tolerance:
        best = run.best_value
        return max(best + run.tolerance, best / (1 - gap), best * (1 - gap))
    if run.best_plan is None:
        return NO_PLAN
    best, kept = math.floor(run.best_value), 1 - Fraction(gap)
    return math.floor(max(best / kept, best * kept)) if gap else best


class Frontier:
    """A frontier holds the open nodes: those that wait, and those that a holder, a thread or a task, is working on.

    A node enters its next place before it leaves the last, so `bound` is valid even after Ctrl-C between two lines.
    Not thread-safe.
    """

    def __init__(self, run: Run[Any], roots: Iterable[Node]) -> None:
        self._run = run
        self._heap: list[tuple[float, int, Node]] = []
        self._stack: list[Node] = []
        """Nodes that came while the heap was full."""
        self._order = itertools.count(0, -1)
        self._bytes = 0
        self.held: dict[Hashable, list[Any]] = {}
        self.cutoff = cutoff(run)
        """The highest by which any node may have been pruned."""
        self._push(roots)

    def __len__(self) -> int:
        """Return how many nodes wait."""
        return len(self._heap) + len(self._stack)

    def _push(self, nodes: Iterable[Node]) -> None:
        for node in nodes:
            heapq.heappush(self._heap, (-node.bound, next(self._order), node))
            self._bytes += node.nbytes + NODE_OVERHEAD

    def raise_cutoff(self) -> None:
        self.cutoff = max(self.cutoff, cutoff(self._run))

    def take(self, holder: Hashable) -> Any | None:
        """Add the next node above the cutoff to what `holder` has. None if no such node waits."""
        self.raise_cutoff()
        stack, heap = self._stack, self._heap
        while stack and stack[-1].bound <= self.cutoff:
            stack.pop()
        if not stack and (not heap or heap[0][2].bound <= self.cutoff):
            heap.clear()
            self._bytes = 0
            return None
        node = stack[-1] if stack else heap[0][2]
        self.held.setdefault(holder, []).append(node)
        if stack:
            stack.pop()
        else:
            self._bytes -= heapq.heappop(heap)[2].nbytes + NODE_OVERHEAD
        return node

    def replace(self, holder: Hashable, children: Iterable[Node]) -> None:
        """Replace all that `holder` has by nodes that cover it, the one to take first last."""
        self._stack += children
        if self._bytes < MEMORY:
            self._push(self._stack)
            self._stack.clear()
        del self.held[holder]

    def waiting(self) -> list[Node]:
        return [entry[2] for entry in self._heap] + self._stack

    def bound(self) -> float:
        """Return the most that a plan under the roots can be worth, or minus infinity if there is none."""
        nodes = itertools.chain((entry[2] for entry in self._heap[:1]), self._stack, *self.held.values())
        pruned = -math.inf if self.cutoff == NO_PLAN else self.cutoff
        return max(pruned, self._run.best_value, *(node.bound for node in nodes))


def explore(
    run: Run[Any], roots: Iterable[Node], new_expander: Callable[[], Expand], *, is_whole: bool = True
) -> list[Node]:
    """Search the trees under `roots` until the run stops, and return the nodes left open.

    The run's bound is tightened to theirs if they are the whole of what is open.
    """
    frontier, changed = Frontier(run, roots), threading.Condition()
    is_over, next_report = False, 0.0

    def take(rank: int) -> tuple[Node, float] | None:
        with changed:
            while not (is_over or run.should_stop()):
                if (node := frontier.take(rank)) is not None:
                    return node, frontier.cutoff
                if not frontier.held:
                    break
                changed.wait()  # No polling: a holder wakes this thread when it brings children, or leaves.
            return None

    def replace(rank: int, children: list[Node]) -> None:
        nonlocal next_report
        with changed:
            frontier.replace(rank, children)
            changed.notify(len(frontier) - 1)
            if is_whole and (now := run.elapsed()) >= next_report:
                next_report = now + max(REPORT_SECONDS, REPORT_SHARE * now)
                run.tighten(frontier.bound())

    def work(rank: int) -> None:
        nonlocal is_over
        expand = None
        try:
            while taken := take(rank):
                expand = expand or new_expander()
                replace(rank, list(expand(*taken)))
        finally:
            with changed:
                is_over = True
                changed.notify_all()

    on_threads(run, work)
    if is_whole:
        run.tighten(frontier.bound())
    return frontier.waiting()
