"""Do the part of presolve that needs no kernel: find the offers that matter, each site's prices, and their unit."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from locprice.algorithms.site_rules.rules import SiteRules
from locprice.market.data.units import NO_CAP
from locprice.market.plan import Plan
from locprice.market.problem import Market
from locprice.model.arrays import Indices, Ints
from locprice.runtime.run import Run
from locprice.runtime.tree import NO_PLAN

CLOSED = -1
"""The price of a site that is not open."""


class KeptOffers(NamedTuple):
    """Kept offers let site i ask any multiple of `step` from `lowest[i]` to `highest[i]`, at the cost `unit_cost[i]`.

    All money is less the site's `origin`, so a unit cost here may be negative.
    """

    site: Indices
    customer: Indices
    worth: Ints
    """These three have an entry per offer, in order of site and then of customer."""
    unit_cost: Ints
    fee: Ints
    lowest: Ints
    highest: Ints
    step: int


@dataclass(frozen=True)
class Scale:
    """A scale is the way back from the offers' units to the market's."""

    market: Market
    money_unit: int
    """One unit of the offers' money, in the market's units."""
    cap: int | None
    """The highest allowed price, if it is below some offer's worth."""
    earns_alike: bool
    """Whether a price earns the same at every site, and no cap forces a sale at a loss."""
    origin: Ints | int
    """The price from which steps count: `min_price`, and less than a step more at a site whose own steps miss that."""
    ends: tuple[Ints, Ints] | None
    """The sites' ranges, if any has its own. One that nobody pays is lower in the offers, where it could overflow."""
    rules: SiteRules
    """The market's, but with every site required if the count leaves none closed."""

    def plan(self, prices: Ints) -> Plan:
        """Return the mill or uniform plan with these site prices."""
        return Plan(prices != CLOSED, self.market_prices(prices))

    def market_prices(self, prices: Ints) -> Ints:
        """Return these prices in the market's units. A negative one, which stands for none, becomes -1."""
        asked = prices * self.money_unit + self.origin
        if self.ends is not None:
            asked = np.clip(asked, *self.ends)
        return np.where(prices >= 0, asked, -1)

    def prices_within(self, plan: Plan, lowest: Ints, highest: Ints) -> Ints:
        """Return a mill or uniform plan's prices. Rounding all of them up to our units loses no sale."""
        finer = 10 ** ((plan.finer_market or self.market).units.decimals - self.market.units.decimals)
        in_market_units = -(-plan.prices // finer) - self.origin
        return np.where(plan.is_open, np.clip(-(-in_market_units // self.money_unit), lowest, highest), CLOSED)

    def best_value(self, run: Run[Plan]) -> int:
        """Return the run's best value in our units, rounded down; very low while it has no plan."""
        return NO_PLAN if run.best_plan is None else int(run.best_value // self.money_unit)

    def tighten(self, run: Run[Plan], bound: int) -> None:
        run.tighten(int(bound) * self.money_unit)


def kept_offers(market: Market) -> tuple[KeptOffers, Scale]:
    """Return the offers that can sell, and their scale. The market must have no excluded site: see `transform.py`."""
    units, site_count = market.units, len(market.sites)
    offset = (units.lowest - units.min_price) % units.price_step
    origin: Any = units.min_price + offset if offset.any() else units.min_price
    worth = units.worth - (origin[market.routes.site] if offset.any() else origin)
    kept = (worth >= 0) & (units.worth >= 0)
    if not units.demand.all():
        kept &= units.demand[market.routes.customer] > 0
    site, customer, worth = market.routes.site[kept], market.routes.customer[kept], worth[kept]
    best_worth = _best_worths(site, worth, site_count)
    unit_cost, lowest, most = (amounts - origin for amounts in (units.unit_cost, units.lowest, units.highest))
    is_paid = lowest <= best_worth
    step = 0 if market.price_step is None else units.price_step
    spacing = max(step, 1)
    top = None if units.max_price is None else (units.max_price - units.min_price) // spacing * spacing
    amounts = [
        np.array([step, top or 0]),
        unit_cost,
        units.fee,
        lowest[is_paid],
        most[most < best_worth],
        worth[:1000],
        worth,
    ]
    if (money_unit := _common_divisor(amounts)) > 1:
        worth, best_worth, unit_cost, lowest, most = (
            part // money_unit for part in (worth, best_worth, unit_cost, lowest, most)
        )
    step = max(1, step // money_unit)
    limit = np.iinfo(np.int64).max if top is None else top // money_unit
    cap = limit if limit < best_worth.max() else None

    lowest = np.where(is_paid, lowest, _step_up(best_worth + 1, step))
    most = np.where(is_paid, np.where(units.highest == NO_CAP, limit, most), lowest)
    if market.pricing != "mill":
        best_worth[:] = best_worth.max()
    elif not market.has_capacities:
        # Selling at a loss pays only to draw customers from a site that the rules force into a greater one.
        least_margin = (np.minimum(most, best_worth) - unit_cost)[most < best_worth].min(initial=0)
        lowest = np.clip(_step_up(unit_cost + least_margin, step), lowest, most)
    if lowest.any():
        kept = worth >= lowest[site]
        site, customer, worth = site[kept], customer[kept], worth[kept]
    highest = np.clip(_step_up(best_worth, step), lowest, most)
    rules = market.site_rules
    if rules.least == site_count:
        rules = SiteRules.of(rules.may_open, rules.may_open, rules.least, rules.most, rules.rows)
    offers = KeptOffers(site, customer, worth, unit_cost, units.fee // money_unit, lowest, highest, step)
    earns_alike = bool(unit_cost.min() == unit_cost.max() and (cap is None or unit_cost[0] <= cap))
    ends = (units.lowest, units.highest) if market.has_own_range.any() else None
    return offers, Scale(market, money_unit, cap, earns_alike, origin, ends, rules)


def _best_worths(site: Indices, worth: Ints, site_count: int) -> Ints:
    """Return each site's highest worth, or zero if it has no offer."""
    first = np.searchsorted(site, np.arange(site_count + 1, dtype=site.dtype))
    best, has_any = np.zeros(site_count, dtype=np.int64), np.diff(first) > 0
    best[has_any] = np.maximum.reduceat(worth, first[:-1][has_any])
    return best


def _step_up(amounts: Ints, step: int) -> Ints:
    return -(-amounts // step) * step


def _common_divisor(arrays: list[Ints]) -> int:
    divisor = 0
    for array in arrays:
        if divisor != 1:
            divisor = math.gcd(divisor, int(np.gcd.reduce(array)))
    return divisor or 1
