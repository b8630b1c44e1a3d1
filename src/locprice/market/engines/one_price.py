"""Uniform pricing: the best single price once the open sites are known."""

import numpy as np

from locprice.market.engines.choice import prefers, reservation_price
from locprice.market.engines.offers import CLOSED, Offers, Presolved
from locprice.market.plan import Plan
from locprice.model.arrays import Flags, Ints
from locprice.runtime.jit import kernel


@kernel
def _reservation_prices(offers: Offers, is_open: Flags, limit: Ints, cost: Ints) -> None:
    """Fill in the most that each customer would pay, negative if nothing, and the unit cost of its site."""
    lists = offers.by_customer
    for customer in range(len(limit)):
        worth, cost[customer] = -1, 0
        for offer in range(lists.start[customer], lists.start[customer + 1]):
            site = lists.other[offer]
            if lists.worth[offer] < worth:
                break
            if is_open[site] and prefers(lists.worth[offer], -offers.unit_cost[site], worth, -cost[customer]):
                worth, cost[customer] = lists.worth[offer], offers.unit_cost[site]
        limit[customer] = min(reservation_price(worth, cost[customer], 0, 0), offers.highest[0])


def best_single_price(offers: Offers, is_open: Flags) -> tuple[int, int]:
    """Return the (profit, price) of the best common price, by one sweep down the customers' reservation prices."""
    limit, cost = np.empty((2, len(offers.demand)), dtype=np.int64)
    _reservation_prices(offers, is_open, limit, cost)
    highest = int(offers.highest[0])
    buyers = np.flatnonzero(limit >= 0)
    buyers = buyers[np.argsort(-limit[buyers])]
    # The highest price comes first with no buyers, since it may be best to sell nothing.
    prices = np.append(highest, limit[buyers] // offers.step * offers.step)
    demand = np.append(0, offers.demand[buyers])
    profits = prices * np.cumsum(demand) - np.cumsum(demand * np.append(0, cost[buyers]))
    last_at_price = np.flatnonzero(np.diff(prices, append=-1))
    best = last_at_price[profits[last_at_price].argmax()]
    return int(profits[best]) - int(offers.fee[is_open].sum()), int(prices[best])


def one_price_plan(presolved: Presolved, is_open: Flags) -> tuple[int, Plan]:
    """Return the (value, plan) of the best common price at these sites, in the market's units."""
    profit, price = best_single_price(presolved.offers, is_open)
    return profit * presolved.money_unit, presolved.plan(np.where(is_open, price, CLOSED))


def candidate_prices(offers: Offers) -> Ints:
    """Return the prices among which is a best one: the highest that some customer can afford, or the highest of all."""
    highest = offers.highest[0]
    return np.unique(np.append(np.minimum(offers.by_site.worth, highest) // offers.step * offers.step, highest))
