"""Make random changes that carry a mill plan out of a local optimum."""

import math

from locprice.algorithms.random_state import RandomState, below, uniform
from locprice.algorithms.site_rules.kicks import kick
from locprice.algorithms.site_rules.rules import SiteRules
from locprice.algorithms.site_rules.usage import Usage
from locprice.market.engines.offers import CLOSED, Offers, on_grid
from locprice.market.engines.search.best_price import best_price
from locprice.market.engines.search.joint_rise import raise_prices
from locprice.market.engines.search.response import TICK, Response, set_price
from locprice.model.arrays import Flags, Ints
from locprice.runtime.jit import inlined, spliced

MOST_KICKS, LARGEST_REGION = 2, 11
LARGEST_SHIFT = 0.4
"""The prices of a region move by at most this share of the first one."""
SHIFTING_SHARE, SHIFTING_SHARE_IF_SITES_MOVE = 0.35, 0.7
"""This share of the changes of prices shifts a region, and the others turn one customer."""


@spliced
def move_sites(
    offers: Offers,
    response: Response,
    rules: SiteRules,
    usage: Usage,
    is_open: Flags,
    flipped: Ints,
    random_state: RandomState,
) -> None:
    """Kick the open sites, and give each new one its best price."""
    for _ in range(1 + below(random_state, MOST_KICKS)):
        count = kick(rules, usage, is_open, flipped, random_state)
        for site in flipped[:count]:
            set_price(offers, response, site, CLOSED)
        for site in flipped[:count]:
            if is_open[site]:
                set_price(offers, response, site, best_price(offers, response, site)[1])


@spliced
def _shift_prices(offers: Offers, response: Response, random_state: RandomState, site: int, size: int) -> None:
    """Move the prices of a region of `size` sites up or down together, which no change of one price can imitate."""
    share = (2 * uniform(random_state) - 1) * LARGEST_SHIFT * math.sqrt(uniform(random_state))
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


@inlined
def _allowed(offers: Offers, site: int, price: int) -> int:
    """Return the price within the site's range and on the grid that is next to this one."""
    return on_grid(min(max(price, offers.lowest[site]), offers.highest[site]), offers.step)


@spliced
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


@spliced
def change_prices(offers: Offers, response: Response, random_state: RandomState, sites_move: bool) -> None:
    """Change the prices around a random open site, of which there must be one."""
    site = below(random_state, len(response.price))
    while response.price[site] == CLOSED:
        site = below(random_state, len(response.price))
    if uniform(random_state) < (SHIFTING_SHARE_IF_SITES_MOVE if sites_move else SHIFTING_SHARE):
        _shift_prices(offers, response, random_state, site, 2 + below(random_state, LARGEST_REGION - 1))
    else:
        since = response.totals[TICK]
        _turn_customer(offers, response, random_state, site)
        raise_prices(offers, response, since)
