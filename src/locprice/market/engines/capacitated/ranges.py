"""Narrow each site's range of prices, and list the sales that remain possible. In the offers' units."""

from typing import NamedTuple

import numpy as np

from locprice.algorithms.lists import span
from locprice.algorithms.site_rules.propagation import propagate
from locprice.algorithms.site_rules.rules import CLOSED, OPEN, SiteRules, Status
from locprice.algorithms.sorting import sort_descending
from locprice.market.engines.offers import Offers, Presolved, on_grid
from locprice.model.arrays import Array3D, Flags, Indices, Ints
from locprice.runtime.jit import inlined, inner, kernel

MILL, UNIFORM, DISCRIMINATORY = range(3)
ROUNDS, NARROWED = 4, 0.95
"""Ranges are narrowed at most so often, for as long as one shrinks below this share of its width."""
ANYWHERE, NOWHERE = -1, -2
SURE, HOPED = range(2)
FIRST, SECOND, FIRST_SITE = range(3)


class Ranges(NamedTuple):
    """Ranges say that if site i is open, its price is from low[i] to high[i]."""

    status: Status
    low: Ints
    high: Ints
    source: Indices
    """Per customer, the one site at which it buys, or ANYWHERE, or NOWHERE."""

    def copy(self) -> "Ranges":
        """Return a copy that shares `source`, which no kernel changes."""
        return Ranges(self.status.copy(), self.low.copy(), self.high.copy(), self.source)


class Sales(NamedTuple):
    """Site i has size[i] possible buyers, from the start of its offers on, and by the most that each would pay."""

    capacity: Ints
    pricing: int
    is_single: bool
    size: Ints
    buyer: Indices
    limit: Ints
    must_serve: Flags
    sellers: Ints
    """Per customer, at how many sites it may buy."""
    surplus: Array3D[np.int64]
    """Per customer, the two best surpluses that it is SURE of, and that may be HOPED for, and the better's site."""
    keys: Ints
    items: Indices


def new_sales(presolved: Presolved) -> Sales:
    market, offers = presolved.market, presolved.offers
    customers, size = len(offers.demand), len(offers.by_site.worth)
    return Sales(
        capacity=market.units.capacity.copy(),
        pricing=("mill", "uniform", "discriminatory").index(market.pricing),
        is_single=market.single_source,
        size=np.zeros_like(offers.fee),
        buyer=np.zeros(size, dtype=np.int32),
        limit=np.zeros(size, dtype=np.int64),
        must_serve=np.zeros(customers, dtype=bool),
        sellers=np.zeros(customers, dtype=np.int64),
        surplus=np.zeros((customers, 2, 3), dtype=np.int64),
        keys=np.zeros(customers, dtype=np.int64),
        items=np.zeros(customers, dtype=np.int32),
    )


@inlined
def _rank(surplus: Ints, customer: int, kind: int, site: int, value: int) -> None:
    """Add a site's surplus to a customer's two best of this kind."""
    if value > surplus[customer, kind, FIRST]:
        surplus[customer, kind, SECOND] = surplus[customer, kind, FIRST]
        surplus[customer, kind, FIRST], surplus[customer, kind, FIRST_SITE] = value, site
    else:
        surplus[customer, kind, SECOND] = max(surplus[customer, kind, SECOND], value)


@inlined
def _elsewhere(surplus: Ints, customer: int, kind: int, site: int) -> int:
    """Return a customer's best surplus of this kind at any other site."""
    return surplus[customer, kind, SECOND if surplus[customer, kind, FIRST_SITE] == site else FIRST]


@inner
def _settle_sites(rules: SiteRules, ranges: Ranges, is_uniform: bool) -> bool:
    """Close the sites with no price left, and apply the rules. Return False if no plan is left."""
    status, low, high, _ = ranges
    least, most = 0, 2**62
    for i in range(len(status)):
        if is_uniform and status[i] == OPEN:
            least, most = max(least, low[i]), min(most, high[i])
    for i in range(len(status)):
        low[i], high[i] = max(low[i], least), min(high[i], most)
        if low[i] > high[i]:
            if status[i] == OPEN:
                return False
            status[i] = CLOSED
    return propagate(rules, status)


