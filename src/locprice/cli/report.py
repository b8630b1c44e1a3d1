"""`locprice report`, and the saving of results that `solve` shares with it."""

import os
from pathlib import Path
from typing import Annotated, Any

import typer

from locprice.cli.instance import takes_instance
from locprice.core.errors import InputError, located

FORMATS = "A .json, .csv, .xlsx, .geojson or .html file, or a folder/ of CSV files; may be repeated."
_INPUTS = ("sites", "customers", "costs", "roads", "rivals")


@takes_instance
def report(
    problem: Any,
    context: typer.Context,
    result: Annotated[Path, typer.Argument(help="A result that `solve` saved as JSON.", show_default=False)],
    output: Annotated[
        list[str] | None,
        typer.Option("--output", "-o", metavar="FILE", help=f"{FORMATS} Default: RESULT's name with .html."),
    ] = None,
) -> None:
    """Turn a saved result into a page, or into tables.

    Give the instance with the options that it was solved with, such as --open or --pricing.
    """
    from locprice.io import json_files
    from locprice.io.results.matching import matched

    saved = json_files.read_result(result)
    with located(result):
        matched(problem, saved)
    destinations = output or [str(result.with_suffix(".html"))]
    check_destinations(destinations, problem, context)
    save(saved, destinations, problem)
    print(*destinations, sep="\n")


def check_destinations(destinations: list[str], problem: Any, context: typer.Context) -> None:
    from locprice import writing
    from locprice.io.tables.dataset import tables_in

    given = context.params
    inputs = [*(given["instance"] or ()), *(given[name] for name in _INPUTS if given[name])]
    inputs += [pair.partition("=")[2] for pair in given["table"] or ()]
    inputs += [path for folder in inputs if os.path.isdir(folder) for name, path in tables_in(Path(folder)) if name]
    for destination in destinations:
        if os.path.exists(destination) and any(os.path.exists(x) and os.path.samefile(destination, x) for x in inputs):
            raise InputError(f"{destination}: the instance is read from there; save the result under another name")
        writing.check_destination(destination, problem)


def save(result: Any, destinations: list[str], problem: Any) -> None:
    """Write every destination that can be written, and then report those that could not."""
    from locprice import writing

    failures = []
    for destination in destinations:
        try:
            writing.write(result, destination, problem=None if writing.format_of(destination) == "json" else problem)
        except InputError as error:
            failures.append(str(error))
    if failures:
        raise InputError("; ".join(failures))
