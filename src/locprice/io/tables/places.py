"""Read a table of sites, customers or rivals: their ids, and where they are."""

import logging
from copy import copy
from itertools import compress
from typing import Any

import numpy as np

from locprice.io import nearby
from locprice.io.distances import in_space
from locprice.io.tables import units
from locprice.io.tables.geometry import look_like_degrees
from locprice.io.tables.grid import is_filled
from locprice.io.tables.measures import unit_question
from locprice.io.tables.names import Names
from locprice.io.tables.table import Table
from locprice.io.tables.units import Unit
from locprice.model.arrays import Floats, Indices
from locprice.model.errors import Answer, InputError, first_few
from locprice.model.geography import AXES

log = logging.getLogger("locprice")

_SAMPLE, _NEARLY_ALL = 2000, 0.8
_FAR_KM, _MUCH_NEARER, _OUTLYING = 200, 5, 10
"""A slip leaves a place so far away, so many times further than if mended, and (if alone) than most places."""
_NEGATIVE = {"s", "south", "w", "west"}
_COMPASS = _NEGATIVE | {"n", "north", "e", "east"}
_NEAR_ZERO = 5
"""Places within this many degrees of (0, 0), or times their own spread, make it a likely place."""


class Places:
    """Places are the sites, customers or rivals of one table."""

    def __init__(self, noun: str, table: Table, ids: list[str]) -> None:
        self.table, self.ids = table, ids
        self.names = Names(noun, ids, table.place)

    @property
    def systems(self) -> list[str]:
        return [system for system, axes in AXES.items() if any(map(self.table.has, axes))]

    def unit(self, axis: str) -> Unit | None:
        """Return the unit of length in the heading of x or y, or else in that of the other."""
        stated = (units.unit_in(self.table.label(self.table.find(name) or 0)) for name in (axis, "x", "y"))
        return next((unit for unit in stated if unit and not unit.is_time), None)

    def points(self, system: str) -> Floats:
        """Return a row of coordinates for each place, in the system `latlon` or `xy`."""
        points = np.column_stack([self.table.numbers(axis, signed=True) for axis in AXES[system]])
        if system == "latlon":
            lat, lon = np.abs(points).T
            for at, axis in enumerate(AXES[system]):
                compass = _COMPASS.intersection(units.words(self.table.label(self.table.find(axis) or 0)))
                if compass and compass <= _NEGATIVE and (points[:, at] >= 0).all():
                    points[:, at] *= -1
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
        """Return whether every row has both coordinates."""
        return all(self.table.has(axis) and is_filled(self.table.cells(axis).text).all() for axis in AXES[system])

    def named(self, chosen: Any) -> str:
        """Return words such as "site 'Leeds' and 2 more" for some of the places."""
        return f"{self.names.noun} {first_few(list(map(repr, compress(self.ids, chosen))))}"

    def nodes(self, network: Names) -> Indices:
        """Return where the places stand: at the node in their node column, or else at the node that has their id."""
        return network.positions(self.table.cells("node" if self.table.has("node") else "id"))


def shared_system(one: Places, other: Places) -> str:
    """Return the coordinates in which distances between two tables are measured."""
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
    """Return the coordinates of a problem whose costs do not depend on them, as far as they are complete."""
    systems = [system for system in sites.systems if system in customers.systems] or sites.systems + customers.systems
    geography: dict[str, Any] = {}
    for key, places in (("sites", sites), ("customers", customers)):
        if systems and places.is_placed(systems[0]):
            geography |= {"system": systems[0], key: places.points(systems[0])}
        elif places.systems:
            log.warning(f"warning: {places.table.place}: the coordinates are incomplete or unlike, and not used")
    return geography


def on_plane(one: Places, other: Places, stated: Unit | None) -> tuple[Floats, Floats, Unit | None]:
    """Return the x and y of two tables in one unit, and that unit. `stated` is that of headings which name none."""
    both, found = (one, other), [[places.unit(axis) or stated for axis in "xy"] for places in (one, other)]
    here, there = (places.points("xy") for places in both)
    if (common := found[1][0] or found[0][0]) is None:
        if not one.table.choices.is_saved and look_like_degrees(points := np.vstack((here, there))):
            axes = zip(("lon", "lat"), "xy" if np.abs(points[:, 1]).max() <= 90 else "yx", strict=True)
            columns = {f"{p.table.name}.{axis}": p.table.heading(old) for axis, old in axes for p in both}
            answers = [Answer("they are degrees", {"columns": columns}), Answer("they are not", {"travel_unit": "km"})]
            raise one.table.question("x and y look like degrees of longitude and latitude", answers)
        return here, there, None
    for places, points, own in zip(both, (here, there), found, strict=True):
        if own[0] is None or own[1] is None:
            cause = f"x and y have no unit, and the other table's are in {common.name}"
            raise unit_question(places.table, cause, *dict.fromkeys((common, units.KILOMETRES)))
        points *= [own[0].size / common.size, own[1].size / common.size]
    return here, there, common


def check_points(one: Places, here: Floats, other: Places, there: Floats, system: str) -> None:
    """Refuse coordinates that look like slips, unless locprice wrote them."""
    if one.table.choices.is_saved:
        return
    _refuse_zeros(one, here, there, system)
    _refuse_zeros(other, there, here, system)
    if system == "latlon" and not one.table.is_chosen("lat") and not other.table.is_chosen("lat"):
        _ask_if_swapped(one, here, there)
        _ask_if_swapped(other, there, here)


def _refuse_zeros(places: Places, points: Floats, others: Floats, system: str) -> None:
    """Refuse a lone (0, 0) far from all the rest, which is what a geocoder gives for an address that it cannot find."""
    rest = np.vstack((points, others))
    rest = rest[rest.any(axis=1)]
    reach = _NEAR_ZERO * (1 if system == "latlon" else np.ptp(rest, axis=0).max() if len(rest) > 2 else np.inf)
    if len(rest) > 1 and np.abs(rest).max(axis=1).min() > reach > 0:
        cause = "puts this place at (0, 0), far from all others; give its real coordinates, or delete the row"
        places.table.cells(AXES[system][0]).refuse(np.abs(points).max(axis=1) == 0, cause)


def _ask_if_swapped(places: Places, points: Floats, targets: Floats) -> None:
    """Ask if places far from `targets` would be near them with lat and lon exchanged, or a sign changed."""
    table, step = places.table, max(1, len(points) // _SAMPLE)
    points, sample = points[::step], in_space(targets[:: max(1, len(targets) // _SAMPLE)])
    now, lat, lon = nearby.to_nearest(in_space(points), sample), table.heading("lat"), table.heading("lon")
    slips = {"lat and lon look swapped": points[:, ::-1], "lon seems to have the wrong sign": points * (1, -1)}
    for slip, mended in slips.items():
        then = nearby.to_nearest(in_space(mended), sample)
        better = (now > _FAR_KM) & (then < now / _MUCH_NEARER) & (np.abs(mended[:, 0]) <= 90)
        is_whole = better.mean() > _NEARLY_ALL
        if (odd := better & (is_whole | (now > _OUTLYING * np.median(now)))).any():
            answers = [table.answer("they are swapped here", lat=lon, lon=lat)] * bool(is_whole and "swapped" in slip)
            answers.append(table.answer("they are right here", lat=lat, lon=lon))
            row = int(odd.argmax())
            cause = f"this is {now[row]:,.0f} km from the other table; {slip}{' in one of them' * bool(is_whole)}"
            raise table.question(cause, answers, place=table.cells("lat").place(row * step), advice="correct the file")
