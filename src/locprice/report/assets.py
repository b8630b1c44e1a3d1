"""The scripts and styles of maps and tables, in the order in which a page loads them."""

import re
from functools import cache
from importlib.resources import files

SCRIPTS = ("leaflet.js", "map.js", "tables.js")
STYLES = ("leaflet.css", "map.css", "tables.css")


@cache
def asset(name: str) -> str:
    """The text of one of those files. Its lines end as a browser reads them in a page, so that its hash holds."""
    if name not in (*SCRIPTS, *STYLES):
        raise KeyError(name)
    if not name.startswith("leaflet"):
        return (files("locprice.report") / "static" / name).read_text(encoding="utf-8")
    text = (files("xstatic.pkg.leaflet") / "data" / name).read_text(encoding="utf-8")
    # These lines name files that a page does not have: a source map, and the images of controls that it does not use.
    return re.sub(r"^//# sourceMappingURL.*|^\s*(background-image|behavior): url\(.*", "", text, flags=re.MULTILINE)
