"""Moves over the open sites: Swap, k-Swap and Lin-Kernighan. A site that opens takes its best price."""

import math

from locprice.core.arrays import Ints
from locprice.core.copying import copy
from locprice.core.dice import below, uniform
from locprice.core.jit import inner, kernel
from locprice.market.classic.heuristics.prices import NO_SITE, Desk, close, keep, price_vns
from locprice.market.offers import CLOSED, Offers
from locprice.market.search.shelf import PROFIT, Shelf, best_price, set_price, set_prices


@kernel
def move_to(offers: Offers, shelf: Shelf, desk: Desk, prices: Ints) -> None:
    """Take up another plan with as many open sites."""
    set_prices(offers, shelf, prices)
    slot = 0
    for site in range(len(prices)):
        if prices[site] != CLOSED:
            desk.sites[slot] = site
            slot += 1


@inner
def _swap(offers: Offers, shelf: Shelf, desk: Desk, slot: int, site: int) -> None:
    close(offers, shelf, desk.sites[slot])
    set_price(offers, shelf, site, best_price(offers, shelf, site)[1])
    desk.sites[slot] = site


@inner
def _best_swap(offers: Offers, shelf: Shelf, desk: Desk) -> tuple[int, int, int]:
    """(profit, slot to close, site to open) of the best swap that is not barred; NO_SITE if there is none."""
    record, best_slot, best_site = 0, 0, NO_SITE
    for slot in range(len(desk.sites)):
        leaving = desk.sites[slot]
        if desk.barred[leaving] or desk.halt[0]:
            continue
        price = shelf.price[leaving]
        close(offers, shelf, leaving)
        for site in range(len(shelf.price)):
            if shelf.price[site] == CLOSED and site != leaving and not desk.barred[site]:
                profit = shelf.totals[PROFIT] + best_price(offers, shelf, site)[0] - offers.fee[site]
                if best_site == NO_SITE or profit > record:
                    record, best_slot, best_site = profit, slot, site
        set_price(offers, shelf, leaving, price)
    return record, best_slot, best_site


@kernel
def swap_search(offers: Offers, shelf: Shelf, desk: Desk) -> bool:
    """Take the best swap while it gains, and say whether any did."""
    start = shelf.totals[PROFIT]
    while True:
        profit, slot, site = _best_swap(offers, shelf, desk)
        if site == NO_SITE or profit <= shelf.totals[PROFIT]:
            return shelf.totals[PROFIT] > start
        _swap(offers, shelf, desk, slot, site)


@kernel
def lin_kernighan(offers: Offers, shelf: Shelf, desk: Desk, chain: int) -> bool:
    """Make a chain of best swaps that uses no site twice, and stay at its best plan. Say whether that gained."""
    start = record = keep(shelf, desk.kept_plan)
    for _ in range(chain):
        profit, slot, site = _best_swap(offers, shelf, desk)
        if site == NO_SITE:
            break
        desk.barred[desk.sites[slot]] = desk.barred[site] = True
        _swap(offers, shelf, desk, slot, site)
        if profit > record:
            record = keep(shelf, desk.kept_plan)
    copy(offers.must_open, desk.barred)
    move_to(offers, shelf, desk, desk.kept_plan)
    return record > start


@kernel
def random_swaps(offers: Offers, shelf: Shelf, desk: Desk, count: int) -> None:
    """Go to a random k-Swap neighbour, with k as near to `count` as the sites allow."""
    required = 0
    for site in desk.sites:
        required += offers.must_open[site]
    for _ in range(min(count, len(desk.sites) - required, len(shelf.price) - len(desk.sites))):
        slot, site = below(desk.dice, len(desk.sites)), below(desk.dice, len(shelf.price))
        while desk.barred[desk.sites[slot]]:
            slot = below(desk.dice, len(desk.sites))
        while desk.barred[site] or shelf.price[site] != CLOSED:
            site = below(desk.dice, len(shelf.price))
        desk.barred[desk.sites[slot]] = desk.barred[site] = True
        _swap(offers, shelf, desk, slot, site)
    copy(offers.must_open, desk.barred)


@kernel
def anneal(offers: Offers, shelf: Shelf, desk: Desk, heat: float, steps: int, flips: int, record: int) -> int:
    """Metropolis steps over swaps, each priced by VNS. Pause on beating the record; return the steps left."""
    while steps > 0 and shelf.totals[PROFIT] <= record:
        if desk.halt[0]:
            return 0
        steps -= 1
        before = keep(shelf, desk.kept_plan)
        random_swaps(offers, shelf, desk, 1)
        if before - price_vns(offers, shelf, desk, flips) > -heat * math.log(1 - uniform(desk.dice)):
            move_to(offers, shelf, desk, desk.kept_plan)
    return steps
