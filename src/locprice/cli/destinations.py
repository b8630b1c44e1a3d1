"""Where commands write, and what they must not write over."""

import os
from pathlib import Path
from typing import Any

import click

from locprice.families import catalogue
from locprice.model.errors import InputError

FORMATS = "A .json, .csv, .xlsx, .geojson or .html file, or a folder/ of CSV files; may be repeated."
_INPUTS = ("sites", "customers", "costs", "roads", "rivals")


def check_destinations(destinations: list[str], problem: Any) -> None:
    """Refuse a place that this problem's result cannot go to."""
    from locprice import writing

    for destination in destinations:
        refuse_inputs(destination)
        writing.check_destination(destination, problem)


def refuse_inputs(destination: str | Path) -> None:
    """Refuse a place that the command reads an instance from."""
    if not os.path.exists(destination):
        return
    given = click.get_current_context().params
    inputs = [*given["instance"], *(given[name] for name in _INPUTS if given[name])]
    inputs += [pair.partition("=")[2].strip() for pair in given["table"]]
    inputs += [path for folder in inputs if os.path.isdir(folder) for path in _tables_in(Path(folder))]
    if any(os.path.exists(path) and os.path.samefile(destination, path) for path in inputs):
        raise InputError(f"{destination}: the instance is read from there; save the result under another name")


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


def save_instance(problem: Any, destination: str, force: bool) -> None:
    from locprice import writing

    if Path(destination).suffix.lower() in (".csv", ".tsv", ".xls"):
        raise InputError(f"{destination}: an instance is several tables; give a name that ends in .xlsx, or a folder")
    if writing.is_for_tables(destination) and not force:
        refuse_to_replace(Path(destination))
    writing.write(problem, destination)


def refuse_to_replace(destination: Path) -> None:
    """Tables are typed by hand, and hold more than a problem keeps of them."""
    found = _tables_in(destination) if os.path.isdir(destination) else [destination]
    if found and os.path.exists(found[0]):
        raise InputError(f"{found[0]} is already there; give --force to replace it")


def _tables_in(folder: Path) -> list[Path]:
    from locprice.io.tables.dataset import tables_in

    return [path for name, path in tables_in(folder, catalogue()) if name]
