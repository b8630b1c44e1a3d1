"""Raise several prices together, as far as no customer leaves its site.

These are the constraints of `assignment_prices`, less the current prices. No arc is then negative, so Dijkstra's
algorithm finds the greatest rises, and it need see only the customers near the sites that may rise.
"""

from locprice.algorithms.lists import span
from locprice.market.engines.offers import CLOSED, Offers, on_grid
from locprice.market.engines.search.response import LOWEST_PRICE, NOBODY, TICK, WORK, Response, release_customers
from locprice.runtime.jit import inlined, inner, unsigned


@inlined
def _least_slack(offers: Offers, response: Response, site: int, since: int, most: int, with_rivals: bool) -> int:
    """Return the rise, up to `most`, at which a customer stops buying or, `with_rivals`, goes to a site that stays."""
    lists, rivals, lowest = offers.by_site, offers.by_customer, response.totals[LOWEST_PRICE]
    price, work = response.price[site], 0
    for offer in span(lists, site):
        if lists.worth[offer] < price or most < offers.step:
            break
        customer = unsigned(lists.other[offer])
        work += 1
        if response.chosen[customer] == site:
            surplus = response.surplus[customer]
            most = min(most, surplus)
            if with_rivals:
                for other in span(rivals, customer):
                    if rivals.worth[other] - lowest <= surplus - most:
                        break
                    rival = unsigned(rivals.other[other])
                    work += 1
                    if response.price[rival] != CLOSED and response.touched[rival] <= since:
                        most = min(most, surplus - rivals.worth[other] + response.price[rival])
    response.totals[WORK] += work
    return on_grid(most, offers.step)


@inner
def _shortest_paths(offers: Offers, response: Response, count: int) -> None:
    """Lower the rises, in `keys`, of the first `count` sites in `items`, until none loses a customer to another."""
    lists, rise, waiting, work = offers.by_site, response.keys, response.items, 0
    while count > 1:
        nearest, most = 0, 0
        for spot in range(count):
            most = max(most, rise[waiting[spot]])
            if rise[waiting[spot]] < rise[waiting[nearest]]:
                nearest = spot
        count -= 1
        site = waiting[nearest]
        waiting[nearest], waiting[count] = waiting[count], site
        if rise[site] == most:
            break
        price, least = response.price[site], rise[site]
        for offer in span(lists, site):
            if lists.worth[offer] <= price + least:
                break
            customer = unsigned(lists.other[offer])
            slack = response.surplus[customer] - lists.worth[offer] + price
            work += 1
            if least + slack < most and response.chosen[customer] != NOBODY:
                rival = response.chosen[customer]
                rise[rival] = min(rise[rival], least + on_grid(slack, offers.step))
        work += count
    response.totals[WORK] += work


@inner
def raise_prices(offers: Offers, response: Response, since: int) -> None:
    """Raise the prices of the open sites that were touched after the tick `since`."""
    rise, sites, count = response.keys, response.items, 0
    for site in range(len(response.price)):
        rise[site] = 0
        if response.price[site] != CLOSED and response.touched[site] > since:
            rise[site] = _least_slack(offers, response, site, since, offers.highest[site] - response.price[site], False)
            sites[count] = site
            count += 1
    response.totals[WORK] += len(response.price)
    _shortest_paths(offers, response, count)
    # The sites that stay are dearer to look for, so that is left until few rises are still above zero.
    is_lowered = False
    for spot in range(count):
        site = sites[spot]
        slack = _least_slack(offers, response, site, since, rise[site], True)
        is_lowered |= slack < rise[site]
        rise[site] = slack
    if is_lowered:
        _shortest_paths(offers, response, count)
    response.totals[TICK] += 1
    for spot in range(count):
        response.price[sites[spot]] += rise[sites[spot]]
    for spot in range(count):
        site = sites[spot]
        if rise[site] > 0:
            release_customers(offers, response, site, response.price[site] - rise[site])
