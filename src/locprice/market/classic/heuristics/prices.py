"""Search the prices of given sites by Flip, GLS, VND and VNS. Each ends at its best vector."""

from typing import NamedTuple

import numpy as np

from locprice.algorithms.copying import copy
from locprice.algorithms.random_state import RandomState, below, new_random_state, uniform
from locprice.algorithms.site_rules.rules import SiteRules
from locprice.algorithms.sorting import sort_descending
from locprice.market.engines.offers import CLOSED, Offers, on_grid
from locprice.market.engines.search.best_price import best_price
from locprice.market.engines.search.response import PROFIT, Response, set_price, set_prices
from locprice.model.arrays import Array2D, Flags, Indices, Ints
from locprice.runtime.jit import inner, kernel

NO_SITE = -1


class Workspace(NamedTuple):
    """A workspace is what one thread's search works with, beside the current plan."""

    sites: Ints
    """The open sites, in any order."""
    random_state: RandomState
    halt: Flags
    kept_prices: Ints
    """The best vector of the price search under way."""
    kept_plan: Ints
    """The vector that the location search under way may return to."""
    required: Flags
    barred: Flags
    """Sites that may neither open nor close."""
    thresholds: Array2D[np.int64]
    """Two rows of scratch, with `items`."""
    items: Indices


def new_workspace(offers: Offers, rules: SiteRules, rng: np.random.Generator, halt: Flags) -> Workspace:
    room = 1 + int(np.diff(offers.by_site.start).max())
    return Workspace(
        sites=np.zeros(rules.sizes[0], dtype=np.int64),
        random_state=new_random_state(rng),
        halt=halt,
        kept_prices=np.zeros_like(offers.fee),
        kept_plan=np.zeros_like(offers.fee),
        required=rules.must_open,
        barred=rules.must_open,
        thresholds=np.zeros((2, room), dtype=np.int64),
        items=np.zeros(room, dtype=np.int32),
    )


@inner
def keep(response: Response, prices: Ints) -> int:
    """Copy the response's prices, and return their profit."""
    copy(response.price, prices)
    return response.totals[PROFIT]


@inner
def close(offers: Offers, response: Response, site: int) -> None:
    set_price(offers, response, site, CLOSED)


@inner
def _random_price(offers: Offers, response: Response, workspace: Workspace, site: int) -> None:
    steps = (offers.highest[site] - offers.lowest[site]) // offers.step
    set_price(
        offers, response, site, offers.lowest[site] + offers.step * min(steps, below(workspace.random_state, steps + 1))
    )


@kernel
def random_prices(offers: Offers, response: Response, workspace: Workspace) -> None:
    for site in workspace.sites:
        _random_price(offers, response, workspace, site)


@inner
def flip_search(offers: Offers, response: Response, workspace: Workspace) -> int:
    """Give each site in turn its best price, until none gains."""
    slot, settled = 0, 0
    while settled < len(workspace.sites) and not workspace.halt[0]:
        site, before = workspace.sites[slot], response.totals[PROFIT]
        close(offers, response, site)
        set_price(offers, response, site, best_price(offers, response, site)[1])
        settled = 1 if response.totals[PROFIT] > before else settled + 1
        slot = (slot + 1) % len(workspace.sites)
    return response.totals[PROFIT]


@kernel
def genetic_search(
    offers: Offers,
    response: Response,
    workspace: Workspace,
    members: Array2D[np.int64],
    profits: Ints,
    generations: int,
) -> None:
    """Run GLS. A child replaces the worst member if it is better, and no member has the same profit."""
    size = len(profits)
    for member in range(size):
        if not workspace.halt[0]:
            random_prices(offers, response, workspace)
            flip_search(offers, response, workspace)
        profits[member] = keep(response, members[member])
    for _ in range(generations):
        if workspace.halt[0]:
            break
        mother = below(workspace.random_state, size)
        father = (mother + 1 + below(workspace.random_state, size - 1)) % size
        for site in workspace.sites:
            set_price(
                offers, response, site, members[mother if uniform(workspace.random_state) < 0.5 else father, site]
            )
        profit = flip_search(offers, response, workspace)
        worst, is_new = 0, True
        for member in range(size):
            is_new &= profits[member] != profit
            if profits[member] < profits[worst]:
                worst = member
        if is_new and profit > profits[worst]:
            profits[worst] = keep(response, members[worst])
    best = 0
    for member in range(size):
        if profits[member] > profits[best]:
            best = member
    set_prices(offers, response, members[best])


