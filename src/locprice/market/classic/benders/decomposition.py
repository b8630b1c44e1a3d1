"""Run the one algorithm behind the five schemes."""

import math
from typing import Literal

import numpy as np

from locprice.market.classic.benders.master import TOLERANCE, Master
from locprice.market.classic.benders.subproblem import TOP_WORTH, Cut, Subproblem
from locprice.market.classic.heuristics.methods import GENERATIONS
from locprice.market.classic.heuristics.searcher import Searcher
from locprice.market.engines.assignment_prices import UNASSIGNED, price_assignment
from locprice.market.engines.offers import CLOSED, Presolved, best_earnings
from locprice.market.engines.search.response import empty_response, set_prices
from locprice.market.plan import Plan
from locprice.model.arrays import Floats, Ints
from locprice.runtime.highs import Solution
from locprice.runtime.run import Run

Seeding = Literal["random", "gls"]


class Decomposition:
    """A decomposition runs the steps of Benders' method. HiGHS gives cuts and bounds, and plans are priced exactly."""

    def __init__(self, presolved: Presolved, run: Run[Plan], box: int | None) -> None:
        self._presolved, self._run = presolved, run
        offers = presolved.offers
        self._response, self._fees = empty_response(offers), int(offers.fee[presolved.rules.must_open].sum())
        self._subproblem = Subproblem(offers, presolved.rules.must_open)
        most_revenue = int(best_earnings(offers).sum()) / self._subproblem.unit
        self._margin = TOLERANCE * max(TOP_WORTH, most_revenue)
        self._master = Master(self._subproblem.customer, most_revenue, box)
        self._seen: set[bytes] = set()
        self._iterations = 0

    def seed(self, count: int, seeding: Seeding) -> None:
        """Add the cuts of random assignments, or of those in a GLS population (step 1)."""
        customer = self._subproblem.customer
        if seeding == "gls" and count:
            searcher = Searcher(self._presolved, self._run, self._run.rng)
            population = searcher.evolve(max(2, count), GENERATIONS)
            self._offer(searcher.response.price)
            assignments = (self._reply_to(prices) for prices in population[:count])
        else:
            choices = np.bincount(customer)
            rank = np.arange(len(customer)) - np.searchsorted(customer, customer)
            assignments = (1.0 * (self._run.rng.integers(choices + 1)[customer] == rank) for _ in range(count))
        for x in assignments:
            self._price(x)
            if self._run.should_stop() or not (cut := self._cut(x)):
                return
            self._master.add(cut)

    def solve_relaxation(self, switch_gap: float) -> None:
        """Repeat steps 2 and 3 with fractional assignments, until their bounds are within `switch_gap`."""
        lower = -math.inf
        while (solution := self._solve_master("relaxed_masters")) and solution.values is not None:
            x, upper = solution.values[:-1].clip(0, 1), solution.objective
            if not (cut := self._cut(x)):
                return
            # A point met twice has lost its cut to the box, and would come back again.
            self._master.add(cut, for_good=self._is_repeat(x))
            self._run.statistics["relaxation_bound"] = self._in_money(upper)
            if cut.is_optimality:
                lower = max(lower, cut.at(x))
            is_met = not cut.is_optimality and cut.at(x) > -TOLERANCE
            if is_met or upper - lower <= max(switch_gap * upper, self._margin):
                return

    def solve_integers(self, *, once: bool) -> None:
        """Repeat steps 2 and 3 until the bounds meet."""
        self._master.require_integers()
        self._seen.clear()
        while (solution := self._solve_master("masters")) and solution.values is not None:
            x = (solution.values[:-1] > 0.5).astype(np.float64)
            self._price(x)
            if once or self._run.should_stop() or not (cut := self._cut(x)):
                return
            if self._is_repeat(x):
                # Its cut was dropped, or is too fine for floats. It is priced exactly, so it can be ruled out.
                self._master.add(Cut(False, x.sum() - 1, 1 - 2 * x), for_good=True)
            self._master.add(cut)

    def _solve_master(self, counter: str) -> Solution | None:
        """Solve the master (step 2), which gives a bound. Return None if a limit forbids it."""
        run, presolved = self._run, self._presolved
        if run.should_stop():
            return None
        if self._iterations == run.iterations:
            run.out_of_iterations()
            return None
        self._iterations += 1
        run.count(counter, 1)
        solution = self._master.solve(run)
        if solution.bound < math.inf:
            revenue = math.floor((max(0, solution.bound) + self._margin) * self._subproblem.unit)
            bound = revenue - self._fees if solution.status != "infeasible" else -math.inf
            presolved.tighten(run, int(max(bound, presolved.best_value(run))))
        return solution

    def _cut(self, x: Floats) -> Cut | None:
        if cut := self._subproblem.cut(x, self._run):
            self._run.count("optimality_cuts" if cut.is_optimality else "feasibility_cuts", 1)
        return cut

    def _is_repeat(self, x: Floats) -> bool:
        count = len(self._seen)
        self._seen.add(np.rint(x / TOLERANCE).astype(np.int32).tobytes())
        return len(self._seen) == count

    def _price(self, x: Floats) -> None:
        """Offer the best prices for a whole assignment, if it has any."""
        offers, is_open = self._presolved.offers, self._presolved.rules.must_open
        site_of = np.full(len(offers.demand), UNASSIGNED, dtype=np.int32)
        site_of[self._subproblem.customer[x > 0]] = self._subproblem.site[x > 0]
        prices = np.where(is_open, offers.highest, CLOSED)
        if price_assignment(offers, prices, site_of, int(is_open.sum()) + 1, True):
            self._offer(prices)

    def _offer(self, prices: Ints) -> None:
        self._presolved.offer(self._run, set_prices(self._presolved.offers, self._response, prices), prices)

    def _reply_to(self, prices: Ints) -> Floats:
        set_prices(self._presolved.offers, self._response, prices)
        return 1.0 * (self._response.chosen[self._subproblem.customer] == self._subproblem.site)

    def _in_money(self, revenue: float) -> float:
        profit = (revenue * self._subproblem.unit - self._fees) * self._presolved.money_unit
        return profit * self._presolved.market.to_money(1)
