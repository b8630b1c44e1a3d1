"""Search on each thread by annealing and large neighbourhoods in turns. A proved reply confirms each incumbent."""

from contextlib import suppress
from functools import cached_property

import numpy as np

from locprice.algorithms.search import multistart
from locprice.algorithms.simplex.revised import PIVOTS, slice_of_work
from locprice.model.arrays import Flags
from locprice.partnership.data.game import Game
from locprice.partnership.engines.replies import new_follower_model
from locprice.partnership.engines.search.annealing import (
    BEST_VALUE,
    CACHE_SLOTS,
    CURRENT,
    STEPS,
    anneal,
    new_projects,
    new_walk,
)
from locprice.partnership.engines.search.neighbourhoods import Neighbourhoods
from locprice.partnership.evaluation.investor import Investor, Stopped
from locprice.partnership.plan import Plan
from locprice.partnership.problem import Partnership
from locprice.runtime.run import Run

ANNEALING_ALONE = 1000
"""Steps before the first large neighbourhood."""
LEAST_RATIO, MOST_RATIO, REWARD = 1.0, 4.0, 2.0
"""Large neighbourhoods get so many pivots for each of annealing's. An incumbent moves that in its finder's favour."""


def search(problem: Partnership, run: Run[Plan]) -> None:
    """Run an independent searcher on each thread."""
    game, start = problem.game, run.best_plan
    multistart(run, lambda rng: Searcher(game, Investor(game, run), rng, start))


class Searcher:
    """A searcher is one thread's heuristic. It takes up the best plan of the run that it `follows`, if there is one."""

    def __init__(
        self,
        game: Game,
        investor: Investor,
        rng: np.random.Generator,
        start: Plan | None,
        follows: Run[Plan] | None = None,
    ) -> None:
        self._follows, self._earlier_steps = follows, 0
        self._game, self._investor, self._rng = game, investor, rng
        self._projects, self._follower = new_projects(game, rng), new_follower_model(game)
        funded = game.least_funding.copy() if start is None else start.choice[game.state]
        self._walk = new_walk(self._projects, funded, rng)
        self._work = slice_of_work(self._follower.lp)
        self._ratio, self._owed = 1.0, 0.0
        self._best_value = -np.inf
        self._plan: Plan | None = None

    @cached_property
    def _neighbourhoods(self) -> Neighbourhoods:
        return Neighbourhoods(self._game, self._rng, self._confirm)

    def resumed(self) -> "Searcher":
        """Count iterations afresh, and return this searcher."""
        self._earlier_steps = self._steps()
        return self

    def advance(self, iteration_limit: int) -> int:
        """Take a turn of annealing or of large neighbourhoods. Only annealing's steps count as iterations."""
        if self._follows and (best := self._follows.best_plan) is not None:
            self._adopt(best)
        self._take_turn(self._earlier_steps + iteration_limit)
        return self._steps() - self._earlier_steps

    def _take_turn(self, last_step: int) -> None:
        before, spent = self._best_value, self._annealing_work()
        if self._plan is not None and self._owed > 0:
            self._owed -= self._neighbourhoods.advance(self._plan.choice, before + self._game.tolerance)
            if self._best_value > before:
                self._ratio = min(MOST_RATIO, self._ratio * REWARD)
            return
        # The first slice is a single step, so that even a very short run has a plan.
        anneal(self._projects, self._walk, self._follower, last_step, self._work if self._steps() else 1)
        if self._walk.values[BEST_VALUE] > before:
            with suppress(Stopped):
                self._confirm(self._walk.best.copy())
        if self._steps() >= ANNEALING_ALONE:
            self._owed += self._ratio * (self._annealing_work() - spent)
            if self._best_value > before:
                self._ratio = max(LEAST_RATIO, self._ratio / REWARD)

    def _annealing_work(self) -> int:
        return self._steps() + int(self._follower.lp.counters[PIVOTS])

    def _steps(self) -> int:
        return int(self._walk.counters[STEPS])

    def _adopt(self, plan: Plan) -> None:
        """Take over a better plan that was found elsewhere."""
        if (value := float(self._game.value @ plan.choice)) > self._best_value:
            self._best_value, self._plan = value, plan
            self._walk.values[BEST_VALUE], self._walk.best[:] = value, plan.choice[self._game.state]

    def _confirm(self, funded: Flags) -> None:
        """Value a programme by a proved reply, and correct what the walk had estimated for it."""
        walk, game = self._walk, self._game
        reply = self._investor.reply(funded)
        value = -np.inf if reply is None else float(game.value @ reply.choice)
        key = np.bitwise_xor.reduce(self._projects.key[funded])
        walk.known_key[key % CACHE_SLOTS], walk.known_value[key % CACHE_SLOTS] = key, value
        if np.array_equal(walk.current, funded):
            walk.values[CURRENT] = value
        if reply is not None:
            self._adopt(Plan(*reply))
        walk.values[BEST_VALUE] = self._best_value
        if self._plan is not None:
            walk.best[:] = self._plan.choice[game.state]

    def best_value(self) -> float:
        return self._best_value

    def plan(self) -> Plan | None:
        return self._plan
