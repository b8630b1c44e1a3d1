"""Read a market's fields from its tables, and write them back."""

import logging

import numpy as np
import pyarrow.compute as pc

from locprice.io.links import Links, joined
from locprice.io.tables import place_tables
from locprice.io.tables.dataset import Dataset
from locprice.io.tables.declared import costs_table, read_columns
from locprice.io.tables.names import Names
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
from locprice.market.data.rivals import Rivals, lowered, read_rivals
from locprice.market.data.source import MEASURED, RivalTrips, Source, Sourced, Terms, as_pairs
from locprice.market.family import FAMILY
from locprice.model import checks
from locprice.model.arrays import Floats
from locprice.model.errors import InputError
from locprice.model.family import Document, Tables
from locprice.siting import tables as limit_tables

log = logging.getLogger("locprice")


def read(data: Dataset, settings: Document, overrides: Document) -> Document:
    rivals = place_tables.read(data, "rivals") if "rivals" in data and len(data.table("rivals")) else None
    sites, customers = place_tables.sites_and_customers(data, "customers", rivals)
    ids = {"sites": sites.ids, "customers": customers.ids}
    found = settings | read_columns(data, FAMILY, ids, overrides) | overrides
    for key in ("min_price", "max_price", "max_price_change"):
        if key in settings.keys() - overrides.keys() and np.ndim(found[key]):  # The setting fills the column's blanks.
            found[key] = np.where(np.isinf(found[key]), settings[key], found[key])
    if found.get("budget") is None:
        if customers.table.find("budget") is not None:
            customers.table.cells("budget").refuse_blanks()
        raise customers.table.missing(
            "budget", ", or give all the same with --budget, or --goal cost to choose sites alone"
        )
    budget = checks.vector("budget", found["budget"], ("customer", customers.ids))
    transport = Transport(data, found, customers, budget)
    listed = transport.listed(_sellers(sites, rivals), sites) if "costs" in data else None
    theirs, rival_trips = (
        _rivals(data, transport, listed, len(sites.ids), rivals, customers) if rivals else (None, None)
    )
    source = Source(transport.trip_costs(sites) if listed is None else None, rival_trips, transport.rate())
    ours = None
    if listed is not None:
        routes = listed.where(listed.origin < len(sites.ids)) if rivals else listed
        transport.warn_of_unlisted(routes, sites)
        ours = as_pairs(routes)
    spread = checks.declared(FAMILY.keys["spread"], found.get("spread"))
    appeal = checks.declared(FAMILY.keys["appeal"], found.get("appeal"), sites.ids)
    ours, theirs = source.measured(Terms(budget, spread, appeal, theirs), tuple(customers.ids), ours)
    if theirs:
        undercut = (theirs.cheapest < budget).sum()
        data.notes.append(f"rivals undercut the budgets of {undercut:,} of {len(budget):,} customers")
    _warn_if_unaffordable(ours, lowered(budget, theirs) + max(0, appeal.max()))
    geography = found.get("geography") or _with_rivals(transport.geography(sites), rivals)
    if overrides and not source.can_measure and settings.get("metric") in MEASURED:
        # These tables were saved from a market, and lack the trips that it lacked.
        source = source.overridden(settings | read_columns(data, FAMILY, ids, {}), overrides)
    return found | ids | {"transport": Sourced(ours, source), "rivals": theirs, "geography": geography}


def _warn_if_unaffordable(transport: Document, budget: Floats) -> None:
    # The first pairs nearly always settle it, which spares a pass over millions.
    for part in (slice(1000), slice(None)):
        if (transport["cost"][part] <= budget[transport["customer"][part]]).any():
            return
    log.warning(
        "warning: no customer can afford to reach any site; check the units of budgets and costs, "
        "and for distances in metres give --travel-unit m"
    )


def _sellers(sites: Places, rivals: Places | None) -> Names:
    """Return the sites, then the rivals."""
    if rivals is None:
        return sites.names
    ours = set(sites.ids)
    if ours.intersection(rivals.ids):
        rivals.table.cells("id").refuse(np.array([name in ours for name in rivals.ids]), "is also the id of a site")
    return Names("site", sites.ids + rivals.ids, f"{sites.table.place} and {rivals.table.place}")


