"""Give all that a page says but for its charts, as plain data. This imports no Matplotlib."""

from collections.abc import Mapping
from typing import Any

from locprice.model.family import Document
from locprice.model.result import Result
from locprice.report import answer, today
from locprice.report.content import Section, Solved
from locprice.report.grids import Grid, figure_shown, grid
from locprice.report.maps.data import as_data
from locprice.report.maps.frame import frame_of
from locprice.report.maps.layers import Layers, Places, is_mappable
from locprice.report.palette import spread_colours
from locprice.report.sections import sections_of

Colours = Mapping[str, str]
"""The open sites' colours, by id."""


def overview(solved: Solved, colours: Colours | None = None) -> Document:
    """Return the words, tables and map of a result. Sites keep the `colours` of an earlier plan."""
    mapped = map_data(solved.problem, solved, colours)
    chosen = dict(zip(mapped["sites"]["id"], mapped["sites"]["colour"], strict=False)) if mapped else {}
    sections = sections_of(solved)
    tables = [
        {"title": section.title, "text": paragraph(section), "is_folded": section.is_folded}
        | {"grid": _recoloured(grid(section.table), chosen)._asdict()}
        for section in sections
        if section.table is not None
    ]
    return words_of(solved) | {
        "sections": tables,
        "map": mapped,
        "map_text": next((paragraph(section) for section in sections if mapped and "map" in section.plots), ""),
        "colours": dict(colours or {}) | chosen,
    }


def words_of(solved: Solved) -> Document:
    """Return what stands above and below a result's sections: the answer, its figures and how it was found."""
    result, family = solved.answer, solved.problem.family
    assert isinstance(result, Result)
    wording, figures = family.wording(result), family.sections.figures(solved) if solved.plan else ()
    return {
        "title": wording.title,
        "status": result.status,
        "headline": answer.headline(result, wording),
        "change": today.change(result),
        "certainty": answer.certainty(result),
        "facts": [[figure.label, figure_shown(figure)] for figure in figures],
        "notes": [answer.origin(result), *answer.caveats_of(solved)],
    }


def paragraph(section: Section) -> str:
    """Return a section's text and findings as one paragraph."""
    return " ".join(filter(None, (section.text, *section.findings)))


def map_data(problem: Any, solved: Solved | None = None, colours: Colours | None = None) -> Document | None:
    """Return what the map of a problem, or of its plan, is drawn from. None where there are no coordinates."""
    places = _places(problem)
    if places is None:
        return None
    if solved is None or not solved.plan:
        return as_data(places, None)
    layers: Layers = problem.family.layers.layers(problem, solved.answer, solved.tables)
    if values := solved.tables.get("sites", {}).get("marginal_value"):
        worth = {today.MARGINAL_VALUE: ("marginal_value", values)}
        places = places._replace(site_facts={**places.site_facts, **worth})
        layers = layers._replace(site_facts={**layers.site_facts, **worth})
    if colours and layers.followers is None:
        kept = {site: colours[places.sites[site]] for site in layers.colours if places.sites[site] in colours}
        layers = layers._replace(colours=spread_colours(places.geography.sites, list(layers.colours), kept))
    return as_data(places, layers)


def basemap_data(problem: Any) -> Document | None:
    """Return the land, borders and roads under every map of a problem. They are cached, and must not be changed."""
    places = _places(problem)
    if places is None or places.geography.system != "latlon":
        return None
    from locprice.report.maps.basemap import with_roads

    return with_roads(frame_of(places), places.geography)


def _places(problem: Any) -> Places | None:
    places = problem.family.layers.places(problem) if "geography" in problem.family.keys else None
    return places if places is not None and is_mappable(places.geography) else None


def _recoloured(shown: Grid, colours: Colours) -> Grid:
    if not (shown.sites and shown.colours):
        return shown
    pairs = zip(shown.sites, shown.colours, strict=True)
    return shown._replace(colours=[colours.get(site, old) for site, old in pairs])
