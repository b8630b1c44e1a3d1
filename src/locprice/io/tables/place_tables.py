"""Read a problem's sites and customers, from their own tables or from the costs table."""

from collections.abc import Callable
from functools import cache

import pyarrow.compute as pc

from locprice.io.tables import geometry, identifiers, implied
from locprice.io.tables.dataset import Dataset
from locprice.io.tables.declarations import COORDINATES
from locprice.io.tables.names import Names
from locprice.io.tables.places import Places
from locprice.io.tables.table import Table

_ID_COLUMNS = 6
"""A costs or roads table has its ids in the header, or in one of its first few columns."""


def sites_and_customers(data: Dataset, customers: str, rivals: Places | None = None) -> tuple[Places, Places]:
    """Return the sites, and the places of the table that `customers` names."""
    names = "sites", customers
    found = {name: read(data, name) for name in names if name in data}
    if not all(name in found and found[name].systems for name in names) and not {"costs", "roads"} & set(data):
        data.use_spare("costs", "roads")
        found = {name: read(data, name) for name in found} if {"costs", "roads"} & set(data) else found
    if len(found) < 2 and "costs" in data:
        known = next((places.names for places in found.values()), None)
        implied.add_tables(data, names, known, rivals.ids if rivals else [])
    sites, others = (found.get(name) or read(data, name) for name in names)
    return sites, others


def read(data: Dataset, name: str) -> Places:
    """Return the places of one table."""
    table = data.table(name)
    mentioned = cache(lambda: _mentioned(data, has_nodes=table.has("node") or _is_snapped(data, table)))
    if _lacks_header(table, mentioned):
        if len(cells := table.first_row()) > 1:  # What several columns hold is not guessed.
            raise table.no_header()
        is_numbered = table.grid.first_row == 0 and cells == ["0"]
        titles = ["id" if text == cells[0] else "" for text in table.headings]
        table = Table(table.catalogue, name, table.grid, table.choices, table.header - (not is_numbered), titles)
        data.replace(table)
    if not any(map(table.has, COORDINATES)):
        geometry.split_points(table)
    return Places(name[:-1], table, identifiers.read(table, mentioned))


def _is_snapped(data: Dataset, table: Table) -> bool:
    """Return whether these places are found on the roads by their coordinates, and so not by their ids."""
    return "roads" in data and data.table("roads").has("geometry") and any(map(table.has, COORDINATES))


def _lacks_header(table: Table, mentioned: Callable[[], Names | None]) -> bool:
    column = table.find("id")
    if column is None:
        return table.lacks_header(mentioned())
    if not table.is_counter(column) or not table.lacks_header(references := mentioned()):
        return False
    # A frame's default index is its ids if the costs table goes by it.
    return references is None or references.share(table.column(column).text.to_pylist()) < 1


def _mentioned(data: Dataset, *, has_nodes: bool) -> Names | None:
    """Return the texts by which the costs or roads table may refer to places. None if it does not."""
    if "costs" not in data and ("roads" not in data or has_nodes):
        return None
    table = data.table("costs" if "costs" in data else "roads")
    if len(table.grid.columns[0]) == 1:
        return None  # A router's reply goes by position.
    ends = {table.find(end) for end in (("site", "customer") if "costs" in data else ("from", "to"))}
    texts = [text for row in table.grid.head()[: table.header + 1] for text in row] if None in ends else []
    for column in ends if None not in ends else range(_ID_COLUMNS):
        if column is not None and column < len(table.headings):
            texts += pc.unique(table.grid.columns[column]).to_pylist()
    return Names("id", [text for text in dict.fromkeys(texts) if text not in ("", table.headings[0])], table.place)
