"""Draw a location plan's plots."""

import numpy as np

from locprice.io.links import Links
from locprice.io.results.tables import positions
from locprice.location.problem import Location
from locprice.location.report.results import geography, shares, trip_costs, trip_unit
from locprice.location.report.summary import radius_text, trip_text
from locprice.model.family import Tables
from locprice.model.result import Result
from locprice.report.charts.canvas import Plot, demand_bars, show_amounts
from locprice.report.grids import label, site_label
from locprice.report.palette import INK, SITES, site_colours

_BINS = 30


def draw(location: Location, result: Result, tables: Tables) -> dict[str, Plot]:
    """Return the plots of the sites' shares and of the trips, by name."""
    sites = tables["sites"]
    colours, links = site_colours(geography(location), sites, "demand"), shares(location, result.plan or {})
    served = [(site_label(location.sites[site]), sites["demand"][site], colour) for site, colour in colours.items()]
    left = "Not covered", max(0, result.details["demand"] - result.details["demand_served"])
    figures = {"shares": demand_bars(served, None if location.serves_all else left, _demand_label(location))}
    if result.details["trips"]:
        figures["trips"] = _trips(location, result, links)
    return figures


def _demand_label(location: Location) -> str:
    """Return what an axis of demand is called."""
    return "Customers" if (location.demand == 1).all() else "Demand"


def _trips(location: Location, result: Result, links: Links) -> Plot:
    """Return the histogram of the trips, weighted by demand, with the mean, the longest and the radius marked."""
    costs, trips = trip_costs(location, links), result.details["trips"]
    left = result.details.get("uncovered_trips", {})
    others, served = (
        positions(location.customers, list(left)),
        np.bincount(links.target, links.amount, len(location.demand)),
    )
    costs, customers = np.append(costs, list(left.values())), np.append(links.target, others)
    weights = np.append(links.amount, 1 - served[others]) * (location.demand[customers] if location.demand.any() else 1)
    figure = Plot(3.3)
    axes = figure.subplots()
    axes.hist(costs, _BINS, range=(0, costs.max() or 1), weights=weights, color=SITES[0], rwidth=0.9)
    marks = [(trips["mean"], f"Mean: {trip_text(location, trips['mean'])}", INK, "-")]
    marks.append((trips["longest"], f"Longest: {trip_text(location, trips['longest'])}", INK, ":"))
    if (radius := location.common_radius) is not None and radius <= 2 * costs.max():
        marks.append((radius, f"Radius: {radius_text(location)}", SITES[4], "--"))
    for cost, text, colour, dashes in marks:
        axes.axvline(cost, color=colour, linestyle=dashes, linewidth=1.2, label=label(text, 40))
    unit = label(trip_unit(location))
    axes.set(xlim=(0, None), xlabel=f"Trip, in {unit}" if unit else "Cost of the trip", ylabel=_demand_label(location))
    show_amounts(axes.xaxis)
    show_amounts(axes.yaxis)
    figure.legend(loc="outside upper left", ncols=len(marks))
    return figure
