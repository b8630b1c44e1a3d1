"""Define the command `locprice serve`."""

import os
import signal
import sys
import threading
from contextlib import suppress
from functools import partial
from pathlib import Path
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

    It answers only this machine, through the link that it prints, until Ctrl-C. Projects are saved as they change.

    Examples:
        locprice serve
        locprice serve case.xlsx --port 8000
    """
    for module in ("starlette", "uvicorn", "python_multipart"):
        require(module)
    from locprice.app.files import scratch
    from locprice.app.server import Server
    from locprice.families import NAMES

    with Server(port) as server, scratch() as folder:
        # A closed terminal or a plain kill must save the plans of running solves too.
        for name in ("SIGTERM", "SIGHUP", "SIGBREAK"):
            if hasattr(signal, name) and signal.getsignal(getattr(signal, name)) == signal.SIG_DFL:
                signal.signal(getattr(signal, name), signal.default_int_handler)
        workspace = server.workspace
        family = _open(workspace, unread) if unread.sources or unread.keywords else None
        workspace.preloader.is_on = True
        workspace.preloader.load(family or NAMES[0])
        link = server.link
        server.keys.on_new_token = lambda: _offer(server.link)
        print(f"Open {link}", flush=True)
        print(f"Press Ctrl-C to stop. Projects are kept in {workspace.folder}", file=sys.stderr)
        if sys.stdout.isatty():
            _open_browser(link, folder)
        server.wait()


def _open(workspace: "Workspace", unread: Unread) -> str | None:
    """Open the instance, and return its family. A mistake that the app cannot correct is raised."""
    project = workspace.open(unread.only(), unread.keywords)
    data = project.read(project.store.source())
    if data.error is not None:
        if not (data.tables or data.family or project.records()):
            workspace.delete(project.id)
            raise InputError(data.error.message)
        print(f"warning: {data.error.message}", file=sys.stderr)
    workspace.first = project.id
    return data.family.name if data.family else None


def _offer(link: str) -> None:
    with suppress(OSError):  # Whatever read the first link may have closed the pipe.
        print(f"That link is used. For another browser, open {link}", flush=True)


def _open_browser(link: str, private_folder: Path) -> None:
    """Open a private page that leads to the link, since other users can read a browser's command line."""
    import webbrowser

    # With no display, the module would start a text browser in this terminal.
    if sys.platform in ("win32", "darwin") or os.environ.keys() & {"DISPLAY", "WAYLAND_DISPLAY", "BROWSER"}:
        (page := private_folder / "locprice.html").touch(0o600)
        page.write_text(f'<!DOCTYPE html><meta http-equiv="refresh" content="0; url={link}"><a href="{link}">Open</a>')
        threading.Thread(target=webbrowser.open, args=(page.as_uri(),), daemon=True).start()
