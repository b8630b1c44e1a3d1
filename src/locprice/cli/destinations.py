"""Decide where commands write, and what they must not write over."""

import os
from pathlib import Path
from typing import Any

from locprice.families import catalogue
from locprice.model.errors import InputError

FORMATS = "A .json, .csv, .xlsx, .html, .geojson, .gpkg, .shp or .parquet file, or a folder/; may be repeated."


def save(result: Any, destinations: list[str], problem: Any, force: bool) -> None:
    """Write every destination that can be written, and then report those that could not."""
    from locprice import writing

    failures = []
    for destination in destinations:
        needed = None if writing.format_of(destination) == "json" else problem
        try:
            writing.write(result, destination, problem=needed, force=force)
        except InputError as error:
            failures.append(str(error))
    if failures:
        raise InputError("; ".join(failures))


def save_instance(problem: Any, destination: str, force: bool) -> None:
    """Write a problem as JSON or as tables, over an existing one only if forced."""
    from locprice import writing

    if Path(destination).suffix.lower() in (".csv", ".tsv", ".xls"):
        raise InputError(f"{destination}: an instance is several tables; give a name that ends in .xlsx, or a folder")
    check_instance_destination(Path(destination), force)
    writing.write(problem, destination, force=force)


def check_instance_destination(destination: Path, force: bool) -> None:
    """Refuse a file, or a folder of tables, that was read or that is there and is not to be replaced."""
    from locprice.io.inputs import refuse_input

    found = [destination]
    if os.path.isdir(destination):
        from locprice.io.tables.sources import tables_in

        found = [path for name, path in tables_in(destination, catalogue()) if name]
    for path in found:
        refuse_input(path)
    for path in found:
        if not force and os.path.isfile(path) and path.stat().st_size:
            raise InputError(f"{path} is already there; give --force to replace it")
