"""A table with an amount per site and customer: long, with a row per pair, or wide, with ids along both edges."""

from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from locprice.core.errors import InputError
from locprice.io.links import Links
from locprice.io.tables import headings, numbers
from locprice.io.tables.dataset import Dataset
from locprice.io.tables.grid import Cells, is_filled, matches
from locprice.io.tables.names import Names, distinct, first_repeat
from locprice.io.tables.table import Table


class Amounts(NamedTuple):
    links: Links
    field: str | None
    """What a long table's heading says that the amounts are. A wide table does not say."""
    heading: str


class WideTable(Table):
    layout = ""

    def warn_of_near_misses(self) -> None:
        """Every heading is an id."""

    def describe(self) -> str:
        return f"{self.place}: {self.layout}"


def read(data: Dataset, name: str, fields: tuple[str, ...], sites: Names, customers: Names) -> Amounts:
    """The amounts of the first of `fields` that the table has."""
    table = data.table(name)
    lacking = [key for key in ("site", "customer") if table.find(key) is None]
    if lacking and (header := _wide_header(table, sites, customers)) is not None:
        wide = WideTable(name, table.grid, {}, table.decimal, header)
        data.replace(wide)
        return Amounts(_wide(wide, sites, customers), None, "")
    if lacking:
        raise table.missing(lacking[0], f", or put the ids of {sites.place} and {customers.place} along the edges")
    field = next((field for field in fields if table.find(field) is not None), fields[0])
    amounts = table.numbers(field)
    origins, targets = _oriented(table, sites, customers)
    links = Links(sites.positions(origins), customers.positions(targets), amounts)
    if repeat := first_repeat(links.origin.astype(np.int64) * len(customers.ids) + links.target):
        earlier, later = repeat
        pair = f"{origins.quoted(later)} and {targets.quoted(later)}"
        raise origins.error(later, f"the pair {pair} is repeated from row {table.rows[earlier] + table.grid.first_row}")
    return Amounts(links, field, table.headings[table.find(field) or 0])


def _share_known(texts: list[str], names: Names) -> float:
    return sum(names.position(text) >= 0 for text in texts) / max(1, len(texts))


def _oriented(table: Table, sites: Names, customers: Names) -> tuple[Cells, Cells]:
    """Under headings such as origin and destination, the ids tell which column holds the sites."""
    one, other = table.cells("site"), table.cells("customer")
    columns = [column for column, field in table.used.items() if field in ("site", "customer")]
    if all(headings.is_neutral(table.headings[column]) for column in columns):
        first, second = distinct(one)[0], distinct(other)[0]
        as_given = _share_known(first, sites) + _share_known(second, customers)
        if as_given < 2 and _share_known(second, sites) + _share_known(first, customers) > as_given:
            table.used.update(zip(columns, ("customer", "site"), strict=True))
            return other, one
    return one, other


def _wide_header(table: Table, sites: Names, customers: Names) -> int | None:
    """The first row whose cells, after the corner, are mostly ids."""
    head = table.grid.head()
    corner = next(column for column in range(len(head[0])) if any(row[column] for row in head))
    if any(headings.field_for(text, ("cost", "distance", "profit")) for text in table.headings[corner + 2 : 20]):
        head = head[: table.header + 1]  # What lies under such a heading is a long table's data.
    widest = max(sum(map(bool, row[corner + 1 :])) for row in head)
    for number, row in enumerate(head):
        texts = [text for text in row[corner + 1 :] if text]
        if len(texts) * 2 > widest and max(_share_known(texts, sites), _share_known(texts, customers)) >= 0.5:
            return number
        if len(texts) == widest > 1:
            break  # This is no title, so the numbers under it are data, even if they look like ids.
    return None


