"""Distances between points, for only the pairs that are near enough to matter."""

import os
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import Any, NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from locprice.core.arrays import Floats, Indices
from locprice.io import limits

_RADIUS = 6378.137
_POLAR_RADIUS = _RADIUS * (1 - 1 / 298.257223563)
_BULGE = (_RADIUS / _POLAR_RADIUS) ** 2 - 1
"""WGS 84, in kilometres; the last is its second eccentricity, squared."""
_SHORT = 500
"""Up to this many kilometres, `_arc` is within a millimetre of the geodesic."""
_PAIRS_PER_BLOCK = 250_000
_MOST_THREADS = 4


class Links(NamedTuple):
    """An amount for each of some pairs, which are given as positions in two lists."""

    origin: Indices
    target: Indices
    amount: Floats

    def where(self, kept: Any) -> "Links":
        return Links(self.origin[kept], self.target[kept], self.amount[kept])


def joined(blocks: list[Links]) -> Links:
    return Links(*(np.concatenate(parts) for parts in zip(*blocks, strict=True)))


def in_space(points: Floats) -> Floats:
    """Rows of (lat, lon) as Earth-centred kilometres, where a straight line is never longer than the geodesic."""
    lat, lon = np.radians(points).T
    flat = 1 / (1 + _BULGE)
    normal = _RADIUS / np.sqrt(1 - (1 - flat) * np.sin(lat) ** 2)
    from_axis = normal * np.cos(lat)
    return np.column_stack((from_axis * np.cos(lon), from_axis * np.sin(lon), normal * flat * np.sin(lat)))


def within_reach(origins: Floats, targets: Floats, reach: Floats, *, on_earth: bool) -> Iterator[Links]:
    """The distance of each pair no further apart than its target's `reach`, in blocks, by origin and then target."""
    here, there = (in_space(origins), in_space(targets)) if on_earth else (origins, targets)
    span = float(np.linalg.norm(np.maximum(here.max(0), there.max(0)) - np.minimum(here.min(0), there.min(0))))
    radius = np.minimum(reach, span) * (1 + 1e-9) + 1e-9
    expected = _expected_pairs(here, there, radius)
    limits.check("pairs within reach", expected, limits.PAIRS, "merge nearby customers, or check the cost per km")
    groups = _by_radius(there, radius)
    step = max(1, int(len(here) * _PAIRS_PER_BLOCK / max(expected, 1)))
    heights = np.ascontiguousarray(there[:, -1])

    def block(first: int) -> Links:
        tree = cKDTree(here[first : first + step])
        found = []
        for members, others, widest in groups:
            near = tree.sparse_distance_matrix(others, widest, output_type="ndarray")
            links = Links((near["i"] + first).astype(np.int32), members[near["j"]], near["v"])
            found.append(links.where(links.amount <= radius[links.target]))
        links = joined(found)
        links = links.where(np.argsort(links.origin.astype(np.int64) * len(there) + links.target))
        if on_earth:
            arc = _arc(np.minimum(links.amount, _SHORT), here[links.origin, 2], heights[links.target])
            if (far := links.amount > _SHORT).any():
                arc[far] = _geodesic(origins[links.origin[far]], targets[links.target[far]])
            links = links._replace(amount=arc)
        return links.where(links.amount <= reach[links.target])

    with ThreadPoolExecutor(min(_MOST_THREADS, os.cpu_count() or 1)) as pool:
        yield from pool.map(block, range(0, len(here), step))


def _expected_pairs(here: Floats, there: Floats, radius: Floats) -> float:
    sample = slice(None, None, max(1, len(there) // 2000))
    return float(cKDTree(here).query_ball_point(there[sample], radius[sample], return_length=True).mean() * len(there))


def _by_radius(points: Floats, radius: Floats) -> list[tuple[Indices, Any, float]]:
    """A tree for each class of radius, so that one customer who would travel far does not widen every search."""
    classes = np.minimum(2 * np.log2(radius.max() / radius), 40).astype(np.int64)
    groups = (np.flatnonzero(classes == size).astype(np.int32) for size in np.flatnonzero(np.bincount(classes)))
    return [(members, cKDTree(points[members], balanced_tree=False), radius[members].max()) for members in groups]


def _arc(chord: Floats, one_height: Floats, other_height: Floats) -> Floats:
    """The circular arc over a chord, curved as the ellipsoid is at its middle and in its direction.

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
