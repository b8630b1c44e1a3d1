"""Screen every request before a route sees it, and give every response its headers.

A link holds a token that works once: the page trades it for the key, which every other request needs. So a link that
was seen on a browser's command line, or in its history, is worthless. The key is never a cookie, since a browser would
send that to every other server on this machine, whatever its port.
"""

import re
import secrets
from collections.abc import Callable

from starlette.datastructures import MutableHeaders
from starlette.exceptions import HTTPException
from starlette.requests import HTTPConnection
from starlette.responses import JSONResponse, PlainTextResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from locprice.app.failures import Failure
from locprice.io import limits

API, SESSION = "/api/", "/api/session"
"""Any address outside the API is one of the package's own files, which hold no data."""
UPLOADS = "/files"
"""The ending of an address that takes an upload."""
_SECRET_BYTES = 32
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


class Keys:
    """The keys are the two secrets of one run of the server."""

    def __init__(self) -> None:
        self.key, self.token = secrets.token_urlsafe(_SECRET_BYTES), secrets.token_urlsafe(_SECRET_BYTES)
        self.on_new_token: Callable[[], None] = lambda: None

    def spend_token(self) -> None:
        self.token = secrets.token_urlsafe(_SECRET_BYTES)
        self.on_new_token()


class Guard:
    """A guard wraps the app, and refuses a request that is foreign, lacks the key or is too large."""

    def __init__(self, app: ASGIApp, keys: Keys) -> None:
        self._app, self._keys = app, keys

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(HEADERS)
            await send(message)

        request, path = HTTPConnection(scope), scope["path"]
        limit = limits.UPLOAD_BYTES if path.endswith(UPLOADS) else limits.REQUEST_BYTES
        length = request.headers.get("content-length", "")
        respond: ASGIApp = self._app
        if cause := _foreign(request) or self._unknown(request):
            respond = refusal(path, 403, Failure(cause))
        elif length.isdecimal() and int(length) > limit:
            respond = refusal(path, 413, Failure(_too_large(f"{int(length):,}", limit)))
        await respond(scope, _limited(receive, limit), with_headers)

    def _unknown(self, request: HTTPConnection) -> str | None:
        path = request.scope["path"]
        if not path.startswith(API):
            return None
        given = request.headers.get("authorization", "").removeprefix("Bearer ").encode(errors="replace")
        if not secrets.compare_digest(given, (self._keys.token if path == SESSION else self._keys.key).encode()):
            return "open the latest link that locprice serve printed; each link works once"
        if path == SESSION:
            self._keys.spend_token()
        return None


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
    """Return a receiver that counts the bytes as they come, since a chunked body states no length."""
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
