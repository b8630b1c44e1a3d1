"""What every request must pass before a route sees it, and the headers that every response carries.

The token is never a cookie: a browser would send that to every other server on this machine, whatever its port.
"""

import re
import secrets

from starlette.datastructures import MutableHeaders
from starlette.exceptions import HTTPException
from starlette.requests import HTTPConnection
from starlette.responses import JSONResponse, PlainTextResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from locprice.app.failures import Failure
from locprice.io import limits

API, UPLOADS = "/api/", "/api/data/files"
OPEN_FOLDERS = ("/static/", "/shared/")
"""The package's own scripts and styles, which hold no data."""
# Any port, so that the app can be reached through a tunnel. It is the name that a rebinding of DNS would change.
_LOOPBACK = re.compile(r"(?i)(127\.0\.0\.1|localhost|\[::1\])(:[0-9]{1,5})?")
HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' data: blob:; connect-src 'self'; "
        "font-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
    ),
    "Referrer-Policy": "no-referrer",
    "X-Content-Type-Options": "nosniff",
    "X-Frame-Options": "DENY",
    "Cross-Origin-Opener-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Cache-Control": "no-store",
}


def refusal(path: str, status: int, failure: Failure) -> Response:
    if path.startswith(API):
        return JSONResponse({"error": failure._asdict()}, status)
    return PlainTextResponse(f"error: {failure.message}\n", status)


class Guard:
    def __init__(self, app: ASGIApp, token: str) -> None:
        self._app, self._token = app, token.encode()

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(HEADERS)
            await send(message)

        request, path = HTTPConnection(scope), scope["path"]
        limit = limits.UPLOAD_BYTES if path == UPLOADS else limits.REQUEST_BYTES
        length = request.headers.get("content-length", "")
        respond: ASGIApp = self._app
        if cause := _foreign(request) or self._unknown(request):
            respond = refusal(path, 403, Failure(cause))
        elif length.isdecimal() and int(length) > limit:
            respond = refusal(path, 413, Failure(_too_large(f"{int(length):,}", limit)))
        await respond(scope, _limited(receive, limit), with_headers)

    def _unknown(self, request: HTTPConnection) -> str | None:
        path = request.scope["path"]
        if path.startswith(OPEN_FOLDERS):
            return None
        if path == "/":
            given = request.query_params.get("token", "")
        else:
            given = request.headers.get("authorization", "").removeprefix("Bearer ")
        if secrets.compare_digest(given.encode(errors="replace"), self._token):
            return None
        return "this needs the token; open the link that `locprice serve` printed"


def _foreign(request: HTTPConnection) -> str | None:
    headers = request.headers
    hosts = headers.getlist("host")
    if len(hosts) != 1 or not _LOOPBACK.fullmatch(hosts[0]):
        return "the app answers only as 127.0.0.1 or localhost"
    # The start-up link may be followed from another page, such as a terminal in a browser.
    is_link = request.scope["path"] == "/" and headers.get("sec-fetch-dest") == "document"
    is_own = is_link or headers.get("sec-fetch-site", "none") in ("same-origin", "none")
    if not is_own or any(origin != f"http://{hosts[0]}" for origin in headers.getlist("origin")):
        return "the app answers only its own page"
    return None


def _limited(receive: Receive, limit: int) -> Receive:
    """A chunked body states no length, so its bytes are counted as they come."""
    count = 0

    async def counting() -> Message:
        nonlocal count
        message = await receive()
        count += len(message.get("body", b""))
        if count > limit:
            raise HTTPException(413, _too_large(f"over {limit:,}", limit))
        return message

    return counting


def _too_large(count: str, limit: int) -> str:
    return f"too large: {count} bytes, and the limit is {limit:,}"
