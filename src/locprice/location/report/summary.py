"""A location problem and its plans, on the terminal."""

from collections.abc import Iterator

from rich.console import RenderableType

from locprice.location.coordinates import Coordinates
from locprice.location.problem import Location, without_excluded
from locprice.location.report.results import counts_fees, geography, loads, trip_unit
from locprice.location.trips import NO_SITE
from locprice.model.family import Document
from locprice.report import capacities
from locprice.report.grids import figure_text
from locprice.report.wording import amount, caveats, counted, distances, literal, share_text, span, table

MOST_ROWS = 60
GOALS = {
    "cost": "the least total cost",
    "coverage": "the most demand within the radius",
    "worst": "the shortest worst trip",
    "sites": "everyone within the radius, from the fewest or cheapest sites",
}


def of_problem(location: Location) -> Iterator[str]:
    yield f"location: {counted(len(location.sites), 'site')}, {counted(len(location.customers), 'customer')}"
    yield f"goal: {location.goal}, {GOALS[location.goal]}"
    free = "every site" if (location.must_open == location.may_open).all() else "as many sites as the goal calls for"
    rules = {"required": location.required, "excluded": location.excluded}
    listed = "".join(f"; {counted(len(ids), 'site')} {rule}" for rule, ids in rules.items() if ids)
    yield f"open: {free if location.open is None else counted(location.open, 'site')}{listed}"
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


def site_headings(location: Location) -> dict[str, str]:
    """Of those figures of an open site that add up and matter to the goal."""
    headings = {"customers": "Customers"}
    headings |= {"demand": "Demand"} if (location.demand != 1).any() else {}
    headings |= {"trip_costs": "Trip costs"} if location.goal == "cost" else {}
    return headings | ({"opening_cost": "Opening cost"} if location.opening_cost is not None else {})


def capacity_headings(location: Location, details: Document) -> dict[str, str]:
    """Without the load, where that is the demand again."""
    return {
        key: text for key, text in capacities.headings(details).items() if key != "load" or location.load is not None
    }


def of_plan(location: Location, plan: Document, details: Document) -> Iterator[RenderableType]:
    by_site = details["sites"]
    columns = site_headings(location) | {"longest_trip": "Longest trip"}
    columns |= capacity_headings(location, details)
    shown = list(by_site) if len(by_site) <= MOST_ROWS else sorted(by_site, key=lambda s: -by_site[s]["demand"])
    cells = [capacities.column([by_site[site] for site in shown[:MOST_ROWS]], key) for key in columns]
    if by_site:
        yield table(["Site", *columns.values()], zip(shown[:MOST_ROWS], *cells, strict=True))
    lines = [f"{len(by_site):,} of {counted(len(location.sites), 'site')} open; {_reach(location, plan, details)}."]
    if len(by_site) > MOST_ROWS:
        lines.append(f"The table shows the {MOST_ROWS} busiest sites; --json gives all.")
    lines += filter(None, (trip_lengths(location, details), fees(location, details)))
    lines += [capacities.account(plan, details)] if location.has_capacities else []
    yield "\n".join(lines + caveats(geography(location).details() | details))


def _reach(location: Location, plan: Document, details: Document) -> str:
    customers, within = counted(len(location.customers), "customer"), f" within {radius_text(location)}"
    if location.goal != "coverage":
        return f"{customers} served{within * (location.radius is not None)}"
    share = share_text(details["demand_served"] / details["demand"] if details["demand"] else None)
    return f"{len(plan['assignment']):,} of {customers} and {share} of the demand covered{within}"


def trip_lengths(location: Location, details: Document) -> str:
    if not (trips := details["trips"]):
        return ""
    steps = ", ".join(f"{p}% within {figure_text(cost)}" for p, cost in trips["percentiles"].items() if p != "100")
    mean, longest = (trip_text(location, trips[key]) for key in ("mean", "longest"))
    return f"Trips: mean {mean}, longest {longest}. Of the demand served, {steps}."


def fees(location: Location, details: Document) -> str:
    if location.opening_cost is None or location.goal == "sites":
        return ""
    opening = figure_text(details["opening_costs"])
    if counts_fees(location):
        return f"Trips cost {figure_text(details['trip_costs'])}, and opening the sites {opening}."
    return f"The sites cost {opening} to open, which the goal {location.goal} does not count."
