"""Check the rules of public services in plain NumPy: backup coverage, a covered share, least loads, nearest sites."""

from typing import NamedTuple

import numpy as np

from locprice.location.data.trips import NO_SITE
from locprice.location.evaluation import infeasibility
from locprice.location.evaluation.infeasibility import SLACK, load_text, unreached
from locprice.location.plan import Flows, are_covered
from locprice.location.problem import Location, without_excluded
from locprice.model.arrays import Flags, Floats, Ints
from locprice.siting.clashes import names_of


class Uncovered(NamedTuple):
    """These are the customers who are not served in full but can reach an open site, in the user's units."""

    customer: Ints
    demand: Floats
    """The part that is not served."""
    trip: Floats
    """To the nearest open site within the radius, or if there is none, to the nearest of all."""


def uncovered(location: Location, is_open: Flags, flows: Flows) -> Uncovered:
    """Return the trips of those whom the flows leave out."""
    units, sites, served = location.units, np.flatnonzero(is_open), np.zeros(len(location.customers))
    load = units.load[flows.customer]
    np.add.at(served, flows.customer, np.divide(flows.quantity, load, out=np.ones(len(load)), where=load > 0))
    customer = np.flatnonzero(served < 1 - SLACK)
    trip, layers = np.full(len(customer), np.inf), [(units.all_trips, units.all_decimals)]
    if location.cover_times > 1 or location.has_capacities or np.isfinite(location.site_radius).any():
        layers.append((units.trips, units.decimals))
    for trips, decimals in layers if len(customer) else ():
        site, cost = trips.nearest(1, sites, customer)
        trip = np.where(site[:, 0] == NO_SITE, trip, cost[:, 0] / 10**decimals)
    customer, trip = customer[trip < np.inf], trip[trip < np.inf]
    return Uncovered(customer, location.demand[customer] * (1 - served[customer]), trip)


def broken_service(location: Location, is_open: Flags, flows: Flows, trip: Ints) -> str | None:
    """Return the first of `cover_times`, `nearest` and `min_load` that these flows break."""
    units, (site, customer, quantity) = location.units, flows
    if location.cover_times > 1 and (is_wrong := ~are_covered(location, is_open)[customer]).any():
        name = location.customers[customer[is_wrong.argmax()]]
        return f"customer {name!r} is served, though fewer than {location.cover_times} open sites reach it"
    if location.nearest:
        least = units.trips.nearest(1, np.flatnonzero(is_open))[1][:, 0]
        if (is_wrong := trip > least[customer]).any():
            j, i = location.customers[customer[is_wrong.argmax()]], location.sites[site[is_wrong.argmax()]]
            return f"customer {j!r} is sent past a cheaper site to site {i!r}, and nearest forbids that"
    used, slack = np.bincount(site, quantity, len(is_open)), SLACK * (quantity % 1).any()
    if (is_short := is_open & (used < units.min_load * (1 - slack))).any():
        i = is_short.argmax()
        amounts = f"{load_text(location, used[i])}, and its min_load is {location.min_load[i]:,.15g}"
        return f"site {location.sites[i]!r} is given a load of {amounts}"
    return None


def too_little(location: Location, covered: float) -> str | None:
    """Return how this much demand, in units, falls short of `min_coverage`, if it does."""
    if location.min_coverage is None or covered >= location.units.least_covered * (1 - SLACK * (covered % 1 > 0)):
        return None
    share = covered / int(location.units.demand.sum())
    return f"cover {100 * share:.6g}% of the demand, and min_coverage is {100 * location.min_coverage:.6g}%"


def why_infeasible(location: Location) -> str:
    """Return why a problem that is proved to have no plan has none."""
    if not location.service_rules or location.goal == "coverage" or not location.site_rules.sizes:
        return infeasibility.why_infeasible(location)
    location = without_excluded(location)
    units, rules, times = location.units, location.site_rules, location.cover_times
    is_covered = are_covered(location, rules.may_open)
    if location.serves_all and not is_covered.all():
        sites = "no site reaches" if times == 1 else f"fewer than {times} sites reach"
        return f"{sites} {unreached(location, ~is_covered)}"
    if reason := too_little(location, int(units.demand[is_covered].sum())):
        return f"all the sites together {reason}"
    least = sum(units.min_load[rules.best_by_count(-units.min_load - 1)].tolist())
    if least > (load := int(units.load.sum())):
        amounts = f"at least {load_text(location, least)}, and the total load is {load_text(location, load)}"
        return f"the min_load of the sites that must open adds up to {amounts}"
    if location.serves_all and location.has_capacities and (reason := infeasibility.total_shortfall(location)):
        return reason
    names = [*location.service_rules, *["capacity"] * bool(np.isfinite(location.capacity).any())]
    ruled = f" that meets {names_of(location.rules)}" if location.rules else ""
    return f"no choice of sites{ruled} serves the customers as {' and '.join(names)} require{'s' * (len(names) == 1)}"
