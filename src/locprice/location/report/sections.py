"""List the figures and sections of a location plan's report."""

from collections.abc import Iterator

from locprice.location.report.results import counts_fees, trip_unit
from locprice.location.report.summary import GOALS, services_in_words
from locprice.report import capacities, today
from locprice.report.content import Figure, Section, Solved, Table
from locprice.report.grids import figure_text
from locprice.report.sections import largest_first, site_table


def figures(solved: Solved) -> Iterator[Figure]:
    """Yield the figures at the top of the report."""
    location, details, unit = solved.problem, solved.details, trip_unit(solved.problem)
    is_coverage = not location.serves_all
    yield Figure("Sites open", len(details["sites"]), whole=len(location.sites))
    served = len(solved.plan["assignment"])
    yield Figure("Customers covered" if is_coverage else "Customers served", served, whole=len(location.customers))
    if is_coverage and details["demand"]:
        yield Figure("Demand covered", details["demand_served"] / details["demand"], "share")
    if location.common_radius is not None:
        yield Figure("Radius", location.common_radius, "exact", unit)
    if "closing_costs" in details and location.goal in ("cost", "sites"):
        yield Figure("Closing costs", details["closing_costs"])
    for key in ("mean", "longest") if details["trips"] else ():
        yield Figure(f"{key.title()} trip", details["trips"][key], unit=unit)


def catchments(solved: Solved) -> Section:
    """Return the section with the map, which says how customers are assigned."""
    location, rule = solved.problem, "Each customer goes to its cheapest open site."
    if location.has_capacities and not location.nearest:
        split = "" if location.single_source else ", or be split between sites"
        why = "To meet the limits on loads" if location.min_load.any() else "Where a site is full"
        rule = f"{why}, a customer may be sent past {'its cheapest site' if location.min_load.any() else 'it'}{split}."
    goal = "; ".join([GOALS[location.goal], *services_in_words(location)])
    return Section("Who is served where", f"The goal is {goal}. {rule}", plots=["map", "shares"])


def open_sites(solved: Solved) -> Section | None:
    """Return the section with the table of open sites, if any is open."""
    location, details = solved.problem, solved.details
    sums = {"customers": "Customers"} | ({"demand": "Demand"} if (location.demand != 1).any() else {})
    sums |= {"trip_costs": "Trip costs"} if location.goal == "cost" else {}
    sums |= {"opening_cost": "Opening cost"} if location.opening_cost is not None else {}
    headings = sums | {"mean_trip": "Mean trip", "longest_trip": "Longest trip"} | today.marginal_column(solved)
    headings |= capacities.headings(details, has_load=location.load is not None)
    means = {site: row["trip_costs"] / row["demand"] for site, row in details["sites"].items() if row["demand"]}
    findings = [_fees(solved), capacities.account(solved.plan, details) if location.has_capacities else ""]
    table = site_table(solved, "demand", headings, sums, mean_trip=means)
    return table and Section("Open sites", "The busiest come first." + today.marginal_text(solved), table, findings)


def _fees(solved: Solved) -> str:
    """Return a sentence on the opening costs, or nothing where there are none or they are the objective."""
    location, details = solved.problem, solved.details
    if location.opening_cost is None or location.goal == "sites":
        return ""
    opening = figure_text(details["opening_costs"])
    if counts_fees(location):
        return f"Trips cost {figure_text(details['trip_costs'])}, and opening the sites {opening}."
    return f"The sites cost {opening} to open, which the goal {location.goal} does not count."


def trip_lengths(solved: Solved) -> Section | None:
    """Return the section on the lengths of the trips, if there are any."""
    if not (trips := solved.details["trips"]):
        return None
    steps = ", ".join(f"{p}% within {figure_text(cost)}" for p, cost in trips["percentiles"].items() if p != "100")
    whom = "all demand, covered or not" if solved.details.get("uncovered_trips") else "the demand served"
    findings = [f"Of {whom}, {steps} {trip_unit(solved.problem)}".strip() + "."]
    findings += ["No equally good plan has shorter trips."] * bool(solved.details.get("ties_proved"))
    return Section("How far they travel", findings=findings, plots=["trips"])


def customers(solved: Solved) -> Section | None:
    """Return the section with the table of customers, unless the report is brief."""
    if solved.is_brief:
        return None
    location = solved.problem
    is_weighted, is_coverage = bool((location.demand != 1).any()), not location.serves_all
    headings = {"id": "Customer", "site": "Served by", "trip": "Trip"} | ({"demand": "Demand"} if is_weighted else {})
    headings |= {"share_served": "Covered"} if is_coverage else {}
    text = "The largest come first. " * is_weighted + "A dash marks a customer who is not covered." * is_coverage
    table = Table(solved.tables["customers"], headings, largest_first(location.demand))
    return Section("Customers", text.strip(), table, is_folded=True)


SECTIONS = (catchments, open_sites, trip_lengths, customers)
