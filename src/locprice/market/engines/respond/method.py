"""Search and prove a market whose rivals respond. The proof values every allowed set of sites."""

import copy
import logging
import math
from collections import deque
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice

import numpy as np

from locprice.algorithms.search import Resumable
from locprice.algorithms.site_rules.propagation import propagate
from locprice.algorithms.site_rules.rounding import allowed_sites
from locprice.algorithms.site_rules.rules import CLOSED, FREE, OPEN
from locprice.market.data.rivals import MOST_REGRET
from locprice.market.engines.respond.equilibrium import equilibria
from locprice.market.engines.respond.walker import Walker
from locprice.market.plan import LogitPlan
from locprice.market.problem import Market
from locprice.model.arrays import Flags
from locprice.report.wording import counted
from locprice.runtime import methods
from locprice.runtime.parallel import on_threads
from locprice.runtime.proof import Schedule
from locprice.runtime.run import Run

SCHEDULE = Schedule(first_iterations=100, first_seconds=math.inf, first_share=0.3, first_slice=1.0, search_share=0.2)
MOST_WORK, LITTLE_WORK, SET_WORK = 1e9, 2e6, 1e4
"""Sets are listed up to the first work, and valued with no search up to the second. A set's work is the game's offers
plus the third."""
STANDING_SHARE, STANDING_ITERATIONS = 0.25, 10
"""The search against rivals that stand still has at most this share of the time, and so many iterations per site."""
_log = logging.getLogger("locprice")


def search(market: Market, run: Run[LogitPlan]) -> None:
    RespondProof(market, run, "search").search(run)


class RespondProof:
    """This is the proof where rivals respond. It gives no bound until it has valued the last set."""

    tree = None

    def __init__(self, market: Market, run: Run[LogitPlan], method: str) -> None:
        self._market, self._run, self._games = market, run, equilibria(market, run.threads)
        self._walkers: Resumable[Walker] = Resumable()
        self._is_started = False
        self._unsettled: list[int] = []
        work = len(self._games.game.worth) + SET_WORK
        self._sets = deque(enumerate(islice(self._allowed_sets(), (most := 1 + int(MOST_WORK / work)) + 1)))
        self._is_listed = len(self._sets) <= most and run.remaining() > 0
        self._is_little = self._is_listed and (len(self._sets) - 1) * work <= LITTLE_WORK
        self.schedule = SCHEDULE if self._is_listed else SCHEDULE._replace(first_iterations=0, first_share=1.0)

    def _allowed_sets(self) -> Iterator[Flags]:
        """Yield the allowed sets. Propagation finds them quickly where rows allow few, as limits on change do."""
        waiting = [self._market.site_rules.status.copy()]
        while waiting and self._run.remaining() > 0:
            if not propagate(self._market.site_rules, status := waiting.pop()):
                continue
            if FREE not in status:
                yield status == OPEN
                continue
            site = np.argmax(status == FREE)
            waiting += status.copy(), status
            waiting[-2][site], status[site] = OPEN, CLOSED

    def search(self, phase: Run[LogitPlan]) -> None:
        if self._is_little:
            self.advance(math.inf)
            return
        if not self._is_started:
            self._is_started = True
            self._start()
        if self._run.best_plan is None or phase.remaining() <= 0:
            return
        best, rules, run = (self._run.best_value, self._run.best_plan), self._market.site_rules, self._run

        def resumed(walker: Walker) -> Walker:
            if best[0] > walker.best_value():
                walker.adopt(*best)
            return walker

        self._walkers.search(phase, lambda _, rng: Walker(self._games, rules, best, run.phase(threads=1), rng), resumed)

    def _start(self) -> None:
        """Value the sites nearest to today's, and then the best against rivals that stand still."""
        market, run = self._market, self._run
        if (nearest := allowed_sites(market.site_rules, np.where(market.exists, 1.0, -1.0), run)) is not None:
            self._value(nearest, run)
        standing = copy.copy(market)
        vars(standing)["rivals_respond"] = False
        seconds = STANDING_SHARE * run.remaining() if run.iterations is None else math.inf
        nested = run.nested(lambda *_: None, lambda _: None)
        methods.search(standing, nested.phase(seconds, iterations=STANDING_ITERATIONS * len(market.sites)))
        if nested.best_plan is not None:
            self._value(nested.best_plan.is_open, run)
        if run.best_plan is None and run.remaining() > 0 and not self._is_listed:
            _log.warning("warning: prices reached no equilibrium for any set of sites that was tried")

    def _value(self, is_open: Flags, run: Run[LogitPlan], rank: int = 0) -> bool:
        """Offer the equilibrium of these sites, and return whether there was one."""
        if (found := self._games.of(is_open, run)) is not None:
            run.offer(*found, rank=rank)
        return found is not None

    def advance(self, seconds: float) -> None:
        """Value listed sets for about so long. If there are too many to list, search until the run stops."""
        run, phase = self._run, self._run.phase(seconds)
        if not self._is_listed:
            self.search(run)
            self._end()
            return
        threads = min(run.threads, max(len(self._sets), 1))

        def work(_: int) -> None:
            with suppress(IndexError):
                while phase.remaining() > 0:
                    rank, is_open = self._sets.popleft()
                    if not self._value(is_open, run.phase(threads=run.threads // threads), rank):
                        self._unsettled.append(rank)
                    run.count("sets", 1)

        on_threads(run, work, threads)
        if not self._sets and run.remaining() > 0:
            plan = run.best_plan
            if self._unsettled:
                _log.warning(
                    f"warning: prices reached no equilibrium for {counted(len(self._unsettled), 'set')} of sites"
                )
            elif plan is None or (plan.answer is not None and plan.answer.regret <= MOST_REGRET):
                run.tighten(run.best_value)
            self._end()

    def _end(self) -> None:
        """End a run that has nothing left to do, although it may have no proof."""
        if not self._run.should_stop():
            self._run.halt("finished")
