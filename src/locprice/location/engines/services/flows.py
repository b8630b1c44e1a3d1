"""Find the best flows to given sites under the rules of public services, each by a transform to a plainer problem."""

from dataclasses import replace

import numpy as np

from locprice.algorithms.site_rules.rules import SiteRules
from locprice.location.data.trips import ListedTrips, Pairs
from locprice.location.engines.capacitated.allocation import SECONDS, best_plan
from locprice.location.engines.milp.solving import milp
from locprice.location.plan import Flows, Plan, are_covered
from locprice.location.problem import Location, changed
from locprice.model.arrays import Flags
from locprice.runtime.run import Run


def best_flows(location: Location, is_open: Flags, seconds: float = SECONDS) -> Plan | None:
    """Return these sites with their best flows, or None if none are found. Only whole customers can take long."""
    units = location.units
    if location.goal != "cost":
        # A customer with too few open sites within reach loses its trips, and a share is met by covering the most.
        pairs = units.trips.within(units.trips.dearest, *map(np.flatnonzero, (is_open, are_covered(location, is_open))))
        units = replace(units, trips=ListedTrips(pairs, len(is_open), len(units.load)))
        return best_plan(
            changed(location, goal="sites" if location.serves_all else "coverage", units=units), is_open, seconds
        )
    if not location.serves_whole:
        return _with_least_loads(location, is_open)
    milp(
        changed(location, site_rules=SiteRules.of(is_open, is_open)), run := Run[Plan](time_limit=min(seconds, SECONDS))
    )
    return run.best_plan


def _with_least_loads(location: Location, is_open: Flags) -> Plan | None:
    """Solve a transportation problem in which each site has two parts: its least load, and the rest of its capacity.

    One more customer takes up all the spare capacity, and reaches only second parts. So the others fill the first.
    """
    units, sites = location.units, np.flatnonzero(is_open)
    count, filler, least = len(sites), len(units.load), units.min_load[sites]
    rest, spare = units.capacity[sites] - least, int(units.capacity[sites].sum() - units.load.sum())
    if not count or spare < 0 or (rest < 0).any():
        return None
    site, customer, cost = units.trips.within(units.trips.dearest, sites)
    first, every = np.searchsorted(sites, site), np.ones(2 * count, dtype=bool)
    part = np.concatenate((first, first + count, np.arange(count) + count), dtype=np.int32)
    customer = np.concatenate((customer, customer, np.full(count, filler)), dtype=np.int32)
    order = np.lexsort((customer, part))
    pairs = Pairs(part[order], customer[order], np.concatenate((cost, cost, np.zeros_like(least)))[order])
    units = replace(
        units,
        trips=ListedTrips(pairs, 2 * count, filler + 1),
        demand=np.append(units.demand, 0),
        load=np.append(units.load, spare),
        capacity=np.append(least, rest),
        fee=np.zeros(2 * count, dtype=np.int64),
    )
    plan = best_plan(changed(location, units=units, site_rules=SiteRules.of(every)), every)
    if plan is None or plan.flows is None:
        return None
    flows = plan.flows.where(plan.flows.customer < filler)
    keys, merged = np.unique(flows.customer.astype(np.int64) * count + flows.site % count, return_inverse=True)
    return Plan(is_open, Flows.in_order(sites[keys % count], keys // count, np.bincount(merged, flows.quantity)))
