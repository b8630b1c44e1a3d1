"""Find what a location plan achieves. This is plain NumPy, and shares no code with any kernel."""

import math
from fractions import Fraction
from typing import Any

import numpy as np

from locprice.location.data.prohibitive import given_costs
from locprice.location.data.trips import NO_SITE, UNREACHABLE
from locprice.location.evaluation.capacity_values import capacity_values
from locprice.location.evaluation.infeasibility import SLACK, broken_rule, unreached, why_overfull
from locprice.location.evaluation.services import broken_service, too_little, uncovered, why_infeasible
from locprice.location.plan import Flows, Plan, allocated, among_all_sites, are_covered, is_left_out
from locprice.location.problem import Location, without_excluded
from locprice.model.arrays import Flags, Floats, Ints
from locprice.model.errors import InputError
from locprice.model.money import TOTAL_LIMIT, from_units
from locprice.model.result import Evaluation
from locprice.model.routes import Routes

__all__ = ["conclude", "evaluate", "why_infeasible"]

_SHARES = (50, 75, 90, 95, 100)


def evaluate(location: Location, plan: Plan) -> tuple[Any, Evaluation]:
    """Return a plan's value in the run's units, and its evaluation. One that makes a prohibitive trip pays for it."""
    value, evaluation = _evaluate(location, plan)
    if value is not None or not location.is_narrowed:
        return value, evaluation
    try:
        wider = location.widened()
    except InputError:  # The trips are too dear for any units, so they cannot be made.
        return value, evaluation
    if location.has_capacities and plan.flows is None:
        plan = allocated(without_excluded(wider), plan.is_open)
    value, evaluation = evaluate(wider, plan)
    if value is not None:
        value = math.floor(value * Fraction(10) ** (location.units.fee_decimals - wider.units.fee_decimals))
    return value, evaluation


def _evaluate(location: Location, plan: Plan) -> tuple[Any, Evaluation]:
    """Check the plan's flows, or send every customer to its cheapest open site, and find the goal's figure."""
    plan = among_all_sites(location, plan)
    units, is_open, flows = location.units, plan.is_open, plan.flows
    if not location.site_rules.allows(is_open):
        return _infeasible("it does not open the sites that the problem calls for")
    if flows is None:
        nearest, trips = units.trips.nearest(1, np.flatnonzero(is_open))
        site, trip = nearest[:, 0], trips[:, 0]
        is_covered = site != NO_SITE if (times := location.cover_times) == 1 else are_covered(location, is_open)
        if location.serves_all and not is_covered.all():
            sites = "no open site reaches" if times == 1 else f"fewer than {times} open sites reach"
            return _infeasible(f"{sites} {unreached(location, ~is_covered)}")
        customer = np.flatnonzero(is_covered).astype(np.int32)
        flows, trip = Flows(site[customer], customer, units.load[customer].astype(np.float64)), trip[customer]
    else:
        trip = units.trips.between(flows.site, flows.customer)
    if location.has_capacities and (reason := broken_rule(location, is_open, flows, trip)):
        return _infeasible(why_overfull(location, is_open) if plan.flows is None and not location.nearest else reason)
    if location.has_capacities and (reason := broken_service(location, is_open, flows, trip)):
        return _infeasible(reason if plan.flows else f"no flows were found that fit; at the cheapest sites, {reason}")
    demand, fees = units.demand[flows.customer], int(np.where(is_open, units.fee, units.closing).sum())
    if location.min_coverage and (reason := too_little(location, _total(location, flows, demand, 0))):
        return _infeasible(f"its sites {reason}")
    value: float
    if location.goal == "cost":
        value = -_total(location, flows, demand * trip, fees)
    elif location.goal == "coverage":
        value = _total(location, flows, demand, 0)
    elif location.goal == "worst":
        value = -int(trip.max(initial=0))
    else:
        value = -int(is_open.sum()) if location.opening_cost is None else -fees
    described, details = _described(location, is_open, flows), _details(location, is_open, flows, trip)
    return value, Evaluation(location.to_money(value), described, details)


