"""A market's numbers as floats, and small stand-ins for those that are too large to matter.

Money and demand share 64 bits, so one huge amount costs all the others their decimals. People write such amounts to
mean "never" or "always": a prohibitive fee, a price that nobody pays, a budget that covers anything.
"""

import copy
import math
from typing import NamedTuple, Protocol

import numpy as np

from locprice.algorithms.site_rules.rules import SiteRules
from locprice.model.arrays import Flags, Floats
from locprice.model.routes import Routes
from locprice.runtime.run import Run

NOISE = 1e-15
"""Sums of a few floats that differ by no more than this share of their terms are equal."""
CHEAP_SET_SECONDS = 5.0


class Amounts(Protocol):
    """Amounts are a market's numbers as the user gave them."""

    routes: Routes
    lowered_budget: Floats
    appeal: Floats
    demand: Floats
    opening_cost: Floats | None
    unit_cost: Floats
    price_floor: float
    price_cap: float | None
    """These two are `min_price` and `max_price` where they hold for all sites, and otherwise 0 and None."""
    price_step: float | None
    precision: int | None
    capacity: Floats
    single_source: bool
    lowest_price: Floats
    highest_price: Floats
    """These two are the ends of each site's range, under all the rules. Each is an allowed price, or infinite."""
    has_own_range: Flags
    """Per site, whether rules other than those of all sites bear on its price."""
    current_price: Floats
    pricing: str
    spread: float
    report_cost: bool
    may_open: Flags
    must_open: Flags
    site_rules: SiteRules

    @property
    def closing_fee(self) -> Floats: ...


class StandIns(NamedTuple):
    """Stand-ins leave this out at each site. No best plan meets it, but the evaluator charges any that does."""

    fee: Floats
    unit_cost: Floats
    is_unpaid: Flags
    """Whether the site has a range of prices that nobody pays."""

    def of(self, sites: Flags) -> "StandIns":
        """Return those of these sites."""
        return StandIns(self.fee[sites], self.unit_cost[sites], self.is_unpaid[sites])


def route_worths(market: Amounts) -> tuple[Floats, Floats]:
    """Return each route's budget less transport plus appeal, and how far floats may have rounded it."""
    site, customer, cost = market.routes
    budget, appeal = market.lowered_budget[customer], market.appeal[site]
    return budget - cost + appeal, NOISE * (budget + np.abs(appeal))


def with_stand_ins(market: Amounts) -> tuple[Amounts, StandIns]:
    """Return a market with the same best plans and the same best profit, whose amounts are no larger."""
    site, customer, cost = market.routes
    lowest, (worth, noise) = (
        np.where(market.has_own_range, market.lowest_price, market.price_floor),
        route_worths(market),
    )
    may_sell = market.may_open[site] & (worth + noise >= lowest[site])
    lean = copy.copy(market)
    changes = vars(lean)
    changes.update(
        routes=Routes(site, customer, np.where(may_sell, cost, np.inf)),
        appeal=np.where(np.bincount(site[may_sell], minlength=len(lowest)) > 0, market.appeal, 0),
    )
    if not market.report_cost:  # That cost counts every customer's demand and budget.
        changes.update(_customers(lean, may_sell))
    top = math.ceil(lean.lowered_budget.max() + max(lean.appeal.max(), 0)) + 1
    is_unpaid = market.has_own_range & (
        ~market.may_open | (lowest > top + market.price_floor + (market.price_step or 0))
    )
    is_capped = market.may_open & (market.highest_price < top)
    changes["has_own_range"] = market.has_own_range & ~is_unpaid
    changes["unit_cost"] = _unit_costs(market, top, is_capped)
    fee = np.zeros(len(lowest))
    if market.opening_cost is not None:
        changes["opening_cost"] = held = _fees(lean, market.opening_cost, top, is_capped)
        fee = market.opening_cost - held
    return lean, StandIns(fee, market.unit_cost - lean.unit_cost, is_unpaid)


def _customers(market: Amounts, may_sell: Flags) -> dict[str, Floats]:
    """Return the demands and budgets, without those who buy nowhere, and with no budget higher than it need be."""
    routes = market.routes
    site, customer, cost = routes.site[may_sell], routes.customer[may_sell], routes.cost[may_sell]
    may_buy = np.bincount(customer, minlength=len(market.demand)) > 0
    demand, budget = market.demand * may_buy, market.lowered_budget * may_buy
    if market.price_cap is not None:
        # A customer who has money left at every site, at the highest price, chooses alike with any larger budget.
        dearest = np.zeros_like(budget)
        np.maximum.at(dearest, customer, cost - market.appeal[site])
        budget = np.minimum(budget, np.ceil(dearest + market.price_cap) + 1)
    return {"demand": demand, "lowered_budget": np.minimum(budget, math.ceil(budget[demand > 0].max(initial=0)))}


def _unit_costs(market: Amounts, top: int, is_capped: Flags) -> Floats:
    """Return the unit costs, cut off where a sale would lose more than any that a capped price forces.

    Under uniform pricing or capacities a sale at any loss may be worth its while, so only excluded sites change.
    """
    cost = market.unit_cost * market.may_open
    if market.pricing == "uniform" or np.isfinite(market.capacity).any():
        return cost
    return np.minimum(cost, top + math.ceil(cost[is_capped].max(initial=0)))


def _fees(market: Amounts, fees: Floats, top: int, is_capped: Flags) -> Floats:
    """Return the fees, cut off where a plan that pays one is worse than any plan on a cheap allowed set of sites."""
    fees, swing = fees * market.may_open, market.demand.sum() * (top + market.unit_cost.max())
    optional = fees * ~market.must_open
    # Under capacities and a cap on prices, a cheap set may have no plan at all.
    if optional.max() <= swing or (is_capped.any() and np.isfinite(market.capacity).any()):
        return fees
    from locprice.algorithms.site_rules.rounding import allowed_sites  # Ordinary data should not wait for Numba.

    if (cheap := allowed_sites(market.site_rules, -optional, Run(time_limit=CHEAP_SET_SECONDS))) is None:
        return fees
    prohibitive = math.ceil(swing + optional[cheap].sum() + market.closing_fee.sum()) + 1
    return np.where(market.must_open, fees, np.minimum(fees, float(prohibitive)))
