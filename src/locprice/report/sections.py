"""List a plan's sections: those of its family, and those that any family's report has where they apply.

A section is a function from a `Solved` to a `Section`, or to None. To add one to every report, list it in `SHARED`.
"""

from collections.abc import Collection, Mapping
from typing import Any

import numpy as np

from locprice.io.results.tables import alternative_columns, geography_of, limit_columns, positions
from locprice.model.result import Result
from locprice.report import today
from locprice.report.content import Section, Solved, Table, columns_of
from locprice.report.palette import spread_colours

MOST_NAMED = 30
"""A sentence names at most so many sites."""


def sections_of(solved: Solved) -> list[Section]:
    """Return the sections that apply to a plan, with the long tables last."""
    makers = (
        [search] if solved.answer.plan is None else [today.steps, *solved.problem.family.sections.SECTIONS, *SHARED]
    )
    found = [section for make in makers if (section := make(solved)) is not None]
    return sorted(found, key=lambda section: section.is_folded and not section.plots)


def flows(solved: Solved) -> Section | None:
    if solved.is_brief or "flows" not in solved.tables:
        return None
    table = solved.tables["flows"]
    headings = {"customer": "Customer", "site": "Site", "quantity": "Quantity", "price": "Price", "trip": "Trip"}
    text = "What each site supplies to each customer. The largest come first."
    return Section("Flows", text, Table(table, headings, largest_first(table["quantity"])), is_folded=True)


def search(solved: Solved) -> Section | None:
    if not isinstance(solved.answer, Result):
        return None
    meeting = " If it meets the dashed bound, the plan is proved optimal." * (solved.answer.bound is not None)
    return Section("How the search went", f"The solid line is the best plan so far.{meeting}", plots=["progress"])


def limits(solved: Solved) -> Section | None:
    if not (uses := solved.details.get("limits")):
        return None
    columns = limit_columns(uses)
    headings = {"limit": "Limit", "used": "Used", "min": "At least", "max": "At most", "room": "Room left"}
    headings = {key: text for key, text in headings.items() if any(cell is not None for cell in columns[key])}
    text = "Each limit is a sum over the open sites. One with no room left may be what holds the plan back."
    return Section("Limits", text, Table(columns, headings))


def broken_rules(solved: Solved) -> Section | None:
    broken = solved.details.get("broken_rules")
    return Section("Rules waived", findings=[f"Waived: {how}." for how in broken.values()]) if broken else None


def alternatives(solved: Solved) -> Section | None:
    result, chosen = solved.answer, solved.problem.family.chosen
    if not isinstance(result, Result) or not result.alternatives:
        return None
    headings = {"rank": "Alternative", "opens": "Opens", "closes": "Closes", "status": "Status"}
    headings |= {"objective": solved.problem.family.wording(result).objective, "gives_up": "Gives up"}
    if any(other.status != "optimal" for other in result.alternatives):
        headings["bound"] = "Bound"
    columns = alternative_columns(result, chosen)
    columns |= {"rank": list(map(str, columns["rank"]))}
    columns |= {key: [text or "-" for text in columns[key]] for key in ("opens", "closes")}
    shared = set(solved.plan[chosen]).intersection(*((other.plan or {})[chosen] for other in result.alternatives))
    always, plans = [site for site in solved.plan[chosen] if site in shared], len(result.alternatives) + 1
    more = f" and {len(always) - MOST_NAMED:,} more" * (len(always) > MOST_NAMED)
    named = ", ".join(always[:MOST_NAMED]) + more
    finding = f"Open in all {plans} plans: {named}." if always else f"No site is open in all {plans} plans."
    text = "Each is the next best plan whose sites differ from those before it. It is compared with the best plan."
    return Section("The next best plans", text, Table(columns, headings), [finding])


SHARED = (today.closed_sites, today.left_out, broken_rules, limits, alternatives, flows, search)


def largest_first(amounts: Any) -> list[int]:
    """Return the rows in descending order of their amounts, and equals in their own order."""
    return np.argsort(np.negative(amounts), kind="stable").tolist()


def site_table(
    solved: Solved, by: str, headings: Mapping[str, str], summed: Collection[str], **more: Mapping[str, Any]
) -> Table | None:
    """Return the open sites' figures, the largest `by` first and in the map's colours. `more` are columns, by id."""
    problem, by_site = solved.problem, solved.details["sites"]
    if not by_site:
        return None
    more = {"marginal_value": solved.details.get("marginal_values", {}), **more}
    columns = columns_of(by_site) | {key: list(map(cells.get, by_site)) for key, cells in more.items()}
    site = positions(problem.sites, columns["id"])
    rows = np.lexsort((site, -np.array(columns[by]))).tolist()
    colours = {} if solved.is_brief else spread_colours(geography_of(problem).sites, site[rows].tolist(), {})
    # A customer that is split counts at each of its sites.
    if "flows" in solved.plan and not problem.single_source:
        summed = [key for key in summed if key != "customers"]
    return Table(columns, {"id": "Site", **headings}, rows, summed, dict(zip(rows, colours.values(), strict=False)))
