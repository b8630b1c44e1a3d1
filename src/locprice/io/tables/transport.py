"""What it costs to get from each customer to each site: from a table, along roads, or from coordinates."""

import logging
from collections.abc import Iterator
from functools import cached_property, partial
from typing import Any

import numpy as np

from locprice.io import distances, roads
from locprice.io.links import Links
from locprice.io.tables import amounts, network, pairs, places, unlabelled
from locprice.io.tables.dataset import Dataset
from locprice.io.tables.json_tables import RouterReply
from locprice.io.tables.measures import Measure, Rates
from locprice.io.tables.names import Names
from locprice.io.tables.places import Places
from locprice.io.tables.table import Table
from locprice.io.tables.trip_costs import TripCosts
from locprice.io.tables.wide import WideTable
from locprice.model import checks
from locprice.model.arrays import Floats
from locprice.model.errors import InputError

log = logging.getLogger("locprice")

_FAR_BEYOND = 20
"""A typical trip that costs this many times the largest budget casts doubt on its unit."""


class Transport:
    def __init__(
        self,
        data: Dataset,
        settings: dict[str, Any],
        customers: Places,
        money: Floats | None,
        *,
        keeps_short_trips: bool = False,
    ) -> None:
        """Takes its own keys out of `settings`. `money` is what costs are weighed against, and sets their decimals.

        `keeps_short_trips` adds decimals where a typical trip would have fewer than six digits.
        """
        if "costs" in data and "roads" in data:
            raise InputError("there is both a costs table and a roads table; keep one")
        self._data, self._customers, self._keeps_short_trips = data, customers, keeps_short_trips
        self._rates = Rates(settings)
        self._stated = {key: settings.pop(key) for key in ("metric", "unit") if key in settings}
        self._measure: dict[str, Any] = {}
        self._follows_money = False
        self._points: dict[str, Floats] = {}
        self._precision = (
            None if settings.get("precision") is None else checks.whole("precision", settings["precision"])
        )
        self._most = np.inf if money is None else float(money.max())
        money = np.array([100 * self._rates.per_km]) if money is None else money
        self._decimals = amounts.working_decimals(money) if self._precision is None else self._precision

    def listed(self, origins: Names, sites: Places, *, fill: bool = False) -> Links:
        """Every pair in the costs table. `origins` are the sites, and any other sellers after them."""
        links, measure = self._listed(origins, sites, fill)
        table = self._data.table("costs")
        if measure is None:
            self._data.summarise(f"cost = {table.heading('cost')!r} as written; {table.direction}")
            return links
        if measure.factor != 1 or not isinstance(table, WideTable):
            self._measure = {"metric": "table", "unit": measure.reported_unit}
            self._doubt(table, measure, links.amount, _FAR_BEYOND)
        exact = amounts.product_decimals(links.amount, measure.factor) if measure.factor != 1 else 0
        decimals = self._rounding(exact, measure, links.amount, table.direction)
        if measure.factor == 1:
            return links
        return links._replace(amount=amounts.rounded(links.amount * measure.factor, decimals))

    def _listed(self, origins: Names, sites: Places, fill: bool) -> tuple[Links, Measure | None]:
        data, rates, customers = self._data, self._rates, self._customers
        table = data.table("costs")
        if isinstance(table.grid, RouterReply):
            given = table.grid.matrices
            matrix, unit = given["time" if "time" in given and rates.prefers_time(table) else next(iter(given))]
            are_placed = origins is sites.names and sites.is_placed("latlon") and customers.is_placed("latlon")
            points = (sites.points("latlon"), customers.points("latlon")) if are_placed else None
            links = unlabelled.read(table, matrix, origins, customers.names, points)
            data.replace(described := WideTable(table.catalogue, "costs", table.grid, {}, None, 0))
            described.direction = table.direction
            unit = rates.unit if rates.unit and rates.unit.is_time == unit.is_time else unit
            return links, rates.measure("durations" if unit.is_time else "distances", unit)
        bare = unlabelled.bare_matrix(data, Names("id", [*origins.ids, *customers.ids], ""))
        if bare is not None:
            data.replace(table := WideTable(table.catalogue, "costs", table.grid, {}, table.decimal, table.header))
            return unlabelled.read(table, bare, origins, customers.names, None), rates.of_matrix(table)
        links = pairs.read(data, "costs", rates.field, origins, customers.names, fill=fill)
        if isinstance(table := data.table("costs"), WideTable):
            return links, rates.of_matrix(table)
        field = next(field for field in table.used.values() if field not in pairs.ENDS)
        return links, rates.of_column(table, field)

    def computed(self, origins: Places, most: Floats) -> Iterator[Links]:
        """The pairs that cost at most `most`, per customer, in blocks."""
        yield from self.trip_costs(origins).up_to(most)

    def trip_costs(self, origins: Places) -> TripCosts:
        if "roads" in self._data:
            graph, nodes, factor, decimals = self._network
            ends = origins.nodes(nodes), self._customers.nodes(nodes)
            return TripCosts(partial(roads.within_reach, graph, *ends), factor, decimals, self._follows_money)
        system, here, there, measure = self._located(origins)
        within_reach = partial(distances.within_reach, here, there, on_earth=system == "latlon")
        return TripCosts(within_reach, measure.factor, self._rounding(None, measure, np.empty(0)), self._follows_money)

    def coordinates(self, sites: Places, decimals: int | None) -> dict[str, Any]:
        """The points, the rate and the decimals from which every cost follows."""
        system, here, there, measure = self._located(sites)
        if decimals is not None:
            self._decimals = self._precision = decimals
        points = np.vstack((here, there))
        extent = np.ptp(distances.in_space(points) if system == "latlon" else points, axis=0)
        decimals = self._rounding(None, measure, extent.max(keepdims=True) / 2)
        rate = measure.factor if measure.unit else self._rates.per_km
        return {"system": system, "sites": here, "customers": there, "rate": rate, "decimals": decimals}

    def _located(self, origins: Places) -> tuple[str, Floats, Floats, Measure]:
        """The system of coordinates, the points of the origins and of the customers, and what a distance costs."""
        system = places.shared_system(origins, self._customers)
        if system not in self._points:
            self._points[system] = self._customers.points(system)
        here, there = origins.points(system), self._points[system]
        on_earth = system == "latlon"
        unit = self._rates.unit
        if unit is not None and unit.is_time:
            raise InputError("travel_unit: coordinates give distances, not times; give a costs or roads table")
        if on_earth:
            places.warn_if_swapped(origins, here, self._customers, there)
            measure = self._rates.measure("geodesic km", None)
            if unit is not None and unit.size != 1 and "costs" not in self._data:
                log.warning("warning: travel_unit is not used: lat and lon always give kilometres")
        else:
            measure = self._rates.measure("straight-line distance", unit)
        if origins.table.name == "sites":
            self._measure = {"system": system, "sites": here, "customers": there}
            self._measure |= {"metric": "geodesic" if on_earth else "euclidean"}
            self._measure |= {"unit": "km" if on_earth or unit else "coordinate units"}
            if not on_earth and unit is None:
                places.warn_of_plane_unit(origins, here, self._customers, there)
        return system, here, there, measure

    def _rounding(self, exact: int | None, measure: Measure, lengths: Floats, direction: str = "") -> int:
        if self._keeps_short_trips and self._precision is None:
            sample = lengths[:: len(lengths) // 100_000 + 1] * measure.factor
            self._decimals = max(self._decimals, amounts.significant_decimals(sample))
        is_exact = exact is not None and (self._precision is None or exact <= self._precision)
        self._follows_money = self._precision is None and not is_exact
        formula = f"cost = {measure.what} x {measure.factor:.9g}"
        rounding = "" if is_exact else f", rounded to {self._decimals} decimals"
        self._data.summarise(formula + rounding + f"; {direction}" * bool(direction))
        return exact if exact is not None and is_exact else self._decimals

    def _doubt(self, table: Table, measure: Measure, lengths: Floats, times: float) -> None:
        is_told = measure.unit is not None or table.is_from("osmnx") or table.is_from("qneat3")
        if not is_told and len(lengths) and np.median(lengths[:100_000]) * measure.factor > times * self._most:
            self._rates.doubt_unit(table.place)

    @cached_property
    def _network(self) -> tuple[Any, Names, float, int]:
        graph, nodes, field, lengths = network.read(self._data, self._rates)
        table = self._data.table("roads")
        measure = self._rates.of_column(table, field)
        self._measure = {"metric": "roads", "unit": measure.reported_unit if measure else "money"}
        if measure:
            self._doubt(table, measure, lengths, 2)
        way = measure or Measure(repr(table.heading(field)), None, 1.0)
        way = way._replace(what=f"the least sum of {way.what}")
        decimals = self._rounding(amounts.product_decimals(lengths, way.factor), way, lengths, table.direction)
        return graph, nodes, way.factor, decimals

    def warn_of_unlisted(self, listed: Places, positions: Any) -> None:
        """Say so if some of these places are not among the `positions` that the costs table has a trip for."""
        absent = np.flatnonzero(np.bincount(positions, minlength=len(listed.ids)) == 0)
        if len(absent):
            more = f" and {len(absent) - 1:,} more" if len(absent) > 1 else ""
            name = f"{listed.names.noun} {listed.ids[absent[0]]!r}{more}"
            log.warning(
                f"warning: {self._data.table('costs').place}: there is no cost for {name}, taken as out of reach"
            )

    def rate(self) -> tuple[str, float] | None:
        """The setting that every cost so far is proportional to, such as cost_per_km, and its value."""
        return self._rates.only_rate()

    def geography(self, sites: Places) -> dict[str, Any] | None:
        """Call this last."""
        self._rates.warn_of_unused()
        located = {} if "system" in self._measure else places.for_maps(sites, self._customers)
        return located | self._measure | self._stated or None
