"""A plan's sections: those of its family, and those that any family's report has where they apply.

A section is a function from a `Solved` to a `Section`, or to None. To add one to every report, list it in `SHARED`.
"""

from collections.abc import Collection, Mapping
from typing import Any

import numpy as np

from locprice.io.results.tables import geography_of, positions
from locprice.model.result import Result
from locprice.report.content import Section, Solved, Table, columns_of
from locprice.report.palette import spread_colours


def sections_of(solved: Solved) -> list[Section]:
    """Return the sections that apply to a plan, with the long tables last."""
    makers = [search] if solved.answer.plan is None else [*solved.problem.family.sections.SECTIONS, *SHARED]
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


SHARED = (flows, search)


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
    columns = columns_of(by_site) | {key: list(map(cells.get, by_site)) for key, cells in more.items()}
    site = positions(problem.sites, columns["id"])
    rows = np.lexsort((site, -np.array(columns[by]))).tolist()
    colours = {} if solved.is_brief else spread_colours(geography_of(problem).sites, site[rows].tolist(), {})
    # A customer that is split counts at each of its sites.
    if "flows" in solved.plan and not problem.single_source:
        summed = [key for key in summed if key != "customers"]
    return Table(columns, {"id": "Site", **headings}, rows, summed, dict(zip(rows, colours.values(), strict=False)))
