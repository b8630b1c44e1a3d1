"""Write a result as the layers of a GeoPackage, or as the one table of a Shapefile or a Parquet file."""

from pathlib import Path
from typing import Any

import pyarrow as pa
import shapely

from locprice.io import gis
from locprice.io.results.tables import geography_of
from locprice.model.errors import InputError
from locprice.model.family import Tables

_SHAPEFILE_TEXT = 254
"""A cell of a Shapefile holds this many bytes."""


def write(path: Path, problem: Any, tables: Tables) -> None:
    """Write every table to a GeoPackage, and the places, or else the main table, to the other formats."""
    geography = geography_of(problem)
    is_earth = geography is not None and geography.system == "latlon"
    axes = ("lon", "lat") if is_earth else ("x", "y")
    if path.suffix.lower() != ".gpkg":
        main = problem.family.result_tables[0]
        places = {name: tables[name] for name in ("sites", main) if "sites" in tables}
        tables = {main: _stacked(places) if places else tables[main]}
    if path.suffix.lower() == ".shp":
        _refuse_long_text(path, tables)
    shapes = {name: _points(columns, axes) for name, columns in tables.items() if axes[0] in columns}
    if "flows" in tables and shapes.keys() >= {"sites", "customers"}:
        point = {name: dict(zip(tables[name]["id"], shapes[name], strict=True)) for name in shapes}
        ends = zip(tables["flows"]["customer"], tables["flows"]["site"], strict=True)
        shapes["flows"] = [shapely.LineString([point["customers"][one], point["sites"][other]]) for one, other in ends]
    layers = {
        name: gis.Layer(_arrow(columns), shapes.get(name), "EPSG:4326" if is_earth and name in shapes else None)
        for name, columns in tables.items()
    }
    gis.write(path, layers)


def _stacked(tables: Tables) -> dict[str, list[Any]]:
    """Return tables one under another, with a first column that says what each row is."""
    kinds = [name.removesuffix("s") for name, columns in tables.items() for _ in columns["id"]]
    headings = dict.fromkeys(heading for columns in tables.values() for heading in columns)
    return {"kind": kinds} | {
        heading: [cell for columns in tables.values() for cell in columns.get(heading, [None] * len(columns["id"]))]
        for heading in headings
    }


def _points(columns: dict[str, Any], axes: tuple[str, str]) -> list[Any]:
    return [None if x is None else shapely.Point(x, y) for x, y in zip(*(columns[a] for a in axes), strict=True)]


def _arrow(columns: dict[str, Any]) -> Any:
    """Return the columns as an Arrow table. One with no value has no type, which GDAL cannot store."""
    arrays = {heading: pa.array(cells) for heading, cells in columns.items()}
    return pa.table(
        {key: array.cast(pa.string()) if array.type == pa.null() else array for key, array in arrays.items()}
    )


def _refuse_long_text(path: Path, tables: Tables) -> None:
    for text in (text for columns in tables.values() for text in columns["id"]):
        if len(text.encode()) > _SHAPEFILE_TEXT:
            raise InputError(f"{path}: a Shapefile would cut the id {text[:40]!r}...; write a .gpkg file instead")
