"""A table of sites, customers or rivals: their ids, and where they are."""

import logging
from copy import copy
from typing import Any

import numpy as np

from locprice.io import nearby
from locprice.io.coordinates import AXES
from locprice.io.distances import in_space
from locprice.io.tables import units
from locprice.io.tables.grid import is_filled
from locprice.io.tables.names import Names
from locprice.io.tables.table import Table
from locprice.model.arrays import Floats, Indices
from locprice.model.errors import InputError

log = logging.getLogger("locprice")

_FAR_KM = 200


class Places:
    def __init__(self, noun: str, table: Table, ids: list[str]) -> None:
        self.table, self.ids = table, ids
        self.names = Names(noun, ids, table.place)

    @property
    def systems(self) -> list[str]:
        return [system for system, axes in AXES.items() if any(map(self.table.has, axes))]

    def find_coordinates(self) -> None:
        if not self.systems and all(map(self.table.meaning, AXES["latlon"])):
            for axis in AXES["latlon"]:
                self.table.look_for(axis)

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
        return Places(self.names.noun, table, [self.ids[at] for at in positions])

    def is_placed(self, system: str) -> bool:
        """Whether every row has both coordinates."""
        return all(self.table.has(axis) and is_filled(self.table.cells(axis).text).all() for axis in AXES[system])

    def nodes(self, network: Names) -> Indices:
        """Where the places stand: at the node in their node column, or else at the node that has their id."""
        table = self.table
        has_nodes = table.has("node") or (network.share(self.ids) < 1 and table.look_for("node") and table.has("node"))
        return network.positions(table.cells("node" if has_nodes else "id"))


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


def warn_of_plane_unit(one: Places, here: Floats, other: Places, there: Floats) -> None:
    """Say so if x and y look like degrees, or are headed with a unit that is not converted."""
    start = f"warning: {one.table.place} and {other.table.place}: x and y"
    unit = units.unit_in(one.table.label(one.table.find("x") or 0))
    if unit is None and _look_like_degrees(points := np.vstack((here, there))):
        lon, lat = "xy" if np.abs(points[:, 1]).max() <= 90 else "yx"
        options = " ".join(f"--column {f'{a}={one.table.heading(b)}'!r}" for a, b in (("lon", lon), ("lat", lat)))
        log.warning(
            f"{start} look like degrees, but are measured as on a plane; "
            f"if they are longitude and latitude, give {options}, and otherwise --travel-unit km"
        )
    elif unit is not None and not unit.is_time and unit != units.KILOMETRES:
        log.warning(f"{start} are in {unit.name}, and cost_per_km is charged for each; --travel-unit converts them")


def _look_like_degrees(points: Floats) -> bool:
    """Within range, mostly fractional, and unlike a drawing's, not spread out from near (0, 0)."""
    low, high = points.min(axis=0), points.max(axis=0)
    extent = np.sort(np.maximum(-low, high))
    if extent[0] > 90 or extent[1] > 180 or (points * 2 % 1 != 0).mean() < 0.5:
        return False
    from_origin = np.maximum(np.maximum(low, -high), 0).max()
    return bool(from_origin > 0.5 * (high - low).max() or (low[0] < -90 and high[0] > 90))


def warn_if_swapped(one: Places, here: Floats, other: Places, there: Floats) -> None:
    """Say so if a table, or one row, is far from the other table, and would be near with lat and lon exchanged."""
    for places, points, others, targets in ((one, here, other, there), (other, there, one, here)):
        sample = in_space(targets[:: max(1, len(targets) // 2000)])
        step = max(1, len(points) // 2000)
        now, swapped = (nearby.to_nearest(in_space(rows), sample) for rows in (points[::step], points[::step, ::-1]))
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
