"""Recognise an earlier result by its content. Solving makes it again, so it alone may be replaced unasked."""

import os
import re
import zipfile
import zlib
from collections.abc import Callable
from pathlib import Path

import msgspec

from locprice.io import gis
from locprice.model.errors import InputError

MARK = "Made by locprice"
"""A page has these words in its footer, and a sweep's chart in its metadata."""
FORCE_ADVICE = "give --force to replace it (in Python, force=True)"

_START_BYTES = 2**16
_JSON_KEYS = ({"locprice", "status", "plan"}, {"objective", "plan", "details", "reason"}, {"locprice", "axes", "rows"})
"""The keys of a result, of an evaluation and of a sweep."""
_MAIN_TABLE = rb"id,served,site,|id,holder,site,|id,kind,chosen,"
_SWEEP_TABLE = rb".*,status,objective,below_best,"
_SUMMARY_TABLE = rb"(\w+,)*problem,status,stopped_by,"
OPTIONAL_TABLES = {
    "flows": rb"customer,site,quantity,(price|trip)\s",
    "steps": rb"step,action,site,",
    "limits": rb"limit,used,min,max,room\s",
    "alternatives": rb"rank,status,objective,bound,gives_up,",
}
"""The tables that only some results have, each with how its file starts."""
_RESULT_SHEETS = {b"summary", b"trace", b"sites", b"customers", b"markets", b"projects", b"years"}
_RESULT_SHEETS |= set(map(str.encode, OPTIONAL_TABLES))


def check_replaceable(path: Path) -> None:
    """Refuse a file that holds anything but an earlier result. An empty file or a device has nothing to lose."""
    if os.path.isfile(path) and path.stat().st_size and not is_result(path):
        raise InputError(f"{path} is already there, and is not an earlier result; {FORCE_ADVICE}")


def is_result(path: Path) -> bool:
    """Return whether a file or folder is one that `solve`, `report`, `sweep` or `export` wrote."""
    try:
        return (_is_folder if path.is_dir() else _TESTS.get(path.suffix.lower(), _is_json))(path)
    except (OSError, InputError, KeyError, RuntimeError, zipfile.BadZipFile, zlib.error, msgspec.DecodeError):
        return False


def is_optional_table(path: Path) -> bool:
    """Return whether a file is one of the `OPTIONAL_TABLES` in a result's folder."""
    return _starts_with(path, OPTIONAL_TABLES[path.stem])


def _starts_with(path: Path, pattern: bytes) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return re.match(pattern, file.read(_START_BYTES).removeprefix(b"\xef\xbb\xbf")) is not None


def _is_folder(folder: Path) -> bool:
    has_summary = _starts_with(folder / "summary.csv", _SUMMARY_TABLE)
    return has_summary and any(_starts_with(table, _MAIN_TABLE) for table in folder.glob("*.csv"))


def _is_json(path: Path) -> bool:
    keys = msgspec.json.decode(path.read_bytes(), type=dict[str, msgspec.Raw]).keys()
    return any(keys >= signs for signs in _JSON_KEYS)


def _is_workbook(path: Path) -> bool:
    """Return whether a workbook has a result's sheets, and none that a user added."""
    with zipfile.ZipFile(path) as archive, archive.open("xl/workbook.xml") as index:
        sheets = set(re.findall(rb'<sheet [^>]*?\bname="([^"]*)"', index.read(_START_BYTES)))
    return sheets == {b"sweep"} or {b"summary", b"trace"} <= sheets <= _RESULT_SHEETS


def _is_geojson(path: Path) -> bool:
    """Return whether a file starts with the first feature of a result, laid out as `write` does it."""
    place = rb'"properties": \{"kind": "\w+", "id": .*, "(open|served|holder)": '
    return _starts_with(path, rb'\{\s+"type": "FeatureCollection",\s+"features": \[(\]|\s+.*"id": 1, .*' + place + b")")


def _is_geopackage(path: Path) -> bool:
    """Return whether a GeoPackage has a result's layers, and none that a user added."""
    return {b"summary", b"trace"} <= set(map(str.encode, gis.layers(path))) <= _RESULT_SHEETS


def _is_layer(path: Path) -> bool:
    """Return whether a Parquet file, or the Shapefile that this file is a part of, has a result's columns."""
    path = path.with_suffix(".shp") if path.suffix.lower() in gis.SHAPEFILE_PARTS else path
    headings = ",".join(gis.read(path, path.stem, None).table.column_names).encode()
    return re.match(rb"kind,id,.*,(served|holder),|" + _MAIN_TABLE, headings) is not None


def _is_marked(path: Path) -> bool:
    return MARK.encode() in path.read_bytes()


def _is_model(path: Path) -> bool:
    return _starts_with(path, rb"(NAME.*\s+)?[\\*] A locprice ")


_TESTS: dict[str, Callable[[Path], bool]] = {
    ".csv": lambda path: _starts_with(path, _MAIN_TABLE + b"|" + _SWEEP_TABLE),
    ".xlsx": _is_workbook,
    ".geojson": _is_geojson,
    ".gpkg": _is_geopackage,
    **dict.fromkeys((".shp", *gis.SHAPEFILE_PARTS, ".parquet", ".geoparquet"), _is_layer),
    ".aux": lambda path: _starts_with(path, rb"N \d+\nM \d+\n") and _is_model(path.with_suffix(".mps")),
    **dict.fromkeys((".lp", ".mps"), _is_model),
    **dict.fromkeys((".html", ".htm", ".png", ".svg", ".pdf"), _is_marked),
}
