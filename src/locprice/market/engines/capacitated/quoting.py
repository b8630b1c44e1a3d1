"""Pose discriminatory pricing under capacities as capacitated facility location.

Each sale counts at its highest quote. That is exact unless price rules tie a customer's quotes together: a `max_price`
at sites that may stay closed, or a step while demand may be split. Then it is a relaxation, and its sites a start.
"""

from contextlib import suppress

import numpy as np

from locprice.algorithms.flow.allocator import Halted
from locprice.algorithms.random_state import new_random_state
from locprice.algorithms.search import multistart
from locprice.algorithms.site_rules.kicks import MOST_FLIPS, exchange, kick
from locprice.algorithms.site_rules.rules import FREE
from locprice.algorithms.site_rules.usage import new_usage, set_usage
from locprice.location import plan as location
from locprice.location.engines.capacitated.solver import Solver
from locprice.market.engines.capacitated.allocation import consistent, location_model, quantities
from locprice.market.engines.capacitated.choices import highest_quotes, profit, with_flows
from locprice.market.engines.offers import Presolved
from locprice.market.plan import Plan, at_highest_prices
from locprice.market.problem import Market
from locprice.model.arrays import Flags
from locprice.runtime.run import Run

DRIFT, RETURN_AFTER = 0.01, 200
"""The walk takes this share of the worse moves, and goes back to its best sites after every so many."""
NEAR_SHARE, NEAREST = 0.6, 5
"""This share of the moves swaps a site for one of so many closed ones that a customer of its own likes best."""


class Quoting:
    """A quoting holds the location problem's `solver`, which reports to `outer`."""

    def __init__(self, presolved: Presolved, outer: Run[Plan]) -> None:
        self._presolved, self._outer, market = presolved, outer, presolved.market
        units, rules = market.units, presolved.rules
        must_open, may_open = (rules.must_open, rules.may_open) if rules.only_set is None else (rules.only_set,) * 2
        self._choices = choices = highest_quotes(market, must_open, may_open)
        least, most = np.where(choices.must_serve, units.worth.max(initial=0), 0), np.zeros_like(units.demand)
        np.minimum.at(least, choices.customer, choices.surplus)
        np.maximum.at(most, choices.customer, choices.surplus)
        is_sure = (choices.price + choices.surplus <= units.highest_price) | must_open[choices.site]
        self.is_exact = bool(is_sure.all() and (market.single_source or (least >= most).all()))
        self._model = location_model(market, choices, units.demand.copy(), units.capacity)
        self._run = outer.nested(self._pass_on, outer.tighten)
        self.solver = Solver(self._model, self._run)
        self._closest: Flags | None = None

    def _pass_on(self, value: int, plan: location.Plan) -> None:
        """Offer the market a better plan of the location problem, if that is exact."""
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
        """Search the location problem and, unless that is exact, the sets of sites near its plan."""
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
    """This `Heuristic` opens, closes or swaps a site, and keeps the change unless it is worse."""

    def __init__(self, presolved: Presolved, starts: list[Flags], run: Run[Plan], rng: np.random.Generator) -> None:
        self._offers, self._market, self._steps = presolved.offers, presolved.market, 0
        self._rules, self._usage = presolved.rules, new_usage(presolved.rules)
        self._kick_scratch = np.zeros(MOST_FLIPS, dtype=np.int64), new_random_state(rng)
        self._run = run.phase()
        self._run.rng = self._rng = rng
        self.best, self.best_sites = (-np.inf, -np.inf), starts[0]
        """Minus the excess, and the profit."""
        self._plan: Plan | None = None
        self._now, self._sites = self.best, self.best_sites
        for is_open in starts:
            self._try(is_open)

    def _try(self, is_open: Flags) -> None:
        """Value a set of sites, and move there unless it is worse."""
        with suppress(Halted):
            score, plan = quoted_plan(self._market, is_open, self._run)
            if score >= self._now or self._rng.random() < DRIFT:
                self._now, self._sites = score, is_open
            if score > self.best:
                self.best, self.best_sites, self._plan = score, is_open, plan

    def advance(self, iteration_limit: int) -> int:
        if self._steps < iteration_limit:
            self._steps += 1
            if self._steps % RETURN_AFTER == 0:
                self._now, self._sites = self.best, self.best_sites
            self._try(self._moved())
        return self._steps

    def _moved(self) -> Flags:
        """Return the sites after a swap with a near one, or after any kick."""
        offers, rng, is_open, is_free = self._offers, self._rng, self._sites.copy(), self._rules.status == FREE
        set_usage(self._usage, is_open)
        leavers = np.flatnonzero(is_open & is_free & (np.diff(offers.by_site.start) > 0))
        if len(leavers) and rng.random() < NEAR_SHARE:
            customer = offers.by_site.other[offers.by_site.start[leaver := int(rng.choice(leavers))]]
            near = offers.by_customer.other[slice(*offers.by_customer.start[customer : customer + 2])]
            if len(near := near[is_free[near] & ~is_open[near]][:NEAREST]):
                exchange(self._rules, self._usage, is_open, leaver, int(rng.choice(near)), *self._kick_scratch)
                return is_open
        kick(self._rules, self._usage, is_open, *self._kick_scratch)
        return is_open

    def best_value(self) -> float:
        return -np.inf if self.best[0] else self.best[1]

    def plan(self) -> Plan | None:
        return self._plan


def quoted_plan(market: Market, is_open: Flags, run: Run[Plan]) -> tuple[tuple[float, float], Plan]:
    """Return ((minus the excess, the profit), plan) for a good plan with these sites."""
    choices = highest_quotes(market, is_open)
    quantity, excess = consistent(market, choices, run)
    plan = with_flows(at_highest_prices(market, is_open), choices, quantity)
    return (-excess, profit(market, plan)), plan
