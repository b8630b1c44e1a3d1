"""Kernels for what customers yield, which is the profit on a unit of their demand, and for how that changes.

With spread s, an offer's attraction is e = exp((worth - price) / s), and a customer yields R = sum e m / (1 + sum e)
from offers with margins m. At its own best prices that is s W(sum exp((worth - cost) / s - 1)), with Lambert's W.
"""

import math
from typing import NamedTuple

import numpy as np

from locprice.model.arrays import Floats, Indices, Ints
from locprice.runtime.jit import inlined, inner, kernel, unsigned

NEGLIGIBLE = 60.0
"""An offer that is so many spreads worse than not buying has under 1e-26 of the demand."""
SMALL = 16.0
"""A heuristic's estimates leave out an offer that is so many spreads worse than another."""
MOST_EXPONENT = 300.0
"""No attraction is above the exponential of this, so that the product of two is finite."""


class LogitOffers(NamedTuple):
    """Logit offers are listed by site. Site i has those from `start[i]` to `start[i + 1]`, most valuable first."""

    start: Ints
    customer: Indices
    worth: Floats
    demand: Floats
    unit_cost: Floats
    fee: Floats
    spread: float


class Choices(NamedTuple):
    """Choices give each customer's yield, and the attraction of all its options: `total` * exp(`best` / spread)."""

    best: Floats
    total: Floats
    yields: Floats


def new_choices(customer_count: int) -> Choices:
    return Choices(*np.zeros((3, customer_count)))


@inlined
def offers_of(offers: LogitOffers, site: int) -> range:
    return range(unsigned(offers.start[site]), unsigned(offers.start[site + 1]))


@inner
def wright_omega(x: float) -> float:
    """Return W(exp(x)), the root of w + ln w = x, by Newton's method from a start that is within 4%."""
    if x < -37:
        return math.exp(x)
    if x > 3:
        w = x - math.log(x) * (1 - 1 / x)
    else:
        w = math.log1p(math.exp(x))
        w *= 1 - math.log1p(w) / (2 + w)
    for _ in range(4):
        before, w = w, w / (1 + w) * (1 + x - math.log(w))
        if (1 - before / w) ** 2 < 1e-15 * (1 + w):
            break
    return w


@kernel
def fill_choices(
    offers: LogitOffers,
    sites: Ints,
    prices: Floats,
    margins: Floats,
    reach: float,
    optional: int,
    limit: Floats,
    choices: Choices,
) -> float:
    """Fill in what customers do with these sites open, and return the profit before fees.

    An offer is left out if it is `reach` spreads below another. So is one from the last `optional` sites, if its margin
    is above the customer's `limit`.
    """
    best, total, yields = choices
    spread = offers.spread
    for j in range(len(best)):
        best[j], total[j], yields[j] = 0.0, 1.0, 0.0
    for at, site in enumerate(sites):
        price, margin, is_optional = prices[site], margins[site], at >= len(sites) - optional
        for offer in offers_of(offers, site):
            j, surplus = unsigned(offers.customer[offer]), offers.worth[offer] - price
            if surplus < -reach * spread:
                break
            lead = surplus - best[j]
            if lead < -reach * spread or (is_optional and margin > limit[j]):
                continue
            ratio = math.exp(-abs(lead) / spread)
            if lead > 0:
                best[j], total[j], yields[j] = surplus, total[j] * ratio + 1, yields[j] * ratio + margin
            else:
                total[j] += ratio
                yields[j] += ratio * margin
    profit = 0.0
    for j in range(len(best)):
        yields[j] /= total[j]
        profit += offers.demand[j] * yields[j]
    return profit


@kernel
def fill_slopes(
    offers: LogitOffers, sites: Ints, prices: Floats, reach: float, choices: Choices, slopes: Floats, sold: Floats
) -> None:
    """Fill in each open site's slope of the profit, and its sales. With a share q, dR/dp = q (1 - (m - R) / s)."""
    spread = offers.spread
    for at, site in enumerate(sites):
        price = prices[site]
        margin, slope, shares = price - offers.unit_cost[site], 0.0, 0.0
        for offer in offers_of(offers, site):
            j, surplus = unsigned(offers.customer[offer]), offers.worth[offer] - price
            if surplus < -reach * spread:
                break
            if surplus - choices.best[j] >= -reach * spread:
                share = offers.demand[j] * math.exp((surplus - choices.best[j]) / spread) / choices.total[j]
                shares += share
                slope += share * (1 - (margin - choices.yields[j]) / spread)
        slopes[at], sold[at] = slope, shares


@inlined
def with_offer(choices: Choices, j: int, net_worth: float, spread: float) -> tuple[float, float]:
    lead = net_worth - choices.best[j]
    ratio = math.exp(-abs(lead) / spread)
    return (net_worth, choices.total[j] * ratio + 1) if lead > 0 else (choices.best[j], choices.total[j] + ratio)


@inlined
def best_yield(best: float, total: float, spread: float) -> float:
    return spread * wright_omega(best / spread - 1 + math.log(total)) if total > 0 else 0.0


@kernel
def fill_best_yields(offers: LogitOffers, sites: Ints, choices: Choices) -> float:
    """Fill in the choices under discriminatory pricing, and return the profit before fees.

    The attractions are those at cost, and leave out not buying.
    """
    best, total, yields = choices
    for j in range(len(best)):
        best[j], total[j] = -NEGLIGIBLE * offers.spread, 0.0
    for site in sites:
        for offer in offers_of(offers, site):
            j = unsigned(offers.customer[offer])
            best[j], total[j] = with_offer(choices, j, offers.worth[offer] - offers.unit_cost[site], offers.spread)
    profit = 0.0
    for j in range(len(best)):
        yields[j] = best_yield(best[j], total[j], offers.spread)
        profit += offers.demand[j] * yields[j]
    return profit
