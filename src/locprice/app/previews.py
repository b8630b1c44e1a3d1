"""Show how each table's columns were understood, as far as reading got."""

from contextlib import suppress
from typing import Any

from locprice.io.tables import settings
from locprice.io.tables.dataset import Dataset
from locprice.io.tables.table import Table
from locprice.model.errors import InputError
from locprice.model.family import Document

ROWS, SETTING_ROWS, COLUMNS, CELL_LENGTH = 5, 40, 60, 200
_HELP = {
    "id": "Its name or code",
    "lat": "Latitude",
    "lon": "Longitude",
    "node": "Where it lies on the roads",
    "cost": "In money",
    "one_way": "Whether it may be driven only from its start to its end",
}


def previews(data: Dataset, has_failed: bool) -> list[Document]:
    """Return the first rows of each table, and the use of each column. One that cannot be opened is left out."""
    found = []
    for name in list(data):
        with suppress(InputError):
            found.append(_preview(data, data.preview(name), has_failed))
    return found


def stated_settings(data: Dataset) -> dict[str, Any]:
    with suppress(InputError):
        return settings.read(data.table("settings"))
    return {}


def repeated_notes(data: Dataset) -> list[str]:
    """Return the reader's notes that say no more than the previews show."""
    return [data.table(name).describe() for name in data]


def _preview(data: Dataset, table: Table, has_failed: bool) -> Document:
    fields = data.family.columns.get(table.name, table.fields) if data.family else table.fields
    meanings = (_expected(data, table, fields) if has_failed else {}) | table.used
    try:
        rows = table.rows
    except InputError:  # A row is longer than the header, which the error says.
        rows = range(table.header + 1, len(table.grid.columns[0]))  # type: ignore[assignment]
    shown = rows[: SETTING_ROWS if table.name == "settings" else ROWS]
    declared = {field.name: field.help for field in data.family.fields} if data.family else {}
    return {
        "name": table.name,
        "place": table.place,
        "row_count": len(rows),
        "rows": [[cells[int(row)].as_py()[:CELL_LENGTH] for cells in table.grid.columns[:COLUMNS]] for row in shown],
        "columns": [
            {"heading": text, "field": meanings.get(at), "is_ignored": at in table.ignored}
            for at, text in enumerate(table.headings[:COLUMNS])
        ],
        "more_headings": table.headings[COLUMNS:],
        "fields": [{"name": name, "help": _HELP.get(name, declared.get(name, "")).replace("`", "")} for name in fields],
        "remarks": table.remarks,
        "has_cells": not table.grid.stands_for,
    }


def _expected(data: Dataset, table: Table, fields: tuple[str, ...]) -> dict[int, str]:
    """Return the columns that reading would have taken, had it got to them."""
    found: dict[int, str] = {}
    for field in fields:
        if field in data.catalogue.columns.get(table.name, ()) and field not in table.used.values():
            with suppress(InputError):
                if (column := table.find(field)) is not None:
                    found.setdefault(column, field)
    return found
