"""Give the methods only a market's offers that matter, sorted, with prices counted up from the lowest."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from locprice.algorithms.lists import Lists, sorted_lists
from locprice.algorithms.site_rules.rules import SiteRules
from locprice.market.engines.kept_offers import CLOSED as CLOSED
from locprice.market.engines.kept_offers import Scale, kept_offers
from locprice.market.plan import Plan
from locprice.market.problem import Market
from locprice.model.arrays import Ints
from locprice.runtime.jit import inlined, kernel
from locprice.runtime.run import Run


class Offers(NamedTuple):
    """Offers are a market's `KeptOffers`, as lists that begin with the highest worth."""

    by_site: Lists
    by_customer: Lists
    demand: Ints
    unit_cost: Ints
    fee: Ints
    lowest: Ints
    highest: Ints
    step: int


@dataclass(frozen=True)
class Presolved(Scale):
    """A presolved market is its offers and its rules, with the way back to its own units."""

    offers: Offers

    def offer(self, run: Run[Plan], profit: int, prices: Ints) -> None:
        """Offer the run these site prices, whose profit is in the offers' units."""
        run.offer(profit * self.money_unit, self.plan(prices))

    def site_prices(self, plan: Plan) -> Ints:
        """Return a mill or uniform plan's prices in the offers' units."""
        return self.prices_within(plan, self.offers.lowest, self.offers.highest)


@inlined
def on_grid(price: int, step: int) -> int:
    """Return the highest multiple of `step` that is not above `price`, which must not be negative."""
    return price if step == 1 else price - price % step


def presolve(market: Market) -> Presolved:
    """Return a market as the engines see it."""
    kept, scale = kept_offers(market)
    lists = sorted_lists(kept.site, kept.customer, kept.worth, len(market.sites), len(market.customers))
    offers = Offers(*lists, market.units.demand.copy(), kept.unit_cost, kept.fee, kept.lowest, kept.highest, kept.step)
    return Presolved(**vars(scale), offers=offers)


@kernel
def _best_earnings(offers: Offers, earnings: Ints) -> None:
    lists = offers.by_customer
    for customer in range(len(earnings)):
        for offer in range(lists.start[customer], lists.start[customer + 1]):
            site = lists.other[offer]
            margin = on_grid(min(lists.worth[offer], offers.highest[site]), offers.step) - offers.unit_cost[site]
            earnings[customer] = max(earnings[customer], margin * offers.demand[customer])


def best_earnings(offers: Offers) -> Ints:
    """Return the most that any plan can earn from each customer."""
    earnings = np.zeros(len(offers.demand), dtype=np.int64)
    _best_earnings(offers, earnings)
    return earnings


def plain_bound(offers: Offers, rules: SiteRules) -> int:
    """Return what every customer earns at its best site, less the least that the fees can come to."""
    return int(best_earnings(offers).sum() - offers.fee[rules.best_by_count(-offers.fee)].sum())
