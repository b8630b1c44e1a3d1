"""Read a table with an amount per site and customer: long, with a row per pair, or wide, with ids along both edges."""

from collections.abc import Callable

import numpy as np

from locprice.io.links import Links
from locprice.io.tables import headings, numbers, wide
from locprice.io.tables.dataset import Dataset
from locprice.io.tables.directions import Entries
from locprice.io.tables.grid import is_number
from locprice.io.tables.names import Names, distinct, first_repeat
from locprice.io.tables.table import Table
from locprice.model.errors import InputError

ENDS = ("site", "customer")


def read(data: Dataset, name: str, choose: Callable[[Table], str], sites: Names, customers: Names) -> Links:
    """Return the pairs. `choose` gives the field that holds a long table's amounts."""
    fill = name == "costs" and not data.is_saved
    if (table := as_long(data, name, Names("id", [*sites.ids, *customers.ids], ""))) is not None:
        return _long(table, choose(table), sites, customers, fill)
    table = data.table(name)
    if (header := wide.find_header(table, sites, customers)) is None:
        lacking = next(end for end in ENDS if table.find(end) is None)
        raise table.missing(lacking, f", or put the ids of {sites.place} and {customers.place} along the edges")
    matrix = wide.as_matrix(table, header)
    data.replace(matrix)
    return wide.read(matrix, sites, customers, data.matrix_rows, fill=fill)


def as_long(data: Dataset, name: str, ids: Names | None) -> Table | None:
    """Return the table, with its columns of sites and customers found, if it has a row per pair."""
    table = data.table(name)
    if isinstance(table, wide.WideTable):
        return None
    if table.lacks_header() and len(cells := table.first_row()) == 3:
        are_ids = not is_number(cells[1]) if ids is None else ids.share(cells[:2]) == 1
        if are_ids and is_number(cells[2]):
            raise table.no_header()
    for end, other in (ENDS, ENDS[::-1]):
        # Once the user has said that the destinations are the sites, the origins are the customers.
        if table.is_chosen(end) and table.find(other) is None and len(rest := table.fitting(end)) == 1:
            table.adopt(other, *rest)
    return table if all(table.fitting(end) or table.find(end) is not None for end in ENDS) else None


def is_neutral(table: Table) -> bool:
    """Return whether a long table's headings, such as origin and destination, leave it open which holds the sites."""
    return not any(headings.role(table.heading(end)) for end in ENDS)


def direction_question(table: Table) -> InputError:
    one, other = map(table.heading, ENDS)
    answers = [table.answer(f"the sites are in {a}", site=a, customer=b) for a, b in ((other, one), (one, other))]
    return table.question("the site could be at the origin or at the destination of a row, and it matters", answers)


def _long(table: Table, field: str, sites: Names, customers: Names, fill: bool) -> Links:
    amounts = table.scaled(numbers.parse_trips(table.cells(field), table.style), table.find(field) or 0)
    table.refuse_short_rows(table.find(field) or 0, table.rows[-1:])
    one, other = map(table.cells, ENDS)
    one.refuse_blanks()
    other.refuse_blanks()
    (first, origins), (second, targets) = distinct(one), distinct(other)
    stated = ~np.isnan(amounts)
    links = Links(origins, targets, amounts)
    entries = Entries.of(first, second, links if stated.all() else links.where(stated))
    entries = entries.completed() if fill else entries
    as_given, flipped = 1.0, 0.0
    if is_neutral(table) and not any(map(table.is_chosen, ENDS)):
        as_given, flipped = sites.share(first) + customers.share(second), sites.share(second) + customers.share(first)
    if flipped > as_given:
        columns = [table.find(end) or 0 for end in ENDS]
        table.used.update(zip(columns, ENDS[::-1], strict=True))
        one, other, entries, first, second = other, one, entries.reversed(), second, first
        origins, targets = targets, origins
    links = entries.between(sites, customers, (first, one), (second, other), fill=fill)
    keys = sites.keys(first)[origins] * (len(customers.ids) + len(second)) + customers.keys(second)[targets]
    if repeat := first_repeat(keys):
        earlier, later = repeat
        pair = f"{one.quoted(later)} and {other.quoted(later)}"
        raise one.error(later, f"the pair {pair} is repeated from row {table.rows[earlier] + table.grid.first_row}")
    if flipped == as_given and not entries.is_symmetric():
        raise direction_question(table)
    ends = {field: table.headings[column] for column, field in table.used.items()}
    table.direction = f"{sites.noun}s in {ends['site']!r}, {customers.noun}s in {ends['customer']!r}"
    if len(table) and not stated.any():
        raise InputError(f"{table.place}: the column {table.heading(field)!r} holds no numbers")
    return links
