"""Find the part of the world or the plane that a map shows."""

from typing import Any, NamedTuple

import numpy as np

from locprice.model.arrays import Floats
from locprice.report.maps.layers import Places

KM_PER_DEGREE = 111.2
_FARTHEST_LATITUDE = 85.05
"""Where Leaflet's Mercator projection ends."""
_LEAST_DEGREES = 0.002
_AROUND_ONE_POINT = 1.0
_CIRCLE_POINTS = 73


def mercator(latitude: Any) -> Any:
    """Return y = asinh(tan(latitude)), in the same unit as degrees of longitude."""
    return np.degrees(np.arcsinh(np.tan(np.radians(np.clip(latitude, -_FARTHEST_LATITUDE, _FARTHEST_LATITUDE)))))


def from_mercator(y: Any) -> Any:
    return np.degrees(np.arctan(np.sinh(np.radians(y))))


class Frame(NamedTuple):
    """A frame is a rectangle. On the Earth, `east` passes 180 where it lies across the date line."""

    west: float
    south: float
    east: float
    north: float
    is_earth: bool

    def placed(self, points: Any) -> Floats:
        """Return a `Geography`'s points as (east, north), with longitudes as near to the middle as they can be."""
        if not self.is_earth:
            return points
        turns = np.round(((self.west + self.east) / 2 - points[:, 1]) / 360)
        return np.column_stack((points[:, 1] + 360 * turns, points[:, 0]))

    def circle(self, centre: Floats, radius: float) -> Floats:
        """Return points at one distance from a `placed` point: km on a sphere, or else units of the plane.

        At the bearing b and the angular distance d, sin(lat') = sin(lat) cos(d) + cos(lat) sin(d) cos(b), and the
        longitude turns by atan2(sin(b) sin(d) cos(lat), cos(d) - sin(lat) sin(lat')).
        """
        bearing = np.linspace(0, 2 * np.pi, _CIRCLE_POINTS)
        if not self.is_earth:
            return centre + radius * np.column_stack((np.sin(bearing), np.cos(bearing)))
        lat, arc = np.radians([centre[1], radius / KM_PER_DEGREE])
        sine = np.clip(np.sin(lat) * np.cos(arc) + np.cos(lat) * np.sin(arc) * np.cos(bearing), -1, 1)
        turn = np.unwrap(np.arctan2(np.sin(bearing) * np.sin(arc) * np.cos(lat), np.cos(arc) - np.sin(lat) * sine))
        return np.column_stack((centre[0] + np.degrees(turn), np.degrees(np.arcsin(sine))))

    def projected(self, north: Any) -> Any:
        return mercator(north) if self.is_earth else north

    @property
    def size(self) -> tuple[float, float]:
        """Return the width and the height, as drawn."""
        return self.east - self.west, float(self.projected(self.north) - self.projected(self.south))

    def resized(self, width: float, height: float) -> "Frame":
        """Return a frame of this size about the same centre."""
        x, y = (self.west + self.east) / 2, (self.projected(self.south) + self.projected(self.north)) / 2
        ends = np.array([y - height / 2, y + height / 2])
        if self.is_earth:
            ends = from_mercator(ends).clip(-_FARTHEST_LATITUDE, _FARTHEST_LATITUDE)
        return Frame(x - width / 2, float(ends[0]), x + width / 2, float(ends[1]), self.is_earth)

    def surroundings(self) -> "Frame":
        """Return all that a wide or a tall window can show, when it is zoomed out a little from this frame."""
        width, height = self.size
        return self.resized(1.5 * max(width, 2.2 * height), 1.5 * max(height, 1.3 * width))

    @property
    def km_per_unit(self) -> float:
        """Return the km in a degree of longitude, along the parallel through the middle."""
        middle = from_mercator((mercator(self.south) + mercator(self.north)) / 2)
        return KM_PER_DEGREE * float(np.cos(np.radians(middle)))


def frame_of(places: Places) -> Frame:
    """Return the smallest frame that holds the sites, the customers, and the rivals that are not far from them."""
    geography: Any = places.geography
    points = np.vstack((geography.sites, geography.customers))
    frame = _around(points, geography.system == "latlon")
    if places.rivals is not None:
        near = frame.resized(*[2 * max(frame.size)] * 2)
        rivals = near.placed(places.rivals.points)
        is_near = ((rivals >= near[:2]) & (rivals <= near[2:4])).all(axis=1)
        frame = _around(np.vstack((points, places.rivals.points[is_near])), frame.is_earth)
    return frame


def _around(points: Floats, is_earth: bool) -> Frame:
    if is_earth:
        longitudes = np.unique(points[:, 1])
        gaps = np.diff(longitudes, prepend=longitudes[-1] - 360)
        # The map's edges go in the widest stretch of longitude that has no point.
        first = int(gaps.argmax()) if gaps.max() > gaps[0] + 1 else 0
        west, east = longitudes[first], longitudes[first - 1] + 360 * (first > 0)
        south, north = points[:, 0].min(), points[:, 0].max()
    else:
        (west, south), (east, north) = points.min(axis=0), points.max(axis=0)
    frame = Frame(float(west), float(south), float(east), float(north), is_earth)
    width, height = frame.size
    longest = max(width, height) or _AROUND_ONE_POINT
    # The last term keeps the edges apart in floating point, however far they are from the origin.
    least = max(longest / 8, _LEAST_DEGREES * is_earth, 1e-12 * max(map(abs, frame[:4])))
    margin = max(longest, least) / 50
    return frame.resized(max(width, least) + margin, max(height, least) + margin)
