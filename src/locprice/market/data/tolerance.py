"""Say how close to its bound a plan must be in a market with a spread, whose profits are floats."""

from typing import Any

import numpy as np

from locprice.market.data.amounts import Amounts
from locprice.model.arrays import Floats

LOGIT_GAP = 5e-7
"""With a spread, a plan this close to the bound is optimal: half of the 1e-6 promised, which leaves room to round."""
LEAST_SPREAD = 1e-100
"""Floats cannot tell a smaller spread from this one, and its square would underflow."""
NOISE = 1e-12
"""The share of a site's revenue that sums of floats may lose."""
UNSEEN = 1e-24
"""The methods drop offers that get less than this share of a customer's demand."""
BREAK_EVEN = 1 - 1e-6
"""A site that cannot earn this share of its opening cost is too far from paying for rounding to matter."""
OVERFILL, TRICKLE = 1e-9, 1e-14
"""Expected sales may pass a capacity by the first share of it, and the second of all demand, as they are never 0."""


def most_sales(market: Any, strictness: float = 1) -> Floats:
    """Return the most that each site may expect to sell. Methods are stricter, as their sums round otherwise."""
    return market.capacity * (1 + OVERFILL / strictness) + TRICKLE / strictness * market.demand.sum()


def logit_tolerance(market: Amounts) -> float:
    """Return the absolute tolerance that settles a profit near zero.

    It counts only the revenue of sites that may open and could pay for themselves, at prices that they may ask. So it
    is large only where the best profit is large too, or is a difference of large amounts.
    """
    site, customer, cost = market.routes
    highest = market.highest_price
    lowest = np.clip(market.unit_cost, market.lowest_price, highest)
    worth = market.lowered_budget[customer] - cost + market.appeal[site]
    with np.errstate(over="ignore"):
        sold = market.demand[customer] * np.exp(np.minimum(worth - lowest[site], 0) / market.spread)
    # Logit customers pay about a spread more than an offer is worth.
    price = np.minimum(np.maximum(worth, lowest[site]) * (1 + NOISE) + market.spread, highest[site])
    revenue = np.bincount(site, sold * price, len(highest))
    earnings = np.bincount(site, sold * (price - market.unit_cost[site]), len(highest))
    may_open = market.may_open if (only := market.site_rules.only_set) is None else only
    could_pay = may_open & (earnings > BREAK_EVEN * (0 if market.opening_cost is None else market.opening_cost))
    dropped = np.minimum(sold, UNSEEN * market.demand[customer]) * may_open[site]
    unseen = dropped @ np.maximum(price, market.unit_cost[site])
    # Engines count closing costs as saved by the sites that stay open, and take their sum away again.
    return max(float(NOISE * (revenue[could_pay].sum() + np.sum(market.closing_fee)) + unseen), 1e-300)
