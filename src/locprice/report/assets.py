"""Give the files that a page is made of: its templates, and the scripts and styles of its maps and tables."""

import re
from functools import cache
from importlib.resources import files
from typing import Any

SCRIPTS = ("leaflet.js", "map.js", "tables.js")
STYLES = ("leaflet.css", "map.css", "tables.css")
"""Both lists are in the order in which a page loads them."""
_MAP_PARTS = ("symbols", "layers", "cards", "labels", "view")
"""These share one scope as map.js. A saved page has no address that modules could be imported from."""


@cache
def asset(name: str) -> str:
    """Return a script or a style. Its lines end as a browser reads them in a page, so that its hash holds."""
    own = files("locprice.report") / "static"
    if name == "map.js":
        parts = "\n".join((own / "map" / f"{part}.js").read_text(encoding="utf-8") for part in _MAP_PARTS)
        return f'(() => {{\n"use strict";\n{parts}}})();\n'
    if not name.startswith("leaflet"):
        return (own / name).read_text(encoding="utf-8")
    text = (files("xstatic.pkg.leaflet") / "data" / name).read_text(encoding="utf-8")
    # These lines name files that a page does not have: a source map, and the images of controls that it does not use.
    return re.sub(r"^//# sourceMappingURL.*|^\s*(background-image|behavior): url\(.*", "", text, flags=re.MULTILINE)


@cache
def _templates() -> Any:
    import jinja2

    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("locprice.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    return environment


def render(template: str, **values: Any) -> str:
    """Return a template filled in, with every value escaped."""
    return _templates().get_template(template).render(values)