def _rivals(
    data: Dataset, transport: Transport, listed: Links | None, first: int, rivals: Places, customers: Places
) -> tuple[Rivals | None, RivalTrips | None]:
    """Return the rivals with their trips in the costs table, and how to measure those of the rivals that it omits.

    In `listed`, the rivals' positions start at `first`.
    """
    table, is_listed = rivals.table, np.zeros(len(rivals.ids), dtype=bool)
    if listed is not None:
        listed = listed.where(listed.origin >= first)
        listed = listed._replace(origin=listed.origin - first)
        is_listed[listed.origin] = True
        costs = data.table("costs")
        if not is_listed.all() and not isinstance(costs, WideTable) and "site" in costs.used.values():
            # A rival whose every row says that the trip cannot be made is listed too.
            is_listed |= np.isin(rivals.ids, pc.unique(costs.cells("site").text).to_pylist())
        if not is_listed.all() and not rivals.systems:
            table.cells("id").refuse(~is_listed, "has neither coordinates nor rows in the costs table")
    keys = {
        "ids": rivals.ids,
        "transport": as_pairs(joined([]) if listed is None else listed),
        "price": table.numbers("price"),
        "appeal": table.numbers("appeal", signed=True) if table.has("appeal") else None,
        "owner": table.cells("owner").text.to_pylist() if table.has("owner") else None,
        "unit_cost": table.numbers("unit_cost", blank=np.inf) if table.has("unit_cost") else None,
    }
    trips = None
    if len(unlisted := np.flatnonzero(~is_listed).astype(np.int32)):
        trips = RivalTrips(listed, unlisted, transport.trip_costs(rivals.only(unlisted) if is_listed.any() else rivals))
    return read_rivals(keys, tuple(customers.ids)), trips


def _with_rivals(geography: Document | None, rivals: Places | None) -> Document | None:
    """Add the rivals' points. Only a map needs them, so those that no cost depends on may be missing or wrong."""
    if rivals is None or geography is None or "system" not in geography or not rivals.is_placed(geography["system"]):
        return geography
    try:
        return geography | {"rivals": rivals.points(geography["system"])}
    except InputError:
        return geography


def write(document: Document, tables: Tables) -> None:
    limit_tables.write(document, tables)
    costs = tables["costs"] = costs_table(document.pop("transport"), tables)
    if (rivals := document.pop("rivals", None)) is None:
        return
    ids = rivals.pop("ids")
    if shared := set(ids).intersection(tables["sites"]["id"]):
        raise InputError(f"rivals: tables cannot tell the rival {min(shared)!r} from the site of that id; rename one")
    trips = costs_table(rivals.pop("transport"), {"sites": {"id": ids}, "customers": tables["customers"]})
    # With no row at all, a rival would be measured by its coordinates.
    stranded = sorted(set(ids) - set(trips["site"]))
    costs["site"] += trips["site"] + stranded
    costs["customer"] += trips["customer"] + [tables["customers"]["id"][0]] * len(stranded)
    costs["cost"] += trips["cost"] + ["inf"] * len(stranded)
    tables["rivals"] = {"id": ids, **tables.get("rivals", {}), **rivals}


TEMPLATE: Tables = {
    "sites": table_of(
        "id lat lon opening_cost unit_cost required",
        (*LEEDS, 5200, 11, True),
        (*YORK, 3900, 12, False),
        (*HULL, 3100, 10.5, False),
        (*SHEFFIELD, 4400, 11, False),
    ),
    "customers": table_of("id lat lon", *TOWNS) | {"budget": (38, 42, 33, 36, 32, 34, 45), "demand": SIZES},
    "rivals": table_of("id lat lon price", ("Rival in Doncaster", *DONCASTER[1:], 29.5)),
    "settings": table_of(
        "setting value",
        ("problem", "market"),
        ("pricing", "mill"),
        ("open", 2),
        ("cost_per_km", 0.25),
        ("min_price", None),
        ("max_price", None),
        ("price_step", 0.5),
    ),
}
