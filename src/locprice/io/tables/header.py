"""Find a table's header among its first rows, and the row of units that may follow it."""

import re
from collections.abc import Collection, Mapping, Sequence
from itertools import pairwise

from locprice.io.tables import headings, units
from locprice.io.tables.frames import INDEX
from locprice.io.tables.grid import is_number
from locprice.io.tables.headings import Catalogue

Rows = list[tuple[str, ...]]

_SAMPLE, _UNITS_SAMPLE = 200, 20
"""A header is known by so many of its cells, and a row of units by comparing so many rows."""
_NO_ID = re.compile(
    r"(?i)|-+|[(\[].*[)\]]|#? ?(units?|einheit(en)?|unités?|unidad(es)?|ед\S*( изм\S*)?|text|string|name|code|id):?"
)
"""A row of units has one of these in the place of an id."""


def recognised(catalogue: Catalogue, row: Sequence[str], table: str, chosen: Mapping[str, str]) -> int:
    """Return how many of a table's fields a row has headings for."""
    cells = [cell for cell in row[:_SAMPLE] if any(map(str.isalpha, cell))]
    fields = {catalogue.field_for(cell, catalogue.columns[table], table) for cell in cells} - {None}
    return len(fields) + len({heading.casefold() for heading in chosen.values()} & {c.strip().casefold() for c in row})


def find_header(catalogue: Catalogue, head: Rows, table: str, chosen: Mapping[str, str]) -> int:
    """Return which of a table's first rows is its header: the first with two known headings, or else the best."""
    merits = [(recognised(catalogue, row, table, chosen), sum(map(bool, row))) for row in head]
    filled = [row for row, cells in enumerate(head) if any(cells)]
    for above, row in pairwise(filled):
        if not any(headings.folded(text).endswith(("id", "name", "code")) for text in head[row]):
            if merits[row][0] == 1 and row == above + 1 and merits[above][1] >= merits[row][1]:
                merits[row] = 0, merits[row][1]  # One known word under as full a row is a name, such as "Store".
        elif merits[row][0] and catalogue.table_for("".join(head[above])) == table:
            merits[above] = 0, 0  # "Sites" can head a lone column, but here it is a title.
    # Under a header of two known fields there are only data, whatever words they hold.
    header = next((row for row, merit in enumerate(merits) if merit[0] > 1), merits.index(max(merits)))
    if not merits[header][0]:
        # With no known heading, the first row that is no title counts, though its corner or a cell be blank.
        least = merits[header][1] - 1
        fits = (row for row in range(header) if merits[row][1] >= (max(2, least // 2) if head[row][0] else least))
        return next((row for row in fits if any(head[row])), header)
    return header


def headed(catalogue: Catalogue, titles: Sequence[str], table: str, fields: Collection[str]) -> list[int]:
    """Return the columns whose headings mean one of these fields."""
    return [column for column, text in enumerate(titles[:_SAMPLE]) if catalogue.field_for(text, fields, table)]


def units_row(catalogue: Catalogue, titles: Sequence[str], table: str, below: Rows) -> dict[int, str]:
    """Return the row under the header if it holds units: it has no id and no number, and words over numbers."""
    if len(below) < 2:
        return {}
    row, *data = below[:_UNITS_SAMPLE]
    labels = headed(catalogue, titles, table, catalogue.labels.intersection(catalogue.columns[table]))
    cells = {c: text for c, text in enumerate(row) if text and titles[c] != INDEX}
    numeric = {c for c in cells if any(is_number(other[c]) for other in data)}
    is_counted = titles[0] == INDEX and (row[0], data[0][0]) == ("0", "1")
    if titles[0] == INDEX and not (labels or is_counted or _NO_ID.fullmatch(row[0])):
        return {}
    labels = labels or [int(is_counted and len(row) > 1)]
    ids = [c for c in labels if catalogue.field_for(titles[c], catalogue.flags) is None]
    has_amount = any(is_number(text) and units.scale(text) == 1 for text in cells.values())
    if has_amount or any(not _NO_ID.fullmatch(cells.get(c, "")) for c in ids):
        return {}
    if any(c in cells for c in ids):
        # This could be an id, so only a word where an amount is needed shows that the row is no data.
        amounts = set(catalogue.columns[table]) - catalogue.labels
        numeric = {c for c in numeric - set(ids) if catalogue.field_for(titles[c], amounts, table)}
    return cells if any(not cells[c].startswith("#") for c in numeric) else {}
