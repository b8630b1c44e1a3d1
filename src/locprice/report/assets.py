"""The scripts and styles of maps and tables, in the order in which a page loads them."""

import re
from functools import cache
from importlib.resources import files

SCRIPTS = ("leaflet.js", "map.js", "tables.js")
STYLES = ("leaflet.css", "map.css", "tables.css")
_MAP_PARTS = ("symbols", "layers", "cards", "labels", "view")
"""These share one scope as map.js. A saved page has no address that modules could be imported from."""


@cache
def asset(name: str) -> str:
    """The text of one of those files. Its lines end as a browser reads them in a page, so that its hash holds."""
    if name not in (*SCRIPTS, *STYLES):
        raise KeyError(name)
    own = files("locprice.report") / "static"
    if name == "map.js":
        parts = "\n".join((own / "map" / f"{part}.js").read_text(encoding="utf-8") for part in _MAP_PARTS)
        return f'(() => {{\n"use strict";\n{parts}}})();\n'
    if not name.startswith("leaflet"):
        return (own / name).read_text(encoding="utf-8")
    text = (files("xstatic.pkg.leaflet") / "data" / name).read_text(encoding="utf-8")
    # These lines name files that a page does not have: a source map, and the images of controls that it does not use.
    return re.sub(r"^//# sourceMappingURL.*|^\s*(background-image|behavior): url\(.*", "", text, flags=re.MULTILINE)
