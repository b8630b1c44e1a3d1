"""Draw the roads round a problem's places, simplified to a size that an instance and its page can carry."""

import numpy as np
import shapely

from locprice.io.segments import Segments
from locprice.model.arrays import Floats

MOST_POINTS = 40_000
_MOST_LINES = 200_000
"""Of one rank, no more lines than this are worth joining up and simplifying."""
_DETAIL = 4000
"""Lines are simplified to within this fraction of the span of the places."""
_LEAST_SPAN = 0.01
"""In degrees of latitude, this is about a kilometre."""
_DECIMALS = 5


def around(segments: Segments, places: Floats) -> dict[str, str]:
    """Return the keys `main_roads` and `streets` of a geography. Lesser and shorter roads are left out first."""
    low, high = places.min(axis=0), places.max(axis=0)
    scale = np.array([1, np.cos(np.radians(places[:, 0].mean()))])
    span = max(((high - low) * scale).max(), _LEAST_SPAN)
    is_near = (np.abs(segments.points - (low + high) / 2) * scale <= span).all(axis=1)[segments.ends].any(axis=1)
    drawn: dict[str, list[shapely.LineString]] = {"main_roads": [], "streets": []}
    room = MOST_POINTS
    for rank in np.unique(segments.rank[is_near]):
        lines = _longest_first(_lines(segments.points, segments.ends[is_near & (segments.rank == rank)]))
        merged = shapely.get_parts(shapely.line_merge(shapely.multilinestrings(lines[:_MOST_LINES])))
        lines = _longest_first(shapely.simplify(merged, span / _DETAIL, preserve_topology=False))
        sizes = shapely.get_num_points(lines)
        drawn["streets" if rank else "main_roads"] += list(lines[(sizes > 1) & (np.cumsum(sizes) <= room)])
        if (room := room - sizes.sum()) <= 0:
            break
    return {key: shapely.to_wkt(shapely.multilinestrings(lines), _DECIMALS) for key, lines in drawn.items() if lines}


def _lines(points: Floats, ends: np.ndarray) -> np.ndarray:
    """Return a line of (lon, lat) for each run of segments that follow one another."""
    is_first = np.append(True, ends[1:, 0] != ends[:-1, 1])
    is_kept = np.column_stack((is_first, np.ones(len(ends), dtype=bool)))
    return shapely.linestrings(points[ends[is_kept], ::-1], indices=np.repeat(np.cumsum(is_first) - 1, 1 + is_first))


def _longest_first(lines: np.ndarray) -> np.ndarray:
    return lines[np.argsort(-shapely.length(lines), kind="stable")]
