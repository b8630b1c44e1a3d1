"""Read a roads table or an OpenStreetMap extract as a graph, and where places stand on it."""

import logging
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cached_property, partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from locprice.io import roads
from locprice.io.links import Links, joined
from locprice.io.segments import Segments, Snapper, Spots, split
from locprice.io.tables import units
from locprice.io.tables.choices import NONE
from locprice.io.tables.dataset import Dataset
from locprice.io.tables.declarations import ROUTING_FIELDS
from locprice.io.tables.grid import Cells
from locprice.io.tables.measures import Measure, Rates
from locprice.io.tables.names import Names, distinct, plain_number, without_respellings
from locprice.io.tables.places import Places, on_plane
from locprice.io.tables.sources import Extract
from locprice.io.tables.table import Table
from locprice.model import checks
from locprice.model.arrays import Flags, Floats
from locprice.model.errors import Answer, InputError, located
from locprice.model.geography import AXES

log = logging.getLogger("locprice")

OSM_CREDIT = "\u00a9 OpenStreetMap contributors"
_MOSTLY = 0.6
"""With a larger share of roads that have a row for each direction, the others may be one-way."""
_SNAP_KM = 2
_SNAP_SHARE = 0.1
"""In coordinates of no known unit, a place may lie this share of the network's span from a road."""
_NOTABLE_SHARE = 0.25
"""A place that lies more than this share of `snap_distance` from its road is warned of."""
_LEAST_CONNECTED = 2 / 3
"""With a smaller share of the segments in the largest connected part, the lines were probably not drawn to meet."""
_METRES_PER_KM = (800, 1500)
"""Lengths that are between these multiples of their lines' kilometres are in metres."""


class Routing(NamedTuple):
    """A routing holds the settings that say how trips are made along roads."""

    travel_mode: str
    trips_from: str
    snap_distance: float | None

    @classmethod
    def taken_from(cls, settings: dict[str, Any], data: Dataset) -> "Routing":
        """Take these keys out of `settings`, and refuse one that the tables give no way to honour."""
        routing = cls(*(checks.declared(field, settings.pop(field.name, None)) for field in ROUTING_FIELDS))
        if routing.travel_mode != "drive" and not ("roads" in data and isinstance(data.table("roads").grid, Extract)):
            raise InputError("travel_mode needs an OpenStreetMap extract; give one with --roads")
        if routing.trips_from != "customers" and "costs" in data:
            raise InputError("trips_from is for roads; a costs table gives each trip as it is")
        return routing


class Trips(NamedTuple):
    """Trips are the ways between two tables of places, with how they are measured."""

    within_reach: Callable[[Floats], Iterator[Links]]
    measure: Measure | None
    """None if the amounts are money already."""
    amounts: Floats
    """The amounts of whole roads, or of a short trip."""
    are_sums: bool
    """Whether every trip is a sum of these amounts, as none starts partway along a road."""


