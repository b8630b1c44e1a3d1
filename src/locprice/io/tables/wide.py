"""Read a matrix with ids along both edges."""

from collections.abc import Sequence

import numpy as np
import pyarrow as pa

from locprice.io.links import Links
from locprice.io.tables import headings, numbers, units
from locprice.io.tables.declarations import PLACES
from locprice.io.tables.directions import Entries
from locprice.io.tables.frames import INDEX
from locprice.io.tables.grid import Cells, is_filled, matches
from locprice.io.tables.names import Names, first_repeat
from locprice.io.tables.table import UNNAMED, Table
from locprice.model.arrays import Floats
from locprice.model.errors import Answer, InputError


class WideTable(Table):
    """A wide table is a matrix, whose headings are ids and not the names of fields."""

    edge = 0
    """The column of ids."""

    def unread_columns(self) -> list[int]:
        return []

    def describe(self) -> str:
        ignored = ", ".join(repr(self.headings[column]) for column in self.beside)
        return f"{self.place}: {self.direction}" + f"; not part of the matrix: {ignored}" * bool(ignored)


def as_matrix(table: Table, header: int, titles: Sequence[str] | None = None) -> WideTable:
    """Return a table read again as a matrix, with its header in this row."""
    return WideTable(table.catalogue, table.name, table.grid, table.choices._replace(columns={}), header, titles)


def rows_question(table: Table, cause: str, advice: str = "") -> InputError:
    answers = [Answer(f"the rows are the {noun}", {"matrix_rows": noun}) for noun in ("sites", "customers")]
    return table.question(cause, answers, advice=advice)


def attribute(table: Table, heading: str) -> str | None:
    """Return what a column beside the matrix says of its rows, if the heading tells."""
    catalogue = table.catalogue
    is_one_word = len(heading) > 2 and len(heading.split()) == 1 + ("(" in heading)
    if is_one_word and catalogue.suggests(heading, "capacity"):
        return "capacity"
    return catalogue.field_for(heading, (*PLACES[1:], *catalogue.attributes("sites", "customers", "markets")))


def sites_are_rows(corner: str, stated: str | None) -> bool | None:
    """Return what the user has `stated`, or a corner such as "customer / site" says. None is that neither tells."""
    role = stated or headings.role(corner.replace("\\", "/").split("/")[0])
    return None if role is None else role.startswith("site")


def find_header(table: Table, sites: Names | None = None, customers: Names | None = None) -> int | None:
    """Return the first row whose cells, after the corner, are mostly ids. With no ids to go by, the first wide row."""
    head = table.grid.head()
    corner = next(column for column in range(len(head[0])) if any(row[column] for row in head))
    if any(table.catalogue.field_for(text, ("cost", "distance", "profit")) for text in table.headings[corner + 2 : 20]):
        head = head[: table.header + 1]  # What lies under such a heading is a long table's data.
    widest = max(sum(map(bool, row[corner + 1 :])) for row in head)
    for number, row in enumerate(head):
        texts = [text for text in row[corner + 1 :] if text]
        if len(texts) * 2 > widest:
            if sites is None or customers is None:
                return number
            ids = [text for text in texts[:20] if not attribute(table, text)] + texts[20:]
            is_id = {text: sites.position(text) >= 0 or customers.position(text) >= 0 for text in texts}
            if any(part and sum(is_id[text] for text in part) * 2 >= len(part) for part in (texts, ids)):
                return number
        if len(texts) == widest > 1:
            break  # This is no title, so the numbers under it are data, even if they look like ids.
    return None


def read(table: WideTable, sites: Names, customers: Names, rows_are: str | None, *, fill: bool) -> Links:
    """Return a matrix's trips from sites to customers. With `fill`, a missing triangle or diagonal is added."""
    edge, body = edge_and_body(table, sites, customers)
    down = table.column(edge)
    down.refuse_blanks()
    top = pa.chunked_array([[table.headings[column] for column in body]])
    across = Cells(top, None, lambda index: table.cell_place(table.header, body[index]))
    rows, columns = down.text.to_pylist(), top.to_pylist()
    values = table.scaled(amounts(table, body), edge)
    column, row = np.nonzero(~np.isnan(values))
    entries = Entries.of(rows, columns, Links(row.astype(np.int32), column.astype(np.int32), values[column, row]))
    if not entries.is_triangle() or len(rows) < 3:
        table.refuse_short_rows(body[-1], table.rows)
    stated, entries = entries, entries.completed() if fill else entries
    sites_down = _are_sites_down(rows, columns, sites, customers)
    sites_down = sites_are_rows(table.headings[edge], rows_are) if sites_down is None else sites_down
    row_names, column_names = (customers, sites) if sites_down is False else (sites, customers)
    if sites_down is False:
        links = entries.reversed().between(sites, customers, (columns, across), (rows, down), fill=fill)
    else:
        links = entries.between(sites, customers, (rows, down), (columns, across), fill=fill)
    for cells, keys in ((down, row_names.keys(rows)), (across, column_names.keys(columns))):
        if repeat := first_repeat(keys):
            raise cells.error(repeat[1], f"the id {cells.quoted(repeat[1])} is repeated")
    if sites_down is None and not entries.is_symmetric():
        raise rows_question(table, "the ids fit either way round, and the direction from origin to destination matters")
    table.direction = f"{len(rows):,} {row_names.noun}s down, {len(columns):,} {column_names.noun}s across"
    table.direction += ", one triangle mirrored" * (entries is not stated)
    return links