@inner
def _list_thresholds(offers: Offers, response: Response, site: int, prices: Ints, items: Indices) -> int:
    """List, from the top, the distinct prices at which a closed site would just win a customer. Return how many."""
    lists = offers.by_site
    prices[0], count = offers.highest[site], 1
    for offer in range(lists.start[site], lists.start[site + 1]):
        threshold = lists.worth[offer] - response.surplus[lists.other[offer]]
        if offers.lowest[site] <= threshold < offers.highest[site]:
            prices[count] = on_grid(threshold, offers.step)
            count += 1
    sort_descending(prices, items, 0, count)
    distinct = 1
    for rank in range(1, count):
        if prices[rank] != prices[distinct - 1]:
            prices[distinct] = prices[rank]
            distinct += 1
    return distinct


@inner
def _best_pair(
    offers: Offers, response: Response, workspace: Workspace, first: int, last: int, best_profit: int
) -> int:
    """Try two closed sites: the first at each threshold, the last at its best price. Keep what beats `best_profit`."""
    prices = workspace.thresholds[0]
    for rank in range(_list_thresholds(offers, response, first, prices, workspace.items)):
        if workspace.halt[0]:
            break
        set_price(offers, response, first, prices[rank])
        gain, price = best_price(offers, response, last)
        if response.totals[PROFIT] + gain - offers.fee[last] > best_profit:
            best_profit = keep(response, workspace.kept_prices) + gain - offers.fee[last]
            workspace.kept_prices[last] = price
    close(offers, response, first)
    return best_profit


@inner
def _best_together(
    offers: Offers, response: Response, workspace: Workspace, lead: int, first: int, last: int, best_profit: int
) -> int:
    """Reprice two sites, or with a `lead` three. Keep what beats `best_profit`, and leave the response as it was."""
    first_price, last_price = response.price[first], response.price[last]
    close(offers, response, first)
    close(offers, response, last)
    if lead == NO_SITE:
        best_profit = _best_pair(offers, response, workspace, first, last, best_profit)
    else:
        lead_price, prices = response.price[lead], workspace.thresholds[1]
        close(offers, response, lead)
        for rank in range(_list_thresholds(offers, response, lead, prices, workspace.items)):
            if not workspace.halt[0]:
                set_price(offers, response, lead, prices[rank])
                best_profit = _best_pair(offers, response, workspace, first, last, best_profit)
        set_price(offers, response, lead, lead_price)
    set_price(offers, response, first, first_price)
    set_price(offers, response, last, last_price)
    return best_profit


@inner
def _improve(offers: Offers, response: Response, workspace: Workspace, flips: int, improvements: int) -> bool:
    """Move to the best of the first few improvements in the 2-Flip or 3-Flip neighbourhood."""
    sites, found = workspace.sites, 0
    best_profit = keep(response, workspace.kept_prices)
    for slot in range(len(sites) - 1, 0, -1):
        other = below(workspace.random_state, slot + 1)
        sites[slot], sites[other] = sites[other], sites[slot]
    for last in range(len(sites)):
        for first in range(last):
            for lead_slot in range(first if flips == 3 else 1):
                if found == improvements or workspace.halt[0]:
                    set_prices(offers, response, workspace.kept_prices)
                    return found > 0
                before, lead = best_profit, sites[lead_slot] if flips == 3 else NO_SITE
                best_profit = _best_together(offers, response, workspace, lead, sites[first], sites[last], best_profit)
                found += best_profit > before
    set_prices(offers, response, workspace.kept_prices)
    return found > 0


@kernel
def descent(
    offers: Offers, response: Response, workspace: Workspace, rounds: int, flips: int, improvements: int
) -> None:
    """Run VND from random prices, through the neighbourhoods that change up to `flips` of them."""
    random_prices(offers, response, workspace)
    flip_search(offers, response, workspace)
    for _ in range(rounds):
        size = 2
        while size <= flips and not _improve(offers, response, workspace, size, improvements):
            size += 1
        if size > flips:
            return
        flip_search(offers, response, workspace)


@kernel
def price_vns(offers: Offers, response: Response, workspace: Workspace, flips: int) -> int:
    """Run VNS: redraw 1, 2, ... `flips` prices and descend, going back to 1 after each gain. Return the profit."""
    flip_search(offers, response, workspace)
    best_profit, size = keep(response, workspace.kept_prices), 1
    while size <= min(flips, len(workspace.sites)) and not workspace.halt[0]:
        for _ in range(size):
            _random_price(
                offers, response, workspace, workspace.sites[below(workspace.random_state, len(workspace.sites))]
            )
        if flip_search(offers, response, workspace) > best_profit:
            best_profit, size = keep(response, workspace.kept_prices), 1
        else:
            set_prices(offers, response, workspace.kept_prices)
            size += 1
    return best_profit
