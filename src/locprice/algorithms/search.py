"""Run the outer loop of every local search: one heuristic on each thread, whose improvements go to the run.

An engine writes the moves, as a `Heuristic` that may cool by `annealing.py`. This module starts it on the threads,
stops it at the run's limits, and between the slices of a proof keeps it for the next search.
"""

from collections.abc import Callable
from typing import Any, Generic, Protocol, TypeVar

import numpy as np

from locprice.runtime.parallel import on_threads
from locprice.runtime.run import Run

NO_LIMIT = 2**62
"""The limit on iterations where a run has none."""


class Heuristic(Protocol):
    """A heuristic is one thread's search. Its path depends on its generator, not on how it is cut into slices."""

    def advance(self, iteration_limit: int) -> int:
        """Work for a few milliseconds, not past `iteration_limit` in all. Return the iterations finished in all."""

    def best_value(self) -> float:
        """Return the value of the best plan so far, or minus infinity if there is none."""

    def plan(self) -> Any:
        """Return a copy of the best plan so far."""


HeuristicT = TypeVar("HeuristicT", bound=Heuristic)


def multistart(run: Run[Any], new: Callable[[np.random.Generator], HeuristicT]) -> list[HeuristicT]:
    """Run a new heuristic on each thread until the run stops, and return them in the order of the threads."""
    searches: Resumable[HeuristicT] = Resumable()
    searches.search(run, lambda _, rng: new(rng))
    return searches.heuristics


class Resumable(Generic[HeuristicT]):
    """This multistart keeps its heuristics between phases of the run, so that short searches add up to a long one."""

    def __init__(self) -> None:
        self._by_rank: dict[int, HeuristicT] = {}

    @property
    def heuristics(self) -> list[HeuristicT]:
        return [self._by_rank[rank] for rank in sorted(self._by_rank)]

    def search(
        self,
        phase: Run[Any],
        new: Callable[[int, np.random.Generator], HeuristicT],
        resumed: Callable[[HeuristicT], HeuristicT | None] = lambda _: None,
    ) -> None:
        """Search until the phase stops, each thread with its last heuristic as `resumed` hands it back.

        A thread that has none, or to which `resumed` gives None, gets `new(rank, generator)`.
        """
        generators = phase.rng.spawn(phase.threads)

        def work(rank: int) -> None:
            kept = resumed(self._by_rank[rank]) if rank in self._by_rank else None
            self._by_rank[rank] = heuristic = kept or new(rank, generators[rank])
            _follow(heuristic, phase, rank)

        on_threads(phase, work)
        if phase.iterations is not None:
            phase.out_of_iterations()


def _follow(heuristic: Heuristic, run: Run[Any], rank: int) -> None:
    """Advance a heuristic until the run stops, and offer each of its improvements."""
    limit, offered = NO_LIMIT if run.iterations is None else run.iterations, -np.inf
    while True:
        done = heuristic.advance(limit)
        if (value := heuristic.best_value()) > offered and value >= run.best_value:
            run.offer(value, heuristic.plan(), rank=rank)
            offered = value
        # Under an iteration limit no thread stops for another's find: the outcome would depend on timing.
        is_satisfied = run.is_within_gap() if run.iterations is None else value >= run.bound
        if done >= limit or is_satisfied or run.remaining() <= 0:
            run.count("iterations", done)
            return
