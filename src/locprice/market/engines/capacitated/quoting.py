"""Discriminatory pricing under capacities, as capacitated facility location.

Each sale counts at its highest quote. That is exact unless price rules tie a customer's quotes together: a `max_price`
at sites that may stay closed, or a step while demand may be split. Then it is a relaxation, and its sites a start.
"""

from contextlib import suppress

import numpy as np

from locprice.algorithms.search import multistart
from locprice.location import plan as location
from locprice.location.engines.capacitated.allocator import Halted
from locprice.location.engines.capacitated.solver import Solver
from locprice.market.engines.capacitated.allocation import consistent, location_model, quantities
from locprice.market.engines.capacitated.choices import highest_quotes, profit, with_flows
from locprice.market.engines.offers import Presolved, chooses_sites
from locprice.market.plan import Plan, at_highest_prices
from locprice.market.problem import Market
from locprice.model.arrays import Flags
from locprice.runtime.run import Run

NEAREST = 5
"""A site is mostly swapped for one of so many closed ones that a customer of its own likes best."""


class Quoting:
    """The location problem's `solver` reports to `outer`."""

    def __init__(self, presolved: Presolved, outer: Run[Plan]) -> None:
        self._presolved, self._outer, market = presolved, outer, presolved.market
        units, everywhere = market.units, np.ones(len(market.sites), dtype=bool)
        may_open = everywhere if chooses_sites(presolved.offers) else presolved.offers.must_open
        self._choices = choices = highest_quotes(market, presolved.offers.must_open, may_open)
        least, most = np.where(choices.must_serve, units.worth.max(initial=0), 0), np.zeros_like(units.demand)
        np.minimum.at(least, choices.customer, choices.surplus)
        np.maximum.at(most, choices.customer, choices.surplus)
        is_sure = (choices.price + choices.surplus <= units.highest_price) | presolved.offers.must_open[choices.site]
        self.is_exact = bool(is_sure.all() and (market.single_source or (least >= most).all()))
        self._model = location_model(market, choices, units.demand.copy(), units.capacity)
        self._run = outer.nested(self._pass_on, outer.tighten)
        self.solver = Solver(self._model, self._run)
        self._closest: Flags | None = None

    def _pass_on(self, value: int, plan: location.Plan) -> None:
        if self.is_exact and value > self._outer.best_value:
            idle = at_highest_prices(self._presolved.market, plan.is_open)
            self._outer.offer(value, with_flows(idle, self._choices, quantities(self._choices, plan)))

    def adopt(self) -> None:
        """Take up a better plan of the outer run."""
        plan = self._outer.best_plan
        if plan is None or plan.flows is None or self._outer.best_value <= self._run.best_value:
            return
        self.solver.hint, (site, customer, quantity, _) = plan.is_open, plan.flows
        if plan.finer_market is None and quantity.dtype == np.int64:
            own = location.Plan(plan.is_open, location.Flows(site, customer, quantity.astype(np.float64)))
            self._run.offer(self._model.value(own), own)

    def advance(self, seconds: float) -> None:
        self.adopt()
        if not self._run.should_stop():
            self.solver.advance(seconds)

    def search(self, phase: Run[Plan], hint: Flags) -> None:
        self.solver.hint = hint
        self.adopt()
        if self.is_exact:
            self.solver.search(self._run.phase(phase.remaining(), iterations=phase.iterations))
            return
        seconds = phase.remaining() / (2 if self._run.iterations is None else 1)
        iterations = self.solver.schedule.first_iterations
        self.solver.search(self._run.phase(seconds, iterations=min(iterations, phase.iterations or iterations)))
        plans = self._run.best_plan, self._outer.best_plan
        starts = [plan.is_open for plan in plans if plan is not None] + [
            hint if self._closest is None else self._closest
        ]
        walkers = multistart(phase, lambda rng: _SiteWalker(self._presolved, starts, phase, rng))
        self._closest = max(walkers, key=lambda walker: walker.best).best_sites


class _SiteWalker:
    """A `Heuristic` that opens, closes or swaps a site, and keeps the change unless it is worse."""

    def __init__(self, presolved: Presolved, starts: list[Flags], run: Run[Plan], rng: np.random.Generator) -> None:
        self._offers, self._market, self._steps = presolved.offers, presolved.market, 0
        self._run = run.phase()
        self._run.rng = self._rng = rng
        self.best, self.best_sites = (-np.inf, -np.inf), starts[0]
        """Minus the excess, and the profit."""
        self._plan: Plan | None = None
        self._now, self._sites = self.best, self.best_sites
        for is_open in starts:
            self._try(is_open)

    def _try(self, is_open: Flags) -> None:
        with suppress(Halted):
            score, plan = quoted_plan(self._market, is_open, self._run)
            if score >= self._now or self._rng.random() < 0.01:
                self._now, self._sites = score, is_open
            if score > self.best:
                self.best, self.best_sites, self._plan = score, is_open, plan

    def advance(self, iteration_limit: int) -> int:
        if self._steps < iteration_limit:
            self._steps += 1
            if self._steps % 200 == 0:
                self._now, self._sites = self.best, self.best_sites
            self._try(self._moved())
        return self._steps

    def _moved(self) -> Flags:
        offers, rng, is_open = self._offers, self._rng, self._sites.copy()
        leavers, joiners = np.flatnonzero(is_open & ~offers.must_open), np.flatnonzero(~is_open)
        kind = rng.integers(3) if self._market.open is None else 0
        if self._market.open is not None and not (len(leavers) and len(joiners)):
            return is_open
        if kind != 1 and len(leavers):
            is_open[leaver := rng.choice(leavers)] = False
            if offers.by_site.start[leaver] < offers.by_site.start[leaver + 1] and rng.random() < 0.7:
                customer = offers.by_site.other[offers.by_site.start[leaver]]
                near = offers.by_customer.other[slice(*offers.by_customer.start[customer : customer + 2])]
                near = near[~self._sites[near]][:NEAREST]
                joiners = near.astype(np.intp) if len(near) else joiners
        if kind != 2 and len(joiners):
            is_open[rng.choice(joiners)] = True
        return is_open

    def best_value(self) -> float:
        return -np.inf if self.best[0] else self.best[1]

    def plan(self) -> Plan | None:
        return self._plan


def quoted_plan(market: Market, is_open: Flags, run: Run[Plan]) -> tuple[tuple[float, float], Plan]:
    """A good plan with these sites, after minus its excess and its profit."""
    choices = highest_quotes(market, is_open)
    quantity, excess = consistent(market, choices, run)
    plan = with_flows(at_highest_prices(market, is_open), choices, quantity)
    return (-excess, profit(market, plan)), plan
