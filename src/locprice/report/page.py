"""Make a result into one HTML page, which loads nothing and is complete without its scripts."""

import base64
import hashlib
from collections.abc import Iterable
from typing import Any

from locprice.io.results.recognition import MARK
from locprice.io.results.tables import Subject
from locprice.model.result import Result
from locprice.model.version import __version__
from locprice.report.assets import SCRIPTS, STYLES, asset, render
from locprice.report.charts.canvas import as_svg
from locprice.report.content import Solved
from locprice.report.grids import grid
from locprice.report.overview import basemap_data, map_data, paragraph, words_of
from locprice.report.plotting import draw, illustrated

_UNITS = "Amounts are in the units of the data."


def page(problem: Any, result: Result, subject: Subject) -> str:
    """Return the page of a `matched` result."""
    solved = Solved(problem, result)
    mapped = None if result.plan is None else map_data(problem, solved)
    figures = draw(solved, mapped)
    sections = [
        section._asdict()
        | {"text": paragraph(section), "grid": section.table and grid(section.table)}
        | {"plot": plot, "svg": plot and as_svg(figures[plot], plot)}
        for section, plot in illustrated(solved, figures)
    ]
    scripts = [*map(asset, SCRIPTS if mapped else ["tables.js"]), render("page.js")]
    styles = [*map(asset, STYLES if mapped else ["tables.css"]), render("page.css")]
    words = words_of(solved)
    words["notes"] += [_UNITS, f"{MARK} {__version__}."]
    return render(
        "page.html",
        **words,
        subject=subject,
        sections=sections,
        map=mapped and {"data": mapped, "basemap": basemap_data(problem)},
        scripts=scripts,
        styles=styles,
        policy=_policy(scripts, styles),
    )


def _policy(scripts: list[str], styles: list[str]) -> str:
    """Return a policy that allows these scripts and sheets, the style attributes of Matplotlib's SVG, and no fetch."""
    return (
        "default-src 'none'; base-uri 'none'; form-action 'none'; img-src data:; "
        f"script-src {_hashes(scripts)}; style-src 'unsafe-inline'; style-src-elem {_hashes(styles)}"
    )


def _hashes(texts: Iterable[str]) -> str:
    return " ".join(f"'sha256-{base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()}'" for text in texts)
