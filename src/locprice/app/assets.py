"""Serve the page's own files, and those that it shares with the saved page. A request only picks from this list."""

from pathlib import Path, PurePosixPath

from starlette.exceptions import HTTPException
from starlette.responses import Response

from locprice.report.assets import SCRIPTS, STYLES, asset

_STATIC = Path(__file__).with_name("static")
# Not `mimetypes`: on Windows that asks the registry, which may call a script plain text.
_MEDIA_TYPES = {".html": "text/html", ".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml"}


def response(address: str) -> Response:
    """Return the file at this address."""
    own = {f"/static/{path.name}": path for path in _STATIC.iterdir() if path.suffix in _MEDIA_TYPES}
    own["/"] = own.pop("/static/index.html")
    if (path := own.get(address)) is not None:
        return Response(path.read_bytes(), media_type=_MEDIA_TYPES[path.suffix])
    if (name := {f"/shared/{name}": name for name in (*SCRIPTS, *STYLES)}.get(address)) is not None:
        return Response(asset(name), media_type=_MEDIA_TYPES[PurePosixPath(name).suffix])
    raise HTTPException(404, "there is no such file")