@inner
def _rank_surpluses(offers: Offers, sales: Sales, ranges: Ranges) -> None:
    """Find each customer's sure and hoped-for surpluses. Under uniform pricing the price is left out of them."""
    lists, surplus, priced = offers.by_site, sales.surplus, sales.pricing != UNIFORM
    for j in range(len(offers.demand)):
        sales.must_serve[j] = ranges.source[j] >= 0
        for kind in range(2):
            surplus[j, kind, FIRST] = surplus[j, kind, SECOND] = 0
    for i in range(len(ranges.status)):
        if ranges.status[i] != CLOSED:
            for offer in span(lists, i):
                j, worth = lists.other[offer], lists.worth[offer]
                if worth < ranges.low[i]:
                    break
                _rank(surplus, j, HOPED, i, worth - priced * ranges.low[i])
                if ranges.status[i] == OPEN:
                    _rank(surplus, j, SURE, i, worth - priced * ranges.high[i])
                    sales.must_serve[j] |= worth > ranges.high[i]


@inner
def _narrow_site(offers: Offers, sales: Sales, ranges: Ranges, site: int) -> None:
    """List a site's possible sales, and narrow its range of prices.

    A customer buys here at no price above its `limit`, and is captive at any price below `captive`.
    The captives must fit. And under mill pricing, some best price is the highest of all, or between those two.
    """
    lists, step, low, high = offers.by_site, offers.step, ranges.low[site], ranges.high[site]
    first, count, captives, load, least_price = lists.start[site], 0, 0, 0, 0
    least, most = (high, high) if high == offers.highest[site] else (high + step, low - step)
    for offer in span(lists, site):
        j, worth = lists.other[offer], lists.worth[offer]
        if worth < low:
            break
        limit = worth - _elsewhere(sales.surplus, j, SURE, site)
        captive = worth - _elsewhere(sales.surplus, j, HOPED, site)
        if sales.pricing == UNIFORM:
            limit, captive = worth if limit >= 0 else -1, worth if captive > 0 else -1
        is_own = ranges.source[j] == site
        if is_own:
            high = min(high, on_grid(limit, step) if limit >= 0 else -step)
        if (is_own or captive > low) and sales.pricing != DISCRIMINATORY:
            sales.keys[captives], sales.items[captives] = ranges.high[site] + step if is_own else captive, j
            captives, load = captives + 1, load + offers.demand[j]
        if not (is_own or ranges.source[j] == ANYWHERE):
            least_price = max(least_price, captive)
        elif limit >= low and not (sales.is_single and offers.demand[j] > sales.capacity[site]):
            limit, captive = on_grid(min(limit, high), step), on_grid(max(captive, low), step)
            sales.limit[first + count], sales.buyer[first + count] = limit, j
            count += 1
            if captive <= high:
                least, most = min(least, captive), max(most, limit)
    sales.size[site] = count
    if sales.pricing == MILL:
        low, high = max(least, on_grid(least_price + step - 1, step)), min(most, high)
    if load > sales.capacity[site]:
        sort_descending(sales.keys, sales.items, 0, captives)
        while load > sales.capacity[site]:
            captives -= 1
            load -= offers.demand[sales.items[captives]]
        low = max(low, on_grid(sales.keys[captives] + step - 1, step))
    ranges.low[site], ranges.high[site] = low, high


@kernel
def narrow(rules: SiteRules, offers: Offers, sales: Sales, ranges: Ranges) -> bool:
    """Narrow the ranges and fill in `sales`. Return False if no plan is left."""
    status, low, high, _ = ranges
    has_narrowed = True
    for done in range(ROUNDS + 1):
        if not _settle_sites(rules, ranges, sales.pricing == UNIFORM):
            return False
        if done == ROUNDS or not has_narrowed:
            break
        has_narrowed = False
        _rank_surpluses(offers, sales, ranges)
        for i in range(len(status)):
            if status[i] != CLOSED:
                width = high[i] - low[i]
                _narrow_site(offers, sales, ranges, i)
                has_narrowed |= high[i] - low[i] < NARROWED * width or high[i] < low[i]
    for j in range(len(offers.demand)):
        sales.sellers[j] = 0
    for i in range(len(status)):
        first = end = offers.by_site.start[i]
        for spot in range(first, first + sales.size[i] * (status[i] != CLOSED)):
            if sales.limit[spot] >= low[i]:
                sales.limit[end], sales.buyer[end] = min(sales.limit[spot], high[i]), sales.buyer[spot]
                sales.sellers[sales.buyer[end]] += 1
                end += 1
        sales.size[i] = end - first
        sort_descending(sales.limit, sales.buyer, first, end)
    stranded = 0
    for j in range(len(offers.demand)):
        stranded += sales.must_serve[j] and not sales.sellers[j]
    return stranded == 0
