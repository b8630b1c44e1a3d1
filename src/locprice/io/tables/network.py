"""A roads table as a graph."""

from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from locprice.io import roads
from locprice.io.links import Links
from locprice.io.tables import headerless
from locprice.io.tables.dataset import Dataset
from locprice.io.tables.grid import Cells
from locprice.io.tables.measures import Rates
from locprice.io.tables.names import Names, distinct, plain_number, without_respellings
from locprice.io.tables.table import NONE, Table
from locprice.model.arrays import Flags, Floats
from locprice.model.errors import Answer, InputError

_MOSTLY = 0.6
"""With a larger share of roads that have a row for each direction, the others may be one-way."""


class Network(NamedTuple):
    graph: Any
    nodes: Names
    field: str
    lengths: Floats


def read(data: Dataset, rates: Rates, is_one_way: bool | None) -> Network:
    """Return the network. `is_one_way` is what the user says of every row."""
    table = data.table("roads")
    if headerless.lacks_header(table):
        raise headerless.refusal(table)
    data.unmodelled["roads"] = dict.fromkeys(
        ("way_back", "direction"), "give each direction a row, with yes under one_way"
    )
    field = rates.field(table)
    lengths = table.numbers(field)
    ends = table.cells("from"), table.cells("to")
    if not len(table):
        raise InputError(f"{table.place}: there are no rows under the header")
    both = Cells(pa.chunked_array(ends[0].text.chunks + ends[1].text.chunks), None, str)
    # Nodes have no table of their own, so a name in another case, or 7.0 for 7, would cut the network in silence.
    spelt = without_respellings(distinct(both)[0])
    nodes = Names("node", list({plain_number(name): name for name in spelt}.values()), table.place)
    one_way = table.flags("one_way") if table.has("one_way") else np.zeros(len(table), dtype=bool)
    links = Links(nodes.positions(ends[0]), nodes.positions(ends[1]), lengths)
    if is_one_way is None and "one_way" not in table.declined:
        one_way[~one_way] = _has_row_back(table, links.where(~one_way), len(nodes.ids))
    one_way |= bool(is_one_way)
    count = int(one_way.sum())
    table.direction = f"customers travel to sites; {count:,} of {len(table):,} roads are one-way"
    return Network(roads.network(links, one_way, len(nodes.ids)), nodes, field, lengths)


def _has_row_back(table: Table, links: Links, size: int) -> Flags:
    """Return which rows are one direction of a road whose other direction has a row too. Ask if that is unclear."""
    keys, back = (a.astype(np.int64) * size + b for a, b in (links[:2], links[1::-1]))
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
