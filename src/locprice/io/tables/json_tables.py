"""Tables kept as JSON: GeoJSON's features, and the matrices that routers reply with."""

import json
import re
from collections.abc import Collection
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from locprice.io import json_files, limits
from locprice.io.shapes import as_text, points_of
from locprice.io.tables import units
from locprice.io.tables.declarations import COORDINATES
from locprice.io.tables.frames import INDEX
from locprice.io.tables.grid import Grid, from_columns
from locprice.io.tables.headings import field_for
from locprice.model.arrays import Floats
from locprice.model.checks import LARGEST
from locprice.model.errors import InputError, located

_FAULTS = (TypeError, ValueError, LookupError, OverflowError, AttributeError)
REPLY_KEYS = ("durations", "distances", "times", "sources_to_targets", "origin_addresses")
_KEYS = {"distance": ("distances", "distance"), "time": ("durations", "times", "duration", "time")}
"""What routers call each field: a matrix, or an entry of one."""
_SNAPPING_METRES = 200
"""Between points that it has moved onto one road, OSRM can give a distance that is this far below 0."""


@dataclass(frozen=True)
class RouterReply(Grid):
    """Matrices with a row per source and a column per destination, and no ids. Its cells are only its keys."""

    matrices: dict[str, tuple[Floats, units.Unit]] = field(default_factory=dict)
    """By field, "distance" or "time". NaN is no route."""
    waypoints: tuple[Floats, Floats] | None = None
    """Rows of (lat, lon), for the sources and the destinations."""
    estimates: int = 0
    """How many trips have no route, and were estimated along a straight line."""


def is_json(text: str) -> bool:
    return bool(re.match(r'\s*\{\s*"[^"\n]*"\s*:', text))


def read_grid(text: str, place: str, table: str, fields: Collection[str]) -> Grid:
    """Return the cells of a table that has these `fields`."""
    document = json_files.parse(text)
    if isinstance(document.get("features"), list):
        return _features(document, place, fields)
    if table == "costs" and document.keys() & {*REPLY_KEYS, "code"}:
        return _router_reply(document, place)
    raise InputError("expected a GeoJSON FeatureCollection" + ", or a router's table" * (table == "costs"))


def _features(document: dict[str, Any], place: str, fields: Collection[str]) -> Grid:
    features = document["features"]
    if not features:
        raise InputError("there are no features")
    records, shapes = [], []
    for number, feature in enumerate(features, 1):
        with located(f"feature {number}"):
            if not isinstance(feature, dict) or not isinstance(record := feature.get("properties") or {}, dict):
                raise InputError("expected an object with properties and a geometry")
            records.append(record)
            shapes.append(_shape(feature.get("geometry") if "lat" in fields else None))
    keys = dict.fromkeys(key for record in records for key in record)
    limits.check("cells", len(keys) * len(records), limits.SHEET_CELLS)
    columns = {key: [_cell(record.get(key)) for record in records] for key in keys}
    if all(feature.get("id") is not None for feature in features):
        columns = {INDEX: [_cell(feature["id"]) for feature in features]} | columns
    if not np.isnan(points := points_of(shapes)).all():
        columns = {key: cells for key, cells in columns.items() if not field_for(key, COORDINATES)}
        columns |= _coordinates(points, document.get("crs"))
    if "geometry" in fields:
        columns["geometry"] = _lines(features, document.get("crs"))
    return from_columns(place, columns)


def _lines(features: list[dict[str, Any]], crs: Any) -> list[str | None]:
    import shapely

    lines = shapely.from_geojson([json.dumps(feature.get("geometry")) for feature in features], on_invalid="ignore")
    try:
        return as_text(lines, crs and crs["properties"]["name"])
    except (TypeError, LookupError):
        raise InputError("crs: the reference system is not known; save the file in WGS 84") from None


def _cell(value: Any) -> Any:
    return json.dumps(value, ensure_ascii=False) if isinstance(value, list | dict) else value