def conclude(location: Location, plan: Plan, evaluation: Evaluation, bound: float | None) -> dict[str, Any]:
    """Return the sites' details with what one more unit of capacity is worth at each full site."""
    plan = among_all_sites(location, plan)
    if plan.flows is None or not location.has_capacities:
        return {}
    while location.is_narrowed and is_left_out(location, plan.flows):
        location = location.widened()
    sites = dict(evaluation.details["sites"])
    for i, value in capacity_values(location, plan.is_open, plan.flows).items():
        sites[location.sites[i]] = sites[location.sites[i]] | {"capacity_value": value}
    return {"sites": sites}


def _infeasible(reason: str) -> tuple[None, Evaluation]:
    return None, Evaluation(None, None, reason=reason)


def _is_part(location: Location, flows: Flows) -> Flags:
    return flows.quantity != location.units.load[flows.customer].astype(np.float64)


def _total(location: Location, flows: Flows, amounts: Ints, constant: int) -> float:
    """Return the constant plus each flow's amount times its share of its customer's load: an int if that is whole."""
    is_part = _is_part(location, flows)
    columns = (column[is_part].tolist() for column in (amounts, flows.quantity, location.units.load[flows.customer]))
    parts = [
        (*divmod(amount * Fraction(quantity), load), load) for amount, quantity, load in zip(*columns, strict=True)
    ]
    whole = constant + int(amounts[~is_part].sum()) + sum(quotient for quotient, _, _ in parts)
    rest = math.fsum(remainder / load for _, remainder, load in parts)
    is_whole = abs(rest - round(rest)) <= (0 if location.tolerance else SLACK * whole)
    return whole + round(rest) if is_whole else whole + rest


def _described(location: Location, is_open: Flags, flows: Flows) -> dict[str, Any]:
    sites, customers = location.sites, location.customers
    # Of a customer's parts the largest comes last, and so stays in the dict.
    order = np.lexsort((-flows.site, flows.quantity, flows.customer)) if location.has_capacities else slice(None)
    pairs = zip(flows.customer[order].tolist(), flows.site[order].tolist(), strict=True)
    described: dict[str, Any] = {
        "open": [sites[i] for i in np.flatnonzero(is_open).tolist()],
        "assignment": {customers[j]: sites[i] for j, i in pairs},
    }
    if location.has_capacities:
        decimals = location.units.load_decimals
        described["flows"] = [
            {"customer": customers[j], "site": sites[i], "quantity": from_units(quantity, decimals)}
            for i, j, quantity in zip(*(column.tolist() for column in flows), strict=True)
        ]
    return described


def _details(location: Location, is_open: Flags, flows: Flows, trip: Ints) -> dict[str, Any]:
    units, site = location.units, flows.site
    money = units.decimals + units.demand_decimals
    demand: Any = units.demand[flows.customer]
    if location.is_narrowed and isinstance(location.costs, Routes):
        # The units may hold stand-ins for a customer whose trips add nothing to the cost.
        given = np.minimum(given_costs(location.costs, site, flows.customer) * 10.0**units.decimals, UNREACHABLE)
        trip = np.where(demand == 0, np.rint(given).astype(np.int64), trip)
        demand = np.where(demand == 0, location.demand[flows.customer] * 10.0**units.demand_decimals, demand)
    if (is_part := _is_part(location, flows)).any():
        demand = demand.astype(np.float64)
        demand[is_part] = demand[is_part] * flows.quantity[is_part] / units.load[flows.customer[is_part]]
    customers, longest = np.zeros((2, len(is_open)), dtype=np.int64)
    fits = float(demand.sum()) * float(trip.max(initial=0)) <= TOTAL_LIMIT
    paid = demand * (trip if fits else trip.astype(np.float64))
    served, cost = np.zeros(len(is_open), demand.dtype), np.zeros(len(is_open), paid.dtype)
    for total, amounts in ((customers, 1), (served, demand), (cost, paid)):
        np.add.at(total, site, amounts)
    np.maximum.at(longest, site, trip)
    by_site = {
        location.sites[i]: {
            "customers": int(customers[i]),
            "demand": from_units(served[i], units.demand_decimals),
            "trip_costs": from_units(cost[i], money),
            "longest_trip": from_units(longest[i], units.decimals),
            "opening_cost": from_units(units.fee[i], units.fee_decimals),
        }
        for i in np.flatnonzero(is_open).tolist()
    }
    return {
        "precision": units.decimals,
        "demand_precision": units.demand_decimals,
        "rounded": units.rounded,
        **location.geography.details(),
        "goal": location.goal,
        "demand": _sum_of_all(location.demand, units.demand, units.demand_decimals),
        "demand_served": from_units(served.sum(), units.demand_decimals),
        "trip_costs": from_units(cost.sum(), money),
        "opening_costs": from_units(units.fee[is_open].sum(), units.fee_decimals),
        **_travel(location, is_open, flows, trip, demand),
        "sites": by_site,
    } | (_loads(location, is_open, flows, by_site) if location.has_capacities else {})


