"""A location plan holds the open sites, and under capacities the flows of load to them."""

import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from importlib import import_module
from typing import Any, NamedTuple

import numpy as np

from locprice.io.flow_lists import flow_columns
from locprice.location.data.trips import UNREACHABLE
from locprice.location.problem import Location, without_excluded
from locprice.model import checks
from locprice.model.arrays import Flags, Floats, Indices
from locprice.model.engines import load
from locprice.model.errors import InputError


class Flows(NamedTuple):
    """In order of customer and then of site, in units of load. A customer with no load has one flow, of nothing.

    Methods give whole quantities, which floats hold exactly. A user's may be finer.
    """

    site: Indices
    customer: Indices
    quantity: Floats

    @classmethod
    def in_order(cls, site: Any, customer: Any, quantity: Any) -> "Flows":
        order = np.lexsort((site, customer))
        return cls(site[order].astype(np.int32), customer[order].astype(np.int32), quantity[order].astype(np.float64))

    def where(self, is_kept: Flags) -> "Flows":
        return Flows(self.site[is_kept], self.customer[is_kept], self.quantity[is_kept])


@dataclass(frozen=True, eq=False)
class Plan:
    """A plan is worth, in a run, minus the total cost, the demand covered, minus the worst trip, or minus the fees.

    All are in the problem's `units`. Under the goal "sites" with no opening costs, each site's fee is 1.
    A run's plans number the sites as `without_excluded` does, so none can open an excluded site.
    """

    is_open: Flags
    flows: Flows | None = None
    """Without them, every customer goes to its cheapest open site."""


def read_plan(location: Location, given: Mapping[str, Any]) -> Plan:
    """Return a user's plan, checked against the rules. Under capacities it gets the best flows if it has none."""
    checks.known_keys("key", given, ("open", "assignment", "flows"))
    is_open = location.allowed(given)
    if not location.has_capacities:
        return Plan(is_open[location.may_open])
    if given.get("flows") is None:
        return _with_best_flows(location, is_open[location.may_open])
    return Plan(is_open[location.may_open], _read_flows(location, is_open, given["flows"]))


saved_plan = read_plan


def _with_best_flows(location: Location, is_open: Flags) -> Plan:
    """Return these candidates with their best flows, which may send a sliver of a customer on a prohibitive trip."""
    plan = allocated(without_excluded(location), is_open)
    if location.is_narrowed and not location.serves_whole:
        with suppress(InputError):  # The trips are too dear for any units, so they cannot be made.
            wider = _with_best_flows(location.widened(), is_open)
            return wider if is_left_out(location, among_all_sites(location, wider).flows) else plan
    return plan


def is_left_out(location: Location, flows: Flows | None) -> bool:
    """Return whether the flows, among all sites, make a trip that the problem's units do not hold."""
    return flows is not None and bool((location.units.trips.between(*flows[:2]) == UNREACHABLE).any())


def among_all_sites(location: Location, plan: Plan) -> Plan:
    """Return a run's plan with the problem's own positions."""
    candidates, is_open = np.flatnonzero(location.may_open).astype(np.int32), location.may_open.copy()
    is_open[candidates] = plan.is_open
    return Plan(is_open, plan.flows and plan.flows._replace(site=candidates[plan.flows.site]))


def allocation_engine() -> Any:
    """Return the module that finds flows for given sites. Its kernels take time to load."""
    return import_module("locprice.location.engines.capacitated.allocation")


def allocated(location: Location, is_open: Flags, seconds: float = math.inf) -> Plan:
    """Return these sites with their best flows, or with none if there are none. A search may be cut to `seconds`."""
    if location.service_rules:
        return load("location.engines.services.flows:best_flows")(location, is_open, seconds) or Plan(is_open)
    return allocation_engine().best_plan(location, is_open, seconds) or Plan(is_open)


def are_covered(location: Location, is_open: Flags) -> Flags:
    """Return, for each customer, whether `cover_times` of these sites are within its reach."""
    times = min(location.cover_times, int(is_open.sum()) + 1)
    return location.units.trips.nearest(times, np.flatnonzero(is_open))[0][:, -1] >= 0


def _read_flows(location: Location, is_open: Flags, rows: Any) -> Flows:
    (site, customer, quantity), units = flow_columns(location, rows), location.units
    quantity *= 10.0**units.load_decimals
    quantity = np.where(np.abs(np.rint(quantity) - quantity) <= 4 * math.ulp(1) * quantity, np.rint(quantity), quantity)
    # A customer with no load goes to the first site that is named for it, if any is.
    is_kept = quantity > 0
    is_left = units.load == 0
    is_left[customer[is_kept]] = False
    named, first = np.unique(customer, return_index=True)
    is_kept[first[is_left[named]]] = True
    flows = with_loadless(location, is_open, Flows(site, customer, quantity).where(is_kept))
    if len(refused := flows.site[~location.may_open[flows.site]]):
        raise InputError(f"flows: site {location.sites[refused[0]]!r} is excluded")
    return flows._replace(site=np.cumsum(location.may_open, dtype=np.int32)[flows.site] - 1)


def with_loadless(location: Location, is_open: Flags, flows: Flows) -> Flows:
    """Return the flows in order, with one to its cheapest site for each covered customer that has no load or flow."""
    (site, customer, quantity), is_left = flows, location.units.load == 0
    is_left[customer] = False
    is_left &= location.cover_times == 1 or are_covered(location, is_open)
    if len(left := np.flatnonzero(is_left)):
        nearest = location.units.trips.nearest(1, np.flatnonzero(is_open), left)[0][:, 0]
        site, customer = np.append(site, nearest[nearest >= 0]), np.append(customer, left[nearest >= 0])
        quantity = np.append(quantity, np.zeros(len(site) - len(quantity)))
    return Flows.in_order(site, customer, quantity)