def edge_and_body(
    table: WideTable, sites: Names, customers: Names, *, are_ids_open: bool = False
) -> tuple[int, list[int]]:
    """Return the column of ids, and those of amounts. Columns of notes, and those that describe rows, are left out.

    With `are_ids_open`, a heading may be an id though it is in neither list.
    """

    def share_known(column: int) -> float:
        return max(names.share(table.column(column).text.to_pylist()) for names in (sites, customers))

    columns = [c for c, heading in enumerate(table.headings) if heading or is_filled(table.column(c).text).any()]
    columns = [column for column in columns if column not in table.ignored]
    strangers = [c for c in columns if max(names.position(table.headings[c]) for names in (sites, customers)) < 0]
    labelled = (c for c in strangers[:20] if headings.field_for(table.headings[c], ("id", "site", "customer")))
    edge = next(labelled, columns[0])
    if edge == columns[0] and table.is_counter(edge) and columns[1:2] == strangers[1:2] != []:
        # A frame that was read from a file has its ids in its first column, and not in its index.
        first, heading = table.column(columns[1]), table.headings[columns[1]]
        is_ids = share_known(columns[1]) or _is_note(first) or heading == UNNAMED or units.unit_in(heading)
        if is_ids and not attribute(table, heading):
            edge = columns[1]
    if edge != columns[0] and columns[0] in strangers:
        edge = columns[0] if share_known(columns[0]) > share_known(edge) else edge
        heading = table.headings[columns[0]]
        is_data = attribute(table, heading) or (are_ids_open and heading not in ("", INDEX, UNNAMED))
        if edge == columns[0] or not is_data:
            columns = columns[1:]  # If not the ids, these are the row numbers that pandas and R put in front.
    beside = [c for c in strangers if c != edge and attribute(table, table.headings[c])]
    notes = {c for c in strangers if c not in beside and _is_note(table.column(c))}
    known = sorted(set(columns) - {*strangers, edge})
    if beside and not are_ids_open and len(known) in (len(sites.ids), len(customers.ids)):
        # With every id accounted for, what stands among the coordinates before them is no part of the matrix either.
        beside += [c for c in columns if c < known[0] and c not in (edge, *beside, *notes)]
    body = [c for c in columns if c != edge and c not in notes and c not in beside]
    if not body or not len(table):
        raise InputError(f"{table.place}: there are no rows under the header")
    table.edge, table.beside = edge, tuple(beside)
    return edge, body


def _is_note(cells: Cells) -> bool:
    return not matches(cells.text, r"^\P{L}*\d\P{L}*$").any()


def _are_sites_down(rows: list[str], columns: list[str], sites: Names, customers: Names) -> bool | None:
    """Return whether the ids fit better with the sites as the rows. None is that they fit both ways."""

    def fit(row_names: Names, column_names: Names) -> tuple[float, int]:
        complete = (len(rows) == len(row_names.ids)) + (len(columns) == len(column_names.ids))
        return row_names.share(rows) + column_names.share(columns), complete

    one, other = fit(sites, customers), fit(customers, sites)
    return None if one == other else one > other


def amounts(table: Table, body: list[int]) -> Floats:
    """Return the trips' amounts, with a row for each of these columns of the table."""
    parts = [table.column(column) for column in body]
    text = pa.chunked_array([chunk for part in parts for chunk in part.text.chunks], pa.string())
    typed = None if table.grid.typed is None else np.concatenate([table.grid.typed[c][table.rows] for c in body])
    cells = Cells(text, typed, lambda index: parts[index // len(table)].place(index % len(table)))
    return numbers.parse_trips(cells, table.style).reshape(len(body), len(table))
