"""Give a location plan as tables."""

from dataclasses import replace
from typing import Any

import numpy as np

from locprice.io.links import Links
from locprice.io.results.changes import site_columns
from locprice.io.results.flows import capacity_columns, flow_shares, flows_table
from locprice.io.results.tables import figures, points, positions, single_row, tidy
from locprice.location.data.coordinates import Coordinates
from locprice.location.data.prohibitive import given_costs
from locprice.location.problem import Location
from locprice.model.arrays import Floats
from locprice.model.family import Document, Tables
from locprice.model.geography import Geography
from locprice.model.money import plain
from locprice.model.routes import Routes

_NO_UNITS = (None, "its own unit", "coordinate units", "money")


def geography(location: Location) -> Geography:
    """Return the problem's geography, with what is missing taken from the coordinates of its costs."""
    known, costs = location.geography, location.costs
    if not isinstance(costs, Coordinates):
        return known
    if known.sites is None or known.customers is None:
        known = replace(known, system=costs.system, sites=costs.sites, customers=costs.customers)
    return replace(known, metric="geodesic", unit="km") if costs.system == "latlon" and not known.unit else known


def trip_unit(location: Location) -> str:
    """Return the unit of a trip's cost, where it is known to be a distance or a time."""
    unit = geography(location).unit
    has_rate = (
        isinstance(location.costs, Coordinates) and location.costs.system == "latlon" and location.costs.rate != 1
    )
    return "" if unit is None or unit in _NO_UNITS or " x " in unit or has_rate else unit


def counts_fees(location: Location) -> bool:
    """Return whether opening costs are part of the objective."""
    return location.opening_cost is not None and location.goal in ("cost", "sites")


def loads(location: Location) -> Floats:
    """Return each customer's load, which by default is its demand."""
    return location.demand if location.load is None else location.load


def shares(location: Location, plan: Document) -> Links:
    """Return, from site to customer, the share of its demand that each trip of the plan carries."""
    if "flows" in plan:
        return flow_shares(location, plan, loads(location))
    site = positions(location.sites, list(map(plan.get("assignment", {}).get, location.customers)))
    served = np.flatnonzero(site >= 0).astype(np.int32)
    return Links(site[served], served, np.ones(len(served)))


def trip_costs(location: Location, links: Links) -> Floats:
    """Return the cost of each of these trips, in the user's units."""
    if location.is_narrowed and isinstance(location.costs, Routes):
        return given_costs(location.costs, links.origin, links.target)
    return location.units.trips.between(links.origin, links.target) / 10**location.units.decimals


def tables(location: Location, plan: Document, details: Document) -> Tables:
    """Return a plan's summary, sites and customers, and under capacities its flows."""
    by_site, count = details.get("sites", {}), len(location.customers)
    sites: dict[str, list[Any]] = {"id": list(location.sites), "open": [site in by_site for site in location.sites]}
    sites |= figures(location.sites, by_site, "customers", "demand", "trip_costs")
    sites["mean_trip"] = [_mean_trip(by_site.get(site, {})) for site in location.sites]
    sites["longest_trip"] = [by_site.get(site, {}).get("longest_trip") for site in location.sites]
    sites |= figures(location.sites, by_site, "opening_cost")
    if location.excluded:
        sites["excluded"] = (~location.may_open).tolist()

    links = shares(location, plan)
    costs = trip_costs(location, links)
    chosen = list(map(plan.get("assignment", {}).get, location.customers))
    is_main = positions(location.sites, chosen)[links.target] == links.origin
    trip, left = np.full(count, np.inf), details.get("uncovered_trips", {})
    trip[positions(location.customers, list(left))] = list(left.values())
    trip[links.target[is_main]] = costs[is_main]
    customers: dict[str, list[Any]] = {
        "id": list(location.customers),
        "served": [name is not None for name in chosen],
        "site": chosen,
        "trip": plain(trip),
        "demand": plain(location.demand),
    }
    flows = {}
    if location.has_capacities:
        sites |= capacity_columns(location, details)
        customers["load"] = plain(loads(location))
        customers["share_served"] = plain(np.bincount(links.target, links.amount, count).round(12).astype(np.float64))
        flows = {"flows": flows_table(plan) | {"trip": plain(costs)}}
    trips = {f"{key}_trip": [details["trips"][key]] for key in ("mean", "longest") if details.get("trips")}
    totals = single_row(details, "demand", "demand_served", "trip_costs", "opening_costs")
    return {
        "summary": {"goal": [location.goal]} | totals | trips,
        "sites": sites | points(location, "sites") | site_columns(location, details),
        "customers": customers | points(location, "customers"),
        **flows,
    }


def _mean_trip(row: Document) -> float | None:
    """Return the mean trip of a site's demand, or None if it has none."""
    return tidy(row["trip_costs"] / row["demand"]) if row.get("demand") else None


def records(plan: Document, details: Document) -> list[Document]:
    """Return a row of figures for each open site."""
    return [{"site": site} | row for site, row in details.get("sites", {}).items()]
