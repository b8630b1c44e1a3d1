"""Serve the app from a socket on loopback, on a thread of its own."""

import errno
import socket
import threading
import time
from typing import Self

import uvicorn

from locprice.app.guard import Keys
from locprice.app.routes import application
from locprice.app.workspace import Workspace
from locprice.model.errors import InputError

ADDRESS = "127.0.0.1"
USUAL_PORT = 8765
_CLOSING_SECONDS = 1.0


class Server:
    """A server takes its port at once, and answers inside a `with` block."""

    def __init__(self, port: int | None) -> None:
        """Take the port. With none, take the usual one if that is free, and otherwise any."""
        self.workspace, self.keys = Workspace(), Keys()
        try:
            self._socket = _listening(USUAL_PORT if port is None else port)
        except InputError:
            if port is not None:
                raise
            self._socket = _listening(0)
        self.url = f"http://{ADDRESS}:{self._socket.getsockname()[1]}"
        config = uvicorn.Config(
            application(self.workspace, self.keys),
            loop="asyncio",
            http="h11",
            ws="none",
            lifespan="off",
            log_config=None,
            log_level="error",
            access_log=False,  # It would hold the token.
            proxy_headers=False,
            server_header=False,
        )
        self._server = uvicorn.Server(config)
        self._thread = threading.Thread(
            target=self._server.run, args=([self._socket],), name="locprice-server", daemon=True
        )

    @property
    def link(self) -> str:
        """Return the address that lets the next browser in."""
        return f"{self.url}/?token={self.keys.token}"

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def wait(self) -> None:
        """Wait until Ctrl-C. Sleeping is the one wait that it interrupts on every system."""
        while self._thread.is_alive():
            time.sleep(0.2)

    def __exit__(self, *_: object) -> None:
        self._server.should_exit = True
        self.workspace.close()
        self._thread.join(_CLOSING_SECONDS)


def _listening(port: int) -> socket.socket:
    if not 0 <= port <= 65535:
        raise InputError(f"--port: expected 0 to 65535, got {port}")
    # Naming the protocol has asyncio turn off Nagle's algorithm, which would delay each reply by 40 ms.
    listener = socket.socket(socket.AF_INET, socket.SOCK_STREAM, socket.IPPROTO_TCP)
    try:
        # On Windows, SO_REUSEADDR would let another program take the same port.
        listener.setsockopt(socket.SOL_SOCKET, getattr(socket, "SO_EXCLUSIVEADDRUSE", socket.SO_REUSEADDR), 1)
        listener.bind((ADDRESS, port))
        listener.listen()
    except OSError as error:
        listener.close()
        cause = "is in use" if error.errno == errno.EADDRINUSE else f"cannot be used: {error.strerror}"
        raise InputError(f"port {port} {cause}; give another with --port, or --port 0 for any that is free") from None
    return listener
