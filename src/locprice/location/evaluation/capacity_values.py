"""Find what one more unit of capacity at a full site is worth, with the open sites held. This is plain NumPy."""

import numpy as np

from locprice.location.data.trips import UNREACHABLE
from locprice.location.evaluation.infeasibility import SLACK
from locprice.location.plan import Flows, allocation_engine
from locprice.location.problem import Location
from locprice.model.arrays import Flags, Floats

_MOST_PAIRS = 4_000_000
NOISE = 1e-12
"""Prices that differ by this share of the largest cost per unit of load count as equal."""
MARGIN = 1.5
"""Trips are fetched up to so many times what a customer pays, which saves asking for them in each round."""


def capacity_values(location: Location, is_open: Flags, flows: Flows) -> dict[int, float | None]:
    """Return, by full site, how much the objective improves. None where that cannot be established quickly."""
    units = location.units
    used = np.bincount(flows.site, flows.quantity, len(is_open))
    has_room = used < units.capacity * (1 - SLACK * (used != np.rint(used)))
    is_at_total = location.capacity * 10.0**units.load_decimals < units.load.sum() + 0.5
    full = np.flatnonzero(is_open & ~has_room & ((units.capacity < units.load.sum()) | is_at_total)).tolist()
    if location.goal == "sites" or not full:
        return dict.fromkeys(full, 0)
    if location.service_rules:
        return dict.fromkeys(full)
    if location.single_source or location.goal == "worst":
        gains = allocation_engine().gains_from_one_more(location, is_open, flows, full)
        return {i: None if gain is None else abs(location.to_money(gain)) for i, gain in zip(full, gains, strict=True)}
    if (prices := _least_prices(location, is_open, has_room, flows)) is None:
        return dict.fromkeys(full)
    return {i: abs(location.to_money(float(f"{prices[i] * 10.0**units.load_decimals:.12g}"))) for i in full}


def _least_prices(location: Location, is_open: Flags, has_room: Flags, flows: Flows) -> Floats | None:
    """Return the least u >= 0 with c_kj + u_k <= c_ij + u_i wherever j has a flow to k, for costs c per unit of load.

    Of all the transportation problem's optimal duals this is the one for more capacity, rather than less. It is found
    by the Bellman-Ford method. There is none if the flows are not the best, and then None is returned.
    """
    units, sites = location.units, np.flatnonzero(is_open)
    trips, has_load = units.trips, units.load > 0
    per_load = np.where(has_load, units.demand / np.maximum(units.load, 1), 0)
    rate = per_load * (location.goal == "cost")
    is_short = np.bincount(flows.customer, flows.quantity, len(rate)) < units.load * (1 - SLACK)
    unserved = np.where(is_short, per_load, 0)
    site, customer = flows.site[flows.quantity > 0], flows.customer[flows.quantity > 0]
    own_cost = rate[customer] * trips.between(site, customer)
    noise = NOISE * max(own_cost.max(initial=0), unserved.max())
    prices, covered = np.zeros(len(is_open)), np.full(len(rate), -1.0)
    for _ in range(len(sites) + 2):
        paid = unserved.copy()
        np.maximum.at(paid, customer, own_cost + prices[site])
        if (paid > covered).any():
            # Only trips that cost less than a customer pays can matter.
            covered = MARGIN * paid
            reach = np.divide(covered, rate, out=np.where(paid > 0, np.inf, 0), where=rate > 0)
            limit = np.minimum(np.minimum(reach, UNREACHABLE).astype(np.int64), trips.dearest)
            if trips.count_within(limit, sites) > _MOST_PAIRS:
                return None
            pairs = trips.within(limit, sites)
            cost = rate[pairs.customer] * pairs.cost
        raised = prices.copy()
        np.maximum.at(raised, pairs.site, paid[pairs.customer] - cost)
        if (raised[has_room] > 100 * noise).any():
            return None
        if (raised <= prices + noise).all():
            return prices
        prices = raised
    return None
