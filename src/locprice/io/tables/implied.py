"""Find the sites and customers that a costs table implies, where they have no table of their own."""

import numpy as np
import pyarrow as pa

from locprice.io.tables import numbers, pairs, unlabelled, wide
from locprice.io.tables.dataset import Dataset
from locprice.io.tables.declarations import COORDINATES
from locprice.io.tables.grid import Grid, from_columns, is_filled, matches
from locprice.io.tables.json_tables import RouterReply
from locprice.io.tables.names import Names, distinct, without_respellings
from locprice.io.tables.table import Table
from locprice.model.arrays import Ints
from locprice.model.errors import InputError

_TRIPS = ("cost", "distance", "time", "profit")
_MARGINS = ("demand", "budget", "load", "capacity", "opening_cost")
"""A matrix may have a row for one of these, which describes its columns."""


def add_tables(data: Dataset, names: tuple[str, str], known: Names | None, rivals: list[str]) -> None:
    """Add those of the two tables, sites first, that `data` lacks. `known` are the ids of the one that it has."""
    table = data.table("costs")
    reply = table.grid if isinstance(table.grid, RouterReply) else None
    matrix = next(iter(reply.matrices.values()))[0] if reply else unlabelled.bare_matrix(data, known)
    rows: list[Ints | None] = [None, None]
    if matrix is not None:
        grids = [_of_ids(table, [str(at + 1) for at in range(size)]) for size in matrix.shape]
        sites_first = unlabelled.stated_direction(data) is not False
        if known is not None:
            sites_first = len(known.ids) == matrix.shape[names[1] in data]
        elif unlabelled.stated_direction(data) is None and matrix.shape[0] != matrix.shape[1]:
            raise wide.rows_question(table, "there is no header of ids to tell the sites from the customers")
    elif (long := pairs.as_long(data, "costs", None)) is not None:
        ends = [without_respellings(distinct(long.cells(end))[0]) for end in pairs.ENDS]
        parts = [_of_end(long, end, ids) for end, ids in zip(pairs.ENDS, ends, strict=True)]
        grids, rows = [grid for grid, _ in parts], [kept for _, kept in parts]
        is_open = pairs.is_neutral(long) and not any(map(long.is_chosen, pairs.ENDS))
        sites_first = not is_open or _are_sites_first(data, names, known, ends) is not False
        if is_open and known is None and set(ends[0]) != set(ends[1]):
            raise pairs.direction_question(long)
    else:
        grids, sites_first = _from_wide(data, names, known)
    for name, grid, kept in zip(names if sites_first else names[::-1], grids, rows, strict=True):
        if name not in data:
            data.imply(name, grid)
            if kept is not None:
                data.table(name).rows = kept
            if name == names[0] and rivals:
                sites = data.table(name)
                theirs = Names("rival", rivals, "")
                sites.rows = sites.rows[[theirs.position(text) < 0 for text in sites.cells("id").text.to_pylist()]]


def _of_end(table: Table, end: str, ids: list[str]) -> tuple[Grid, Ints]:
    """Return one end of a long table with the columns that it alone decides, and the first row of each of its ids."""
    place = Names(end, ids, table.place).positions(table.cells(end))
    first = np.unique(place, return_index=True)[1]
    others = [c for c in table.unread_columns() if not table.catalogue.field_for(table.headings[c], table.fields)]
    own = [c for c in others if ((codes := distinct(table.column(c))[1]) == codes[first][place]).all()]
    return _of_rows(table, [table.find(end) or 0, *own]), table.rows[first] - table.header


def _of_ids(table: Table, ids: list[str]) -> Grid:
    return from_columns(table.place, {"id": list(filter(None, ids))})


def _are_sites_first(data: Dataset, names: tuple[str, str], known: Names | None, ends: list[list[str]]) -> bool | None:
    if known is None or (one := known.share(ends[0])) == (other := known.share(ends[1])):
        return None
    return (one > other) == (names[0] in data)


def _from_wide(data: Dataset, names: tuple[str, str], known: Names | None) -> tuple[list[Grid], bool]:
    """Return the tables of the rows and of the columns, and whether the rows are the sites."""
    source = data.table("costs")
    if any(source.catalogue.field_for(text, _TRIPS) for text in source.headings[2:20]):
        raise source.missing(next(end for end in pairs.ENDS if source.find(end) is None))
    header = wide.find_header(source)
    if header is None:
        raise InputError(f"{source.place}: expected a matrix with ids along both edges, or site, customer and cost")
    table = wide.as_matrix(source, header)
    # A column of NA is a place that nobody reaches, and x, y, z are three places rather than coordinates.
    ids = [text for c, text in enumerate(table.headings) if _is_unreachable(table, c)]
    if {text.casefold() for text in table.headings} & {"x", "y", "z"} != {"x", "y"}:
        ids += [text for text in table.headings if text.casefold() in ("x", "y")]
    sure = Names("id", [*ids, *(known.ids if known else ())], "")
    edge, body = wide.edge_and_body(table, sure, sure, are_ids_open=True)
    rows, columns = table.column(edge).text.to_pylist(), [table.headings[column] for column in body]
    sites_down = _are_sites_first(data, names, known, [rows, columns])
    sites_down = wide.sites_are_rows(table.headings[edge], data.matrix_rows) if sites_down is None else sites_down
    for at in (*range(len(rows))[:2], *range(len(rows))[-3:]):
        if field := table.catalogue.field_for(rows[at], _MARGINS):
            raise table.column(edge).error(at, f"this row is no place; move the {field} to a table of the places")
    described = {wide.attribute(table, table.headings[column]) for column in table.beside}
    if sites_down is None and described - {*COORDINATES, "node"}:
        sites_down = bool(described & {*data.catalogue.attributes("sites"), "capacity"})
    if sites_down is None and Names("id", rows, "").share(columns) < 1:
        advice = "if it has a row for each trip, name its site, customer and cost with --column"
        raise wide.rows_question(table, "nothing says whether the rows of the matrix are sites or customers", advice)
    return [_of_rows(table, [edge, *table.beside]), _of_ids(table, columns)], sites_down is not False


def _is_unreachable(table: Table, column: int) -> bool:
    text = table.column(column).text
    is_marked = matches(text, numbers.NO_TRIP) | ~is_filled(text)
    return bool(table.headings[column]) and bool(is_marked.all()) and not wide.attribute(table, table.headings[column])


def _of_rows(table: Table, kept: list[int]) -> Grid:
    """Return some columns of a table, the first of them headed id, with their rows numbered as in the file."""
    grid, start = table.grid, table.header
    columns = [grid.columns[column][start:] for column in kept]
    columns[0] = pa.chunked_array([["id"], *columns[0][1:].chunks], pa.string())
    typed = None if grid.typed is None else [grid.typed[column][start:] for column in kept]
    return Grid(grid.place, columns, typed, delimiter=grid.delimiter, first_row=grid.first_row + start)