def _wide(table: WideTable, sites: Names, customers: Names) -> Links:
    edge, body = _edge_and_body(table, sites, customers)
    if table.grid.widths is not None and (short := table.grid.widths[table.rows] <= body[-1]).any():
        row = table.rows[short.argmax()] + 1
        raise InputError(f"{table.place}, row {row}: has fewer cells than the header; is the file cut off?")
    down = table.column(edge)
    top = pa.chunked_array([[table.headings[column] for column in body]])
    across = Cells(top, None, lambda index: table.cell_place(table.header, body[index]))
    sites_down = _are_sites_down(table.headings[edge], down, across, sites, customers)
    row_names, column_names = (customers, sites) if sites_down is False else (sites, customers)
    rows, columns = row_names.positions(down), column_names.positions(across)
    for cells, positions in ((down, rows), (across, columns)):
        if repeat := first_repeat(positions):
            raise cells.error(repeat[1], f"the id {cells.quoted(repeat[1])} is repeated")
    values = _body(table, body)
    if sites_down is None:
        square = values[np.ix_(np.argsort(columns), np.argsort(rows))]
        if not np.array_equal(square, square.T, equal_nan=True):
            raise InputError(
                f"{table.cell_place(table.header, edge)}: the ids fit either way round; "
                f"write {sites.noun} or {customers.noun} in this corner cell, to say what the rows are"
            )
    table.layout = f"{len(rows):,} {row_names.noun}s down, {len(columns):,} {column_names.noun}s across"
    column, row = np.nonzero(~np.isnan(values))
    ends = (columns[column], rows[row]) if sites_down is False else (rows[row], columns[column])
    return Links(*ends, values[column, row])


def _edge_and_body(table: Table, sites: Names, customers: Names) -> tuple[int, list[int]]:
    """The column of ids, and the columns of amounts. Columns of notes are left out."""
    columns = [c for c, heading in enumerate(table.headings) if heading or is_filled(table.column(c).text).any()]
    strangers = [c for c in columns if max(names.position(table.headings[c]) for names in (sites, customers)) < 0]
    labelled = (c for c in strangers[:20] if headings.field_for(table.headings[c], ("id", "site", "customer")))
    edge = next(labelled, columns[0])
    if edge != columns[0] and columns[0] in strangers:
        first, texts = table.column(columns[0]).text.to_pylist(), table.column(edge).text.to_pylist()
        known = [max(_share_known(ids, sites), _share_known(ids, customers)) for ids in (first, texts)]
        edge = columns[0] if known[0] > known[1] else edge
        columns = columns[1:]  # If not the ids, these are the row numbers that pandas and R put in front.
    notes = {c for c in strangers if not matches(table.column(c).text, r"^\P{L}*\d\P{L}*$").any()}
    body = [c for c in columns if c != edge and c not in notes]
    if not body or not len(table):
        raise InputError(f"{table.place}: there are no rows under the header")
    return edge, body


def _are_sites_down(corner: str, down: Cells, across: Cells, sites: Names, customers: Names) -> bool | None:
    """None if nothing tells."""
    rows, columns = down.text.to_pylist(), across.text.to_pylist()

    def fit(row_names: Names, column_names: Names) -> tuple[float, int]:
        complete = (len(rows) == len(row_names.ids)) + (len(columns) == len(column_names.ids))
        return _share_known(rows, row_names) + _share_known(columns, column_names), complete

    if (one := fit(sites, customers)) != (other := fit(customers, sites)):
        return one > other
    first = corner.replace("\\", "/").split("/")[0]
    if headings.is_neutral(first):
        return None
    return headings.field_for(first, ("site", "customer")) == "site"


def _body(table: Table, body: list[int]) -> np.ndarray:
    """A row of the result for each column of the table, with NaN where there is no route."""
    parts = [table.column(column) for column in body]
    text = pa.chunked_array([chunk for part in parts for chunk in part.text.chunks], pa.string())
    typed = None if table.grid.typed is None else np.concatenate([table.grid.typed[c][table.rows] for c in body])
    if (endless := matches(text, r"^(?i:inf|infinity|∞)$")).any():
        text = pc.if_else(pa.array(endless), "", text)
    cells = Cells(text, typed, lambda index: parts[index // len(table)].place(index % len(table)))
    values = numbers.parse(cells, table.style)
    cells.refuse(values < 0, "must not be negative")
    return values.reshape(len(body), len(table))
