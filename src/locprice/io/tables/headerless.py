"""Tables whose first row is data."""

from locprice.io.tables.frames import INDEX
from locprice.io.tables.grid import is_number
from locprice.io.tables.names import Names
from locprice.io.tables.table import Table, recognised
from locprice.model.errors import InputError


def first_row(table: Table) -> list[str]:
    """Return the cells that were taken for headings, without a frame's index and the blanks at the end."""
    cells = [text for text in table.headings if text != INDEX]
    return cells[: max((at + 1 for at, text in enumerate(cells) if text), default=0)]


def lacks_header(table: Table, ids: Names | None = None) -> bool:
    """Return whether the supposed header has no known heading, and holds a number or starts with one of `ids`."""
    cells = first_row(table)
    if not cells or not cells[0] or table.has_chosen or recognised(table.catalogue, cells, table.name, {}):
        return False
    return any(map(is_number, cells)) or (ids is not None and ids.position(cells[0]) >= 0)


def refusal(table: Table) -> InputError:
    start = ", ".join(first_row(table)[:6])[:80]
    advice = "add a row that names the columns, or if this is one, name them with --column FIELD=HEADING"
    return InputError(f"{table.place}: there is no header row: it starts with {start!r}; {advice}")


def of_ids(table: Table) -> Table:
    """Return a lone column under the heading id. What several columns hold is not guessed."""
    if len(cells := first_row(table)) > 1:
        raise refusal(table)
    is_numbered = table.grid.first_row == 0 and cells == ["0"]
    titles = ["id" if text == cells[0] else "" for text in table.headings]
    return Table(table.catalogue, table.name, table.grid, table.choices, table.header - (not is_numbered), titles)
