"""Write a result as GeoJSON (RFC 7946): a point for each site and each customer or market, and a line for each flow."""

import logging
import math
from collections.abc import Iterator
from typing import Any

from locprice.io.results.tables import geography_of
from locprice.model.errors import InputError
from locprice.model.family import Tables


def check_mappable(problem: Any, format: str) -> None:
    """Refuse a format of shapes for a problem that has no coordinates."""
    geography = geography_of(problem)
    if geography is None or (geography.sites is None and geography.customers is None):
        raise InputError(f"{format} needs coordinates, and this {problem.kind} has none")


def feature_collection(problem: Any, tables: Tables) -> dict[str, Any]:
    """Return a result's places and flows as features, each with its row as properties."""
    east, north = ("lon", "lat") if geography_of(problem).system == "latlon" else ("x", "y")
    if east == "x":
        logging.getLogger("locprice").warning(
            "The GeoJSON holds x and y as given, not longitude and latitude: tell your GIS their coordinate system."
        )
    shapes: list[tuple[str, Any, dict[str, Any]]] = []
    placed: dict[str, dict[str, list[float]]] = {}
    for name in tables:
        for row in _rows(tables, name) if east in tables[name] else ():
            point = placed.setdefault(name, {})[row["id"]] = [row.pop(east), row.pop(north)]
            shapes.append(("Point", point, row))
    for row in _rows(tables, "flows") if "flows" in tables and placed.keys() == {"sites", "customers"} else ():
        ends = [placed["customers"][row["customer"]], placed["sites"][row["site"]]]
        parts = _cut_at_180(*ends) if east == "lon" else [ends]
        shapes.append(("LineString", parts[0], row) if len(parts) == 1 else ("MultiLineString", parts, row))
    # A site and a customer may share an id, so features are numbered.
    features = [
        {"type": "Feature", "id": number, "geometry": {"type": kind, "coordinates": coordinates}, "properties": row}
        for number, (kind, coordinates, row) in enumerate(shapes, start=1)
    ]
    return {"type": "FeatureCollection", "features": features}


def _cut_at_180(start: list[float], end: list[float]) -> list[list[list[float]]]:
    """Return the short way between two points, in two parts if it crosses the antimeridian (RFC 7946, 3.1.9)."""
    (lon, lat), (end_lon, end_lat) = start, end
    if abs(end_lon - lon) <= 180:
        return [[start, end]]
    edge = math.copysign(180, lon)
    if lon == edge:
        return [[[-edge, lat], end]]
    if end_lon == -edge:
        return [[start, [edge, end_lat]]]
    crossing = lat + (end_lat - lat) * (edge - lon) / (end_lon + 2 * edge - lon)
    return [[start, [edge, crossing]], [[-edge, crossing], end]]


def _rows(tables: Tables, name: str) -> Iterator[dict[str, Any]]:
    for cells in zip(*tables[name].values(), strict=True):
        yield {"kind": name.removesuffix("s")} | dict(zip(tables[name], cells, strict=True))
