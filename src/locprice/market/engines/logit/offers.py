"""Give the methods a market with a spread in floats, in money, with the range in which each best price lies."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from locprice.algorithms.site_rules.choice import choose, new_choice
from locprice.algorithms.site_rules.rules import CLOSED, FREE, OPEN, SiteRules, Status
from locprice.market.data.price_rules import as_written, price_rules
from locprice.market.data.tolerance import LEAST_SPREAD, most_sales
from locprice.market.data.units import at_precision
from locprice.market.engines.logit.grid import PriceGrid, price_grid
from locprice.market.engines.logit.yields import NEGLIGIBLE, Choices, LogitOffers, fill_best_yields, new_choices
from locprice.market.plan import LogitPlan
from locprice.market.problem import Market
from locprice.model.arrays import Flags, Floats, starts

STRICTNESS = 10
"""The methods allow so many times less over a capacity than the evaluator does."""


class Valued(NamedTuple):
    """A valued plan is a profit, open sites, and a price for every site, which discriminatory pricing ignores."""

    value: float
    is_open: Flags
    prices: Floats


class Region(NamedTuple):
    """A region says of each site whether it is closed, free or open, and in which range its price lies."""

    status: Status
    low: Floats
    high: Floats

    def copy(self) -> "Region":
        return Region(self.status.copy(), self.low.copy(), self.high.copy())

    def by_site(self, site: int) -> list["Region"]:
        """Return the parts in which a site is closed, and open."""
        closed, opened = self.copy(), self.copy()
        closed.status[site], opened.status[site] = CLOSED, OPEN
        return [closed, opened]

    def by_price(self, grid: PriceGrid, site: int, price: float) -> list["Region"]:
        """Return the part in which a site is open at up to this price, and that in which it is dearer or closed."""
        cheaper, dearer, end = self.copy(), self.copy(), max(grid.down(price), self.low[site])
        cheaper.status[site], cheaper.high[site] = OPEN, end
        dearer.low[site] = min(grid.nearest(end + grid.step), self.high[site])
        return [cheaper, dearer]

    def halved(self, grid: PriceGrid, site: int) -> list["Region"]:
        """Return two parts that decide a free site, or else halve its range."""
        middle = (self.low[site] + self.high[site]) / 2
        return self.by_site(site) if self.status[site] == FREE else self.by_price(grid, site, middle)


@dataclass(frozen=True, eq=False)
class LogitModel:
    """A logit model is a market in floats. For any open sites, some best prices lie between `lowest` and `highest`."""

    market: Market
    offers: LogitOffers
    grid: PriceGrid
    lowest: Floats
    highest: Floats
    rules: SiteRules
    most_yield: Floats
    """The most that any plan earns on a unit of each customer's demand."""
    offset: Floats
    """How far each site's own steps lie above the grid. Its prices, worths and unit cost are all less by that here."""
    capacity: Floats
    """The most that each site may expect to sell, or infinity."""

    def priced(self, offers: LogitOffers, capacity_prices: Floats) -> LogitOffers:
        """Return offers under which each site pays for a unit sold, and is paid as much for a unit of its capacity.

        With prices that are not negative, no plan that keeps its capacities is worth less there.
        """
        refund = capacity_prices * np.where(capacity_prices > 0, self.capacity, 0)
        return offers._replace(unit_cost=offers.unit_cost + capacity_prices, fee=offers.fee - refund)

    @cached_property
    def is_discriminatory(self) -> bool:
        return self.market.pricing == "discriminatory"

    @cached_property
    def is_uniform(self) -> bool:
        return self.market.pricing == "uniform"

    @cached_property
    def chooses_sites(self) -> bool:
        return self.rules.only_set is None

    @cached_property
    def chooses_prices(self) -> bool:
        return not self.is_discriminatory and bool((self.lowest < self.highest).any())

    @cached_property
    def has_site_prices(self) -> bool:
        return self.chooses_prices and not self.is_uniform

    def plain_bound(self) -> float:
        """Return every customer's best yield, less the least that the fees can come to."""
        least_fees = -choose(self.rules, new_choice(self.rules), -self.offers.fee, self.rules.status)
        return float(self.offers.demand @ self.most_yield - least_fees)

    def plan(self, is_open: Flags, prices: Floats) -> LogitPlan:
        """Return the market's plan with these sites and prices, or with their best quotes."""
        if not self.is_discriminatory:
            if self.market.has_own_range.any():
                rules = price_rules(self.market, slice(None))
                prices = as_written(prices + self.offset, rules.lowest, rules.step) if self.offset.any() else prices
                prices = np.clip(prices, rules.lowest, rules.highest)
            return LogitPlan(is_open.copy(), np.where(is_open, prices, np.nan))
        choices = _best_choices(self.offers, is_open)
        # Under a tiny spread, a price that is rounded up by one bit would lose the sale.
        worth = np.maximum(choices.best, 0) + self.offers.unit_cost[is_open & self._sells].max(initial=0)
        return LogitPlan(is_open.copy(), np.maximum(choices.yields + self.offers.spread - 1e-15 * worth, 0))

    @cached_property
    def _sells(self) -> Flags:
        return np.diff(self.offers.start) > 0


