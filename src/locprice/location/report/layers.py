"""Describe a location plan's map."""

from typing import Any

import numpy as np

from locprice.io.distances import within_reach
from locprice.io.results.tables import positions
from locprice.location.data.coordinates import Coordinates
from locprice.location.problem import Location
from locprice.location.report.results import geography, shares, trip_costs, trip_unit
from locprice.location.report.summary import radius_text, trip_text
from locprice.model.family import Tables
from locprice.model.result import Result
from locprice.report.maps.layers import Layers, Places, Reach, Trip, catchment_keys, facts
from locprice.report.palette import site_colours


def places(location: Location) -> Places:
    """Return the sites and customers as the map shows them before there is a plan."""
    fees = location.opening_cost
    return Places(
        geography(location),
        location.sites,
        location.customers,
        location.demand,
        required=location.required,
        excluded=location.excluded,
        existing=location.existing,
        site_facts={} if fees is None else facts({"opening_cost": fees}, {"opening_cost": "Opening cost"}),
        customer_facts=facts({"demand": location.demand}, {"demand": "Demand"}),
    )


def layers(location: Location, result: Result, tables: Tables) -> Layers:
    """Return what a plan adds to the map."""
    sites, customers = tables["sites"], tables["customers"]
    serving, unit = positions(location.sites, customers["site"]), trip_unit(location)
    unit = unit and f", {unit}"
    trips = {"mean_trip": f"Mean trip{unit}", "longest_trip": f"Longest trip{unit}"}
    return Layers(
        site_colours(geography(location), sites, "demand"),
        serving,
        location.demand,
        catchment_keys("demand" if np.ptp(location.demand) else "", "Not covered" if (serving < 0).any() else ""),
        facts(sites, {"customers": "Customers", "demand": "Demand"} | trips | {"use": "Capacity used"}),
        facts(customers, {"trip": f"Trip{unit}", "demand": "Demand", "share_served": "Served"}),
        flows=shares(location, result.plan or {}) if location.has_capacities else None,
        **_reach_and_worst_trip(location, result),
    )


def _reach_and_worst_trip(location: Location, result: Result) -> dict[str, Any]:
    """Return the layers that explain a plan's trips. Only a straight-line cost makes the radius a circle."""
    links, places = shares(location, result.plan or {}), geography(location)
    if not len(links.origin) or places.sites is None or places.customers is None:
        return {}
    costs = trip_costs(location, links)
    site, customer, cost = int(links.origin[costs.argmax()]), int(links.target[costs.argmax()]), float(costs.max())
    kind = "covered trip" if result.details.get("uncovered_trips") else "trip"
    found: dict[str, Any] = {"worst_trip": Trip(site, customer, f"Longest {kind}, {trip_text(location, cost)}")}
    rate = location.costs.rate if isinstance(location.costs, Coordinates) else 0
    if not rate and places.metric in ("geodesic", "euclidean") and cost:
        ends = places.sites[[site]], places.customers[[customer]]
        (pair,) = within_reach(*ends, np.array([np.inf]), on_earth=places.system == "latlon")
        rate = cost / pair.amount[0] if pair.amount[0] else 0
    if location.common_radius and rate:
        found["reach"] = Reach(location.common_radius / rate, f"Radius, {radius_text(location)}")
    return found
