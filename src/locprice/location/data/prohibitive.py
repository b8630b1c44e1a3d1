"""Trips so dear that no best plan makes one, unless every plan does. People write 1e12 or 999999999 to mean "never".

Demand and money share 64 bits, so such a trip, or a huge customer, would cost all other amounts their decimals. With
a_ij the customer's demand times the trip's cost, a *ceiling* is a number T for which

    all fees and closing costs + sum_j max {a_ij : a_ij <= T} <= T.

A plan that keeps to trips with a_ij <= T costs at most T, and any other plan costs more. So the dearer trips can be
left out, provided that some plan remains, which `solve` finds out first.
"""

import math
from typing import NamedTuple

import numpy as np

from locprice.model.arrays import Floats
from locprice.model.routes import Routes

MARGIN = 1 + 1e-6
"""A ceiling is raised by this factor, to allow for the rounding of floats."""


class Narrowed(NamedTuple):
    """A narrowed problem has the trips and the demand that matter to the plans that cost at most `ceiling`."""

    ceiling: float
    routes: Routes
    """A customer with no demand keeps its huge trips, at a stand-in that is dearer than any other trip."""
    demand: Floats
    """It is zero for a customer whose trips now all cost nothing."""


def narrowed(routes: Routes, demand: Floats, fees: float, least_share: Floats, above: float) -> Narrowed:
    """Leave out the trips beyond the lowest ceiling that is more than `above`.

    `least_share` is, per customer, the least part of its demand that a best plan may send on a trip.
    """
    site, customer, cost = routes
    whole = cost * demand[customer]
    least = whole * least_share[customer]
    cheapest = np.full(len(demand), np.inf)
    np.minimum.at(cheapest, customer, whole)
    ceiling = fees + float(cheapest[cheapest < np.inf].sum())
    if ceiling <= above:
        ceiling = float(least.min(initial=math.inf, where=least > above))
    while True:
        is_kept, dearest = least <= ceiling * MARGIN, np.zeros(len(demand))
        np.maximum.at(dearest, customer[is_kept], whole[is_kept])
        if (most := fees + float(dearest.sum())) <= ceiling:
            break
        ceiling = most
    stand_in = math.ceil(cost.max(initial=0, where=is_kept & (whole > 0))) + 1
    kept = Routes(site[is_kept], customer[is_kept], np.minimum(cost[is_kept], stand_in))
    return Narrowed(ceiling * MARGIN, kept, demand * (dearest > 0))


def given_costs(routes: Routes, site: np.ndarray, customer: np.ndarray) -> Floats:
    """Return what these listed trips cost as the user gave them."""
    keys, wanted = (one.astype(np.int64) << 32 | other for one, other in (routes[:2], (site, customer)))
    return routes.cost[np.searchsorted(keys, wanted)]