def _travel(location: Location, is_open: Flags, flows: Flows, trip: Any, demand: Any) -> dict[str, Any]:
    """Return the details of the trips, which count those who are not covered too."""
    decimals, demand_unit, details = location.units.decimals, 10**location.units.demand_decimals, {}
    if not location.serves_all:
        left = uncovered(location, is_open, flows)
        names = map(location.customers.__getitem__, left.customer.tolist())
        details["uncovered_trips"] = dict(zip(names, left.trip.tolist(), strict=True))
        if len(left.trip):
            trip, decimals = np.append(trip / 10**decimals, left.trip), 0
            demand = np.append(demand, left.demand * demand_unit)
    trips = _distribution(trip, demand, decimals)
    if trips and location.goal != "cost":
        trips["total"] = float(trip.astype(np.float64) @ demand) / 10**decimals / demand_unit
    return {"trips": trips} | details


def _loads(location: Location, is_open: Flags, flows: Flows, by_site: dict[str, Any]) -> dict[str, Any]:
    units, sites = location.units, {}
    given = location.demand if location.load is None else location.load
    used = np.bincount(flows.site, flows.quantity, len(is_open))
    for i in np.flatnonzero(is_open).tolist():
        load, capacity = from_units(used[i], units.load_decimals), float(location.capacity[i])
        limit: dict[str, Any] = {"capacity": None, "use": None}
        if capacity < math.inf:
            limit = {"capacity": from_units(capacity, 0), "use": min(load / capacity, 1.0) if capacity else 1.0}
        sites[location.sites[i]] = by_site[location.sites[i]] | {"load": load} | limit
    return {
        "load_precision": units.load_decimals,
        "load": _sum_of_all(given, units.load, units.load_decimals),
        "load_served": from_units(used.sum(), units.load_decimals),
        "sites": sites,
    }


def _sum_of_all(given: Floats, held: Ints, decimals: int) -> float:
    """Return the total over all customers, with those whom the units leave out because no site reaches them."""
    return from_units(int(held.sum()) + round(math.fsum(given[held == 0]) * 10**decimals), decimals)


def _distribution(trip: Ints, demand: Any, decimals: int) -> dict[str, Any]:
    """Return the mean trip, the longest, and those that each percentage of the served demand does not exceed."""
    if not len(trip):
        return {}
    order, weight = np.argsort(trip), demand if demand.any() else np.ones_like(demand)
    reached = np.cumsum(weight[order])
    if isinstance(total := reached[-1].item(), int):
        marks: list[Any] = [-(-total * share // 100) for share in _SHARES]
    else:
        marks = [total * share / 100 * (1 - 1e-12) for share in _SHARES]
    spots = np.searchsorted(reached, marks)
    return {
        "mean": float(np.average(trip, weights=weight.astype(np.float64))) / 10**decimals,
        "longest": from_units(trip.max(), decimals),
        "percentiles": {str(p): from_units(trip[order[s]], decimals) for p, s in zip(_SHARES, spots, strict=True)},
    }
