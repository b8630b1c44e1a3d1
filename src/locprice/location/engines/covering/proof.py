"""Prove `sites` and `worst`: refute targets on a subset of the customers, by relaxation, then branching."""

import math
import threading
from collections.abc import Callable
from functools import cached_property

import numpy as np

from locprice.location.data.trips import UNREACHABLE
from locprice.location.engines.covering.branching import Brancher
from locprice.location.engines.covering.goal import Goal, Reducer
from locprice.location.engines.covering.relaxation import Relaxed, relax
from locprice.location.engines.covering.set_cover import SetCover
from locprice.location.engines.covering.subset import Subset
from locprice.location.engines.covering.walker import Walkers
from locprice.location.plan import Plan
from locprice.runtime.parallel import on_threads
from locprice.runtime.proof import Schedule
from locprice.runtime.run import Run

SCHEDULE = Schedule(
    first_iterations=30, first_seconds=2.0, first_slice=0.25, search_share=2.0, closing_search_share=0.4
)
STRETCH = 2
"""HiGHS cannot resume, so once the search stalls a slice runs this many times its length, and less is repeated."""
ROW_ROUNDS = 4
"""How often the customers that a fractional cover leaves short are added, for one target."""
SIDE_SEARCH_SECONDS = 0.1
"""While one thread proves, the others search in phases of this length."""


class CoveringProof:
    """A covering proof is not one tree: each target has a problem of its own, whose parts go to HiGHS."""

    tree = None
    bisects = False
    """Whether a bound on the fee says only yes or no to a target, so that lower targets have to be tried."""

    def __init__(self, goal: Goal, method: str) -> None:
        self._goal, self._run, self._reducer, self._brancher = goal, goal.run, Reducer(goal), Brancher()
        self._rng = self._run.rng.spawn(1)[0]
        self._relaxed: tuple[SetCover, int, Relaxed] | None = None
        self._searched_from = -math.inf
        size = math.isqrt(goal.trips.site_count * goal.trips.customer_count)
        self.schedule = SCHEDULE._replace(
            first_iterations=SCHEDULE.first_iterations + size // 10,
            search_share=SCHEDULE.search_share / (1 if method == "auto" else 2),
        )

    @cached_property
    def _walkers(self) -> Walkers:
        return Walkers(self._goal)

    def search(self, phase: Run[Plan]) -> None:
        if self._run.bound > -math.inf:
            self._searched_from = phase.best_value
            self._walkers.search(phase)

    def advance(self, seconds: float) -> bool:
        """Prove on one thread while the others search. Return True if the last search found nothing."""
        run, walkers, is_over = self._run, self._walkers, threading.Event()
        self._subset, has_stalled = walkers.subset, run.best_value == self._searched_from
        if has_stalled:  # A slice that the next could not outlast takes nearly all the time that is left.
            seconds = STRETCH * seconds if run.remaining() > 3 * STRETCH * seconds else 0.9 * run.remaining()

        def work(rank: int) -> None:
            try:
                if rank == 0:
                    self.prove(run.phase(seconds))
                while rank and not (is_over.is_set() or run.should_stop()):
                    walkers.search(run.phase(SIDE_SEARCH_SECONDS, threads=run.threads - 1))
            finally:
                is_over.set()

        on_threads(run, work, 2 if run.threads > 1 and run.iterations is None else 1)
        walkers.subset = walkers.subset.joined_by(self._subset.customers)
        return has_stalled

    def prove(self, phase: Run[Plan]) -> None:
        """Work on the target that would complete the proof, until the phase ends."""
        while not phase.should_stop():
            self.decide(self._goal.top, phase)

    def relax(self, target: int, phase: Run[Plan]) -> tuple[SetCover, Relaxed] | None:
        """Try to refute a target by the linear relaxation. Return that if the target stands."""
        (limit, budget), before = self._goal.question(target), -math.inf
        turn = 0
        while True:
            report, problem = self._reporter(self._subset, target), self._reducer(self._subset, limit)
            if problem is None:
                report(UNREACHABLE)
                return None
            room = budget - problem.forced_fee
            known = self._relaxed
            relaxed = known[2] if known and known[:2] == (problem, room) else relax(problem, room, phase)
            report(problem.forced_fee + math.ceil(relaxed.bound))
            if relaxed.bound > room or phase.should_stop():
                return None
            self._relaxed, lack = (problem, room, relaxed), room - relaxed.bound
            if turn == ROW_ROUNDS or 0 <= before - lack < lack / 8 * self.bisects:
                return problem, relaxed
            share = problem.is_forced.astype(np.float64)
            share[problem.site] = relaxed.share
            if (larger := self._subset.joined_by_short(share, limit, self._rng)) is self._subset:
                return problem, relaxed
            self._subset, before, turn = larger, lack, turn + 1

    def decide(self, target: int, phase: Run[Plan]) -> None:
        """Refute a target or reach it, unless the phase ends first."""
        goal, (limit, budget) = self._goal, self._goal.question(target)
        while self._goal.floor <= target <= self._goal.top and not phase.should_stop():
            self._subset = self._subset.joined_by(self._walkers.subset.customers)
            if (standing := self.relax(target, phase)) is None:
                return
            problem, relaxed = standing
            report = self._reporter(self._subset, target, problem.forced_fee)
            chosen = self._brancher.cover_within(
                problem, relaxed, budget - problem.forced_fee, phase, report, any_will_do=self.bisects
            )
            if chosen is not None:
                goal.offer(service := goal.service(goal.completed(problem.opened(chosen))))
                if service.trip.max() > limit:
                    self._subset = self._subset.joined_by_uncovered(service.site, service.trip, limit, self._rng)

    def _reporter(self, subset: Subset, target: int, paid: int = 0) -> Callable[[int], bool]:
        """Return a function that takes a bound on the subset's fee, and answers whether the target still matters."""

        def report(fee: int) -> bool:
            self._goal.tighten(self._goal.implied(subset, target, paid + fee))
            return target <= self._goal.top

        return report
