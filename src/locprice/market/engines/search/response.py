"""Hold mill prices, with every customer's choice kept up to date as they change."""

from typing import NamedTuple

import numpy as np

from locprice.algorithms.lists import span
from locprice.market.engines.choice import prefers
from locprice.market.engines.offers import CLOSED, Offers
from locprice.model.arrays import Array2D, Indices, Ints
from locprice.runtime.jit import inlined, inner, kernel, unsigned

NOBODY = -1
PROFIT, WORK, TICK, LOWEST_PRICE, DISPLACED, TOUCHES_RIVALS = range(6)
MOST_BUCKETS = 128
NO_PRICE = 2**62


class Response(NamedTuple):
    """A response is a vector of prices, CLOSED for a site that is not open, and each customer's choice at them."""

    price: Ints
    chosen: Indices
    surplus: Ints
    earning: Ints
    """Per customer and unit sold; zero, like the surplus, for one who buys nothing."""
    touched: Ints
    """Per site, the TICK at which its price or its customers last changed. A closed site is also touched when a
    customer chooses again that it could win at LOWEST_PRICE. Under TOUCHES_RIVALS so is an open one, and when such a
    customer is won too."""
    displaced: Indices
    """The first DISPLACED of these are the customers of the site that last closed or grew dearer."""
    totals: Ints
    """PROFIT; WORK, the offers looked at so far; TICK; LOWEST_PRICE, which no open site is below; DISPLACED; and
    TOUCHES_RIVALS, 0 or 1."""
    keys: Ints
    items: Indices
    buckets: Array2D[np.int64]
    """Scratch, with `keys` and `items`."""


def empty_response(offers: Offers) -> Response:
    """Return the response with every site closed."""
    sites, customers = len(offers.fee), len(offers.demand)
    room = 2 * sites + int(np.diff(offers.by_site.start).max())
    return Response(
        price=np.full(sites, CLOSED, dtype=np.int64),
        chosen=np.full(customers, NOBODY, dtype=np.int32),
        surplus=np.zeros(customers, dtype=np.int64),
        earning=np.zeros(customers, dtype=np.int64),
        touched=np.zeros(sites, dtype=np.int64),
        displaced=np.zeros(room, dtype=np.int32),
        totals=np.zeros(16, dtype=np.int64),
        keys=np.zeros(room, dtype=np.int64),
        items=np.zeros(room, dtype=np.int32),
        buckets=np.zeros((MOST_BUCKETS, 4), dtype=np.int64),
    )


@inlined
def _touch_rivals(offers: Offers, response: Response, customer: int, surplus: int) -> None:
    """Touch the open sites that could leave the customer this surplus at the lowest price."""
    lists, least = offers.by_customer, surplus + response.totals[LOWEST_PRICE]
    for offer in span(lists, customer):
        if lists.worth[offer] < least:
            break
        if response.price[unsigned(lists.other[offer])] != CLOSED:
            response.touched[unsigned(lists.other[offer])] = response.totals[TICK]
        response.totals[WORK] += 1


@inlined
def _choose_again(offers: Offers, response: Response, customer: int) -> None:
    """Go down the customer's offers until the rest would lose even at the lowest price."""
    lists, tick, lowest = offers.by_customer, response.totals[TICK], response.totals[LOWEST_PRICE]
    chosen, surplus, earning, work = NOBODY, 0, 0, 8
    for offer in span(lists, customer):
        if lists.worth[offer] - lowest < surplus:
            break
        site = unsigned(lists.other[offer])
        price = response.price[site]
        left = lists.worth[offer] - price
        if price == CLOSED:
            response.touched[site] = tick
        elif prefers(left, price - offers.unit_cost[site], surplus, earning):
            chosen, surplus, earning = lists.other[offer], left, price - offers.unit_cost[site]
        work += 1
    if response.totals[TOUCHES_RIVALS]:
        _touch_rivals(offers, response, customer, surplus)
    if chosen != NOBODY:
        response.touched[unsigned(chosen)] = tick
    response.totals[PROFIT] += offers.demand[customer] * (earning - response.earning[customer])
    response.totals[WORK] += work
    response.chosen[customer], response.surplus[customer], response.earning[customer] = chosen, surplus, earning


@inlined
def _lowest_price(prices: Ints) -> int:
    lowest = NO_PRICE
    for site in range(len(prices)):
        lowest = min(lowest, NO_PRICE if prices[site] == CLOSED else prices[site])
    return lowest


@inner
def release_customers(offers: Offers, response: Response, site: int, old_price: int) -> None:
    """Let the customers of a site choose again, now that it is closed or dearer."""
    lists, count = offers.by_site, 0
    for offer in span(lists, site):
        if lists.worth[offer] < old_price:
            break
        response.displaced[count] = lists.other[offer]
        count += response.chosen[unsigned(lists.other[offer])] == site
        response.totals[WORK] += 1
    response.totals[DISPLACED] = count
    for spot in range(count):
        _choose_again(offers, response, unsigned(response.displaced[spot]))


@inlined
def _win_customers(offers: Offers, response: Response, site: int) -> None:
    """Let customers weigh a site that is newly open or cheaper against their last choice, and that alone."""
    lists, price, gain, work = offers.by_site, response.price[site], 0, 0
    earning = price - offers.unit_cost[site]
    for offer in span(lists, site):
        left, customer = lists.worth[offer] - price, unsigned(lists.other[offer])
        if left < 0:
            break
        work += 1
        surplus = response.surplus[customer]
        if left >= surplus and prefers(left, earning, surplus, response.earning[customer]):
            if response.chosen[customer] != NOBODY:
                response.touched[response.chosen[customer]] = response.totals[TICK]
            if response.totals[TOUCHES_RIVALS]:
                _touch_rivals(offers, response, customer, surplus)
            gain += offers.demand[customer] * (earning - response.earning[customer])
            response.chosen[customer], response.surplus[customer], response.earning[customer] = site, left, earning
    response.totals[PROFIT] += gain
    response.totals[WORK] += work


@inner
def set_price(offers: Offers, response: Response, site: int, price: int) -> None:
    """Open, reprice or close a site. Only the customers who can afford it are looked at."""
    old, totals = response.price[site], response.totals
    if price == old:
        return
    response.price[site] = price
    totals[PROFIT] += offers.fee[site] * (int(price == CLOSED) - int(old == CLOSED))
    totals[TICK] += 1
    totals[WORK] += 20
    response.touched[site] = totals[TICK]
    if old == CLOSED or CLOSED < price < old:
        totals[LOWEST_PRICE] = min(totals[LOWEST_PRICE], price)
        _win_customers(offers, response, site)
    else:
        totals[LOWEST_PRICE] = min(_lowest_price(response.price), old)
        release_customers(offers, response, site, old)


@kernel
def set_prices(offers: Offers, response: Response, prices: Ints) -> int:
    """Move to these prices, and return the profit."""
    # Cuts and openings come first, which leaves fewer customers to choose again.
    for site in range(len(prices)):
        if prices[site] != CLOSED and (response.price[site] == CLOSED or prices[site] < response.price[site]):
            set_price(offers, response, site, prices[site])
    for site in range(len(prices)):
        if prices[site] != response.price[site]:
            set_price(offers, response, site, prices[site])
    return response.totals[PROFIT]


def response_at(offers: Offers, prices: Ints) -> Response:
    """Return the response to these prices."""
    response = empty_response(offers)
    set_prices(offers, response, prices)
    return response


def mill_profit(offers: Offers, prices: Ints) -> int:
    """Return the profit at these prices, after the fees."""
    return int(response_at(offers, prices).totals[PROFIT])
