"""Read a competition's fields from its tables, and write them back."""

import logging
from collections.abc import Iterable
from typing import Any

import numpy as np

from locprice.competition.family import FAMILY
from locprice.io import limits
from locprice.io.links import Links
from locprice.io.tables import pairs, place_tables
from locprice.io.tables.dataset import Dataset
from locprice.io.tables.declared import read_columns
from locprice.io.tables.places import Places
from locprice.io.tables.templates import (
    DONCASTER,
    HULL,
    LEEDS,
    SHEFFIELD,
    SIZES,
    TOWNS,
    YORK,
    table_of,
)
from locprice.io.tables.transport import Transport
from locprice.io.tables.wide import WideTable
from locprice.model.arrays import Floats
from locprice.model.errors import InputError
from locprice.model.family import Document, Tables
from locprice.siting import tables as limit_tables

log = logging.getLogger("locprice")

_NO_ROUTE = "no route"
_UNMODELLED = {
    "sites": {
        "capacity": "a site's capacity is not modelled",
        "opening_cost": "a competition has no opening costs",
        "unit_cost": "a competition has no unit costs; add them to the costs table",
    },
    "markets": {"demand": "a market counts by its profit, or by its intercept and slope"},
}


def read(data: Dataset, settings: Document, overrides: Document) -> Document:
    data.rename("customers", "markets")
    data.unmodelled = {table: dict(topics) for table, topics in _UNMODELLED.items()}
    sites, markets = place_tables.sites_and_customers(data, "markets")
    limits.check("pairs of site and market", len(sites.ids) * len(markets.ids), limits.PAIRS)
    found = settings | read_columns(data, FAMILY, {"sites": sites.ids, "markets": markets.ids}, overrides) | overrides
    transport = Transport(data, found, markets, None)
    if "costs" in data:
        cost = _matrix([transport.listed(sites.names, sites)], sites, markets)
    else:
        cost = _matrix(transport.trip_costs(sites).up_to(np.full(len(markets.ids), np.inf)), sites, markets)
    _report_unreachable(data, cost, sites, markets)
    if overrides.get("profit") is not None or overrides.get("demand") is not None:
        data.skip("profits")
        found |= {key: overrides.get(key) for key in ("profit", "demand")}
    elif earnings := _earnings(data, cost, sites, markets):
        found |= {"profit": None} | earnings
        del data.unmodelled["markets"]
    elif found.get("profit") is None:
        raise markets.table.missing("profit", ", or give intercept and slope, a profits table, or --profit")
    for key in ("leader_sites", "follower_sites"):
        if found.get(key) is None:
            raise InputError(f"{key} is missing: put it in the settings table, or give --{key.replace('_', '-')}")
    geography = found.get("geography") or transport.geography(sites)
    return found | {"sites": sites.ids, "markets": markets.ids, "cost": cost, "geography": geography}


def _report_unreachable(data: Dataset, cost: Floats, sites: Places, markets: Places) -> None:
    is_absent = np.isinf(cost)
    if is_absent.any():
        data.summarise(f"{is_absent.sum():,} of {cost.size:,} pairs have no cost, and are out of reach")
    for places, axis in ((sites, 1), (markets, 0)):
        if (is_isolated := is_absent.all(axis=axis)).any():
            table = data.table("costs" if "costs" in data else "roads")
            log.warning(f"warning: {table.place}: {places.named(is_isolated)} cannot be reached at all")


def _earnings(data: Dataset, cost: Floats, sites: Places, markets: Places) -> dict[str, Any]:
    """Return the profit or the demand curve, from the one place that gives it."""
    table = markets.table
    found: dict[str, dict[str, Any]] = {}
    if table.has("profit"):
        found[f"the profit column of {table.place}"] = {"profit": table.numbers("profit")}
    if table.has("intercept") or table.has("slope"):
        curve = {key: table.numbers(key) for key in ("intercept", "slope")}
        table.cells("slope").refuse(curve["slope"] == 0, "must be above 0")
        found[f"the intercept and slope of {table.place}"] = {"demand": curve}
    is_long = "costs" in data and not isinstance(data.table("costs"), WideTable)
    for name in ("profits", "costs"):
        if name in data and (name == "profits" or (is_long and data.table(name).has("profit"))):
            links = pairs.read(data, name, lambda _: "profit", sites.names, markets.names)
            place, profit = data.table(name).place, _matrix([links], sites, markets)
            if (is_lacking := np.isinf(profit) & np.isfinite(cost)).any():
                site, market = np.argwhere(is_lacking)[0]
                pair = f"site {sites.ids[site]!r} and market {markets.ids[market]!r}"
                raise InputError(f"{place}: no profit for {pair}; every pair with a cost needs one")
            found[place] = {"profit": profit}
    if len(found) > 1:
        raise InputError(f"profit is given twice, by {' and by '.join(found)}; keep one")
    return next(iter(found.values()), {})


def _matrix(blocks: Iterable[Links], sites: Places, markets: Places) -> Floats:
    """Return the amounts by site and market, with infinity where a pair is not listed."""
    matrix = np.full((len(sites.ids), len(markets.ids)), np.inf)
    for links in blocks:
        matrix[links.origin, links.target] = links.amount
    return matrix


def write(document: Document, tables: Tables) -> None:
    limit_tables.write(document, tables)
    sites, markets = tables["sites"], tables["markets"]
    costs = tables["costs"] = {
        "site": [name for name in sites["id"] for _ in markets["id"]],
        "market": markets["id"] * len(sites["id"]),
        # A blank could be read as half of a symmetric matrix.
        "cost": [_NO_ROUTE if cost is None else cost for row in document.pop("cost") for cost in row],
    }
    markets |= document.pop("demand", {})
    if profit := document.pop("profit", None):
        if isinstance(profit[0], list):
            amounts = zip((amount for row in profit for amount in row), costs["cost"], strict=True)
            costs["profit"] = [_NO_ROUTE if cost == _NO_ROUTE and not amount else amount for amount, cost in amounts]
        else:
            markets["profit"] = profit


TEMPLATE: Tables = {
    "sites": table_of("id lat lon", LEEDS, YORK, HULL, SHEFFIELD, DONCASTER),
    "markets": table_of("id lat lon", *TOWNS) | {"profit": SIZES},
    "settings": table_of("setting value", ("problem", "competition"), ("leader_sites", 2), ("follower_sites", 1)),
}
