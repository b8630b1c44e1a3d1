"""Search under `sites` and `worst`: cover a subset within ever lower targets, and add those left uncovered."""

import math
from collections.abc import Iterator

import numpy as np

from locprice.algorithms.search import Resumable
from locprice.location.data.trips import UNREACHABLE
from locprice.location.engines.covering.goal import Goal, Reducer
from locprice.location.engines.covering.subset import Subset
from locprice.location.engines.covering.weighting import MOST_ADDITIONS, MOST_REMOVALS, RowWeighting
from locprice.location.plan import Plan
from locprice.model.arrays import Flags
from locprice.runtime.run import Run

ENTRIES_PER_ITERATION, MOST_STEPS_PER_ITERATION = 1_000_000, 500
"""An iteration visits about so many entries, in at most so many steps."""
PATIENCE, PATIENT_ROWS = 300, 30
"""A target is given up for a nearer one after so many steps, and as many again for every so many rows."""
LEAST_STRIDE = 5e-4
"""A stride below this share of the figure becomes zero: any improvement will then do."""


class Walker:
    """A walker is one thread's search. An iteration is a millisecond of steps, or the check of a cover."""

    def __init__(self, goal: Goal, rng: np.random.Generator, subset: Subset, is_open: Flags, figure: int) -> None:
        self._goal, self._rng, self._reducer = goal, rng, Reducer(goal)
        self.subset, self.figure, self._best, self._latest = subset, figure, is_open, is_open
        self.floor = goal.in_figures(goal.run.bound)
        self._done = 0
        self._iterations = self._iterate()

    def resumed(self, shared: Subset) -> "Walker":
        """Take up the run's bound and these customers, and count iterations from here."""
        self._done, self.floor = 0, max(self.floor, self._goal.in_figures(self._goal.run.bound))
        self.subset = self.subset.joined_by(shared.customers)
        return self

    def advance(self, iteration_limit: int) -> int:
        if self._done < iteration_limit:
            self._done += 1
            if not next(self._iterations, False):
                self._goal.tighten(self.floor)
                return iteration_limit
        return self._done

    def best_value(self) -> float:
        return -math.inf if self.figure == UNREACHABLE else -self.figure * self._goal.unit

    def plan(self) -> Plan:
        return Plan(self._best)

    def _iterate(self) -> Iterator[bool]:
        """Seek covers for ever lower targets, and yield after each iteration. End once the bound is reached."""
        goal, search = self._goal, None
        stride = 0 if self.figure == UNREACHABLE else (self.figure - self.floor) // 4
        while self.floor < min(self.figure, goal.highest + 1):
            stride = min(stride, (self.figure - self.floor) // 2) if stride > LEAST_STRIDE * self.figure else 0
            target = min(self.figure - 1 - stride, goal.highest)
            limit, budget = goal.question(target)
            problem = self._reducer(self.subset, limit)
            least = UNREACHABLE if problem is None else problem.forced_fee + min(problem.fee.tolist(), default=0)
            if problem is None or least > budget:
                self.floor = max(self.floor, goal.implied(self.subset, target, least))
                yield True
                continue
            if search is None or search.problem is not problem:
                search = RowWeighting(problem, problem.chosen(self._latest), self._rng)
            rows, columns = (max(1, size) for size in problem.matrix.shape)
            entries = min(problem.matrix.nnz // rows, MOST_ADDITIONS) * problem.matrix.nnz // columns + MOST_REMOVALS
            steps = min(1 + ENTRIES_PER_ITERATION // entries, MOST_STEPS_PER_ITERATION)
            for _ in range(1 + PATIENCE * (PATIENT_ROWS + rows) // PATIENT_ROWS // steps):
                if search.seek(budget - problem.forced_fee, steps):
                    if gained := self._check(problem.opened(search.chosen()), limit):
                        stride = 2 * gained
                    yield True
                    break
                yield True
            else:
                stride //= 4

    def _check(self, is_open: Flags, limit: int) -> int:
        """Take up a cover of the subset. If it covers all customers, return by how much the figure fell."""
        goal, before, self._latest = self._goal, self.figure, is_open
        service = goal.service(goal.completed(is_open))
        if service.figure < before:
            self.figure, self._best = service.figure, service.is_open
            self.subset = self.subset.within(goal.question(self.figure).limit)
        if service.trip.max() <= limit:
            return before - self.figure
        self.subset = self.subset.joined_by_uncovered(service.site, service.trip, limit, self._rng)
        return 0


class Walkers:
    """Walkers are the searches of all threads. They outlive a phase, and share their `subset` with the proof."""

    def __init__(self, goal: Goal) -> None:
        self._goal = goal
        self._first, self.subset = goal.begin()
        goal.offer(self._first)
        self._walkers: Resumable[Walker] = Resumable()

    def search(self, phase: Run[Plan]) -> None:
        goal, pool, subset, plan = self._goal, self._walkers, self.subset, phase.best_plan
        figure, is_open = goal.in_figures(phase.best_value), plan.is_open if plan else self._first.is_open
        pool.search(
            phase,
            lambda _, rng: Walker(goal, rng, subset, is_open, figure),
            lambda last: last.resumed(subset) if goal.run.iterations is None and last.figure == figure else None,
        )
        walkers = pool.heuristics
        goal.tighten(max(walker.floor for walker in walkers))
        best = min(walkers, key=lambda walker: (walker.figure, walker.subset.customers.tobytes()))
        self.subset = best.subset.joined_by(self.subset.customers)


def search(goal: Goal) -> None:
    """Search until the run stops."""
    if goal.run.bound > -math.inf:
        Walkers(goal).search(goal.run)
