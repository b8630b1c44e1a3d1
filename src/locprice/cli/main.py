"""Define the `locprice` command. Commands import what they need when they run, so that `--help` is quick."""

import gc
import logging
import os
import sys
import threading
from collections.abc import Sequence
from contextlib import nullcontext
from importlib import import_module

import click

from locprice.cli.help import Group
from locprice.cli.options import BAD_INPUT, INTERRUPTED, SOLVER_FAILED
from locprice.io.inputs import guarding_inputs
from locprice.model.errors import InputError, SolverError
from locprice.model.version import __version__
from locprice.runtime import quick_start

_COMMANDS = {
    "Prepare an instance": ("template", "generate", "check", "calibrate", "convert"),
    "Find a plan": ("solve", "sweep", "serve"),
    "Use a plan": ("report", "evaluate"),
    "Other commands": ("export", "methods", "schema", "compile"),
}
"""Each is in the module of its name."""

_HELP = """Decide where to open sites and what to charge when customers, rivals or investors react.

`locprice COMMAND --help` lists a command's options.

Examples:
    locprice template market my-case.xlsx
    locprice solve my-case.xlsx --report plan.html
"""


def application(arguments: Sequence[str] = ()) -> click.Group:
    """Return the group with every command, or only with the one that `arguments` begin with."""
    asked = [name for names in _COMMANDS.values() for name in names if name in arguments[:1]]
    sections = {"Commands": asked} if asked else _COMMANDS
    group = Group(
        "locprice",
        {heading: map(_command, names) for heading, names in sections.items()},
        help=_HELP,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
    )
    return click.version_option(__version__, message="locprice %(version)s", help="Print the version.")(group)


def _command(name: str) -> click.Command:
    return getattr(import_module(f"locprice.cli.{name}"), name)


class _CurrentStderr(logging.Handler):
    """This handler looks up standard error at each message, since live progress redirects it."""

    def emit(self, record: logging.LogRecord) -> None:
        print(record.getMessage(), file=sys.stderr)


def exit_status(arguments: list[str] | None = None) -> int:
    """Run one command. Whatever a user can cause ends as one line on standard error."""
    handler = _CurrentStderr()
    logging.getLogger("locprice").addHandler(handler)
    try:
        words = sys.argv[1:] if arguments is None else arguments
        group = application(words)
        # The app reads only copies, and runs so long that a deleted copy's identity would pass to another file.
        with nullcontext() if words[:1] == ["serve"] else guarding_inputs():
            return group.main(arguments, prog_name="locprice", standalone_mode=False) or 0
    except click.ClickException as misuse:
        misuse.show()
        return misuse.exit_code
    except SystemExit as stop:
        return int(stop.code or 0)
    except (InputError, SolverError) as error:
        print(f"error: {error}", file=sys.stderr)
        return BAD_INPUT if isinstance(error, InputError) else SOLVER_FAILED
    except MemoryError:
        print("error: there is not enough memory for this instance", file=sys.stderr)
        return SOLVER_FAILED
    except (KeyboardInterrupt, click.Abort):
        return INTERRUPTED
    finally:
        logging.getLogger("locprice").removeHandler(handler)


def main() -> None:
    # JSON in a pipe or a file must be UTF-8, whatever the locale.
    encoding = None if sys.stdout.isatty() else "utf-8"
    sys.stdout.reconfigure(encoding=encoding, errors="backslashreplace")  # type: ignore[union-attr]
    quick_start.prepare()
    if sys.argv[1:2] == ["solve"]:
        from locprice.runtime.supervise import ENDS_WITH_PROCESS

        ENDS_WITH_PROCESS.set()
    status = exit_status()
    if "numba" in sys.modules or threading.active_count() > 1:
        # Everything is written. Neither wait for a back end that overran its limit, nor for Numba's slow teardown.
        try:
            sys.stdout.flush()
            sys.stderr.flush()
        finally:
            os._exit(status)
    gc.freeze()  # Searching every module for cycles at exit would only delay it.
    sys.exit(status)
