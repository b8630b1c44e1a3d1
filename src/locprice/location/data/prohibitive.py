"""Trips so dear that no best plan makes one, unless every plan does. People write 1e12 or 999999999 to mean "never".

Demand and money share 64 bits, so such a trip, or a huge customer, would cost all other amounts their decimals. With
a_ij the customer's demand times the trip's cost, take the least T for which

    all fees and closing costs + sum_j max {a_ij : a_ij <= T} <= T,

and leave out the trips with a_ij > T. The *ceiling* is the least that a plan can cost which makes one of them. Any
plan that keeps to the other trips and costs no more than that shows that they hold a best plan, so `solve` looks for
one first. Where customers go whole, every such plan will do, as it costs at most T. Where loads may be split, a
sliver of a customer on a huge trip may cost less than T.
"""

import math
from typing import NamedTuple

import numpy as np

from locprice.model.arrays import Floats
from locprice.model.routes import Routes

HUGE_TRIP = 999_999_999
"""A trip that costs so much is expected to be prohibitive, even if a sliver of a customer could afford it."""
MARGIN = 1 + 1e-6
"""T is raised by this factor, to allow for the rounding of floats."""


class Narrowed(NamedTuple):
    """A narrowed problem has the trips and the demand that matter to the plans that cost less than `ceiling`."""

    ceiling: float
    routes: Routes
    """A customer with no demand keeps its huge trips, at a stand-in that is dearer than any other trip."""
    demand: Floats
    """It is zero for a customer whose trips now all cost nothing."""


def narrowed(routes: Routes, demand: Floats, fees: float, least_share: Floats, above: float) -> Narrowed:
    """Leave out as many trips as a ceiling allows that is more than `above`.

    `least_share` is, per customer, the least part of its demand that a best plan may send on a trip.
    """
    site, customer, cost = routes
    whole, share = cost * demand[customer], least_share[customer]
    cheapest = np.full(len(demand), np.inf)
    np.minimum.at(cheapest, customer, whole)
    least_total = float(cheapest[cheapest < np.inf].sum())
    least_with = least_total + share * (whole - cheapest[customer])
    level = np.where(cost >= HUGE_TRIP, whole, share * whole)
    most = max(fees + least_total, level.max(initial=0, where=least_with <= above))
    while True:
        is_kept, dearest = level <= most * MARGIN, np.zeros(len(demand))
        np.maximum.at(dearest, customer[is_kept], whole[is_kept])
        if (reached := fees + float(dearest.sum())) <= most:
            break
        most = reached
    stand_in = math.ceil(cost.max(initial=0, where=is_kept & (whole > 0))) + 1
    kept = Routes(site[is_kept], customer[is_kept], np.minimum(cost[is_kept], stand_in))
    return Narrowed(float(least_with.min(initial=math.inf, where=~is_kept)), kept, demand * (dearest > 0))


def given_costs(routes: Routes, site: np.ndarray, customer: np.ndarray) -> Floats:
    """Return what these listed trips cost as the user gave them."""
    keys, wanted = (one.astype(np.int64) << 32 | other for one, other in (routes[:2], (site, customer)))
    return routes.cost[np.searchsorted(keys, wanted)]
