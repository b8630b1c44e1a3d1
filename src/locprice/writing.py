"""Save a problem or a result, in the format that the file's name calls for."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from locprice.families import FAMILIES, catalogue, family_named
from locprice.io import gis, json_files, spreadsheets
from locprice.io.inputs import refuse_input, refuse_source
from locprice.io.results import geojson, recognition
from locprice.io.results.matching import matched, presented
from locprice.io.results.tables import Subject, for_workbook, tables_of
from locprice.io.text import check_writable, write_text
from locprice.model.errors import InputError, located
from locprice.model.extras import require
from locprice.model.problem import Problem
from locprice.model.result import Evaluation, Result

Destination = str | os.PathLike[str]

_FORMATS = {".csv": "csv", ".xlsx": "xlsx", ".geojson": "geojson", ".html": "html", ".htm": "html"}
_FORMATS |= {".gpkg": "gis", ".shp": "gis", ".parquet": "gis", ".geoparquet": "gis"}
_NOT_WRITTEN = (".tsv", ".xls", ".ods", ".kml", ".pdf", ".png", ".svg", ".lp", ".mps")
_RESULT_FILES = (*(name for family in FAMILIES.values() for name in family.result_tables[::-1]), "summary", "trace")


def write(
    item: Problem | Result | Evaluation,
    path: Destination,
    *,
    problem: Problem | None = None,
    force: bool = False,
    data_name: str = "",
    scenario_name: str = "",
    changes: Sequence[str] = (),
) -> None:
    """Save a problem, a result or an evaluation. An existing file is replaced only once the new one is whole.

    Parameters
    ----------
    item : Problem, Result or Evaluation
        What to save.
    path : str or path-like
        Its name decides the format. Anything may be JSON, or tables: .xlsx, or a folder.
        A result or an evaluation may also be .csv, .geojson, .gpkg, .shp, .parquet or an .html page.
    problem : Problem, optional
        The instance of a result or an evaluation. Every format but JSON needs it.
    force : bool
        Let a result or an evaluation replace a file that is not an earlier result, and a problem one that this
        program has read and did not write.
    data_name, scenario_name : str, optional
        Names that a result's page, and the summary of its workbook or folder, show beside the answer.
    changes : list of str, optional
        How the problem differs from those data, such as "Brno is forced open". They are shown with the names.

    Raises
    ------
    InputError
        If the item cannot have that format, the path cannot be written or replaced, or the result is not
        of that problem.
    """
    if not isinstance(item, Problem | Result | Evaluation):
        raise InputError(f"expected a problem or a result to write, got {type(item).__name__}")
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"expected a path to write to, got {type(path).__name__}")
    if isinstance(item, Evaluation) and format_of(path) == "json":
        if not force:
            recognition.check_replaceable(Path(path))
        write_text(Path(path), json_files.dumps(item.to_dict()))
    elif not isinstance(item, Problem):
        check_destination(path, problem, force)
        listed = [changes] if isinstance(changes, str) else list(map(str, changes))
        _write_result(item, path, problem, Subject(str(data_name), str(scenario_name), listed))
    else:
        _write_problem(item, path, force)


def _write_problem(problem: Problem, path: Destination, force: bool) -> None:
    format, path = format_of(path), Path(path)
    if format not in ("json", "xlsx", "folder"):
        raise InputError(f"{path}: give a name that ends in .json or .xlsx, or a folder")
    for file in () if force else (path, *(path / f"{table}.csv" for table in catalogue().columns)):
        refuse_source(file)
    if format == "json":
        write_text(path, json_files.dumps(problem.to_dict()))
    else:
        from locprice.io.tables import saving

        saving.save(saving.as_tables(problem), path, catalogue())


def format_of(path: Destination) -> str:
    """Return the format that a name calls for: JSON, unless its ending is known to mean something else."""
    if os.fspath(path).endswith(("/", os.sep)) or os.path.isdir(path):
        return "folder"
    suffix = Path(path).suffix.lower()
    return "unknown" if suffix in _NOT_WRITTEN else _FORMATS.get(suffix, "json")


def check_destination(path: Destination, problem: Any, force: bool) -> None:
    """Refuse a place that this problem's result cannot go to, before time is spent on solving."""
    format = format_of(path)
    with located(path):
        if format == "unknown":
            raise InputError(
                "give a name that ends in .json, .csv, .xlsx, .geojson, .gpkg, .shp, .parquet or .html, or a folder"
            )
        if format != "json" and problem is None:
            raise InputError("this format also needs the instance: give problem=...")
        if format == "geojson":
            geojson.check_mappable(problem, "GeoJSON")
        if Path(path).suffix.lower() in (".gpkg", ".shp"):
            require("pyogrio")
        if Path(path).suffix.lower() == ".shp":
            geojson.check_mappable(problem, "A Shapefile")
    if format == "folder":
        has = {
            "flows": getattr(problem, "has_flows", getattr(problem, "has_capacities", False)),
            "limits": getattr(problem, "checked_limits", ()),
            "steps": getattr(problem, "has_today", False),
        }
        _check_folder(Path(path), [name for name in recognition.OPTIONAL_TABLES if has.get(name, True)], force)
        return
    for file in (Path(path), *gis.parts_of(Path(path))):
        check_writable(file)
        if not force:
            recognition.check_replaceable(file)


