"""Turn Shapely geometries in any reference system into the points of places and the lines of roads."""

from typing import Any

import numpy as np

from locprice.model.arrays import Floats
from locprice.model.errors import InputError


def as_text(shapes: Any, crs: Any) -> list[str | None]:
    """Return shapes as well-known text, in longitude and latitude if their reference system is known."""
    import shapely

    projected = shapely.transform(shapes, lambda points: in_degrees(points, crs))
    return shapely.to_wkt(projected, rounding_precision=-1).tolist()


def points_of(shapes: Any) -> Floats:
    """Return rows of x and y: a point itself, or a point inside a polygon. A missing shape gives NaN."""
    import shapely

    return shapely.bounds(shapely.point_on_surface(shapes))[:, :2]


def refuse_lines(shapes: Any, noun: str = "row") -> None:
    """Refuse a line, or several points, as the shape of a place."""
    import shapely

    if (wrong := (shapely.get_dimensions(shapes) < 2) & (shapely.get_num_coordinates(shapes) > 1)).any():
        at = wrong.argmax()
        raise InputError(f"{noun} {at + 1}: expected a point or a polygon, got {shapes[at].geom_type!r}")


def is_on_earth(crs: Any) -> bool:
    """Return whether a reference system is known, and is not a local drawing's."""
    from pyproj import CRS
    from pyproj.exceptions import ProjError

    try:
        return crs is not None and not CRS.from_user_input(crs).is_engineering
    except ProjError:
        raise InputError("the reference system is not known; save the file in WGS 84") from None


def in_degrees(points: Floats, crs: Any) -> Floats:
    """Return rows of x and y as longitude and latitude if they are on the Earth, and otherwise as they are."""
    from pyproj import Transformer
    from pyproj.exceptions import ProjError

    if not is_on_earth(crs):
        return points
    try:
        to_degrees = Transformer.from_crs(crs, 4326, always_xy=True).transform
    except ProjError:
        raise InputError("the reference system has no longitude and latitude; save the file in WGS 84") from None
    return np.column_stack(to_degrees(*points.T.tolist()))