def _shape(geometry: Any) -> Any:
    import shapely

    if geometry is None:
        return None
    try:
        shape = shapely.from_geojson(json.dumps(geometry))
    except shapely.errors.GEOSException:
        shape = None
    if shape is None or shape.is_empty or not np.abs(shape.bounds).max() <= LARGEST:
        raise InputError("the geometry is not valid GeoJSON")
    if "Polygon" not in shape.geom_type and shapely.get_num_coordinates(shape) > 1:
        raise InputError(f"expected a point or a polygon, got {shape.geom_type!r}")
    return shape


def _positions(given: Any) -> Floats:
    positions = np.array([(position[0], position[1]) for position in given])
    if positions.dtype.kind not in "if" or positions.ndim != 2 or not (np.abs(positions) <= LARGEST).all():
        raise ValueError
    return positions.astype(np.float64)


def _coordinates(points: Floats, crs: Any) -> dict[str, list[float]]:
    """GeoJSON is in degrees, longitude first, unless it has the `crs` member that QGIS and GDAL still write."""
    x, y = points.T
    if crs is not None:
        from pyproj import Transformer
        from pyproj.exceptions import ProjError

        try:
            name = crs["properties"]["name"]
            x, y = Transformer.from_crs(name, 4326, always_xy=True).transform(x.tolist(), y.tolist())
        except (ProjError, *_FAULTS):
            raise InputError("crs: the reference system is not known; save the file in WGS 84") from None
    elif np.nanmax(np.abs(points)) > 360:
        return {"x": list(x), "y": list(y)}
    return {"lat": list(y), "lon": list(x)}


def _router_reply(document: dict[str, Any], place: str) -> RouterReply:
    if document.get("code", "Ok") != "Ok":
        raise InputError(f"the router replied with an error: {str(document.get('message', document['code']))[:200]!r}")
    try:
        found = _matrices(document)
        query = document.get("metadata", {}).get("query", {})
        stated = document.get("distance_units") or document.get("units") or query.get("units") or "m"
        estimates = len(document.get("fallback_speed_cells", ()))
    except _FAULTS:
        raise InputError("expected a router's table, with rows of distances or durations") from None
    kinds = {"distance": units.stated(stated, "unit"), "time": units.SECONDS}
    matrices = {name: (_matrix(name, rows), kinds[name]) for name, rows in found.items()}
    if len(shapes := {matrix.shape for matrix, _ in matrices.values()}) != 1:
        raise InputError("expected durations, distances, or both with the same shape")
    try:
        one, other = (_positions([w["location"] for w in document[key]]) for key in ("sources", "destinations"))
        waypoints = (one[:, ::-1], other[:, ::-1]) if (len(one), len(other)) in shapes else None
    except _FAULTS:
        waypoints = None  # OSRM leaves them out on request.
    keys = from_columns(place, {key: [] for key in ("sources", "destinations", *found)})
    return RouterReply(place, keys.columns, first_row=0, matrices=matrices, waypoints=waypoints, estimates=estimates)


def _matrices(document: dict[str, Any]) -> dict[str, Any]:
    """Return rows of amounts by field, from whole matrices (OSRM) or from an object per trip (Valhalla, Google)."""
    body = document.get("sources_to_targets") or [row["elements"] for row in document.get("rows", ())] or document
    if isinstance(body, dict):
        return {name: body[key] for name, keys in _KEYS.items() for key in keys if body.get(key) is not None}
    present = {key for row in body for trip in row for key in trip}
    return {
        name: [[x.get("value") if isinstance(x := trip.get(key), dict) else x for trip in row] for row in body]
        for name, keys in _KEYS.items()
        for key in present.intersection(keys)
    }


def _matrix(key: str, rows: Any) -> Floats:
    try:
        matrix = np.array(rows, dtype=np.float64)
    except _FAULTS:
        matrix = np.empty(0)
    if matrix.ndim != 2 or not matrix.size:
        raise InputError(f"{key}: expected rows of numbers or null, all of one length")
    if key == "distance":
        matrix[(matrix < 0) & (matrix > -_SNAPPING_METRES)] = 0
    if (wrong := (matrix < 0) | (matrix > LARGEST)).any():
        row, column = np.argwhere(wrong)[0]
        raise InputError(f"{key}, row {row + 1}, entry {column + 1}: {matrix[row, column]:g} is negative or too large")
    return matrix
