"""Hold roads as straight segments between points, and where on them a place stands."""

from itertools import chain
from typing import NamedTuple

import numpy as np

from locprice.io import distances
from locprice.io.links import Links, joined
from locprice.model.arrays import Flags, Floats, Indices

_STEP_KM, _STEP_IN_PLANE = 2e-4, 1e-9
"""Spots lie this far apart. Else the last digit of a coordinate could put one just past another on a one-way road."""


class Segments(NamedTuple):
    """Segments are the straight pieces of roads, in the order in which each road runs through them."""

    points: Floats
    """A row of (lat, lon) or (x, y) for each node."""
    ends: Indices
    """A row for each segment, with its first node and its second."""
    amounts: Floats
    """A row for each segment, with what it takes forward and backward. A closed direction is infinite."""
    rank: np.ndarray
    """For each segment, how early a map draws it: 0 for main roads."""

    def arcs(self) -> Links:
        """Return a link for each direction in which a segment is open."""
        both = Links(self.ends.ravel(), self.ends[:, ::-1].ravel(), self.amounts.ravel())
        return both.where(both.amount < np.inf)


class Spots(NamedTuple):
    """A spot is the point of a road at which a place stands."""

    segment: Indices
    share: Floats
    """How far along its segment it is, from 0 to 1."""
    gap: Floats
    """How far the place is from it."""


def segment_lengths(points: Floats, ends: np.ndarray, *, on_earth: bool) -> Floats:
    """Return the length of each segment, in kilometres on the Earth."""
    space = distances.in_space(points) if on_earth else points
    chords = Links(ends[:, 0], ends[:, 1], np.sqrt(sum(np.diff(axis[ends])[:, 0] ** 2 for axis in space.T)))
    return distances.over_ground(chords, points, points, space[:, -1], space[:, -1]) if on_earth else chords.amount


class Snapper:
    """A snapper finds the nearest point on some of the segments, through a tree of points spread along them."""

    def __init__(self, segments: Segments, usable: Flags, *, on_earth: bool) -> None:
        from scipy.spatial import cKDTree

        self._on_earth, self._ends = on_earth, segments.ends
        self._space = distances.in_space(segments.points) if on_earth else segments.points
        start, end = (self._space[nodes] for nodes in segments.ends[usable].T)
        length = np.linalg.norm(end - start, axis=1)
        # No point of a segment is further than this from the middle of one of its pieces.
        self._slack = length.mean() or 1
        pieces = (length // (2 * self._slack)).astype(np.int64) + 1
        owner = np.repeat(np.arange(len(pieces)), pieces)
        share = (np.arange(len(owner)) - (np.cumsum(pieces) - pieces)[owner] + 0.5) / pieces[owner]
        self._tree = cKDTree(start[owner] + share[:, None] * (end - start)[owner], balanced_tree=False)
        self._segment = np.flatnonzero(usable)[owner]

    def spots(self, points: Floats, farthest: float) -> Spots:
        """Return the nearest spot to each point. For one that is beyond `farthest` it is only nearly the nearest."""
        points = distances.in_space(points) if self._on_earth else points
        gap = self._tree.query(points)[0] * (1 + 1e-12)
        found = self._tree.query_ball_point(points, gap + self._slack * (gap <= farthest + self._slack))
        place = np.repeat(np.arange(len(points)), list(map(len, found)))
        segment = self._segment[np.fromiter(chain.from_iterable(found), np.int64)]
        start, end = (self._space[nodes] for nodes in self._ends[segment].T)
        along, offset = end - start, points[place] - start
        length = np.linalg.norm(along, axis=1)
        # The point of a segment from a to b that is nearest to p is at the share (p - a).(b - a) / |b - a|^2.
        share = np.clip((offset * along).sum(axis=1) / np.where(length > 0, length, 1) ** 2, 0, 1)
        gap = np.linalg.norm(offset - share[:, None] * along, axis=1)
        steps = np.rint(length / (_STEP_KM if self._on_earth else _STEP_IN_PLANE)).clip(min=1)
        order = np.lexsort((gap, place))
        best = order[np.searchsorted(place, np.arange(len(points)))]
        return Spots(segment[best].astype(np.int32), (np.rint(share * steps) / steps)[best], gap[best])


def split(segments: Segments, segment: Indices, share: Floats) -> tuple[Links, Indices]:
    """Return the arcs that join these spots to their segments' ends and to each other, and each spot's node.

    A spot inside a segment gets a new node, numbered after those of `segments`.
    """
    nodes, is_inside = segments.ends[segment, share.astype(np.int64)], share % 1 > 0
    stops, stop = np.unique(np.column_stack((segment, share))[is_inside], axis=0, return_inverse=True)
    nodes[is_inside] = len(segments.points) + stop.ravel()
    segment, share = stops[:, 0].astype(np.int32), stops[:, 1].astype(np.float64)
    new = len(segments.points) + np.arange(len(stops))
    follows, is_last = np.diff(segment, prepend=-1) == 0, np.diff(segment, append=-1) != 0
    before = np.where(follows, new - 1, segments.ends[segment, 0]), new, share - follows * np.roll(share, 1), segment
    after = new[is_last], segments.ends[segment[is_last], 1], 1 - share[is_last], segment[is_last]
    pieces = (
        segments._replace(ends=np.column_stack((start, end)), amounts=segments.amounts[whole] * part[:, None])
        for start, end, part, whole in (before, after)
    )
    return joined(piece.arcs() for piece in pieces), nodes
