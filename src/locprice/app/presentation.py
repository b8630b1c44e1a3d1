"""What the page shows of a result. It is worked out once, when the result is new."""

import threading
from collections.abc import Mapping
from typing import Any, NamedTuple

from locprice.app import changes
from locprice.io.results.tables import tables_of
from locprice.model.family import Document
from locprice.model.result import Result
from locprice.report.overview import overview

DRAWING = threading.Lock()
"""Matplotlib's style is global, so only one thread may draw at a time."""


class Presentation(NamedTuple):
    overview: Document
    sites: list[Document]
    """A row for every site, open or not."""
    served: Document | None
    """By customer or market: its id, its main site, and any demand."""


def present(problem: Any, result: Result, colours: Mapping[str, str] | None = None) -> Presentation:
    """Sites keep the `colours` that they had in an earlier plan."""
    tables = tables_of(problem, result)
    first = tables[problem.family.result_tables[0]]
    served = (
        {key: cells for key, cells in first.items() if key in ("id", "site", "demand")} if "site" in first else None
    )
    return Presentation(overview(problem, result, colours), _sites(problem, tables.get("sites", {})), served)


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
    """The saved page's charts, apart from its map."""
    from locprice.report.charts.canvas import as_svg
    from locprice.report.plotting import draw

    if result.plan is None:
        return []
    tables = tables_of(problem, result)
    with DRAWING:
        figures = draw(problem, result, tables, None)
        sections = problem.family.page.content(problem, result, tables, figures.keys()).sections
        return [
            {"title": section.title, "text": section.text, "svg": as_svg(figures[section.plot], section.plot)}
            for section in sections
            if section.plot in figures and section.plot != "map"
        ]
