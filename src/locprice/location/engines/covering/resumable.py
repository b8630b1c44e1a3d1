"""Heuristics that outlive a phase of the search, so that short phases add up to a long one."""

from collections import deque
from collections.abc import Callable
from typing import Any, Generic, TypeVar

import numpy as np

from locprice.runtime.parallel import Heuristic, multistart
from locprice.runtime.run import Run

HeuristicT = TypeVar("HeuristicT", bound=Heuristic)


class Resumable(Generic[HeuristicT]):
    def __init__(self, run: Run[Any]) -> None:
        # Which thread resumed which heuristic would be left to chance, so a run that is to repeat gets new ones.
        self._resumes = run.iterations is None
        self.heuristics: list[HeuristicT] = []

    def search(
        self,
        phase: Run[Any],
        new: Callable[[np.random.Generator], HeuristicT],
        resumed: Callable[[HeuristicT], HeuristicT],
    ) -> None:
        idle, self.heuristics = deque(self.heuristics if self._resumes else ()), []

        def take(rng: np.random.Generator) -> HeuristicT:
            try:
                earlier = idle.popleft()
            except IndexError:
                earlier = None
            self.heuristics.append(heuristic := new(rng) if earlier is None else resumed(earlier))
            return heuristic

        multistart(phase, take)
