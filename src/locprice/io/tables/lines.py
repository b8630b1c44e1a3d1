"""Read the geometry of a roads table, as segments."""

import numpy as np
import shapely

from locprice.io.links import Links
from locprice.io.segments import Segments, segment_lengths
from locprice.io.tables.table import Table
from locprice.model.arrays import Flags, Floats, Ints

_LINE_TYPES = (shapely.GeometryType.LINESTRING, shapely.GeometryType.MULTILINESTRING)
_DECIMALS = 7
"""Vertices that agree to this many decimals are one. In degrees that is a centimetre."""


class Lines:
    """The lines of a roads table are cut into segments at their vertices."""

    def __init__(self, table: Table, named: Links | None, *, on_earth: bool) -> None:
        """Cut the lines. `named` are the nodes in `from` and `to`. Without them, lines join at any shared vertex."""
        cells = table.cells("geometry")
        cells.refuse_blanks()
        shapes = shapely.from_wkt(cells.text.to_pylist(), on_invalid="ignore")
        is_line = np.isin(shapely.get_type_id(shapes), _LINE_TYPES) & ~shapely.is_empty(shapes)
        cells.refuse(~is_line, "is not a line, such as LINESTRING (7.41 43.73, 7.42 43.74)")
        extent = np.abs(shapely.bounds(shapes))
        if on_earth:
            cause = "is not in longitude and latitude, as the places are; give a file that has its reference system"
            cells.refuse(~(extent <= (180, 90, 180, 90)).all(axis=1), cause)
        cells.refuse(~np.isfinite(extent).all(axis=1), "is not finite")
        if named is None:
            shapes, row = shapely.get_parts(shapes, return_index=True)
        vertices, line = shapely.get_coordinates(shapes, return_index=True)
        rounded = vertices.round(_DECIMALS).view(np.complex128).ravel()  # Single numbers sort faster than rows.
        _, first, vertex = np.unique(rounded, return_index=True, return_inverse=True)
        points, node = (vertices[first], vertex) if named is None else _between_nodes(vertices, line, vertex, named)
        self._course = np.bincount(row[line] if named is None else line, vertex)
        """A sum over each row's vertices, which is the same whichever way its line runs."""
        start = np.flatnonzero(line[:-1] == line[1:])
        self.points: Floats = points[:, ::-1] if on_earth else points
        self.ends = np.column_stack((node[start], node[start + 1])).astype(np.int32)
        self.row = row[line[start]] if named is None else line[start]
        self._lengths = segment_lengths(self.points, self.ends, on_earth=on_earth)
        self.lengths = np.bincount(self.row, self._lengths).astype(np.float64)
        """The length of each row, in kilometres on the Earth."""

    def segments(self, amounts: Floats, one_way: Flags) -> Segments:
        """Return the segments, among which each row's amount is shared out by length.

        Two one-way rows that run along one line in opposite directions, as in OSMnx, become one road. A place on
        just one of them could leave in only that direction.
        """
        both = np.column_stack((amounts, np.where(one_way, np.inf, amounts)))
        first, last = np.flatnonzero(np.diff(self.row, prepend=-1)), np.flatnonzero(np.diff(self.row, append=-1))
        courses = np.column_stack((self.ends[first, 0], self.ends[last, 1], self._course)).tolist()
        is_kept, unpaired = np.ones(len(both), dtype=bool), dict[tuple[float, ...], int]()
        for row in np.flatnonzero(one_way).tolist():
            start, end, course = courses[row]
            if (opposite := unpaired.pop((end, start, course), None)) is None:
                unpaired[start, end, course] = row
            else:
                both[opposite, 1], is_kept[row] = amounts[row], False
        weight = np.where(self.lengths[self.row] > 0, self._lengths, 1)
        share = (weight / np.bincount(self.row, weight)[self.row])[:, None]
        shared = np.multiply(both[self.row], share, out=both[self.row], where=both[self.row] < np.inf)
        kept = is_kept[self.row]
        return Segments(self.points, self.ends[kept], shared[kept], np.ones(kept.sum(), np.int8))


def _between_nodes(vertices: Floats, line: Ints, vertex: Ints, named: Links) -> tuple[Floats, Ints]:
    """Return the nodes' points and each vertex's node, where every line runs from one named node to another.

    A line may be drawn against its row. Its ends go to the nodes that the other lines have at those vertices.
    """
    first, last = np.flatnonzero(np.diff(line, prepend=-1)), np.flatnonzero(np.diff(line, append=-1))
    ends = named.origin.astype(np.int64), named.target.astype(np.int64)
    meetings = [end * len(vertices) + vertex[at] for end in ends for at in (first, last)]
    _, meeting, counts = np.unique(meetings, return_inverse=True, return_counts=True)
    from_first, from_last, to_first, to_last = counts[meeting].reshape(4, -1)
    is_against = from_last + to_first > from_first + to_last
    order = np.arange(len(line))
    vertices = vertices[np.where(is_against[line], (first + last)[line] - order, order)]
    node = max(end.max() for end in ends) + 1 + order
    node[first], node[last] = ends
    points = np.zeros((node.max() + 1, 2))
    points[node] = vertices
    return points, node
