"""Mill prices with every customer's choice kept up to date, and the moves that change them."""

from typing import NamedTuple

import numpy as np

from locprice.core.arrays import Indices, Ints
from locprice.core.jit import inlined, inner, kernel, unsigned
from locprice.core.sorting import sort_descending
from locprice.market.offers import CLOSED, Offers, on_grid, span

NOBODY = -1
PROFIT, WORK, TICK = range(3)
FEW_BUCKETS, MANY_BUCKETS = 16, 256


class Shelf(NamedTuple):
    price: Ints
    chosen: Indices
    surplus: Ints
    earning: Ints
    """Per customer and unit sold; zero, like the surplus, for one who buys nothing."""
    touched: Ints
    """Per site, the TICK at which one of its customers last changed."""
    totals: Ints
    """PROFIT; WORK, the offers looked at so far; and TICK."""
    keys: Ints
    items: Indices
    buckets: Ints
    """Scratch, with `keys` and `items`."""


def empty_shelf(offers: Offers) -> Shelf:
    sites, customers = len(offers.fee), len(offers.demand)
    room = 2 * sites + int(np.diff(offers.by_site.start).max())
    return Shelf(
        price=np.full(sites, CLOSED, dtype=np.int64),
        chosen=np.full(customers, NOBODY, dtype=np.int32),
        surplus=np.zeros(customers, dtype=np.int64),
        earning=np.zeros(customers, dtype=np.int64),
        touched=np.zeros(sites, dtype=np.int64),
        totals=np.zeros(16, dtype=np.int64),
        keys=np.zeros(room, dtype=np.int64),
        items=np.zeros(room, dtype=np.int32),
        buckets=np.zeros(4 * (MANY_BUCKETS + 1), dtype=np.int64),
    )


@inlined
def _choose_again(offers: Offers, shelf: Shelf, customer: int) -> None:
    lists, tick = offers.by_customer, shelf.totals[TICK]
    chosen, surplus, earning = NOBODY, 0, 0
    for offer in span(lists, customer):
        site = unsigned(lists.other[offer])
        shelf.touched[site] = tick
        price = shelf.price[site]
        left = lists.worth[offer] - price
        if price != CLOSED and left >= surplus and (left > surplus or price - offers.unit_cost[site] > earning):
            chosen, surplus, earning = lists.other[offer], left, price - offers.unit_cost[site]
    shelf.totals[PROFIT] += offers.demand[customer] * (earning - shelf.earning[customer])
    shelf.totals[WORK] += lists.start[customer + 1] - lists.start[customer]
    shelf.chosen[customer], shelf.surplus[customer], shelf.earning[customer] = chosen, surplus, earning


@inner
def set_price(offers: Offers, shelf: Shelf, site: int, price: int) -> None:
    """Open, reprice or close a site. Only the customers that it wins or held choose again."""
    old = shelf.price[site]
    if price == old:
        return
    shelf.price[site] = price
    shelf.totals[PROFIT] += offers.fee[site] * (int(price == CLOSED) - int(old == CLOSED))
    shelf.totals[TICK] += 1
    reach = price if old == CLOSED else old if price == CLOSED else min(price, old)
    lists, earning = offers.by_site, price - offers.unit_cost[site]
    for offer in span(lists, site):
        if lists.worth[offer] < reach:
            break
        customer = unsigned(lists.other[offer])
        lead = lists.worth[offer] - price - shelf.surplus[customer] if price != CLOSED else -1
        if shelf.chosen[customer] == site or lead > 0 or (lead == 0 and earning > shelf.earning[customer]):
            _choose_again(offers, shelf, lists.other[offer])
        shelf.totals[WORK] += 1
    shelf.totals[WORK] += 20


@inner
def best_price(offers: Offers, shelf: Shelf, site: int) -> tuple[int, int]:
    """(gain before the fee, price) of opening a closed site at its best price, in one sweep down the thresholds."""
    lists, cost = offers.by_site, offers.unit_cost[site]
    lowest, highest = offers.lowest[site], offers.highest[site]
    count = 0
    for offer in span(lists, site):
        customer = unsigned(lists.other[offer])
        threshold = lists.worth[offer] - shelf.surplus[customer]
        # At the threshold itself a customer comes over only if that earns the firm more.
        threshold -= threshold - cost < shelf.earning[customer]
        shelf.keys[count], shelf.items[count] = min(threshold, highest), customer
        count += threshold >= lowest
    sort_descending(shelf.keys, shelf.items, 0, count)
    shelf.totals[WORK] += 20 + lists.start[site + 1] - lists.start[site] + 8 * count
    price, gain = highest, 0
    sold, forgone = 0, 0
    for rank in range(count):
        customer = shelf.items[rank]
        sold += offers.demand[customer]
        forgone += offers.demand[customer] * shelf.earning[customer]
        asked = on_grid(shelf.keys[rank], offers.step)
        if rank + 1 == count or shelf.keys[rank + 1] < asked:
            gained = (asked - cost) * sold - forgone
            if gained > gain or asked == highest:
                price, gain = asked, gained
    return gain, price


