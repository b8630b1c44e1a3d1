"""Read the optional settings table: what the command line's options say, kept with the data."""

import math
import re
from typing import Any

import pyarrow as pa

from locprice.io.tables import numbers, yes_no
from locprice.io.tables.grid import Cells
from locprice.io.tables.headings import folded
from locprice.io.tables.table import NO_LIMIT, Table
from locprice.model.errors import InputError, unknown
from locprice.model.fields import Field


def read(table: Table) -> dict[str, Any]:
    """Return the settings, by name. A blank value leaves a setting out."""
    names, values = table.cells("setting"), table.cells("value")
    names.refuse_blanks()
    known = table.catalogue.settings
    by_spelling = {folded(name): name for name in known}
    settings: dict[str, Any] = {}
    for row, text in enumerate(names.text.to_pylist()):
        if text == "use_columns":  # Tables that 0.2.0 wrote have this row, which now says nothing.
            continue
        if (name := by_spelling.get(folded(text))) is None:
            raise names.error(row, str(unknown("setting", text, known)))
        if name in settings:
            raise names.error(row, f"the setting {name} is repeated")
        settings[name] = _value(known[name], values, row, table.style)
    return {name: value for name, value in settings.items() if value is not None}


def _value(field: Field, values: Cells, row: int, style: numbers.Style) -> Any:
    text = values.text[row].as_py()
    if not text or field.type is str:
        return (text.lower() if field.choices or field.name == "problem" else text) or None
    if field.is_limit and re.match(NO_LIMIT, text):
        return math.inf
    is_percent = field.percent and text.endswith("%")
    typed = None if values.typed is None else values.typed[row : row + 1]
    cell = Cells(pa.chunked_array([[text[:-1].strip() if is_percent else text]]), typed, lambda _: values.place(row))
    if field.type is bool:
        return bool(yes_no.read(cell)[0])
    value = float(numbers.parse(cell, style)[0])
    if field.percent:
        return float(f"{value / 100:.15g}") if is_percent else value
    if (value < 0 and field.least is not None) or (field.type is int and not value.is_integer()):
        kind = "a whole number" if field.type is int else "a number"
        raise InputError(f"{values.place(row)}: {field.name} must be {kind} of at least 0, got {text!r}")
    return int(value) if field.type is int else value
