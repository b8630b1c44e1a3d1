"""Search, then prove: the loop behind every family's `exact` and `auto`.

A short search comes first, since a good incumbent prunes most. The proof then runs in time slices that double, each
going on where the last stopped, with a search after each. So a longer time limit never delays a proof.
"""

import math
from collections import deque
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple, Protocol

from locprice.runtime.run import Run
from locprice.runtime.tree import Expand, Node, Tree, explore


class Schedule(NamedTuple):
    """A schedule says how a method divides its time. By default it searches only at first."""

    first_iterations: int
    first_seconds: float
    first_share: float = 0.1
    """The first search ends at those two limits, or after this share of the time limit."""
    cluster_iterations: int | None = None
    """A further limit, where other workers can go on with the first search while one takes the root."""
    first_slice: float = math.inf
    search_share: float = 0.0
    """The length of a search, as a share of the slice before it."""
    closing_search_share: float = 0.0
    """The length of a search, as that share, once the proof is near its end."""


class TreeProver:
    """A tree prover explores a tree a slice at a time. Its expanders, and what they have learnt, outlive a slice.

    `run` is the one that the expanders report to. A unit of its values is `unit` of the solve's.
    """

    def __init__(self, run: Run[Any], tree: Tree, unit: int = 1) -> None:
        self.run, self.unit = run, unit
        self.nodes, self._new_expander = tree
        self._expanders: list[Expand] = []

    def advance(self, seconds: float) -> None:
        self.nodes = self.explore(self.nodes, seconds, is_whole=True)

    def explore(self, nodes: Iterable[Node], seconds: float, *, is_whole: bool) -> list[Node]:
        """Work on these nodes, which may come from another process, and return what is left open of them."""
        idle = deque(self._expanders)

        def expander() -> Expand:
            try:
                return idle.popleft()
            except IndexError:
                self._expanders.append(new := self._new_expander())
                return new

        return explore(self.run.phase(seconds), nodes, expander, is_whole=is_whole)


class Proof(Protocol):
    """A proof is what an engine supplies for `exact` and `auto`. It is made by a call with `(problem, run, method)`.

    That call gives the run a first bound, and must be quick: every worker of a cluster makes it too.
    """

    @property
    def schedule(self) -> Schedule: ...

    @property
    def tree(self) -> TreeProver | None:
        """Return the proof as one tree for a cluster to split, or None. This is asked after the first search."""

    def search(self, phase: Run[Any]) -> None:
        """Improve the incumbent, within the limits of this phase of the run."""

    def advance(self, seconds: float) -> bool | None:
        """Go on with the proof for about so long. True if it is near its end."""


class UnslicedProof:
    """An unsliced proof is a function that cannot pause, such as a solve on HiGHS. It has one slice and no search."""

    schedule = Schedule(first_iterations=0, first_seconds=0.0)
    tree = None

    def __init__(self, solve: Callable[[], None]) -> None:
        self._solve = solve

    def search(self, phase: Run[Any]) -> None:
        pass

    def advance(self, seconds: float) -> None:
        self._solve()


def search_first(proof: Proof, run: Run[Any]) -> None:
    """Make the short search that comes before a proof."""
    schedule = proof.schedule
    seconds = min(schedule.first_seconds, schedule.first_share * run.remaining())
    proof.search(run.phase(seconds, iterations=schedule.first_iterations))


def search_and_prove(proof: Proof, run: Run[Any]) -> None:
    """Search first, and then prove and search in turns until the run stops."""
    search_first(proof, run)
    schedule = proof.schedule
    seconds = schedule.first_slice
    while not run.should_stop():
        # The last slice leaves time for its search.
        seconds = min(seconds, max(schedule.first_slice, run.remaining() / (1 + schedule.search_share)))
        started = run.elapsed()
        is_closing = proof.advance(seconds)
        if run.should_stop() or not schedule.search_share:
            return
        # On a large instance one node can outlast the slice, and the search must not fall behind.
        seconds = max(seconds, run.elapsed() - started)
        proof.search(run.phase(seconds * (schedule.closing_search_share if is_closing else schedule.search_share)))
        seconds *= 2
