"""Read tables kept as JSON: GeoJSON's features, and the matrices that routers reply with."""

import json
import re
from collections.abc import Collection
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from locprice.io import json_files, limits, shapes
from locprice.io.tables import units
from locprice.io.tables.declarations import COORDINATES
from locprice.io.tables.frames import INDEX
from locprice.io.tables.grid import Grid, from_columns
from locprice.io.tables.headings import field_for
from locprice.model.arrays import Floats
from locprice.model.checks import LARGEST
from locprice.model.errors import InputError

_FAULTS = (TypeError, ValueError, LookupError, OverflowError, AttributeError)
REPLY_KEYS = ("durations", "distances", "times", "sources_to_targets", "origin_addresses")
_KEYS = {"distance": ("distances", "distance"), "time": ("durations", "times", "duration", "time")}
"""What routers call each field: a matrix, or an entry of one."""
_MOST_DEGREES = 360
_SNAPPING_METRES = 200
"""Between points that it has moved onto one road, OSRM can give a distance that is this far below 0."""


@dataclass(frozen=True)
class RouterReply(Grid):
    """A router's reply holds matrices from sources to destinations, with no ids. Its cells are only its keys."""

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
    """Return the properties of a FeatureCollection, with its shapes as coordinates or, for roads, as text."""
    import shapely

    features = document["features"]
    if not features:
        raise InputError("there are no features")
    for number, feature in enumerate(features, 1):
        if not isinstance(feature, dict) or not isinstance(feature.get("properties") or {}, dict):
            raise InputError(f"feature {number}: expected an object with properties and a geometry")
    records = [feature.get("properties") or {} for feature in features]
    keys = dict.fromkeys(key for record in records for key in record)
    limits.check("cells", len(keys) * len(records), limits.SHEET_CELLS)
    columns = {key: [_cell(record.get(key)) for record in records] for key in keys}
    if all(feature.get("id") is not None for feature in features):
        columns = {INDEX: [_cell(feature["id"]) for feature in features]} | columns

    geometries = [feature.get("geometry") for feature in features]
    drawn = shapely.from_geojson(list(map(json.dumps, geometries)), on_invalid="ignore")
    is_given = np.array([geometry is not None for geometry in geometries])
    if "geometry" in fields:
        columns["geometry"] = shapes.as_text(drawn, _reference_system(document))
    elif "lat" in fields and is_given.any():
        # A shape that is empty, or could not be read, has NaN for its bounds.
        if (is_wrong := is_given & ~(np.abs(shapely.bounds(drawn)) <= LARGEST).all(axis=1)).any():
            raise InputError(f"feature {is_wrong.argmax() + 1}: the geometry is not valid GeoJSON")
        shapes.refuse_lines(drawn, "feature")
        points, crs = shapes.points_of(drawn), _reference_system(document)
        is_on_earth = shapes.is_on_earth(crs) if crs else np.nanmax(np.abs(points)) <= _MOST_DEGREES
        x, y = shapes.in_degrees(points, crs).T.tolist()
        columns = {key: cells for key, cells in columns.items() if not field_for(key, COORDINATES)}
        columns |= {"lat": y, "lon": x} if is_on_earth else {"x": x, "y": y}
    return from_columns(place, columns)


def _reference_system(document: dict[str, Any]) -> str | None:
    """Return the name in the `crs` member that QGIS and GDAL still write. Without one, GeoJSON is in degrees."""
    try:
        return None if document.get("crs") is None else str(document["crs"]["properties"]["name"])
    except _FAULTS:
        raise InputError("crs: the reference system is not known; save the file in WGS 84") from None


def _cell(value: Any) -> Any:
    return json.dumps(value, ensure_ascii=False) if isinstance(value, list | dict) else value


def _positions(given: Any) -> Floats:
    positions = np.array([(position[0], position[1]) for position in given])
    if positions.dtype.kind not in "if" or positions.ndim != 2 or not (np.abs(positions) <= LARGEST).all():
        raise ValueError
    return positions.astype(np.float64)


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
    if len(sizes := {matrix.shape for matrix, _ in matrices.values()}) != 1:
        raise InputError("expected durations, distances, or both with the same shape")
    try:
        one, other = (_positions([w["location"] for w in document[key]]) for key in ("sources", "destinations"))
        waypoints = (one[:, ::-1], other[:, ::-1]) if (len(one), len(other)) in sizes else None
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
