"""Warnings about columns that were passed over, or read at face value, and that look as if they matter."""

import logging
import re
from collections.abc import Collection, Mapping, Sequence
from difflib import get_close_matches

from locprice.io.tables import headings, units, vocabulary
from locprice.io.tables.grid import is_filled, matches
from locprice.io.tables.table import Table

log = logging.getLogger("locprice")

_OPENING = re.compile(r"(?i)fix|open|set.?up")
_EXISTING = r"(?i)^(existing|existant|existente|bestehend|bestand|required|open|действующ\pL+|существующ\pL+)$"


def warn(table: Table, fields: Sequence[str], overridden: Collection[str], unmodelled: Mapping[str, str]) -> None:
    """`fields` are the problem's own, `overridden` those that options gave, and `unmodelled` why a topic is no use."""
    absent = [field for field in fields if field not in (*table.used.values(), *overridden, *unmodelled)]
    if table.name in ("costs", "profits", "roads"):
        # One amount is read, so a second is an alternative and no loss. Money may be what was meant, though.
        absent = [field for field in absent if field == "one_way" or (field == "cost" and not table.is_from("qneat3"))]
    for column in table.unread_columns():
        heading = table.headings[column]
        if column in table.ignored or not is_filled(table.column(column).text).any():
            continue
        start = f"warning: {table.place}: the column {heading!r} is not used"
        own = table.catalogue.field_for(heading, table.fields, table.name)
        if topic := next((topic for topic in unmodelled if own == topic or _is_about(table, column, topic)), None):
            log.warning(f"{start}: {unmodelled[topic]}")
        elif not own and (field := _likely_field(table, column, absent)):
            advice = ", with yes or no in each cell" if field in table.catalogue.flags else ""
            log.warning(f"{start}; if it is {field}, give --column {f'{table.name}.{field}={heading}'!r}{advice}")
    for column, field in table.used.items():
        if field not in table.catalogue.labels and units.is_scaled(label := table.label(column)):
            log.warning(f"warning: {table.place}: {label!r} is read as written; its unit does not multiply it")


def _is_about(table: Table, column: int, topic: str) -> bool:
    text = table.column(column).text[:2000]
    if table.name == "costs" and topic == "opening_cost" and not _OPENING.search(table.headings[column]):
        return False  # Here, any other cost is that of a trip.
    if topic == "required" and table.name == "sites" and matches(text, _EXISTING).any():
        return True
    return vocabulary.suggests(table.catalogue, table.headings[column], topic) and (
        topic in table.catalogue.flags or table.holds_numbers(column)
    )


def _likely_field(table: Table, column: int, absent: list[str]) -> str | None:
    name = headings.folded(table.headings[column])
    # "unit cost" also ends in "cost", which alone suggests an opening cost.
    topics = [field for field in reversed(absent) if _is_about(table, column, field)]
    if topics:
        return topics[0]
    fitting = [field for field in absent if field in table.catalogue.labels or table.holds_numbers(column)]
    close = get_close_matches(name, fitting, 1, 0.75) or [f for f in fitting if f[3:] and headings.folded(f) in name]
    return close[0] if close else None
