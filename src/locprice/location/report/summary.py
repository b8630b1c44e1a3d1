"""Describe a location problem for `locprice check`."""

from collections.abc import Iterator

import numpy as np

from locprice.location.data.coordinates import Coordinates
from locprice.location.data.trips import NO_SITE
from locprice.location.problem import Location, without_excluded
from locprice.location.report.results import counts_fees, geography, loads, trip_unit
from locprice.report import capacities
from locprice.report.grids import figure_text
from locprice.report.wording import amount, counted, distances, literal, span

GOALS = {
    "cost": "the least total cost",
    "coverage": "the most demand within the radius",
    "worst": "the shortest worst trip",
    "sites": "everyone within the radius, from the fewest or cheapest sites",
}


def of_problem(location: Location) -> Iterator[str]:
    """Yield the lines that describe a problem."""
    yield f"location: {counted(len(location.sites), 'site')}, {counted(len(location.customers), 'customer')}"
    yield f"goal: {location.goal}, {GOALS[location.goal]}"
    yield from location.rules_in_words("as many sites as the goal calls for")
    if location.common_radius is not None:
        yield f"radius: {radius_text(location)}"
    for name in ("radius", "site_radius") if location.common_radius is None else ():
        if len(radii := [radius for radius in np.ravel(getattr(location, name)) if radius not in (None, np.inf)]):
            yield _with_unit(location, span(name, np.array(radii)))
    yield from services_in_words(location)
    yield f"{span('demand', location.demand)}, {amount(round(location.demand.sum(), 6))} in all"
    if isinstance(costs := location.costs, Coordinates):
        way = "rounded down to" if costs.rounding == "down" else "rounded to"
        yield f"cost: distance x {amount(costs.rate)}, {way} {counted(costs.decimals, 'decimal')}"
    else:
        yield f"{span('cost', costs.cost)}, over {counted(len(costs.cost), 'pair')}"
    if location.opening_cost is not None:
        yield span("opening_cost", location.opening_cost) + ", not counted by this goal" * (not counts_fees(location))
    if np.isfinite(location.capacity).any():
        yield capacities.of_problem(location)
    if location.has_capacities:
        yield f"{span('load', loads(location))}, {amount(round(loads(location).sum(), 6))} in all"
    yield from distances(geography(location).details())
    if stranded := int((without_excluded(location).units.trips.nearest(1)[0] == NO_SITE).sum()):
        site = "site that may open" if location.excluded else "site"
        yield f"out of reach: no {site} reaches {counted(stranded, 'customer')}"


def services_in_words(location: Location) -> list[str]:
    """Return a phrase for each rule of public services that the problem uses."""
    words = {
        "cover_times": f"a customer is covered only by {location.cover_times} open sites within the radius",
        "min_coverage": f"only {100 * (location.min_coverage or 0):.6g}% of the demand need be covered",
        "min_load": span("an open site's least load", location.min_load),
        "nearest": "each customer goes, whole, to its cheapest open site",
    }
    return [words[name] for name in location.service_rules]


def radius_text(location: Location) -> str:
    """Return the common radius as text, with its unit."""
    return _with_unit(location, amount(location.common_radius))


def trip_text(location: Location, cost: float) -> str:
    """Return a trip's cost as text, with its unit."""
    return _with_unit(location, figure_text(cost))


def _with_unit(location: Location, figure: str) -> str:
    """Return a figure followed by the unit of trips, if that is known."""
    return literal(f"{figure} {trip_unit(location)}".strip())
