"""Random changes that carry a mill plan out of a local optimum."""

import math

from locprice.algorithms.random_state import RandomState, below, uniform
from locprice.market.engines.offers import ANY_COUNT, CLOSED, Offers, on_grid
from locprice.market.engines.search.best_price import best_price
from locprice.market.engines.search.joint_rise import raise_prices
from locprice.market.engines.search.response import TICK, Response, set_price
from locprice.runtime.jit import inner

MOST_SWAPS, LARGEST_REGION = 2, 11


@inner
def _random_site(offers: Offers, response: Response, random_state: RandomState, is_open: bool, movable: bool) -> int:
    """A random open or closed site, or -1. With `movable`, one that is not required."""
    sites = len(response.price)
    first = below(random_state, sites)
    for attempt in range(-4 * sites, sites):
        site = below(random_state, sites) if attempt < 0 else (first + attempt) % sites
        if (response.price[site] != CLOSED) == is_open and not (movable and offers.must_open[site]):
            return site
    return -1


@inner
def _move_site(offers: Offers, response: Response, random_state: RandomState) -> None:
    """Swap a random site for another at its best price; without a count, sometimes only close or only open."""
    leaving = _random_site(offers, response, random_state, True, True)
    entering = _random_site(offers, response, random_state, False, True)
    kind = below(random_state, 3) if offers.open_count == ANY_COUNT else 0
    if leaving >= 0 and kind != 1:
        set_price(offers, response, leaving, CLOSED)
    if entering >= 0 and kind != 2:
        set_price(offers, response, entering, best_price(offers, response, entering)[1])


@inner
def _shift_prices(offers: Offers, response: Response, random_state: RandomState, site: int, size: int) -> None:
    """Move the prices of a region of `size` sites up or down together, which no change of one price can imitate."""
    share = (uniform(random_state) - 0.5) * 0.8 * math.sqrt(uniform(random_state))
    shift = int(share * max(response.price[site], 2 * offers.step))
    since, is_shifted = response.totals[TICK], response.items
    for other in range(len(response.price)):
        is_shifted[other] = 0
    for _ in range(size):
        price, is_shifted[site] = response.price[site], 1
        # Closing it shows its neighbours: the sites that its customers go to.
        set_price(offers, response, site, CLOSED)
        set_price(offers, response, site, _allowed(offers, site, price + shift))
        neighbours = 0
        for other in range(len(response.price)):
            if response.touched[other] > since and response.price[other] != CLOSED and not is_shifted[other]:
                neighbours += 1
                site = other if below(random_state, neighbours) == 0 else site
        if neighbours == 0:
            return


@inner
def _allowed(offers: Offers, site: int, price: int) -> int:
    return on_grid(min(max(price, offers.lowest[site]), offers.highest[site]), offers.step)


@inner
def _turn_customer(offers: Offers, response: Response, random_state: RandomState, site: int) -> None:
    """Price a site so that it just wins one of its nearer customers, or just loses one that it has."""
    lists = offers.by_site
    first, size = lists.start[site], lists.start[site + 1] - lists.start[site]
    if size == 0:
        return
    offer = first + int(size * uniform(random_state) ** 3)
    customer = lists.other[offer]
    if response.chosen[customer] == site:
        set_price(offers, response, site, CLOSED)
        price = lists.worth[offer] - response.surplus[customer] + offers.step
    else:
        price = lists.worth[offer] - response.surplus[customer] - 1
    set_price(offers, response, site, _allowed(offers, site, price))


@inner
def perturb(offers: Offers, response: Response, random_state: RandomState, locates: bool) -> None:
    site = _random_site(offers, response, random_state, True, False)
    draw = uniform(random_state)
    if locates and (draw < 0.5 or site < 0):
        for _ in range(1 + below(random_state, MOST_SWAPS)):
            _move_site(offers, response, random_state)
    elif site >= 0 and (draw < 0.85 if locates else draw < 0.35):
        _shift_prices(offers, response, random_state, site, 2 + below(random_state, LARGEST_REGION - 1))
    elif site >= 0:
        since = response.totals[TICK]
        _turn_customer(offers, response, random_state, site)
        raise_prices(offers, response, since)
