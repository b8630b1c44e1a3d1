"""All that a page says but for its charts, as plain data. This imports no Matplotlib."""

from collections.abc import Collection, Mapping
from typing import Any

from locprice.io.results.tables import tables_of
from locprice.model.family import Document, Tables
from locprice.model.result import Result
from locprice.report import answer
from locprice.report.grids import Content, Grid
from locprice.report.maps.data import as_data
from locprice.report.maps.frame import frame_of
from locprice.report.maps.layers import Layers, Places, is_mappable
from locprice.report.palette import spread_colours
from locprice.report.wording import caveats

Colours = Mapping[str, str]
"""By a site's id."""


def overview(problem: Any, result: Result | None, colours: Colours | None = None) -> Document:
    """The words, tables and map of a problem and its result, if any. Sites keep the `colours` of an earlier plan."""
    tables = None if result is None else tables_of(problem, result)
    mapped, chosen = _map(problem, result, tables, colours)
    content = Content({}, [])
    words: Document = {"title": "", "status": "", "headline": "", "certainty": "", "notes": []}
    if result is not None and tables is not None:
        content, words = content_of(problem, result, tables, ["map"] if mapped else []), words_of(problem, result)
    sections = [
        {"title": title, "text": text, "is_folded": is_folded, "grid": _recoloured(grid, chosen)._asdict()}
        for title, text, _, grid, is_folded in content.sections
        if grid is not None
    ]
    return words | {
        "facts": [list(fact) for fact in content.facts.items()],
        "sections": sections,
        "map": mapped,
        "map_text": next((section.text for section in content.sections if section.plot == "map"), ""),
        "colours": dict(colours or {}) | chosen,
    }


def words_of(problem: Any, result: Result) -> Document:
    wording = problem.family.wording(result)
    return {
        "title": wording.title,
        "status": result.status,
        "headline": answer.headline(result, wording),
        "certainty": answer.certainty(result),
        "notes": [answer.origin(result), *caveats(result.details)],
    }


def content_of(problem: Any, result: Result, tables: Tables, plots: Collection[str]) -> Content:
    return Content({}, []) if result.plan is None else problem.family.page.content(problem, result, tables, plots)


def map_data(
    problem: Any, result: Result | None, colours: Colours | None = None, tables: Tables | None = None
) -> Document | None:
    """What a map is drawn from. None where there are no coordinates. `tables` are the result's, if at hand."""
    return _map(problem, result, tables, colours)[0]


def basemap_data(problem: Any) -> Document | None:
    """The land and borders under every map of a problem. They are cached, and must not be changed."""
    places = _places(problem)
    if places is None or places.geography.system != "latlon":
        return None
    from locprice.report.maps.basemap import basemap

    return basemap(frame_of(places))


def _places(problem: Any) -> Places | None:
    page = problem.family.page
    places = page.places(problem) if hasattr(page, "places") else None
    return places if places is not None and is_mappable(places.geography) else None


def _map(
    problem: Any, result: Result | None, tables: Tables | None, colours: Colours | None
) -> tuple[Document | None, dict[str, str]]:
    places = _places(problem)
    if places is None:
        return None, {}
    if result is None or result.plan is None:
        return as_data(places, None), {}
    layers: Layers = problem.family.page.layers(problem, result, tables or tables_of(problem, result))
    if colours and layers.followers is None:
        kept = {site: colours[places.sites[site]] for site in layers.colours if places.sites[site] in colours}
        layers = layers._replace(colours=spread_colours(places.geography.sites, list(layers.colours), kept))
    return as_data(places, layers), {places.sites[site]: colour for site, colour in layers.colours.items()}


def _recoloured(grid: Grid, colours: Colours) -> Grid:
    if not (grid.sites and grid.colours):
        return grid
    return grid._replace(colours=[colours.get(site, old) for site, old in zip(grid.sites, grid.colours, strict=True)])
