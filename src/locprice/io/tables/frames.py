"""A data frame, a GeoDataFrame or a dict of columns as a grid. Neither pandas nor geopandas is imported."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from locprice.core import checks
from locprice.core.arrays import Flags
from locprice.core.errors import InputError
from locprice.io.tables.grid import Grid, Texts, from_values, trimmed
from locprice.io.tables.headings import COORDINATES, field_for

INDEX = "(index)"
"""The heading given to an index that has no name."""


def is_frame(value: object) -> bool:
    return hasattr(value, "columns") or isinstance(value, Mapping)


def read_grid(frame: Any, place: str) -> Grid:
    if isinstance(frame, Mapping):
        named = list(frame.items())
    elif hasattr(frame, "iloc"):
        named = _pandas_columns(frame)
    else:
        named = [(name, frame[name]) for name in getattr(frame, "column_names", frame.columns)]
    if len({checks.length(f"column {heading!r}", values) for heading, values in named}) > 1:
        raise InputError("the columns differ in length")
    columns = [_column(heading, values) for heading, values in named]
    return Grid(place, [text for text, _ in columns], [typed for _, typed in columns], first_row=0)


def _pandas_columns(frame: Any) -> list[tuple[Any, Any]]:
    named = list(frame.items())
    if hasattr(type(frame), "crs") and hasattr(frame, "geometry"):
        named = _with_geometry(frame, named)
    index = frame.index
    if any(name is not None for name in index.names):
        levels = [(name, level) for level, name in enumerate(index.names) if name not in frame.columns]
        return [(name, index.get_level_values(level)) for name, level in levels] + named
    return [(INDEX, index), *named] if index.nlevels == 1 else named


def _with_geometry(frame: Any, named: list[tuple[Any, Any]]) -> list[tuple[Any, Any]]:
    """The geometry as coordinates: degrees if its reference system is known, whatever unit that has."""
    shapes = frame.geometry
    named = [(heading, values) for heading, values in named if str(values.dtype) != "geometry"]
    placed = [heading for heading, _ in named if field_for(str(heading), COORDINATES)]
    if frame.crs is None and placed:
        return named
    points = shapes if (shapes.geom_type == "Point").all() else shapes.representative_point()
    if frame.crs is None or frame.crs.is_engineering:
        coordinates = [("x", points.x), ("y", points.y)]
    else:
        points = points.to_crs(4326)
        coordinates = [("lat", points.y), ("lon", points.x)]
    return [(heading, values) for heading, values in named if heading not in placed] + coordinates


def _column(heading: Any, values: Any) -> tuple[Texts, Flags]:
    text, typed = _in_bulk(values) or from_values(list(values))
    return pa.chunked_array(from_values([heading])[0].chunks + text.chunks, pa.string()), np.append(False, typed)


def _in_bulk(values: Any) -> tuple[Texts, Flags] | None:
    try:
        array = values if isinstance(values, pa.Array | pa.ChunkedArray) else pa.array(values, from_pandas=True)
        if pa.types.is_dictionary(array.type):
            array = array.cast(array.type.value_type)
        text = array.cast(pa.string()).fill_null("")
    except (pa.ArrowException, TypeError, ValueError, OverflowError):
        return None
    is_float = pa.types.is_floating(array.type)
    if is_float and pc.any(pc.match_substring(text, "e+")).as_py():
        return from_values(array.to_pylist())  # A long id that is held as a float must keep its digits.
    is_number = is_float or pa.types.is_integer(array.type) or pa.types.is_decimal(array.type)
    return trimmed(getattr(text, "chunks", [text])), np.full(len(array), is_number)
