"""A result as one HTML page, which loads nothing and is complete without its scripts."""

import base64
import hashlib
from collections.abc import Iterable
from typing import Any

from locprice.io.results.recognition import MARK
from locprice.io.results.tables import Subject, tables_of
from locprice.model.result import Result
from locprice.model.version import __version__
from locprice.report.assets import SCRIPTS, STYLES, asset
from locprice.report.charts.canvas import as_svg
from locprice.report.grids import Section, render
from locprice.report.overview import basemap_data, content_of, map_data, words_of
from locprice.report.plotting import draw

_UNITS = "Amounts are in the units of the data."


def page(problem: Any, result: Result, subject: Subject) -> str:
    """The page of a `matched` result."""
    tables = tables_of(problem, result)
    mapped = None if result.plan is None else map_data(problem, result, tables=tables)
    figures = draw(problem, result, tables, mapped)
    content = content_of(problem, result, tables, figures.keys())
    sections = list(content.sections)
    if "progress" in figures:
        meeting = "" if result.bound is None else " If it meets the dashed bound, the plan is proved optimal."
        sections.append(Section("How the search went", f"The solid line is the best plan so far.{meeting}", "progress"))
    scripts = [*map(asset, SCRIPTS if mapped else ["tables.js"]), render("page.js")]
    styles = [*map(asset, STYLES if mapped else ["tables.css"]), render("page.css")]
    words = words_of(problem, result)
    words["notes"] += [_UNITS, f"{MARK} {__version__}."]
    return render(
        "page.html",
        **words,
        subject=subject,
        facts=content.facts,
        sections=sections,
        plots={section.plot: as_svg(figures[section.plot], section.plot) for section in sections if section.plot},
        map=mapped and {"data": mapped, "basemap": basemap_data(problem)},
        scripts=scripts,
        styles=styles,
        policy=_policy(scripts, styles),
    )


def _policy(scripts: list[str], styles: list[str]) -> str:
    """Nothing may be fetched, and only these scripts and sheets apply. Matplotlib's SVG needs style attributes."""
    return (
        "default-src 'none'; base-uri 'none'; form-action 'none'; img-src data:; "
        f"script-src {_hashes(scripts)}; style-src 'unsafe-inline'; style-src-elem {_hashes(styles)}"
    )


def _hashes(texts: Iterable[str]) -> str:
    return " ".join(f"'sha256-{base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()}'" for text in texts)
