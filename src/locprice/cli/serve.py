"""`locprice serve`."""

import os
import signal
import sys
import threading
from functools import partial
from typing import TYPE_CHECKING

from locprice.cli import options
from locprice.cli.help import command, option
from locprice.cli.instance import Unread, takes_instances
from locprice.model.errors import InputError
from locprice.model.extras import require

if TYPE_CHECKING:
    from locprice.app.workspace import Workspace


@command
@partial(takes_instances, usage="[INSTANCE]")
@option("--port", "N", "0 takes any that is free. By default 8765, or else any.", group="Server", type=options.whole)
def serve(unread: Unread, port: int | None) -> None:
    """Open the local app, to solve and ask what-if in a browser.

    It answers only this machine, through the link that it prints, until Ctrl-C.

    Examples:
        locprice serve
        locprice serve case.xlsx --port 8000
    """
    for module in ("starlette", "uvicorn", "python_multipart"):
        require(module)
    from locprice.app.server import Server
    from locprice.families import NAMES

    with Server(port) as server:
        # A closed terminal or a plain kill must remove the copies of the user's files too.
        for name in ("SIGTERM", "SIGHUP", "SIGBREAK"):
            if hasattr(signal, name) and signal.getsignal(getattr(signal, name)) == signal.SIG_DFL:
                signal.signal(getattr(signal, name), signal.default_int_handler)
        workspace = server.workspace
        if unread.sources or unread.keywords:
            _open(workspace, unread)
        workspace.preloader.is_on = True
        workspace.preloader.load(workspace.data.family.name if workspace.data and workspace.data.family else NAMES[0])
        print(f"Open {server.link}", flush=True)
        print("Press Ctrl-C to stop. Scenarios last only while this runs.", file=sys.stderr)
        if sys.stdout.isatty():
            _open_browser(server.link)
        server.wait()


def _open(workspace: "Workspace", unread: Unread) -> None:
    """A mistake in tables can be corrected in the app. Any other ends the command."""
    if len(unread.sources) > 1:
        raise InputError(f"expected one instance, but {len(unread.sources)} are given")
    data = workspace.open(next(iter(unread.sources), None), unread.keywords)
    if data.error is not None:
        if not data.tables:
            raise InputError(data.error.message)
        print(f"warning: {data.error.message}", file=sys.stderr)


def _open_browser(link: str) -> None:
    import webbrowser

    # With no display, the module would start a text browser in this terminal.
    if sys.platform in ("win32", "darwin") or os.environ.keys() & {"DISPLAY", "WAYLAND_DISPLAY", "BROWSER"}:
        threading.Thread(target=webbrowser.open, args=(link,), daemon=True).start()
