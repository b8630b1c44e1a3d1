"""Find the best quote for each customer under discriminatory pricing, once the open sites are known."""

import numpy as np

from locprice.algorithms.lists import Lists
from locprice.market.engines.choice import prefers
from locprice.market.engines.offers import Offers, Presolved, on_grid
from locprice.market.plan import ANY_SITE, NO_QUOTE, Plan
from locprice.model.arrays import Flags, Ints
from locprice.runtime.jit import inlined, kernel

NO_CAP = 2**62


def cap_of(presolved: Presolved) -> int:
    """Return the highest allowed price, or NO_CAP if it is above every worth."""
    return NO_CAP if presolved.cap is None else presolved.cap


@inlined
def best_quote(offers: Offers, is_open: Flags, cap: int, customer: int) -> tuple[int, int, int]:
    """Return the (earning per unit, site, price) of a customer's best quote.

    Under a cap, the nearest open site leaves a surplus that every other quote must match.
    """
    lists = offers.by_customer
    earning, chosen, quote, surplus = 0, ANY_SITE, NO_QUOTE, -1
    for offer in range(lists.start[customer], lists.start[customer + 1]):
        site = lists.other[offer]
        if is_open[site]:
            if surplus < 0:
                surplus = max(0, lists.worth[offer] - cap)
            if lists.worth[offer] < surplus:
                break
            price = on_grid(lists.worth[offer] - surplus, offers.step)
            earned = price - offers.unit_cost[site]
            if earned > earning or (chosen == ANY_SITE and not prefers(0, 0, surplus, earned)):
                earning, chosen, quote = earned, site, price
    return earning, chosen, quote


@kernel
def quote_all(offers: Offers, is_open: Flags, cap: int, earning: Ints, site: Ints, price: Ints) -> int:
    """Fill in every customer's best quote, and return the profit."""
    profit = 0
    for customer in range(len(earning)):
        earning[customer], site[customer], price[customer] = best_quote(offers, is_open, cap, customer)
        profit += offers.demand[customer] * earning[customer]
    for candidate in range(len(is_open)):
        profit -= offers.fee[candidate] * is_open[candidate]
    return profit


def quoted_plan(presolved: Presolved, is_open: Flags) -> tuple[int, Plan]:
    """Return the (value, plan) of the best quotes from these sites, in the market's units."""
    earning, site, price = np.empty((3, len(presolved.offers.demand)), dtype=np.int64)
    profit = quote_all(presolved.offers, is_open, cap_of(presolved), earning, site, price)
    return profit * presolved.money_unit, Plan(is_open.copy(), presolved.market_prices(price), site)


def is_separable(presolved: Presolved) -> bool:
    """Return whether each customer simply yields the most that any one open site could earn from it alone."""
    return presolved.cap is None or presolved.earns_alike


def lone_earnings(presolved: Presolved, lists: Lists, site: np.ndarray, customer: np.ndarray) -> Ints:
    """Return what each offer would earn if its site were the only one open. No pricing earns more from it."""
    offers = presolved.offers
    price = lists.worth if presolved.cap is None else np.minimum(lists.worth, presolved.cap)
    if offers.step > 1:
        price = price - price % offers.step
    return (price - offers.unit_cost[site]) * offers.demand[customer]
