"""A location plan's map."""

import numpy as np

from locprice.io.results.tables import positions
from locprice.location.problem import Location
from locprice.location.report.results import geography, shares, trip_unit
from locprice.model.family import Tables
from locprice.model.result import Result
from locprice.report.maps.layers import Layers, Places, catchment_keys, facts
from locprice.report.palette import site_colours


def places(location: Location) -> Places:
    fees = location.opening_cost
    return Places(
        geography(location),
        location.sites,
        location.customers,
        location.demand,
        required=location.required,
        excluded=location.excluded,
        site_facts={} if fees is None else facts({"opening_cost": fees}, {"opening_cost": "Opening cost"}),
        customer_facts=facts({"demand": location.demand}, {"demand": "Demand"}),
    )


def layers(location: Location, result: Result, tables: Tables) -> Layers:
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
    )
