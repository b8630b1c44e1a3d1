"""Fills docs/reference.md with the docstrings of the public names, as tests/surface.txt records them."""

import inspect
from pathlib import Path

from sphinx.application import Sphinx

import locprice
from locprice.model.problem import Problem

PAGE = "docs/reference"
SURFACE = Path(__file__).parents[2] / "tests" / "surface.txt"
REDUCTIONS = ("set_cover_pricing", "set_cover_location", "independent_set_location")


def entry(name: str, attributes: list[str]) -> tuple[str, str]:
    """The section that a public name belongs in, and its directive."""
    item = getattr(locprice, name)
    if not inspect.isclass(item):
        return "Functions", f".. autofunction:: locprice.{name}\n"
    if issubclass(item, Exception):
        return "Errors", f".. autoexception:: locprice.{name}\n   :show-inheritance:\n"
    is_problem = issubclass(item, Problem)
    # Only a problem's constructor is public. The empty brackets hide the others.
    directive = f".. autoclass:: locprice.{name}{'' if is_problem else '()'}\n"
    for attribute in attributes:
        if inspect.isfunction(getattr(item, attribute, None)):
            directive += f"\n   .. automethod:: {attribute}\n"
    return "Problems" if is_problem else "What they return", directive


def reference() -> str:
    surface = dict(line.split(": ", 1) for line in SURFACE.read_text(encoding="utf-8").splitlines() if line)
    sections: dict[str, list[str]] = {"Problems": [], "Functions": [], "What they return": [], "Errors": []}
    for name in surface["names locprice"].split():
        section, directive = entry(name, surface.get(f"attributes {name}", "").split())
        sections[section].append(directive)
    sections["Reductions"] = [f".. autofunction:: locprice.market.classic.reductions.{name}\n" for name in REDUCTIONS]
    blocks = {title: "\n".join(directives) for title, directives in sections.items()}
    return "".join(f"\n## {title}\n\n```{{eval-rst}}\n{block}```\n" for title, block in blocks.items())


def fill(app: Sphinx, page: str, source: list[str]) -> None:
    if page == PAGE:
        app.env.note_dependency(SURFACE)
        source[0] += reference()


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("source-read", fill)
    return {"parallel_read_safe": True}
