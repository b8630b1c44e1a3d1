"""Work out what the page shows of a result. That is done once, when the result is new."""

import threading
from collections.abc import Mapping
from typing import Any, NamedTuple

from locprice.app import changes
from locprice.model.family import Document
from locprice.model.result import Result
from locprice.report.comparison import Outline, outline
from locprice.report.content import Solved
from locprice.report.overview import overview, paragraph

DRAWING = threading.Lock()
"""Matplotlib's style is global, so only one thread may draw at a time."""


class Presentation(NamedTuple):
    """A presentation is a result as the page shows it, and as it is compared with others."""

    overview: Document
    sites: list[Document]
    """A row for every site, open or not."""
    outline: Outline


def present(problem: Any, result: Result, colours: Mapping[str, str] | None = None) -> Presentation:
    """Return what the page shows. Sites keep the `colours` that they had in an earlier plan."""
    solved = Solved(problem, result)
    sites = solved.tables.get("sites", {}) if solved.plan else {}
    return Presentation(overview(solved, colours), _sites(problem, sites), outline(solved))


def _sites(problem: Any, table: Document) -> list[Document]:
    if changes.site_fields(problem.family) is None:
        return []
    forced, fixed = changes.forced_sites(problem), changes.fixed_prices(problem)
    rows = {row[0]: dict(zip(table, row, strict=True)) for row in zip(*table.values(), strict=True)}
    return [
        {"id": site, "open": False, "price": None}
        | rows.get(site, {})
        | {"forced": forced.get(site), "fixed_price": fixed.get(site)}
        for site in problem.sites
    ]


def plots(problem: Any, result: Result) -> list[Document]:
    """Return the saved page's charts of the plan, apart from its map."""
    from locprice.report.charts.canvas import as_svg
    from locprice.report.plotting import draw, illustrated

    if result.plan is None:
        return []
    solved = Solved(problem, result)
    with DRAWING:
        figures = draw(solved, None)
        return [
            {"title": section.title, "text": paragraph(section), "svg": as_svg(figures[plot], plot)}
            for section, plot in illustrated(solved, figures)
            if plot and plot != "progress"
        ]
