"""Find the closed site to open, without pricing them all."""

from typing import NamedTuple

import numpy as np

from locprice.algorithms.random_state import RandomState, below, uniform
from locprice.algorithms.site_rules.usage import NO_SITE, Usage, allows
from locprice.market.engines.offers import CLOSED, Offers, on_grid
from locprice.market.engines.search.best_price import best_price_from
from locprice.market.engines.search.response import DISPLACED, LOWEST_PRICE, NO_PRICE, TICK, WORK, Response
from locprice.model.arrays import Ints
from locprice.runtime.jit import inlined, inner

OFFERS_PER_MOVE = 12_000
FEWEST_CANDIDATES = 6
"""A move prices as many closed sites as have this many offers in all, but no fewer than this."""
DEEPEST_CUT = 0.1
FEWEST_OFFERS = 16
"""A descent tries margins down to this share below the lowest open price's, or as far as this many offers reach."""


class Candidates(NamedTuple):
    """Candidates are what a search remembers of the closed sites, so that a move need price only `per_move` of them."""

    gain: Ints
    """What each closed site added, or at most could, when it was last priced with no site near it taken away."""
    drawn_at: Ints
    """The TICK at which each was last drawn into a sample."""
    per_move: int


def new_candidates(offers: Offers) -> Candidates:
    sites = len(offers.fee)
    per_move = max(FEWEST_CANDIDATES, int(OFFERS_PER_MOVE / (20 + len(offers.by_site.worth) / sites)))
    return Candidates(np.full(sites, NO_PRICE, dtype=np.int64), np.full(sites, -1, dtype=np.int64), per_move)


@inlined
def opening_gain(offers: Offers, response: Response, site: int, cutoff: int) -> tuple[int, int]:
    """Return the (gain after the fee, price) of a closed site, at a price that is not far below the others.

    A gain that is not above `cutoff` may be only a bound.
    """
    lists, lowest, going = offers.by_site, offers.lowest[site], response.totals[LOWEST_PRICE]
    if lists.start[site + 1] - lists.start[site] > FEWEST_OFFERS and going > lowest:
        cut = min(going - int(DEEPEST_CUT * (going - lowest)), lists.worth[lists.start[site] + FEWEST_OFFERS])
        lowest = max(lowest, on_grid(min(cut, offers.highest[site]), offers.step))
    gain, price = best_price_from(offers, response, site, lowest, cutoff + offers.fee[site])
    return gain - offers.fee[site], price


@inlined
def _near_site(offers: Offers, response: Response, random_state: RandomState) -> int:
    """Return a site that a random displaced customer has weighed, more likely one of its nearest."""
    lists, customer = offers.by_customer, response.displaced[below(random_state, response.totals[DISPLACED])]
    first = end = lists.start[customer]
    least = response.surplus[customer] + response.totals[LOWEST_PRICE]
    while end < lists.start[customer + 1] and lists.worth[end] >= least:
        end += 1
    return lists.other[first + int((end - first) * uniform(random_state) ** 2)]


@inner
def best_opening(
    offers: Offers,
    response: Response,
    usage: Usage,
    candidates: Candidates,
    random_state: RandomState,
    leaving: int,
    cutoff: int,
) -> tuple[int, int]:
    """Return the (site, price) of the best allowed opening found that adds more than `cutoff`, or NO_SITE.

    The site `leaving` has just closed, though `usage` still counts it.
    The candidates are that site, those near its customers or a sample of them, the others that looked good enough
    when they were last priced, and a few at random.
    """
    sites, tick = len(response.price), response.totals[TICK]
    best, best_price, near = NO_SITE, CLOSED, 0
    if leaving != NO_SITE:
        for site in range(sites):
            near += response.touched[site] == tick and response.price[site] == CLOSED
    samples = near > candidates.per_move
    if samples:
        left = candidates.per_move
        for draw in range(4 * left):
            site = _near_site(offers, response, random_state) if draw else leaving
            if left and response.price[site] == CLOSED and candidates.drawn_at[site] != tick:
                candidates.drawn_at[site] = tick
                if not allows(usage, leaving, site):
                    continue
                left -= 1
                gain, price = opening_gain(offers, response, site, cutoff)
                if gain > cutoff:
                    best, best_price, cutoff = site, price, gain
    first, spare = below(random_state, sites), candidates.per_move // (1 if leaving == NO_SITE else 4)
    for turn in range(sites):
        site = first + turn - sites * (first + turn >= sites)
        is_near = near > 0 and response.touched[site] == tick
        if response.price[site] != CLOSED or (is_near and samples):
            continue
        if (is_near or spare > 0 or candidates.gain[site] > cutoff) and allows(usage, leaving, site):
            gain, price = opening_gain(offers, response, site, cutoff)
            if not is_near:
                candidates.gain[site], spare = gain, spare - 1
            if gain > cutoff:
                best, best_price, cutoff = site, price, gain
    response.totals[WORK] += 2 * sites
    return best, best_price
