"""Read a location problem's fields from its tables, and write them back."""

from typing import Any, NamedTuple

import numpy as np

from locprice.io.links import Links, joined
from locprice.io.tables import place_tables, units
from locprice.io.tables.dataset import Dataset
from locprice.io.tables.declared import costs_table, read_columns
from locprice.io.tables.places import Places
from locprice.io.tables.templates import (
    HULL,
    LEEDS,
    SHEFFIELD,
    SIZES,
    TOWNS,
    YORK,
    table_of,
)
from locprice.io.tables.transport import Transport
from locprice.location.data.coordinates import Coordinates
from locprice.location.family import FAMILY
from locprice.model import checks
from locprice.model.errors import InputError
from locprice.model.family import Document, Tables
from locprice.model.geography import AXES
from locprice.siting import tables as limit_tables

MOST_ROAD_PAIRS = 20_000_000
"""With more pairs than this, roads give only the trips within the radius."""
_FAR_BEYOND = 10
"""A radius of this many times the longest trip casts doubt on its unit."""
_ROUNDING = {"decimals": "cost_decimals", "rounding": "cost_rounding"}


class _Radius(NamedTuple):
    """A radius holds one amount, or one for each place, with the unit that it was given in."""

    amounts: Any
    unit: str | None

    def as_cost(self, transport: Transport) -> Any:
        """Return the amounts in the units of the costs."""
        values, spot = np.unique(self.amounts, return_inverse=True)
        costs = [transport.radius(value, self.unit) if value < np.inf else value for value in values.tolist()]
        return np.array(costs)[spot] if np.ndim(self.amounts) else costs[0]


def read(data: Dataset, settings: Document, overrides: Document) -> Document:
    data.rename("markets", "customers")
    data.unmodelled = {"sites": {"unit_cost": "a location problem has no unit costs; add them to the costs table"}}
    sites, customers = place_tables.sites_and_customers(data, "customers")
    ids = {"sites": sites.ids, "customers": customers.ids}
    columns = read_columns(data, FAMILY, ids, overrides)
    found = settings | columns | overrides
    rounding = {key: value for key, name in _ROUNDING.items() if (value := found.pop(name, None)) is not None}
    radius_unit, radii = found.pop("radius_unit", None), {}
    for name, places in (("radius", customers), ("site_radius", sites)):
        if found.get(name) is not None:
            own = units.unit_in(places.table.heading(name)) if name in columns else None
            given = checks.declared(FAMILY.keys[name], found[name], places.ids)
            radii[name] = _Radius(np.inf if given is None else given, own.option if own else radius_unit)
    stated: Document = {key: found[key] for key in ("metric", "unit") if key in found}
    transport = Transport(data, found, customers, None, keeps_short_trips=True)
    if "costs" in data or "roads" in data:
        if rounding:
            raise InputError(f"{_ROUNDING[next(iter(rounding))]} is for costs from coordinates; here, give precision")
        links = _links(data, transport, sites, customers, radii.get("radius"))
        cost: Document = {"site": links.origin, "customer": links.target, "cost": links.amount}
        geography, dearest = transport.geography(sites) or {}, float(links.amount.max(initial=0))
        if (rate := transport.rate()) and rate[1] != 1 and "unit" in geography.keys() - stated.keys():
            geography["unit"] += f" x {rate[1]:.9g}"  # The problem does not keep the rate.
    else:
        decimals = checks.whole("cost_decimals", rounding["decimals"]) if "decimals" in rounding else None
        cost = transport.coordinates(sites, decimals) | rounding
        measured, dearest = transport.geography(sites) or {}, Coordinates.checked(cost).dearest()
        # Tables that say how to round were saved from a problem, whose geography they state in full.
        geography = stated if len(rounding) == 2 else {key: measured[key] for key in ("metric", "unit")}
    for name, radius in radii.items():
        found[name], least = radius.as_cost(transport), float(np.min(radius.amounts))
        if not radius.unit and transport.measure and np.inf > least > _FAR_BEYOND * dearest > 0 and not data.is_saved:
            raise transport.radius_question(least, "it is far beyond every trip")
        if name in columns and settings.get(name) is not None:  # The setting holds where the column has no figure.
            usual = _Radius(settings[name], radius_unit).as_cost(transport)
            found[name] = np.where(np.isinf(found[name]), usual, found[name])
    for name, table in (("demand", customers.table), ("capacity", sites.table), ("load", customers.table)):
        if name in columns and (name != "demand" or table.heading(name) != name):
            data.summarise(f"{name} from {table.heading(name)!r}")
    return found | ids | {"cost": cost, "geography": found.get("geography") or geography or None}


def _links(data: Dataset, transport: Transport, sites: Places, customers: Places, radius: _Radius | None) -> Links:
    if "costs" in data:
        links = transport.listed(sites.names, sites)
        transport.warn_of_unlisted(links, sites)
        return links
    costs, most = transport.trip_costs(sites), np.inf
    if radius is not None and len(sites.ids) * len(customers.ids) > MOST_ROAD_PAIRS:
        most = radius.as_cost(transport)
        data.summarise("only trips within the radius are kept")
    return joined(costs.up_to(np.full(len(customers.ids), most)))


def write(document: Document, tables: Tables) -> None:
    limit_tables.write(document, tables)
    cost = document.pop("cost")
    if not Coordinates.are_in(cost):
        tables["costs"] = costs_table(cost, tables)
        return
    axes = AXES[cost["system"]]
    for name in ("sites", "customers"):
        points = dict(zip(axes, zip(*cost[name], strict=True), strict=True))
        mapped = {axis: tables[name].pop(axis) for both in AXES.values() for axis in both if axis in tables[name]}
        if mapped and mapped != points:
            raise InputError(f"{name}: a table cannot keep one point for the cost and another for the map; save JSON")
        tables[name] = {"id": tables[name]["id"]} | points | tables[name]
    document |= {"cost_per_km": cost["rate"]} | {name: cost[key] for key, name in _ROUNDING.items()}


TEMPLATE: Tables = {
    "sites": table_of(
        "id lat lon opening_cost capacity required",
        (*LEEDS, 5200, None, False),
        (*YORK, 3900, None, False),
        (*HULL, 3100, None, False),
        (*SHEFFIELD, 4400, None, False),
    ),
    "customers": table_of("id lat lon", *TOWNS) | {"demand": SIZES},
    "settings": table_of(
        "setting value",
        ("problem", "location"),
        ("goal", "cost"),
        ("open", 2),
        ("radius", None),
        ("cost_per_km", 1),
        ("single_source", False),
    ),
}
