"""Group points, where there are too many to draw."""

import numpy as np

from locprice.model.arrays import Floats, Ints
from locprice.report.maps.frame import Frame

_MOST_CELLS_ACROSS = 200


def groups(frame: Frame, points: Floats, kind: Ints, most: int) -> tuple[Ints, Ints]:
    """Return each group's first point, and each point's group. A group is the points of one `kind` in a grid's cell.

    The grid is made coarser until there are `most` groups or fewer, or until it is one cell.
    """
    longest = max(frame.size)
    east = (points[:, 0] - frame.west) / longest
    north = (frame.projected(points[:, 1]) - frame.projected(frame.south)) / longest
    across = _MOST_CELLS_ACROSS
    while True:
        column, row = ((part * across).astype(np.int64).clip(0, across - 1) for part in (east, north))
        key = (kind * across + row) * across + column
        count = np.count_nonzero(np.diff(np.sort(key))) + 1
        if count <= most or across == 1:
            _, first, group = np.unique(key, return_index=True, return_inverse=True)
            return first, group
        across = max(1, int(0.97 * across * (most / count) ** 0.5))
