"""Show a result on its own, in a notebook."""

from locprice.model.family import Family
from locprice.model.result import Result
from locprice.report import answer
from locprice.report.assets import render
from locprice.report.content import Table
from locprice.report.grids import grid

MOST_ROWS = 20
_NOT_SUMMED = ("price", "mean_trip", "longest_trip", "capacity", "use", "capacity_value")


def card(result: Result, family: Family) -> str:
    """Return the answer in words above a table of the plan's records, as HTML."""
    records = family.results.records(result.plan or {}, result.details)
    # A customer that is split counts at each of its sites.
    table, apart = None, (*_NOT_SUMMED, *["customers"] * ("flows" in (result.plan or {})))
    if records:
        columns = {key: [record.get(key) for record in records] for key in records[0]}
        headings = {key: key.replace("_", " ").capitalize() for key in columns}
        table = grid(Table(columns, headings, summed=[key for key in columns if key not in apart]), MOST_ROWS)
    words = {"headline": answer.headline(result, family.wording(result)), "certainty": answer.certainty(result)}
    return render("card.html", **words, origin=answer.origin(result), grid=table)
