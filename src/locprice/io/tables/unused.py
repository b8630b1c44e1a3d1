"""Ask questions about the columns that were passed over and look as if they matter, and about units that disagree."""

import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from difflib import get_close_matches

from locprice.io.tables import headings, units
from locprice.io.tables.declarations import PLACES
from locprice.io.tables.grid import is_filled
from locprice.io.tables.table import Table
from locprice.model.errors import Answer, InputError
from locprice.model.family import Family

_OPENING = re.compile(r"(?i)fix|open|set.?up")
TYPO_LIKENESS = 0.75
_TRAVEL = ("distance", "length", "time")

Topics = Mapping[str, Mapping[str, str]]
"""By table and topic, why a kind of problem cannot use a column."""


def ask(
    tables: Sequence[Table], family: Family, given: Collection[str], unmodelled: Topics, implied: Collection[str]
) -> None:
    """Refuse an unread column that may matter. `given` are the settings, and `implied` the tables taken from costs."""
    read = {*given, *(field for table in tables for field in table.used.values())}
    lent = {heading for table in tables if table.name in implied for heading in table.headings}
    of_places = [name for name, field in family.keys.items() if field.per and field.is_plain and name not in read]
    of_all = [name for name, field in family.keys.items() if field.is_single and field.type is float]
    for table in tables:
        columns = [*table.unread_columns(), *table.beside]
        fields = [field for field in family.columns.get(table.name, ()) if field not in given]
        topics = {name: f"one {name} holds for the whole problem" for name in of_all if "id" in table.fields}
        if table.name == "costs":
            columns = [column for column in columns if table.headings[column] not in lent]
            topics = dict.fromkeys(of_places, "what describes a place belongs in that place's own table")
        if table.name in ("costs", "profits", "roads"):
            # One amount is read, so a second is an alternative and no loss. Money may be what was meant, though.
            is_settled = table.beside or table.is_from("qneat3") or any(map(table.is_chosen, _TRAVEL))
            fields = [field for field in fields if field == "one_way" or (field == "cost" and not is_settled)]
        _ask(table, columns, fields, {**topics, **unmodelled.get(table.name, {})})


def _ask(table: Table, columns: list[int], fields: Collection[str], unmodelled: Mapping[str, str]) -> None:
    """Refuse the first of these unread columns that may be one of `fields`, or is about an `unmodelled` topic."""
    columns = [c for c in columns if c not in table.ignored and is_filled(table.column(c).text).any()]
    topics = {c: topic for c in columns for topic in unmodelled if _is_about(table, c, topic)}
    likely = {c: found for c in columns if (found := _likely_fields(table, c, fields))}
    if lost := [column for column in topics if column not in likely or _own_field(table, column)]:
        cause = f"the column {table.headings[lost[0]]!r} cannot be used: {unmodelled[topics[lost[0]]]}"
        raise table.question(cause, [_ignoring(table, lost)], heading=table.headings[lost[0]])
    if likely:
        first, (field, *others) = next(iter(likely.items()))
        alike = [column for column in likely if likely[column][0] == field]
        answers = table.offers(field, alike) + [offer for other in others for offer in table.offers(other, [first])]
        is_rival = field in table.used.values()
        answers += table.offers(field, [table.find(field) or 0]) if is_rival else [_ignoring(table, alike)]
        answers += [Answer("each customer counts once", {"demand": 1})] * (field == "demand" and not is_rival)
        cause = f"the column {table.headings[first]!r} could be {' or '.join(likely[first])}"
        cause += f", and so could {table.heading(field)!r}" * is_rival
        raise table.question(cause, answers, heading=table.headings[first], field=field)


def _ignoring(table: Table, columns: list[int]) -> Answer:
    return Answer("leave it out", {"ignore": [f"{table.name}.{table.headings[column]}" for column in columns]})


def _own_field(table: Table, column: int) -> str | None:
    return table.catalogue.field_for(table.headings[column], table.fields, table.name)


def _is_about(table: Table, column: int, topic: str) -> bool:
    """Return whether a column's heading suggests a topic, and its cells could be read as that."""
    catalogue, heading = table.catalogue, table.headings[column]
    if table.name == "costs" and topic == "opening_cost" and not _OPENING.search(heading):
        return False  # Here, any other cost is that of a trip.
    name = headings.folded(heading)
    is_near = get_close_matches(name, [topic], 1, TYPO_LIKENESS) or (topic[3:] and headings.folded(topic) in name)
    is_named = (is_near and headings.may_be_amount(heading)) or catalogue.rank(heading, topic) is not None
    if not is_named and not catalogue.suggests(heading, topic):
        return False
    if topic in catalogue.flags:
        return table.says_yes(column, topic) is not None
    return table.holds_numbers(column) or topic == "direction"


def _likely_fields(table: Table, column: int, fields: Collection[str]) -> list[str]:
    """Return those of `fields` that a column could be, the likeliest first."""
    own, flags = _own_field(table, column), table.catalogue.flags
    if own and own not in flags:
        return []
    # A field that was read from a column of its own name, or that the user has settled, is not in doubt.
    fields = [field for field in fields if field not in (*table.declined, *PLACES)]
    absent = [field for field in fields if field not in table.used.values()]
    spelt = [f for f in fields if f not in (*absent, *table.catalogue.labels, "cost") and not table.is_chosen(f)]
    spelt = [field for field in spelt if table.catalogue.rank(table.heading(field), field)]
    found = [field for field in reversed(absent + spelt) if _is_about(table, column, field)]
    rules = [field for field in absent if field in flags and table.name == "sites" and field not in found]
    # Whatever its heading, a column of yes and no may mark the sites that are there already.
    if flags.intersection(found) or (any(f.endswith("required") for f in rules) and not table.declined & flags):
        found += [rule for rule in rules if (yes := table.says_yes(column, rule)) is not None and 0 < yes.mean() < 1]
    if found:
        return found
    is_amount = table.holds_numbers(column) and headings.may_be_amount(table.headings[column])
    return ["demand"] if is_amount and "demand" in absent else []


def check_units(tables: Iterable[Table]) -> None:
    """Refuse amounts that are compared, and whose headings state different currencies, masses or periods."""
    labels = [(field, table.label(column), table) for table in tables for column, field in table.used.items()]
    labels = [entry for entry in labels if entry[0] not in entry[2].catalogue.labels]
    filling = "load" if any(field == "load" for field, _, _ in labels) else "demand"
    compared = [entry for entry in labels if entry[0] in ("capacity", filling)]
    money = [entry for entry in labels if entry[0] not in ("capacity", "load", "demand")]
    for kind, group in (("currency", money), ("mass", compared), ("period", compared)):
        stated = ((units.other_unit(label, kind), f"{label!r} in {table.place}") for _, label, table in group)
        found = {unit: place for unit, place in stated if unit}
        if len(found) > 1:
            one, other, *_ = found.values()
            raise InputError(f"{one} and {other} have different units, {' and '.join(found)}; convert one of them")
