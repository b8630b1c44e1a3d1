"""Hold what the user has said of a table's columns."""

from collections.abc import Collection, Mapping
from typing import NamedTuple

from locprice.io.tables.headings import folded
from locprice.model.errors import InputError, unknown

NONE = "none"
"""In the place of a heading, this says that no column holds a field."""


class Choices(NamedTuple):
    """Choices are what the user has said of how to read a table."""

    columns: Mapping[str, str]
    """By field, a heading or `NONE`."""
    ignored: Collection[str]
    decimal: str | None
    is_saved: bool
    """Whether locprice wrote the table, so that it means just what it says."""


def checked_columns(
    columns: Mapping[str, str | None], tables: Mapping[str, tuple[str, ...]]
) -> dict[tuple[str, str], str]:
    """Return {"customers.id": "NAME", "demand": "POP"} by (table, field). The table is "" where none is named."""
    if not isinstance(columns, Mapping):
        raise InputError('columns: expected a dict such as {"customers.budget": "Income"}')
    checked = {}
    for key, heading in columns.items():
        table, _, field = str(key).strip().rpartition(".")
        if table and table not in tables:
            raise unknown("table", table, tables)
        known = tables[table] if table else tuple(dict.fromkeys(name for names in tables.values() for name in names))
        by_spelling = {folded(name): name for name in known} | ({"market": "customer"} if "customer" in known else {})
        if folded(field) not in by_spelling:
            raise InputError(f"column {key}={heading}: the field comes first: {unknown('field', field, known)}")
        is_none = heading is None or str(heading).strip().casefold() == NONE
        checked[table, by_spelling[folded(field)]] = NONE if is_none else str(heading)
    return dict(sorted(checked.items()))  # So that a named table's entry overrides a general one.
