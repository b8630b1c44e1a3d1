"""What it costs to get from each customer to each site: from a table, along roads, or from coordinates."""

import logging
from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np
import pyarrow as pa

from locprice.core import checks
from locprice.core.arrays import Floats
from locprice.core.errors import InputError
from locprice.io import distances, roads
from locprice.io.links import Links
from locprice.io.tables import amounts, headings, pairs, places
from locprice.io.tables.dataset import Dataset
from locprice.io.tables.grid import Cells
from locprice.io.tables.names import Names, distinct, without_respellings
from locprice.io.tables.places import Places

log = logging.getLogger("locprice")

_PLANE = {"metric": "euclidean", "unit": "coordinate units"}


class Transport:
    def __init__(self, data: Dataset, settings: dict[str, Any], customers: Places, money: Floats | None) -> None:
        """Takes its own keys out of `settings`. `money` is what costs are weighed against, and sets their decimals."""
        if "costs" in data and "roads" in data:
            raise InputError("there is both a costs table and a roads table; keep one")
        self._data, self._customers = data, customers
        rate = settings.pop("cost_per_km", None)
        self._rate = 1.0 if rate is None else checks.number("cost_per_km", rate)
        self._rate_is_unused = self._rate != 1
        self._stated = {key: settings.pop(key) for key in ("metric", "unit") if key in settings}
        self._measure: dict[str, Any] = {}
        self._points: dict[str, Floats] = {}
        self._precision = (
            None if settings.get("precision") is None else checks.whole("precision", settings["precision"])
        )
        money = np.array([100 * self._rate]) if money is None else money
        self._decimals = amounts.working_decimals(money) if self._precision is None else self._precision

    def listed(self, origins: Names) -> Links:
        """Every pair in the costs table."""
        links, field, heading = pairs.read(self._data, "costs", ("cost", "distance"), origins, self._customers.names)
        if field == "cost":
            return links
        factor = self._factor(heading, "table" if field or self._rate != 1 else None)
        if factor == 1:
            return links
        decimals = amounts.product_decimals(links.amount, factor)
        return links._replace(amount=amounts.rounded(links.amount * factor, self._rounding(decimals, factor)))

    def computed(self, origins: Places, most: Floats) -> Iterator[Links]:
        """The pairs that cost at most `most`, per customer, in blocks."""
        if "roads" in self._data:
            graph, nodes, factor, exact = self._network
            decimals = self._rounding(exact, factor)
            ends = nodes.positions(origins.nodes), nodes.positions(self._customers.nodes)
            blocks = roads.within_reach(graph, *ends, _reach(most, factor, decimals))
        else:
            system = places.shared_system(origins, self._customers)
            if system not in self._points:
                self._points[system] = self._customers.points(system)
            here, there = origins.points(system), self._points[system]
            on_earth = system == "latlon"
            if on_earth:
                places.warn_if_swapped(origins, here, self._customers, there)
            if origins.table.name == "sites":
                self._measure = {"system": system, "sites": here, "customers": there}
                self._measure |= {"metric": "geodesic", "unit": "km"} if on_earth else _PLANE
            factor, self._rate_is_unused = self._rate, False
            decimals = self._rounding(None, factor, "geodesic km" if on_earth else "straight-line distance")
            blocks = distances.within_reach(here, there, _reach(most, factor, decimals), on_earth=on_earth)
        for links in blocks:
            links = links._replace(amount=amounts.rounded(links.amount * factor, decimals))
            yield links.where(links.amount <= most[links.target])

    def _factor(self, heading: str, metric: str | None) -> float:
        """What turns a column of distances into costs."""
        kilometres = headings.kilometres_in(heading)
        self._rate_is_unused = False
        if metric:
            self._measure = {"metric": metric, "unit": "km" if kilometres else "its own unit"}
        return float(f"{self._rate * (kilometres or 1):.15g}")

    def _rounding(self, exact: int | None, factor: float, what: str = "distance") -> int:
        is_exact = exact is not None and (self._precision is None or exact <= self._precision)
        note = f"cost = {what} x {factor:.15g}" + ("" if is_exact else f", rounded to {self._decimals} decimals")
        if note not in self._data.notes:
            self._data.notes.append(note)
        return exact if exact is not None and is_exact else self._decimals

    @cached_property
    def _network(self) -> tuple[Any, Names, float, int | None]:
        table = self._data.table("roads")
        field = "cost" if table.has("cost") else "length"
        lengths = table.numbers(field)
        ends = table.cells("from"), table.cells("to")
        if not len(table):
            raise InputError(f"{table.place}: there are no rows under the header")
        both = Cells(pa.chunked_array(ends[0].text.chunks + ends[1].text.chunks), None, str)
        # Nodes have no table of their own, so a name in another case would cut the network in silence.
        nodes = Names("node", without_respellings(distinct(both)[0]), table.place)
        one_way = table.flags("one_way") if table.has("one_way") else np.zeros(len(table), dtype=bool)
        links = Links(nodes.positions(ends[0]), nodes.positions(ends[1]), lengths)
        self._measure = {"metric": "roads", "unit": "money"}
        factor = 1.0 if field == "cost" else self._factor(table.headings[table.find(field) or 0], "roads")
        return roads.network(links, one_way, len(nodes.ids)), nodes, factor, amounts.product_decimals(lengths, factor)

    def geography(self, sites: Places) -> dict[str, Any] | None:
        """Call this last."""
        if self._rate_is_unused:
            log.warning("warning: cost_per_km is not used: the column headed cost is taken to be money already")
        located = {} if "system" in self._measure else places.for_maps(sites, self._customers)
        return located | self._measure | self._stated or None


def _reach(most: Floats, factor: float, decimals: int) -> Floats:
    """The distance beyond which a cost is above `most` even after rounding."""
    with np.errstate(over="ignore"):
        return (most + 10.0**-decimals) / factor * (1 + 1e-12) if factor else np.full(len(most), np.inf)
