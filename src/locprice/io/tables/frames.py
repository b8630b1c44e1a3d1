"""Read a data frame, a GIS layer or a dict of columns as a grid. Neither pandas nor geopandas is imported."""

from collections.abc import Collection, Mapping
from datetime import timedelta
from decimal import Decimal
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from locprice.io import shapes
from locprice.io.gis import Layer
from locprice.io.tables.declarations import COORDINATES
from locprice.io.tables.grid import Grid, Texts, from_values, trimmed
from locprice.io.tables.headings import field_for
from locprice.model import checks
from locprice.model.arrays import Flags
from locprice.model.errors import InputError
from locprice.model.frames import frame_columns, widened

INDEX = "(index)"
"""The heading given to an index that has no name."""
_ROW_NUMBERS = ("fid", "__index_level_0__")
"""A GeoPackage and a Parquet file from pandas give these names to the column that numbers the rows."""
_SHAPEFILE_NAME = 10
"""A Shapefile cuts the name of a column to this many letters."""


def is_frame(value: object) -> bool:
    return hasattr(value, "columns") or isinstance(value, Mapping)


def read_grid(frame: Any, place: str, *, has_lines: bool = False) -> Grid:
    """Return a frame's cells. Its geometry becomes coordinates, or text if it `has_lines`, as roads do."""
    if isinstance(frame, Mapping):
        named = list(frame.items())
    elif hasattr(frame, "iloc"):
        named = _pandas_columns(frame, has_lines)
    else:
        named = frame_columns(frame)
    if len({checks.length(f"column {heading!r}", values) for heading, values in named}) > 1:
        raise InputError("the columns differ in length")
    columns = [_column(heading, values) for heading, values in named]
    return Grid(place, [text for text, _ in columns], [typed for _, typed in columns], first_row=0)


def _pandas_columns(frame: Any, has_lines: bool) -> list[tuple[Any, Any]]:
    named = frame_columns(frame)
    if hasattr(type(frame), "crs") and hasattr(frame, "geometry"):
        named = [(heading, values) for heading, values in named if str(values.dtype) != "geometry"]
        named = _with_geometry(named, np.asarray(frame.geometry), frame.crs, has_lines)
    index = frame.index
    if any(name is not None for name in index.names):
        levels = [(name, level) for level, name in enumerate(index.names) if name not in frame.columns]
        return [(name, index.get_level_values(level)) for name, level in levels] + named
    return [(INDEX, index), *named] if index.nlevels == 1 else named


def read_layer(layer: Layer, place: str, fields: Collection[str]) -> Grid:
    """Return the cells of a GIS file's layer, as a table that has these `fields`."""
    cut = {field[:_SHAPEFILE_NAME]: field for field in fields if field not in layer.table.column_names}
    renamed = cut | dict.fromkeys(_ROW_NUMBERS, INDEX)
    named = [(renamed.get(name, name), layer.table[name]) for name in layer.table.column_names]
    if layer.shapes is not None and any(layer.shapes) and {"lat", "geometry"} & set(fields):
        if "lat" in fields:
            shapes.refuse_lines(layer.shapes)
        named = _with_geometry(named, layer.shapes, layer.crs, has_lines="geometry" in fields)
    return read_grid(dict(named), place)


def _with_geometry(named: list[tuple[Any, Any]], geometry: Any, crs: Any, has_lines: bool) -> list[tuple[Any, Any]]:
    """Add the geometry as text or as coordinates: degrees if its reference system is known, whatever its unit."""
    if has_lines:
        return [*named, ("geometry", shapes.as_text(geometry, crs))]
    placed = [heading for heading, _ in named if field_for(str(heading), COORDINATES)]
    if crs is None and placed:
        return named
    x, y = shapes.in_degrees(shapes.points_of(geometry), crs).T
    coordinates = [("lat", y), ("lon", x)] if shapes.is_on_earth(crs) else [("x", x), ("y", y)]
    return [(heading, values) for heading, values in named if heading not in placed] + coordinates


def _column(heading: Any, values: Any) -> tuple[Texts, Flags]:
    array = _as_arrow(values)
    text, typed = _one_by_one(values) if array is None else _in_bulk(array)
    return pa.chunked_array(_one_by_one([heading])[0].chunks + text.chunks, pa.string()), np.append(False, typed)


def _as_arrow(values: Any) -> Any:
    """Return the values as an Arrow array, or None where Arrow has no type for them, or would change them."""
    if not isinstance(values, pa.Array | pa.ChunkedArray):
        holds_objects = not hasattr(values, "dtype") or values.dtype == object
        if holds_objects and not set(map(type, values)) <= {str, int, float, bool, type(None)}:
            return None
        try:
            values = values.to_arrow() if hasattr(values, "to_arrow") else pa.array(values, from_pandas=True)
        except (pa.ArrowException, TypeError, ValueError, OverflowError):
            return None
    if isinstance(values.type, pa.BaseExtensionType):
        return None  # Such as a period, which is stored as a count from 1970.
    return values.cast(values.type.value_type) if pa.types.is_dictionary(values.type) else values


def _in_bulk(array: Any) -> tuple[Texts, Flags]:
    is_float = pa.types.is_floating(array.type)
    if is_float:
        array = pa.array(widened(array.to_numpy(zero_copy_only=False)), from_pandas=True)
    if pa.types.is_duration(array.type):  # As text, Arrow gives its count of ticks.
        return _one_by_one(array.to_numpy(zero_copy_only=False))
    try:
        text = array.cast(pa.string()).fill_null("")
    except pa.ArrowException:
        return _one_by_one(array.to_pylist())
    if is_float and pc.any(pc.match_substring(text, "e+")).as_py():
        return from_values(array.to_pylist())  # A long id that is held as a float must keep its digits.
    is_number = is_float or pa.types.is_integer(array.type) or pa.types.is_decimal(array.type)
    return trimmed(getattr(text, "chunks", [text])), np.full(len(array), is_number)


def _one_by_one(values: Any) -> tuple[Texts, Flags]:
    # A series would hand out its float32 as Python's floats.
    cells = values.to_pylist() if hasattr(values, "to_pylist") else list(getattr(values, "array", values))
    text, typed = from_values([_plain(value) for value in cells])
    return text, typed | np.array([isinstance(value, Decimal) for value in cells], dtype=bool)


def _plain(value: Any) -> Any:
    """Return a cell's value, with None for a missing one. A duration becomes text, which no number is read from."""
    if type(value).__name__ in ("NAType", "NaTType", "MaskedConstant"):
        return None
    if isinstance(value, np.timedelta64 | np.datetime64) and np.isnat(value):
        return None
    if isinstance(value, timedelta | np.timedelta64):
        return f"{value} (divide a duration by a unit)"
    if isinstance(value, Decimal) and value.is_nan():
        return None
    return widened(value) if isinstance(value, np.floating) else value
