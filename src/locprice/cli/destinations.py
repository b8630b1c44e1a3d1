"""Where commands write, and what they must not write over."""

import os
from pathlib import Path
from typing import Any

import typer

from locprice.core.errors import InputError

FORMATS = "A .json, .csv, .xlsx, .geojson or .html file, or a folder/ of CSV files; may be repeated."
_INPUTS = ("sites", "customers", "costs", "roads", "rivals")


def check_destinations(destinations: list[str], problem: Any, context: typer.Context) -> None:
    """Refuse a place that a result cannot go to, or that the command reads its instance from."""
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


def refuse_to_replace(destination: Path) -> None:
    """Tables are typed by hand, and hold more than a problem keeps of them."""
    from locprice.io.tables.dataset import tables_in

    found = [path for name, path in tables_in(destination) if name] if os.path.isdir(destination) else [destination]
    if found and os.path.exists(found[0]):
        raise InputError(f"{found[0]} is already there; give --force to replace it")
