"""A location problem as `locprice check` describes it."""

from collections.abc import Iterator

from locprice.location.coordinates import Coordinates
from locprice.location.problem import Location, without_excluded
from locprice.location.report.results import counts_fees, geography, loads, trip_unit
from locprice.location.trips import NO_SITE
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
    yield f"location: {counted(len(location.sites), 'site')}, {counted(len(location.customers), 'customer')}"
    yield f"goal: {location.goal}, {GOALS[location.goal]}"
    yield from location.rules_in_words("as many sites as the goal calls for")
    if location.radius is not None:
        yield f"radius: {radius_text(location)}"
    yield f"{span('demand', location.demand)}, {amount(round(location.demand.sum(), 6))} in all"
    if isinstance(costs := location.costs, Coordinates):
        way = "rounded down to" if costs.rounding == "down" else "rounded to"
        yield f"cost: distance x {amount(costs.rate)}, {way} {counted(costs.decimals, 'decimal')}"
    else:
        yield f"{span('cost', costs.cost)}, over {counted(len(costs.cost), 'pair')}"
    if location.opening_cost is not None:
        yield span("opening_cost", location.opening_cost) + ", not counted by this goal" * (not counts_fees(location))
    if location.has_capacities:
        yield capacities.of_problem(location)
        yield f"{span('load', loads(location))}, {amount(round(loads(location).sum(), 6))} in all"
    yield from distances(geography(location).details())
    if stranded := int((without_excluded(location).units.trips.nearest(1)[0] == NO_SITE).sum()):
        site = "site that may open" if location.excluded else "site"
        yield f"out of reach: no {site} reaches {counted(stranded, 'customer')}"


def radius_text(location: Location) -> str:
    return _with_unit(location, amount(location.radius))


def trip_text(location: Location, cost: float) -> str:
    return _with_unit(location, figure_text(cost))


def _with_unit(location: Location, figure: str) -> str:
    return literal(f"{figure} {trip_unit(location)}".strip()).plain
