"""Find the ids of sites, customers or rivals, where the table's id column is absent, empty or not unique."""

from collections import Counter
from collections.abc import Callable

import pyarrow.compute as pc

from locprice.io.tables import headings
from locprice.io.tables.declarations import COORDINATES
from locprice.io.tables.frames import INDEX
from locprice.io.tables.grid import is_filled
from locprice.io.tables.names import Names
from locprice.io.tables.table import UNNAMED, Table

_SAMPLE, _MOST_COLUMNS = 2000, 50


def read(table: Table, mentioned: Callable[[], Names | None]) -> list[str]:
    """Return the ids. `mentioned` gives those by which a costs or roads table refers to places, if there is one."""
    column = table.find("id")
    others = [] if table.is_chosen("id") else [c for c in _spare_columns(table) if c != column and _is_unique(table, c)]
    is_usable = column is not None and _is_unique(table, column)
    must_be_unique = column is not None and _is_code(table, column) and table.has("id")
    if not len(table) or (is_usable and not others) or (must_be_unique and not is_usable):
        return table.ids()
    if (references := mentioned()) is not None:
        _adopt_mentioned(table, column if is_usable else None, others, references)
    elif not is_usable:
        keys = [c for c in others if _is_code(table, c) or (not table.has("id") and _is_name(table, c))]
        if not keys and table.has("id"):
            return _told_apart(table)
        if not keys:
            table.remarks.append("ids are the rows' positions")
            return [str(position + 1) for position in range(len(table))]
        table.adopt("id", keys[0])
    return table.ids()


def _is_name(table: Table, column: int) -> bool:
    is_unnamed = table.headings[column] in ("", INDEX, UNNAMED)
    return is_unnamed or column in table.fitting("id") or (column == 0 and not table.holds_numbers(column))


def _is_code(table: Table, column: int) -> bool:
    """Return whether a column holds codes, in which a blank or a repeat is a mistake, as it is not among names."""
    return headings.folded(table.headings[column].partition("(")[0]).endswith(("id", "code", "код"))


def _is_unique(table: Table, column: int) -> bool:
    text = table.column(column).text
    return bool(is_filled(text).all()) and len(pc.unique(text)) == len(text)


def _spare_columns(table: Table) -> list[int]:
    taken = [field for field in table.fields if field not in ("id", "node")]
    spare = [
        c
        for c, text in enumerate(table.headings[:_MOST_COLUMNS])
        if not table.catalogue.field_for(text, taken, table.name)
    ]
    return [column for column in spare if not table.is_counter(column) and column not in table.ignored]


def _adopt_mentioned(table: Table, column: int | None, others: list[int], references: Names) -> None:
    """Take the column that the other table refers to, if `column` is not that."""

    def share(candidate: int) -> float:
        return references.share(table.column(candidate).text[:_SAMPLE].to_pylist())

    is_mentioned = column is not None and share(column) > 0
    if not is_mentioned or table.is_counter(column or 0):
        # Numbers may match by chance, so text comes first.
        fitting = [other for other in others if share(other) > 0.5]
        best = max(fitting, key=lambda other: (not table.holds_numbers(other), share(other)), default=None)
        if best is not None and not (is_mentioned and share(column or 0) == 1 and table.holds_numbers(best)):
            table.adopt("id", best)


def _told_apart(table: Table) -> list[str]:
    """Return names, each repeated one with the cell that tells it apart, as in "Springfield (IL)", or its row."""
    names = table.cells("id").text.to_pylist()
    where = [table.cells(field).text.to_pylist() for field in (*COORDINATES, "node") if table.has(field)]
    if len({row for row in zip(names, *where, strict=True) if row[0]}) < sum(map(bool, names)):
        return table.ids()  # The same name in the same place is one row typed twice.
    counts = Counter(names)
    rows = [f"row {row + table.grid.first_row}" for row in table.rows]
    texts = [
        table.column(other).text.to_pylist()
        for other in _spare_columns(table)
        if other != table.find("id") and not table.holds_numbers(other)
    ]
    for tags in (*texts, rows):
        ids = [
            row if not name else name if counts[name] == 1 else f"{name} ({tag})" if tag else name
            for name, tag, row in zip(names, tags, rows, strict=True)
        ]
        if len(set(ids)) == len(ids):
            example = next(new for new, name in zip(ids, names, strict=True) if new != name)
            table.remarks.append(f"blank or repeated names are told apart, as {example!r}")
            return ids
    return table.ids()
