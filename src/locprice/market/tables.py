"""A market's tables: to its fields, and back."""

import logging
from collections import Counter
from dataclasses import replace

import numpy as np

from locprice.io.links import Links
from locprice.io.tables import place_tables
from locprice.io.tables.dataset import Dataset
from locprice.io.tables.declared import costs_table, read_columns
from locprice.io.tables.names import Names
from locprice.io.tables.places import Places
from locprice.io.tables.templates import BRADFORD, DONCASTER, HARROGATE, HULL, LEEDS, SHEFFIELD, YORK, table_of
from locprice.io.tables.transport import Transport
from locprice.market.family import FAMILY
from locprice.market.source import Rivals, RivalSites, Source
from locprice.model import checks
from locprice.model.arrays import Floats
from locprice.model.errors import InputError
from locprice.model.family import Document, Tables

log = logging.getLogger("locprice")


def read(data: Dataset, settings: Document, overrides: Document) -> Document:
    rivals = place_tables.read(data, "rivals", "price") if "rivals" in data and len(data.table("rivals")) else None
    sites, customers = place_tables.sites_and_customers(data, "customers", "budget", rivals)
    if (settings | overrides).get("budget") is None:
        customers.table.look_for("budget")
    ids = {"sites": sites.ids, "customers": customers.ids}
    found = settings | read_columns(data, FAMILY, ids, overrides) | overrides
    if found.get("budget") is None:
        if customers.table.find("budget") is not None:
            customers.table.cells("budget").refuse_blanks()
        raise customers.table.missing("budget", ", or give all the same with --budget")
    budget = checks.vector("budget", found["budget"], ("customer", customers.ids))
    transport = Transport(data, found, customers, budget)
    listed = transport.listed(_sellers(sites, rivals), sites) if "costs" in data else None
    theirs = _rivals(transport, listed, len(sites.ids), rivals) if rivals else None
    if rivals and theirs:
        theirs = replace(theirs, sites=_rival_sites(rivals, theirs.price, sites, customers))
    source = Source.of(budget, theirs, transport.trip_costs(sites) if listed is None else None, transport.rate())
    if rivals:
        undercut = (source.lowered_budget < budget).sum()
        data.notes.append(f"rivals lower the budgets of {undercut:,} of {len(budget):,} customers")
    ours = None
    if listed is not None:
        routes = listed.where(listed.origin < len(sites.ids)) if rivals else listed
        transport.warn_of_unlisted(sites, routes.origin)
        transport.warn_of_unlisted(customers, routes.target)
        ours = {"site": routes.origin, "customer": routes.target, "cost": routes.amount}
    spread = checks.declared(FAMILY.keys["spread"], found.get("spread"))
    appeal = checks.declared(FAMILY.keys["appeal"], found.get("appeal"), sites.ids)
    if "rival_offers" in found:
        raise InputError("rival_offers: with tables, list the rivals in a rivals table")
    found |= source.fields(spread, appeal, ours)
    _warn_if_unaffordable(found["transport"], source.lowered_budget + max(0, appeal.max()))
    return found | ids | {"geography": found.get("geography") or transport.geography(sites)}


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
    """The sites, then the rivals."""
    if rivals is None:
        return sites.names
    ours = set(sites.ids)
    if ours.intersection(rivals.ids):
        rivals.table.cells("id").refuse(np.array([name in ours for name in rivals.ids]), "is also the id of a site")
    return Names("site", sites.ids + rivals.ids, f"{sites.table.place} and {rivals.table.place}")


def _rivals(transport: Transport, listed: Links | None, first: int, rivals: Places) -> Rivals:
    """A rival that has rows in the costs table is not measured by its coordinates."""
    is_listed = np.zeros(len(rivals.ids), dtype=bool)
    if listed is not None:
        listed = listed.where(listed.origin >= first)
        listed = listed._replace(origin=listed.origin - first)
        is_listed[listed.origin] = True
        if not is_listed.all() and not rivals.systems:
            rivals.table.cells("id").refuse(~is_listed, "has neither coordinates nor rows in the costs table")
    unlisted = np.flatnonzero(~is_listed).astype(np.int32)
    price = rivals.table.numbers("price")
    if not len(unlisted):
        return Rivals(price, listed, unlisted, None)
    return Rivals(price, listed, unlisted, transport.trip_costs(rivals.only(unlisted) if is_listed.any() else rivals))


def _rival_sites(rivals: Places, price: Floats, sites: Places, customers: Places) -> RivalSites | None:
    """Only a map needs these, so coordinates that no cost depends on may be missing or wrong."""
    system = next((system for system in sites.systems if system in customers.systems), None)
    if system is None or not rivals.is_placed(system):
        return None
    try:
        return RivalSites(rivals.ids, rivals.points(system), price)
    except InputError:
        return None


def write(document: Document, tables: Tables) -> None:
    tables["costs"] = costs_table(document.pop("transport"), tables)
    if offers := document.pop("rival_offers", None):
        _write_rivals(offers, tables)


def _write_rivals(offers: Document, tables: Tables) -> None:
    """Offers name no rival, so make up as many at each price as any one customer has offers at it."""
    prefix, costs = "rival ", tables["costs"]
    while any(site.startswith(prefix) for site in tables["sites"]["id"]):
        prefix = f"other {prefix}"
    seen: Counter[tuple[int, float]] = Counter()
    names: dict[tuple[float, int], str] = {}
    for customer, price, cost in zip(offers["customer"], offers["price"], offers["cost"], strict=True):
        seen[customer, price] += 1
        costs["site"].append(names.setdefault((price, seen[customer, price]), f"{prefix}{len(names) + 1}"))
        costs["customer"].append(tables["customers"]["id"][customer])
        costs["cost"].append(cost)
    tables["rivals"] = {"id": list(names.values()), "price": [price for price, _ in names]}


TEMPLATE: Tables = {
    "sites": table_of(
        "id lat lon opening_cost unit_cost required",
        (*LEEDS, 5200, 11, True),
        (*YORK, 3900, 12, False),
        (*HULL, 3100, 10.5, False),
        (*SHEFFIELD, 4400, 11, False),
    ),
    "customers": table_of(
        "id lat lon budget demand",
        (*LEEDS, 38, 520),
        (*YORK, 42, 200),
        (*HULL, 33, 260),
        (*SHEFFIELD, 36, 550),
        (*BRADFORD, 32, 350),
        (*DONCASTER, 34, 110),
        (*HARROGATE, 45, 75),
    ),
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