@inlined
def gain_at_most(offers: Offers, shelf: Shelf, site: int) -> int:
    """A bound on `best_price`'s gain that needs no sorting: thresholds go into buckets, each priced at its top."""
    lists, cost, buckets = offers.by_site, offers.unit_cost[site], shelf.buckets
    lowest, highest, size = offers.lowest[site], offers.highest[site], lists.start[site + 1] - lists.start[site]
    count, shift = min(max(size // 8, FEW_BUCKETS), MANY_BUCKETS), 0
    while (highest - lowest) >> shift >= count:
        shift += 1
    count = ((highest - lowest) >> shift) + 1
    for offer in span(lists, site):
        customer = unsigned(lists.other[offer])
        threshold = min(lists.worth[offer] - shelf.surplus[customer], highest)
        demand, earning = offers.demand[customer], shelf.earning[customer]
        bucket = 4 * (count if threshold < lowest else (highest - threshold) >> shift)
        buckets[unsigned(bucket)] += demand
        buckets[unsigned(bucket + 1)] += demand * earning
        buckets[unsigned(bucket + 2)] += demand * max(threshold - cost - earning, 0)
    most, sold, forgone = 0, 0, 0
    for rank in range(count):
        most = max(most, (highest - (rank << shift) - cost) * sold - forgone + buckets[4 * rank + 2])
        sold, forgone = sold + buckets[4 * rank], forgone + buckets[4 * rank + 1]
    buckets[: 4 * count + 4] = 0
    shelf.totals[WORK] += 10 + size + count
    return most


@inner
def raise_prices(offers: Offers, shelf: Shelf) -> None:
    """Raise all prices together as far as no customer leaves its site: Dijkstra's algorithm on the slacks."""
    sites = len(shelf.price)
    rise, waiting = shelf.keys, shelf.items
    count = 0
    for site in range(sites):
        if shelf.price[site] != CLOSED:
            rise[site] = offers.highest[site] - shelf.price[site]
            waiting[count] = site
            count += 1
    for customer in range(len(shelf.chosen)):
        site = shelf.chosen[customer]
        if site != NOBODY:
            rise[site] = min(rise[site], on_grid(shelf.surplus[customer], offers.step))
    shelf.totals[WORK] += len(shelf.chosen) + count * count // 2
    lists, raised = offers.by_site, False
    while count > 0:
        nearest, least = 0, rise[waiting[0]]
        for spot in range(1, count):
            if least == 0:
                break
            if rise[waiting[spot]] < least:
                nearest, least = spot, rise[waiting[spot]]
        site = waiting[nearest]
        count -= 1
        waiting[nearest] = waiting[count]
        price = shelf.price[site]
        raised |= least > 0
        for offer in span(lists, site):
            if lists.worth[offer] <= price + least:
                break
            customer = unsigned(lists.other[offer])
            rival = shelf.chosen[customer]
            if rival != NOBODY:
                slack = on_grid(shelf.surplus[customer] - lists.worth[offer] + price, offers.step)
                rise[rival] = min(rise[rival], least + slack)
        shelf.price[site] += least
    if raised:
        shelf.totals[TICK] += 1
        for customer in range(len(shelf.chosen)):
            if shelf.chosen[customer] != NOBODY and rise[shelf.chosen[customer]] > 0:
                _choose_again(offers, shelf, customer)


@kernel
def set_prices(offers: Offers, shelf: Shelf, prices: Ints) -> int:
    """Move to these prices, and return the profit."""
    if shelf.totals[TICK] == 0:
        # On an empty shelf, opening the sites one by one would have each customer choose many times.
        shelf.totals[TICK] = 1
        for site in range(len(prices)):
            shelf.price[site] = prices[site]
            shelf.totals[PROFIT] -= offers.fee[site] * (prices[site] != CLOSED)
        for customer in range(len(shelf.chosen)):
            _choose_again(offers, shelf, customer)
    for site in range(len(prices)):
        if prices[site] != shelf.price[site]:
            set_price(offers, shelf, site, prices[site])
    return shelf.totals[PROFIT]


def shelf_at(offers: Offers, prices: Ints) -> Shelf:
    shelf = empty_shelf(offers)
    set_prices(offers, shelf, prices)
    return shelf


def mill_profit(offers: Offers, prices: Ints) -> int:
    return int(shelf_at(offers, prices).totals[PROFIT])
