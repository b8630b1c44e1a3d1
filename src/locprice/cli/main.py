"""The `locprice` command. Commands import what they need when they run, so that `--help` is quick."""

import gc
import logging
import os
import sys
import threading
from collections.abc import Callable, Collection
from importlib import import_module
from importlib.util import find_spec
from typing import Annotated

import typer

from locprice.cli import (
    calibrate,
    check,
    convert,
    evaluate,
    export,
    generate,
    methods,
    report,
    schema,
    solve,
    sweep,
    template,
)
from locprice.model.errors import InputError, SolverError
from locprice.model.version import __version__

BAD_INPUT, SOLVER_FAILED, INTERRUPTED = 2, 3, 130

_COMMANDS: tuple[Callable[..., None], ...] = (
    solve.solve,
    report.report,
    sweep.sweep,
    evaluate.evaluate,
    calibrate.calibrate,
    check.check,
    template.template,
    convert.convert,
    export.export,
    methods.methods,
    schema.schema,
    *(
        getattr(import_module(f"locprice.cli.{name}"), name)
        for name in ("serve", "compile")
        if find_spec(f"locprice.cli.{name}")
    ),
)


def application(arguments: Collection[str] | None = None) -> typer.Typer:
    """Setting up options is most of Typer's work, so a command that is not among `arguments` is only listed."""
    app = typer.Typer(
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
    )
    app.callback()(_root)
    for command in _COMMANDS:
        may_run = arguments is None or command.__name__ in arguments
        app.command(command.__name__, help=command.__doc__)(command if may_run else lambda: None)
    app.add_typer(generate.app, name="generate")
    return app


def _print_version(asked: bool) -> None:
    if asked:
        print(f"locprice {__version__}")
        raise typer.Exit


def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Decide where to open sites and what to charge when customers, rivals or investors react."""


class _CurrentStderr(logging.Handler):
    """Looks up standard error at each message, since live progress redirects it."""

    def emit(self, record: logging.LogRecord) -> None:
        print(record.getMessage(), file=sys.stderr)


def exit_status(arguments: list[str] | None = None) -> int:
    """Run one command. Whatever a user can cause ends as one line on standard error."""
    handler = _CurrentStderr()
    logging.getLogger("locprice").addHandler(handler)
    try:
        application(sys.argv if arguments is None else arguments)(arguments, prog_name="locprice")
    except SystemExit as stop:
        return int(stop.code or 0)
    except (InputError, SolverError) as error:
        print(f"error: {error}", file=sys.stderr)
        return BAD_INPUT if isinstance(error, InputError) else SOLVER_FAILED
    except MemoryError:
        print("error: there is not enough memory for this instance", file=sys.stderr)
        return SOLVER_FAILED
    except KeyboardInterrupt:
        return INTERRUPTED
    finally:
        logging.getLogger("locprice").removeHandler(handler)
    return 0


def main() -> None:
    # JSON in a pipe or a file must be UTF-8, whatever the locale.
    encoding = None if sys.stdout.isatty() else "utf-8"
    sys.stdout.reconfigure(encoding=encoding, errors="backslashreplace")  # type: ignore[union-attr]
    # Importing and compiling make millions of lasting objects; collecting after every 700 costs a tenth of the time.
    gc.set_threshold(200_000)
    status = exit_status()
    if "numba" in sys.modules or threading.active_count() > 1:
        # Everything is written. Neither wait for a back end that overran its limit, nor for Numba's slow teardown.
        try:
            sys.stdout.flush()
            sys.stderr.flush()
        finally:
            os._exit(status)
    sys.exit(status)