def _check_folder(folder: Path, optional: list[str], force: bool) -> None:
    """Refuse a folder whose tables would be lost. An instance's tables have the same names as a result's."""
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder}: cannot be made a folder: it is a file")
    refuse_input(folder)
    check_writable(folder / "summary.csv" if folder.is_dir() else folder)
    tables = [path for name in _RESULT_FILES if (path := folder / f"{name}.csv").exists()]
    foreign = [] if recognition.is_result(folder) else list(tables)
    for path in filter(Path.exists, (folder / f"{name}.csv" for name in optional)):
        tables.append(path)
        foreign += [path] * (not recognition.is_optional_table(path))
    for path in tables:
        check_writable(path)
    if foreign and not force:
        advice = f"choose another folder, or {recognition.FORCE_ADVICE}"
        raise InputError(f"{folder}: the folder holds a {foreign[0].name} that is not from a result; {advice}")


def _write_result(result: Any, path: Destination, problem: Any, subject: Subject) -> None:
    format, path = format_of(path), Path(path)
    if format == "json":
        if problem is not None:
            matched(problem, result)
        write_text(path, json_files.result_text(result))
        return
    problem, checked = presented(problem, result)
    if format == "html":
        from locprice.report.page import page

        write_text(path, page(problem, checked, subject))
    elif format == "geojson":
        write_text(path, json_files.dumps(geojson.feature_collection(problem, tables_of(problem, checked))))
    elif format == "gis":
        from locprice.io.results import layers

        layers.write(path, problem, tables_of(problem, checked, subject))
    elif format == "csv":
        spreadsheets.write_csv(path, tables_of(problem, checked)[problem.family.result_tables[0]])
    elif format == "xlsx":
        spreadsheets.write_workbook(path, for_workbook(tables_of(problem, checked, subject)))
    else:
        tables = tables_of(problem, checked, subject)
        absent = [path / f"{name}.csv" for name in recognition.OPTIONAL_TABLES if name not in tables]
        stale = list(filter(recognition.is_optional_table, absent)) if recognition.is_result(path) else []
        for file in stale:
            check_writable(file)
        spreadsheets.write_folder(path, tables)
        for file in stale:
            file.unlink()  # The earlier result's table would be taken for this one's.


def notebook_card(result: Result) -> str:
    """Return a result as the HTML that a notebook shows."""
    from locprice.report.notebook import card

    return card(result, family_named(result.problem))
