"""Define one thread's state, and the bridge from an algorithm written as a generator to the run's threads."""

from collections.abc import Callable, Iterator

import numpy as np

from locprice.algorithms.search import multistart
from locprice.market.classic.heuristics.prices import genetic_search, new_workspace, random_prices
from locprice.market.engines.offers import CLOSED, Presolved, presolve
from locprice.market.engines.search.response import PROFIT, empty_response, set_prices
from locprice.market.plan import Plan
from locprice.market.problem import Market
from locprice.model.arrays import Ints
from locprice.runtime.run import Run


class Searcher:
    """A searcher holds a current plan and the best so far. It starts at random, or at the sites of `start`."""

    def __init__(
        self, presolved: Presolved, run: Run[Plan], rng: np.random.Generator, start: Plan | None = None
    ) -> None:
        offers, rules = presolved.offers, presolved.rules
        self._presolved, self._rng = presolved, rng
        self._required, self._free = np.flatnonzero(rules.must_open), np.flatnonzero(~rules.must_open)
        self.response = empty_response(offers)
        self.workspace = new_workspace(offers, rules, rng, run.halt_flag)
        self.state = (offers, self.response, self.workspace)
        """The first arguments of every kernel."""
        self.open(self.random_sites() if start is None else np.flatnonzero(start.is_open))
        self.best_profit, self.best_prices = self.profit, self.response.price.copy()

    @property
    def profit(self) -> int:
        return int(self.response.totals[PROFIT])

    def random_sites(self) -> Ints:
        chosen = self._rng.permutation(self._free)[: len(self.workspace.sites) - len(self._required)]
        return np.concatenate((self._required, chosen))

    def open(self, sites: Ints) -> None:
        """Move to these sites, at random prices."""
        set_prices(self._presolved.offers, self.response, np.full_like(self.response.price, CLOSED))
        self.workspace.sites[:] = sites
        random_prices(*self.state)

    def evolve(self, population: int, generations: int) -> Ints:
        """Run GLS on the current sites, and return its last population."""
        members = np.empty((population, len(self.response.price)), dtype=np.int64)
        genetic_search(*self.state, members, np.empty(population, dtype=np.int64), generations)
        return members

    def note(self) -> None:
        """Keep the current plan if it is the best so far."""
        if self.profit > self.best_profit:
            self.best_profit, self.best_prices = self.profit, self.response.price.copy()


Algorithm = Callable[[Searcher], Iterator[None]]
"""An algorithm never ends, and yields after each iteration."""


class _Walker:
    """A walker runs one algorithm as a `Heuristic`, an iteration at a time."""

    def __init__(self, presolved: Presolved, searcher: Searcher, algorithm: Algorithm) -> None:
        self._presolved, self._searcher, self._iterations = presolved, searcher, algorithm(searcher)
        self._done, self._has_begun = 0, False

    def advance(self, iteration_limit: int) -> int:
        # The first call returns at once, so that there is a plan however long an iteration takes.
        if self._has_begun and self._done < iteration_limit:
            next(self._iterations)
            self._searcher.note()
            self._done += 1
        self._has_begun = True
        return self._done

    def best_value(self) -> float:
        return self._searcher.best_profit * self._presolved.money_unit

    def plan(self) -> Plan:
        return self._presolved.plan(self._searcher.best_prices)


def run_on_threads(market: Market, run: Run[Plan], algorithm: Algorithm) -> None:
    """Run an independent copy of the algorithm on each thread, until a limit."""
    presolved, start = presolve(market), run.best_plan
    if presolved.rules.most == 0:
        run.offer(0, presolved.plan(np.full_like(presolved.offers.fee, CLOSED)))
        run.tighten(0)
        return
    multistart(run, lambda rng: _Walker(presolved, Searcher(presolved, run, rng, start), algorithm))