class Network:
    """A network is the roads that were given, which places join at a named node or at the nearest point."""

    def __init__(
        self, data: Dataset, rates: Rates, routing: Routing, customers: Places, is_one_way: bool | None
    ) -> None:
        """Read the roads. `is_one_way` is what the user says of every row."""
        table = self.table = data.table("roads")
        self._rates, self._routing, self._customers = rates, routing, customers
        self._extract: Path | None = table.grid.path if isinstance(table.grid, Extract) else None
        self._has_shapes = self._extract is not None or table.has("geometry")
        self._has_names = not self._has_shapes or (table.has("from") and table.has("to"))
        self._on_earth = self._extract is not None or customers.systems != ["xy"]
        self._spots: dict[Places, Spots] = {}
        table.direction = "customers travel to sites" if routing.trips_from == "customers" else "trips start at sites"
        if self._extract is None:
            advice = "give each direction a row, with yes under one_way"
            data.unmodelled["roads"] = {"way_back": advice, "direction": advice}
            self._read_rows(is_one_way)

    def _read_rows(self, is_one_way: bool | None) -> None:
        table = self.table
        if table.lacks_header():
            raise table.no_header()
        self._field = self._rates.field(table)
        is_drawn = self._has_shapes and not table.has(self._field)
        self._amounts = self._lines.lengths if is_drawn else table.numbers(self._field)
        self._one_way = table.flags("one_way") if table.has("one_way") else np.zeros(len(table), dtype=bool)
        if self._has_names:
            nodes, links = self._named
            if is_one_way is None and "one_way" not in table.declined:
                others = links._replace(amount=self._amounts).where(~self._one_way)
                self._one_way[~self._one_way] = _has_row_back(table, others, len(nodes.ids))
        self._one_way |= bool(is_one_way)
        table.direction += f"; {self._one_way.sum():,} of {len(table):,} roads are one-way"

    def trips(self, origins: Places) -> Trips:
        """Return the trips between these sites or rivals and the customers."""
        both = origins, self._customers
        snapped = [self._snap(places) for places in both if self._is_snapped(places)]
        amounts = np.ones(1) if self._extract else self._amounts
        if snapped:
            segment, share, _ = map(np.concatenate, zip(*snapped, strict=True))
            joins, stops = split(self._segments, segment, share)
            arcs, count = joined([self._segments.arcs(), joins]), len(self._segments.points) + len(stops)
            spots = iter(np.split(stops, [len(snapped[0].segment)]))
        else:
            nodes, links = self._named[0], self._named[1]._replace(amount=amounts)
            arcs, count = joined([links, links.where(~self._one_way).reversed()]), len(nodes.ids)
        here, there = (next(spots) if self._is_snapped(places) else places.nodes(self._named[0]) for places in both)
        # The search starts from the sites, which are the fewer.
        graph = roads.graph_of(arcs if self._routing.trips_from == "sites" else arcs.reversed(), count)
        measure = self._measure(is_snapped=bool(snapped))
        return Trips(partial(roads.within_reach, graph, here, there), measure, amounts, not snapped)

    def streets(self, geography: dict[str, Any]) -> dict[str, str]:
        """Return the keys of a geography that draw the roads round its places."""
        is_mappable = geography.get("system") == "latlon" and geography.keys() >= {"sites", "customers"}
        if not (self._has_shapes and is_mappable):
            return {}
        from locprice.io import streets

        with suppress(InputError):  # Had any trip depended on a faulty line, it would have been refused by now.
            drawn = streets.around(self._segments, np.vstack((geography["sites"], geography["customers"])))
            is_osm = self._extract or self.table.is_from("osmnx") or "osm_id" in self.table.headings
            return drawn | ({"credit": OSM_CREDIT} if drawn and is_osm else {})
        return {}

    def _is_snapped(self, places: Places) -> bool:
        if not self._has_shapes or not self._has_names:
            return self._has_shapes
        return bool(places.systems) and not places.table.has("node")

    @cached_property
    def _named(self) -> tuple[Names, Links]:
        """Return the nodes that `from` and `to` name, and a link for each row."""
        table = self.table
        ends = table.cells("from"), table.cells("to")
        table.refuse_empty()
        both = Cells(pa.chunked_array(ends[0].text.chunks + ends[1].text.chunks), None, str)
        # Nodes have no table of their own, so a name in another case, or 7.0 for 7, would cut the network in silence.
        spelt = without_respellings(distinct(both)[0])
        nodes = Names("node", list({plain_number(name): name for name in spelt}.values()), table.place)
        return nodes, Links(nodes.positions(ends[0]), nodes.positions(ends[1]), np.zeros(len(table)))

    def _measure(self, *, is_snapped: bool) -> Measure | None:
        """Return what the roads' amounts measure, or None if they are money already."""
        table, rates = self.table, self._rates
        if self._extract is not None:
            unit: units.Unit | None = units.MINUTES if rates.prefers_time(table) else units.KILOMETRES
            return rates.measure(f"the roads to {self._routing.travel_mode} on,", unit)
        if not table.has(self._field):
            unit = units.KILOMETRES if self._on_earth else self._customers.unit("x") or rates.unit
            return rates.measure("the lines", unit)
        if is_snapped and self._on_earth and self._field == "length" and rates.unit is None:
            least, most = np.multiply(_METRES_PER_KM, self._lines.lengths.sum())
            if least < self._amounts.sum() < most:
                return rates.measure(repr(table.heading("length")), units.METRES)
        return rates.of_column(table, self._field)

    @cached_property
    def _lines(self) -> Any:
        from locprice.io.tables.lines import Lines

        return Lines(self.table, self._named[1] if self._has_names else None, on_earth=self._on_earth)

    @cached_property
    def _segments(self) -> Segments:
        if self._extract is None:
            return self._lines.segments(self._amounts, self._one_way)
        from locprice.io.osm import extracts

        with located(self.table.place):
            return extracts.read(self._extract, self._routing.travel_mode, by_time=self._rates.prefers_time(self.table))

    def _snap(self, places: Places) -> Spots:
        """Return where the places stand, and refuse one that is far from any road."""
        if places in self._spots:
            return self._spots[places]
        system = "latlon" if self._on_earth else "xy"
        if system not in places.systems:
            raise places.table.missing(AXES[system][0], ", as places are found on these roads by their coordinates")
        points = places.points(system) if self._on_earth else on_plane(places, self._customers, self._rates.unit)[0]
        farthest, unit = self._routing.snap_distance, " km" * self._on_earth
        if farthest is None:
            span = np.ptp(self._segments.points[self._segments.ends[:, 0]], axis=0).max()
            farthest = _SNAP_KM if self._on_earth else _SNAP_SHARE * span
        spots = self._spots[places] = self._snapper.spots(points, farthest)
        row = int(spots.gap.argmax())
        worst = f"{places.table.place}: {places.names.noun} {places.ids[row]!r} lies {spots.gap[row]:,.1f}{unit}"
        worst += f" from the connected roads of {self.table.place}"
        if count := int((spots.gap > farthest).sum()):
            others = f", and {count - 1:,} more lie beyond {farthest:g}{unit}" * (count > 1)
            raise InputError(f"{worst}{others}; check the coordinates, give wider roads, or raise --snap-distance")
        if spots.gap[row] > _NOTABLE_SHARE * farthest:
            log.warning(f"warning: {worst}; the way to the road is not counted")
        return spots

    @cached_property
    def _snapper(self) -> Snapper:
        segments = self._segments
        is_inside = roads.largest_part(segments.arcs(), len(segments.points))
        is_connected = is_inside[segments.ends[:, 0]] & is_inside[segments.ends[:, 1]]
        if not is_connected.any():
            raise InputError(f"{self.table.place}: every road is one-way, and none leads back")
        if is_connected.mean() < _LEAST_CONNECTED:
            log.warning(
                f"warning: {self.table.place}: only {is_connected.mean():.0%} of the roads lead to one another, "
                "and places are put on those; roads must share a point where they meet"
            )
        return Snapper(segments, is_connected, on_earth=self._on_earth)


def _has_row_back(table: Table, links: Links, size: int) -> Flags:
    """Return which rows are one direction of a road whose other direction has a row too. Ask if that is unclear."""
    keys, back = links.keys(size), links.reversed().keys(size)
    order = np.lexsort((links.amount, keys))
    opposite = order[np.minimum(np.searchsorted(keys[order], back), len(keys) - 1)]
    is_paired, shortest = keys[opposite] == back, order[np.searchsorted(keys[order], keys)]
    differs = is_paired & ~np.isclose(links.amount[shortest], links.amount[opposite], rtol=1e-3)
    if is_paired.all() or table.is_from("osmnx"):
        return is_paired
    if not table.has("one_way") and (differs.any() or is_paired.mean() > _MOSTLY):
        answers = [Answer("a row is one direction", {"one_way": True}), table.answer("it runs both ways", one_way=NONE)]
        raise table.question("some roads have a row for each direction, and others have one row", answers)
    return np.zeros_like(is_paired)
