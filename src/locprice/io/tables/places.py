"""A table of sites, customers or rivals: their ids, and where they are."""

import logging
from copy import copy
from typing import Any

import numpy as np
from scipy.spatial import cKDTree

from locprice.core.arrays import Floats, Indices
from locprice.core.errors import InputError
from locprice.io.coordinates import AXES
from locprice.io.distances import in_space
from locprice.io.tables.grid import Cells, is_filled
from locprice.io.tables.names import Names
from locprice.io.tables.table import Table

log = logging.getLogger("locprice")

_FAR_KM = 200


class Places:
    def __init__(self, noun: str, table: Table) -> None:
        self.table = table
        self.ids = table.ids()
        self.names = Names(noun, self.ids, table.place)
        self.systems = [system for system, axes in AXES.items() if any(map(table.has, axes))]

    def points(self, system: str) -> Floats:
        points = np.column_stack([self.table.numbers(axis, signed=True) for axis in AXES[system]])
        if system == "latlon":
            lat, lon = np.abs(points).T
            swapped = "; lat and lon look swapped" if ((lat > 90) & (lat <= 180) & (lon <= 90)).any() else ""
            projected = "; for projected coordinates, head the columns x and y" if lat.min() > 360 else ""
            self.table.cells("lat").refuse(lat > 90, f"is not a latitude from -90 to 90{swapped}{projected}")
            self.table.cells("lon").refuse(lon > 180, "is not a longitude from -180 to 180")
        return points

    def only(self, positions: Indices) -> "Places":
        table = copy(self.table)
        table.rows = self.table.rows[positions]
        return Places(self.names.noun, table)

    def is_placed(self, system: str) -> bool:
        """Whether every row has both coordinates."""
        return all(self.table.has(axis) and is_filled(self.table.cells(axis).text).all() for axis in AXES[system])

    @property
    def nodes(self) -> Cells:
        return self.table.cells("node" if self.table.has("node") else "id")


def shared_system(one: Places, other: Places) -> str:
    """The coordinates in which distances between two tables are measured."""
    for places in (one, other):
        if not places.systems:
            raise InputError(
                f"{places.table.place}: there are no coordinates (lat and lon, or x and y) to compute costs from; "
                "add them, name them with --column, or give a costs or roads table"
            )
    for system in one.systems:
        if system in other.systems:
            return system
    first, second = (f"{places.table.place} has {' and '.join(AXES[places.systems[0]])}" for places in (one, other))
    raise InputError(f"{first}, but {second}; give both the same kind of coordinates")


def for_maps(sites: Places, customers: Places) -> dict[str, Any]:
    """The coordinates of a problem whose costs do not depend on them, as far as they are complete."""
    systems = sorted(
        sites.systems + customers.systems, key=lambda s: s not in sites.systems or s not in customers.systems
    )
    geography: dict[str, Any] = {}
    for key, places in (("sites", sites), ("customers", customers)):
        if systems and places.is_placed(systems[0]):
            geography |= {"system": systems[0], key: places.points(systems[0])}
        elif places.systems:
            log.warning(
                f"warning: {places.table.place}: the coordinates are incomplete or of another kind, and not used"
            )
    return geography


def warn_if_swapped(one: Places, here: Floats, other: Places, there: Floats) -> None:
    """Say so if a table, or one row, is far from the other table, and would be near with lat and lon exchanged."""
    for places, points, others, targets in ((one, here, other, there), (other, there, one, here)):
        tree = cKDTree(in_space(targets[:: max(1, len(targets) // 2000)]))
        step = max(1, len(points) // 2000)
        now, swapped = (tree.query(in_space(rows))[0] for rows in (points[::step], points[::step, ::-1]))
        better = (now > _FAR_KM) & (swapped < now / 5) & (np.abs(points[::step, 1]) <= 90)
        if better.mean() > 0.8:
            log.warning(
                f"warning: {places.table.place} lies about {np.median(now):,.0f} km from {others.table.place}; "
                "lat and lon look swapped in one of them"
            )
            return
        if (odd := better & (now > 10 * np.median(now))).any():
            row = int(odd.argmax())
            place = places.table.cells("lat").place(row * step)
            log.warning(f"warning: {place}: this is {now[row]:,.0f} km from the rest; lat and lon look swapped")
