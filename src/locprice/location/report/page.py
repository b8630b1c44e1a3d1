"""The page of a location plan."""

from collections.abc import Collection
from typing import Any

import numpy as np

from locprice.location.problem import Location
from locprice.location.report import summary
from locprice.location.report.layers import layers as layers
from locprice.location.report.layers import places as places
from locprice.location.report.results import geography
from locprice.model.family import Document, Tables
from locprice.model.result import Result
from locprice.report import capacities
from locprice.report.grids import Content, Section, grid
from locprice.report.palette import site_colours
from locprice.report.wording import share_text

_CUSTOMERS = {"id": "Customer", "site": "Served by", "trip": "Trip"}


def draw(location: Location, result: Result, tables: Tables) -> dict[str, Any]:
    from locprice.location.report import charts

    return charts.draw(location, result, tables)


def content(location: Location, result: Result, tables: Tables, plots: Collection[str]) -> Content:
    details, is_coverage = result.details, location.goal == "coverage"
    colours = site_colours(geography(location), tables["sites"], "demand")
    sections = [Section("Who is served where", _rule(location), "map" if "map" in plots else "shares")]

    sums = summary.site_headings(location)
    headings = {"id": "Site"} | sums | {"mean_trip": "Mean trip", "longest_trip": "Longest trip"}
    text = f"The busiest come first. {summary.fees(location, details)}"
    if location.has_capacities:
        headings |= summary.capacity_headings(location, details)
        text += f" {capacities.account(result.plan or {}, details)}"
    # A customer that is split counts at each of its sites.
    summed = [key for key in sums if key != "customers" or not location.has_capacities or location.single_source]
    by_site = grid(tables["sites"], headings, list(colours), colours=colours, summed=summed)
    sections.append(Section("Open sites", text.strip(), grid=by_site))
    if "trips" in plots:
        sections.append(Section("How far they travel", summary.trip_lengths(location, details), "trips"))

    is_weighted = bool((location.demand != 1).any())
    headings = _CUSTOMERS | ({"demand": "Demand"} if is_weighted else {})
    headings |= {"share_served": "Covered"} if is_coverage else {}
    by_customer = grid(tables["customers"], headings, np.argsort(-location.demand, kind="stable").tolist())
    text = "The largest come first. " * is_weighted + "A dash marks a customer who is not covered." * is_coverage
    sections.append(Section("Customers", text.strip(), grid=by_customer, is_folded=True))
    if location.has_capacities:
        sections.append(capacities.flows_section(tables["flows"]))
    return Content(_facts(location, tables, details), sections)


def _facts(location: Location, tables: Tables, details: Document) -> dict[str, str]:
    facts = {"Sites open": f"{len(details['sites']):,} of {len(location.sites):,}"}
    if location.radius is not None:
        facts["Radius"] = summary.radius_text(location)
    if location.goal == "coverage":
        facts["Customers covered"] = f"{sum(tables['customers']['served']):,} of {len(location.customers):,}"
        facts |= (
            {"Demand covered": share_text(details["demand_served"] / details["demand"])} if details["demand"] else {}
        )
    else:
        facts["Customers"] = f"{len(location.customers):,}"
    trips = details["trips"]
    return facts | {
        f"{key.title()} trip": summary.trip_text(location, trips[key]) for key in ("mean", "longest") if trips
    }


def _rule(location: Location) -> str:
    goal = f"The goal is {summary.GOALS[location.goal]}."
    if not location.has_capacities:
        return f"{goal} Each customer goes to its cheapest open site."
    split = "" if location.single_source else ", or be split between sites"
    return f"{goal} Where a site is full, a customer may be sent past it{split}."
