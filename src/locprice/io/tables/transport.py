"""Find what it costs to get from each customer to each site: from a table, along roads, or from coordinates."""

import logging
from functools import cached_property, partial
from typing import Any

import numpy as np

from locprice.io import distances, nearby
from locprice.io.links import Links
from locprice.io.tables import amounts, network, pairs, places, units, unlabelled
from locprice.io.tables.dataset import Dataset
from locprice.io.tables.json_tables import RouterReply
from locprice.io.tables.measures import Measure, Rates, unit_question
from locprice.io.tables.names import Names
from locprice.io.tables.places import Places
from locprice.io.tables.table import Table
from locprice.io.tables.trip_costs import TripCosts
from locprice.io.tables.wide import WideTable
from locprice.model import checks
from locprice.model.arrays import Floats
from locprice.model.errors import Answer, InputError, Question

log = logging.getLogger("locprice")

_FAR_BEYOND, _ROAD_BEYOND = 20, 2
"""A typical trip, or a typical road, that costs this many times the largest budget casts doubt on its unit."""
_SAMPLE, _NEAREST_SAMPLE = 100_000, 1000
_MARK_GAP, _NINES_GAP = 100, 3
"""An amount that is this many times all others may stand for no route, and so may a smaller run of nines."""


class Transport:
    """A transport reads the costs of trips, and remembers how they were measured."""

    def __init__(
        self,
        data: Dataset,
        settings: dict[str, Any],
        customers: Places,
        money: Floats | None,
        *,
        keeps_short_trips: bool = False,
    ) -> None:
        """Take its keys out of `settings`. `money` is what costs are weighed against, and sets their decimals.

        `keeps_short_trips` adds decimals where a typical trip would have fewer than six digits.
        """
        if "costs" in data and "roads" in data:
            raise InputError("there is both a costs table and a roads table; keep one")
        self._data, self._customers, self._keeps_short_trips = data, customers, keeps_short_trips
        self._rates, self._routing = Rates(settings), network.Routing.taken_from(settings, data)
        self._no_route, self._one_way = settings.pop("no_route", None), settings.pop("one_way", None)
        settings.pop("matrix_rows", None)
        self.measure: Measure | None = None
        """What the costs were last computed from. None is that they were money already."""
        self._stated = {key: settings.pop(key) for key in ("metric", "unit") if key in settings}
        self._geography: dict[str, Any] = {}
        self._follows_money = False
        precision = settings.get("precision")
        self._precision = None if precision is None else checks.whole("precision", precision)
        self._most = np.inf if money is None else float(money.max())
        money = np.array([100 * self._rates.per_km]) if money is None else money
        self._decimals = amounts.working_decimals(money) if self._precision is None else self._precision
        self._digits = self._decimals

    def listed(self, origins: Names, sites: Places) -> Links:
        """Return every pair in the costs table. `origins` are the sites, and any other sellers after them."""
        links, measure = self._listed(origins, sites)
        table = self._data.table("costs")
        links = self._without_marks(table, links, measure.factor if measure else 1)
        if measure is None:
            self._data.summarise(f"cost = {table.heading('cost')!r} as written; {table.direction}")
            return links
        if measure.factor != 1 or not isinstance(table, WideTable):
            self._geography = {"metric": "table", "unit": measure.reported_unit}
            self._doubt(table, measure, links.amount, _FAR_BEYOND)
        exact = amounts.product_decimals(links.amount, measure.factor) if measure.factor != 1 else 0
        decimals = self._rounding(exact, measure, links.amount, table.direction)
        if measure.factor == 1:
            return links
        return links._replace(amount=amounts.rounded(links.amount * measure.factor, decimals))

    def _listed(self, origins: Names, sites: Places) -> tuple[Links, Measure | None]:
        data, rates, customers = self._data, self._rates, self._customers
        table = data.table("costs")
        if isinstance(table.grid, RouterReply):
            given = table.grid.matrices
            matrix, unit = given["time" if "time" in given and rates.prefers_time(table) else next(iter(given))]
            are_placed = origins is sites.names and sites.is_placed("latlon") and customers.is_placed("latlon")
            points = (sites.points("latlon"), customers.points("latlon")) if are_placed else None
            links = unlabelled.read(data, matrix, origins, customers.names, points)
            if estimates := table.grid.estimates:
                data.summarise(f"the router found no road for {estimates:,} trips, and estimated them")
            unit = rates.unit if rates.unit and rates.unit.is_time == unit.is_time else unit
            return links, rates.measure("durations" if unit.is_time else "distances", unit)
        bare = unlabelled.bare_matrix(data, Names("id", [*origins.ids, *customers.ids], ""))
        if bare is not None:
            links = unlabelled.read(data, bare, origins, customers.names, None)
        else:
            links = pairs.read(data, "costs", rates.field, origins, customers.names)
        if isinstance(table := data.table("costs"), WideTable):
            return links, rates.of_matrix(table)
        field = next(field for field in table.used.values() if field not in pairs.ENDS)
        return links, rates.of_column(table, field)

    def _without_marks(self, table: Table, links: Links, factor: float) -> Links:
        """Drop the trips that a large number marks as impossible. Ask if there seems to be such a number."""
        if (mark := self._no_route) is not None:
            return links if mark == np.inf else links.where(links.amount < checks.number("no_route", mark))
        top = float(links.amount.max(initial=0))
        rest, text = links.amount[(links.amount < top) & (links.amount > 0)], f"{top:.15g}"
        gap = _NINES_GAP if text.startswith("999") else _MARK_GAP
        is_beyond_budgets = top * factor > self._most
        if len(rest) > 2 and top > gap * rest.max() and not is_beyond_budgets and not self._data.is_saved:
            answers = [Answer("it does", {"no_route": top}), Answer("it is a real trip", {"no_route": np.inf})]
            raise table.question(f"{text} is far above all other amounts, and may mean no route", answers)
        return links

    def radius(self, radius: float, name: str | None) -> float:
        """Return a radius in the units of the costs. `name` is its own unit. Call this once the costs are known."""
        unit = self.measure.unit if self.measure else None
        if name is None and unit is not None and unit.size != 1:
            raise self.radius_question(radius, f"the trips are in {unit.name}", unit)
        if name is None or name == "cost":
            return radius
        own = units.stated(name, "radius_unit")
        if self.measure is None or own.is_time != bool(unit and unit.is_time):
            raise InputError(f"radius_unit: the costs do not come from {'times' if own.is_time else 'distances'}")
        cost = np.array([radius * self._rates.rate_for(own)])
        return float(amounts.rounded(cost, max(self._digits, self._decimals))[0])  # As a trip of that length is.

    def radius_question(self, radius: float, cause: str, other: units.Unit | None = None) -> Question:
        is_time = bool(self.measure and self.measure.unit and self.measure.unit.is_time)
        small, usual = (units.SECONDS, units.MINUTES) if is_time else (units.METRES, units.KILOMETRES)
        answers = [Answer(f"it is in {unit.name}", {"radius_unit": unit.option}) for unit in (other or small, usual)]
        return Question(f"the radius, {radius:,.15g}, has no unit, and {cause}", answers, field="radius")

    def trip_costs(self, origins: Places) -> TripCosts:
        if "roads" in self._data:
            return self._along_roads(origins)
        system, here, there, measure = self._located(origins)
        within_reach = partial(distances.within_reach, here, there, on_earth=system == "latlon")
        return TripCosts(within_reach, measure.factor, self._rounding(None, measure, np.empty(0)), self._follows_money)

    def coordinates(self, sites: Places, decimals: int | None) -> dict[str, Any]:
        """Return the points, the rate and the decimals from which every cost follows."""
        system, here, there, measure = self._located(sites)
        if decimals is not None:
            self._decimals = self._precision = decimals
        points = np.vstack((here, there))
        extent = np.ptp(distances.in_space(points) if system == "latlon" else points, axis=0)
        decimals = self._rounding(None, measure, extent.max(keepdims=True) / 2)
        rate = measure.factor if measure.unit else self._rates.per_km
        return {"system": system, "sites": here, "customers": there, "rate": rate, "decimals": decimals}

    def _located(self, origins: Places) -> tuple[str, Floats, Floats, Measure]:
        """Return the system of coordinates, the origins' and the customers' points, and what a distance costs."""
        system = places.shared_system(origins, self._customers)
        customers, on_earth, unit = self._customers, system == "latlon", self._rates.unit
        if unit is not None and (unit.is_time or (on_earth and unit.size != 1)) and "costs" not in self._data:
            raise InputError(f"travel_unit: these coordinates give no {unit.name}; leave it out")
        if on_earth:
            here, there, unit = origins.points(system), customers.points(system), None
        else:
            here, there, unit = places.on_plane(origins, customers, None if unit and unit.is_time else unit)
        places.check_points(origins, here, customers, there, system)
        measure = self._rates.measure("geodesic km" if on_earth else "straight-line distance", unit)
        if not on_earth and origins.table.name == "sites" and self._most < np.inf:
            self._doubt(origins.table, measure, nearby.to_nearest(there[:_NEAREST_SAMPLE], here), _FAR_BEYOND)
        if origins.table.name == "sites":
            self._geography = {"system": system, "sites": here, "customers": there}
            self._geography |= {"metric": "geodesic" if on_earth else "euclidean"}
            self._geography |= {"unit": "km" if on_earth or unit else "coordinate units"}
        return system, here, there, measure

    def _rounding(self, exact: int | None, measure: Measure, lengths: Floats, direction: str = "") -> int:
        if self._keeps_short_trips and self._precision is None:
            sample = lengths[:: len(lengths) // _SAMPLE + 1] * measure.factor
            self._decimals = max(self._decimals, amounts.significant_decimals(sample))
        is_exact = exact is not None and (self._precision is None or exact <= self._precision)
        self._follows_money = self._precision is None and not is_exact
        formula = f"cost = {measure.what} x {measure.factor:.9g}"
        rounding = "" if is_exact else f", rounded to {self._decimals} decimals"
        self._data.summarise(formula + rounding + f"; {direction}" * bool(direction))
        self.measure, self._digits = measure, exact if exact is not None and is_exact else self._decimals
        return self._digits

    def _doubt(self, table: Table, measure: Measure, lengths: Floats, times: float) -> None:
        if measure.unit is None and len(lengths) and np.median(lengths[:_SAMPLE]) * measure.factor > times * self._most:
            cause = "the typical distance is far beyond the budgets, and may be in metres"
            raise unit_question(table, cause, units.METRES, units.KILOMETRES)

    @cached_property
    def _network(self) -> network.Network:
        return network.Network(self._data, self._rates, self._routing, self._customers, self._one_way)

    def _along_roads(self, origins: Places) -> TripCosts:
        within_reach, measure, lengths, are_sums = self._network.trips(origins)
        table = self._network.table
        self._geography = {"metric": "roads", "unit": measure.reported_unit if measure else "money"}
        if measure:
            self._doubt(table, measure, lengths, _ROAD_BEYOND)
        way = measure or Measure(repr(table.heading("cost")), None, 1.0)
        way = way._replace(what=f"the least sum of {way.what}")
        exact = amounts.product_decimals(lengths, way.factor) if are_sums else None
        decimals, self.measure = self._rounding(exact, way, lengths, table.direction), measure
        return TripCosts(within_reach, way.factor, decimals)

    def warn_of_unlisted(self, links: Links, sites: Places) -> None:
        """Say so if the costs table, whose trips are `links`, has none for some site or customer."""
        for listed, positions in ((sites, links.origin), (self._customers, links.target)):
            if (is_absent := np.bincount(positions, minlength=len(listed.ids)) == 0).any():
                place = self._data.table("costs").place
                log.warning(f"warning: {place}: there is no cost for {listed.named(is_absent)}, taken as out of reach")

    def rate(self) -> tuple[str, float] | None:
        """Return the setting that every cost so far is proportional to, such as cost_per_km, and its value."""
        return self._rates.only_rate()

    def geography(self, sites: Places) -> dict[str, Any] | None:
        """Return the points for maps, and how the costs were measured. Call this last."""
        self._rates.check_used()
        located = {} if "system" in self._geography else places.for_maps(sites, self._customers)
        streets = self._network.streets(located) if "roads" in self._data else {}
        return located | self._geography | self._stated | streets or None