def _best_choices(offers: LogitOffers, is_open: Flags) -> Choices:
    choices = new_choices(len(offers.demand))
    fill_best_yields(offers, np.flatnonzero(is_open), choices)
    return choices


def logit_model(market: Market) -> LogitModel:
    """Return a market's model. docs/theory/logit.md shows why its ranges of prices lose no best plan."""
    rules, site_count = price_rules(market), len(market.sites)
    grid, least = price_grid(rules), market.lowest_price
    offset = np.where(rules.breaches(least)[2], least - grid.down(least), 0)
    offers = _offers(market, offset)
    most_yield = _best_choices(offers, np.ones(site_count, dtype=bool)).yields

    # The profit falls in a site's price once its margin is a spread above what each of its customers yields.
    highest, sells = offers.unit_cost + offers.spread, np.diff(offers.start) > 0
    if sells.any():
        highest[sells] += np.maximum.reduceat(most_yield[offers.customer], offers.start[:-1][sells])
    # At a lower price a site relieves the others, so it need go no higher than where it would be full alone.
    capacity = most_sales(market, STRICTNESS)
    can_fill = sells & (capacity < offers.demand.sum())
    best_worth = offers.worth[offers.start[:-1][can_fill]]
    clearing = best_worth + offers.spread * np.log(offers.demand.sum() / capacity[can_fill])
    highest[can_fill] = np.maximum(highest[can_fill], clearing)
    # A range that nobody pays may be huge, so any price stands in for it until a plan is made.
    lowest, most = grid.nearest(
        np.where(sells | ~market.has_own_range, [least - offset, market.highest_price - offset], rules.lowest)
    )
    # Unless every price can rise freely, a site may do well to sell at a loss and so relieve a full one.
    may_relieve = can_fill.any() and bool(grid.stride or (most <= highest).any())
    highest = np.clip(grid.up(highest * (1 + 1e-14)), lowest, most)
    if market.pricing == "uniform":
        highest[:] = highest.max()
    elif not may_relieve:
        # Raising every margin to the least that the rules force, or to 0, loses nothing.
        least_margin = (highest - offers.unit_cost)[sells].min(initial=0)
        lowest = np.clip(grid.down(offers.unit_cost + least_margin), lowest, highest)
    most_yield = np.minimum(most_yield, max(0.0, (highest - offers.unit_cost).max()))
    return LogitModel(market, offers, grid, lowest, highest, market.site_rules, most_yield, offset, capacity)


def _offers(market: Market, offset: Floats) -> LogitOffers:
    """Return the offers that are not negligible at their sites' lowest prices."""
    routes, spread = market.routes, max(market.spread, LEAST_SPREAD)
    # In the evaluator's order of operations: under a tiny spread, the last bit decides a sale.
    worth = market.outside_option(market.spread).budget[routes.customer] - at_precision(market, routes.cost)
    worth += at_precision(market, market.appeal)[routes.site]
    if offset.any():
        worth -= offset[routes.site]
    unit_cost = at_precision(market, market.unit_cost) - offset
    least_price = unit_cost if market.pricing == "discriminatory" else market.lowest_price - offset
    kept = worth - least_price[routes.site] >= -NEGLIGIBLE * spread
    customer, worth, start = routes.customer[kept], worth[kept], starts(routes.site[kept], len(market.sites))
    for first, end in zip(start[:-1].tolist(), start[1:].tolist(), strict=True):
        order = np.argsort(-worth[first:end])
        customer[first:end], worth[first:end] = customer[first:end][order], worth[first:end][order]
    fee = at_precision(market, market.opening_fee).copy()
    return LogitOffers(start, customer, worth, market.demand.copy(), unit_cost, fee, spread)
