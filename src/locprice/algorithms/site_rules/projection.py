"""The projection of shares of the sites onto the rules, for primal-dual methods. No bound rests on it.

In the metric of the steps t, the allowed point nearest to z is clip(z - t (p A), 0, 1), where p holds the rows' prices.
Each price in turn is set so that its row just holds (Hildreth's method). With the count alone that is exact. With rows
it is one sweep from the last call's prices, which suffices as a method's steps grow short.
"""

import numpy as np

from locprice.algorithms.site_rules.rules import COUNT_ROWS, SiteRules
from locprice.model.arrays import Floats, Ints
from locprice.runtime.jit import inlined, inner, unsigned

COUNT_PRICE = 0
"""The count has one price, in this place: positive at the top of the count's range, and negative at the bottom."""
ACCURACY = 1e-7
"""A row counts as balanced when it is off by this share of its largest weight."""
MOST_NEWTON_STEPS = 60


@inlined
def _charge(share: Floats, step: Floats, sites: Ints, weights: Ints, price: float) -> None:
    """Move the shares of a row's sites as this price on the row does."""
    for spot in range(len(sites) * (price != 0)):
        share[unsigned(sites[spot])] -= step[unsigned(sites[spot])] * weights[spot] * price


@inner
def _leap(share: Floats, step: Floats, sites: Ints, weights: Ints, price: float, excess: float) -> float:
    """Return the least change of a row's price, against its excess, that brings one of its whole shares to one half."""
    change = excess * np.inf
    for spot in range(len(sites)):
        rate = step[sites[spot]] * weights[spot]
        to_half = (share[sites[spot]] - 0.5) / rate - price if rate != 0 else 0.0
        if to_half * excess > 0 and abs(to_half) < abs(change):
            change = to_half
    return change


@inner
def _balanced_price(
    share: Floats, step: Floats, sites: Ints, weights: Ints, least: float, most: float, price: float
) -> float:
    """Return the price that brings a row's sum between its ends, by Newton's method from `price`, with bisection."""
    low, high = -np.inf, np.inf
    for _ in range(MOST_NEWTON_STEPS):
        used = slope = heaviest = 0.0
        for spot in range(len(sites)):
            site, weight = unsigned(sites[spot]), float(weights[spot])
            moved = share[site] - step[site] * weight * price
            used, heaviest = used + weight * min(max(moved, 0.0), 1.0), max(heaviest, abs(weight))
            slope += step[site] * weight * weight * ((moved > 0) & (moved < 1))
        excess = used - (most if price > 0 else least if price < 0 else min(max(used, least), most))
        if abs(excess) <= ACCURACY * heaviest:
            break
        low, high = (price, high) if excess > 0 else (low, price)
        change = excess / slope if slope > 0 else _leap(share, step, sites, weights, price, excess)
        if least < most and (price + change) * price < 0:
            change = -price
        if abs(change) == np.inf or price + change == price:
            break
        price = price + change if low < price + change < high else (low + high) / 2
    return price


@inner
def project(rules: SiteRules, share: Floats, step: Floats, sites: Ints, opened: int, price: Floats) -> None:
    """Project the shares of `sites` in place, and update each row's `price`.

    Every other site has a step of zero, and a share of 0 or 1. Of those, `opened` have 1.
    """
    ones = rules.weight[: len(sites)]
    if len(rules.limit) > COUNT_ROWS:
        _charge(share, step, sites, ones, price[COUNT_PRICE])
        for row in range(COUNT_ROWS, len(rules.limit)):
            first, end = rules.start[row], rules.start[row + 1]
            _charge(share, step, rules.site[first:end], rules.weight[first:end], price[row])
        for row in range(COUNT_ROWS, len(rules.limit)):
            first, end = rules.start[row], rules.start[row + 1]
            members, weights = rules.site[first:end], rules.weight[first:end]
            _charge(share, step, members, weights, -price[row])
            price[row] = _balanced_price(share, step, members, weights, -np.inf, float(rules.limit[row]), price[row])
            _charge(share, step, members, weights, price[row])
        _charge(share, step, sites, ones, -price[COUNT_PRICE])
    least, most = float(rules.least - opened), float(rules.most - opened)
    price[COUNT_PRICE] = _balanced_price(share, step, sites, ones, least, most, price[COUNT_PRICE])
    for site in sites:
        share[unsigned(site)] = min(max(share[unsigned(site)] - step[unsigned(site)] * price[COUNT_PRICE], 0.0), 1.0)
