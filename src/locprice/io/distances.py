"""Measure distances between points, for only the pairs that are near enough to matter."""

from collections.abc import Iterator

import numpy as np

from locprice.io import limits, nearby
from locprice.io.links import Links
from locprice.model.arrays import Floats

_RADIUS = 6378.137
_POLAR_RADIUS = _RADIUS * (1 - 1 / 298.257223563)
_BULGE = (_RADIUS / _POLAR_RADIUS) ** 2 - 1
"""WGS 84, in kilometres; the last is its second eccentricity, squared."""
_SHORT = 500
"""Up to this many kilometres, `_arc` is within a millimetre of the geodesic."""
_LONG, _ARC_ERROR = 4000, 2e-6
"""Up to that length, its error is less than half of this many kilometres, times (chord / `_SHORT`)^5."""


def in_space(points: Floats) -> Floats:
    """Return rows of (lat, lon) as Earth-centred km, where a straight line is never longer than the geodesic."""
    lat, lon = np.radians(points).T
    flat = 1 / (1 + _BULGE)
    normal = _RADIUS / np.sqrt(1 - (1 - flat) * np.sin(lat) ** 2)
    from_axis = normal * np.cos(lat)
    return np.column_stack((from_axis * np.cos(lon), from_axis * np.sin(lon), normal * flat * np.sin(lat)))


def within_reach(origins: Floats, targets: Floats, reach: Floats, *, on_earth: bool) -> Iterator[Links]:
    """Yield, in blocks, the distance of each pair within its target's `reach`, by origin and then target."""
    here, there = (in_space(origins), in_space(targets)) if on_earth else (origins, targets)
    span = float(np.linalg.norm(np.maximum(here.max(0), there.max(0)) - np.minimum(here.min(0), there.min(0))))
    radius = np.minimum(reach, span) * (1 + 1e-9) + 1e-9
    expected = nearby.expected_pairs(here, there, radius)
    limits.check("pairs within reach", expected, limits.PAIRS, "merge nearby customers, or check the cost per km")
    heights = np.ascontiguousarray(there[:, -1])

    def measured(links: Links) -> Links:
        if on_earth:
            links = links._replace(amount=over_ground(links, origins, targets, here[:, -1], heights))
        return links.where(links.amount <= reach[links.target])

    return nearby.pairs(here, there, radius, measured)


def over_ground(chords: Links, origins: Floats, targets: Floats, heights: Floats, target_heights: Floats) -> Floats:
    """Return the geodesics over chords. Points are rows of (lat, lon), and heights their last column `in_space`."""
    arc = _arc(np.minimum(chords.amount, _SHORT), heights[chords.origin], target_heights[chords.target])
    if (far := chords.amount > _SHORT).any():
        arc[far] = _geodesic(origins[chords.origin[far]], targets[chords.target[far]])
    return arc


def roughly_over_ground(chords: Links, heights: Floats, target_heights: Floats) -> tuple[Floats, Floats]:
    """Return quick lengths, and the most by which each differs from that of `over_ground`."""
    chord = chords.amount
    arc = _arc(np.minimum(chord, _LONG), heights[chords.origin], target_heights[chords.target])
    ratio = chord / _SHORT
    error = np.where(chord > _LONG, 2 * _RADIUS * np.pi, _ARC_ERROR * (ratio * ratio) ** 2 * ratio)
    return arc, np.where(chord > _SHORT, error, 0)


def _arc(chord: Floats, one_height: Floats, other_height: Floats) -> Floats:
    """Return the circular arc over a chord, curved as the ellipsoid is at its middle and in its direction.

    Heights are above the equator's plane. This is many times faster than solving for the geodesic.
    """
    stretched = chord**2 + _BULGE * (one_height - other_height) ** 2
    middle = (one_height + other_height) ** 2 / (4 - stretched / _RADIUS**2)
    curvature = stretched / np.maximum(chord**2, 1e-30) / (_RADIUS * np.sqrt(1 + _BULGE * middle / _POLAR_RADIUS**2))
    curvature = np.clip(curvature, 0.9 / _RADIUS, 1.1 / _RADIUS)  # A chord of no length has no direction.
    return 2 * np.arcsin(chord * curvature / 2) / curvature


def _geodesic(one: Floats, other: Floats) -> Floats:
    from pyproj import Geod

    if len(one) == 1:  # pyproj takes an array of one for a scalar, which NumPy deprecates.
        return _geodesic(np.repeat(one, 2, axis=0), np.repeat(other, 2, axis=0))[:1]
    return Geod(ellps="WGS84").inv(one[:, 1], one[:, 0], other[:, 1], other[:, 0])[2] / 1000
