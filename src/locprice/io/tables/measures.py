"""Find what the amounts of a costs or roads table measure, in which unit, and what turns them into money."""

import re
from collections.abc import Iterable
from itertools import chain
from pathlib import PurePath
from typing import Any, NamedTuple

from locprice.io.tables import units
from locprice.io.tables.names import distinct
from locprice.io.tables.table import Table
from locprice.io.tables.units import Unit
from locprice.io.tables.wide import WideTable
from locprice.model import checks
from locprice.model.errors import Answer, InputError

_UNIT_HEADINGS = ("unit", "units", "uom", "einheit")
_QNEAT3_HEADINGS = ("origin_id", "destination_id", "cost")
_QNEAT3 = "QNEAT3 writes such a table, in metres for the shortest routes and in seconds for the fastest"


class Measure(NamedTuple):
    """A measure says what a table's amounts are, and what each costs."""

    what: str
    """The amounts, in words."""
    unit: Unit | None
    factor: float
    """Money per amount."""

    @property
    def reported_unit(self) -> str:
        return "its own unit" if self.unit is None else "minutes" if self.unit.is_time else "km"


def unit_question(table: Table, cause: str, *possible: Unit, others: Iterable[Answer] = ()) -> InputError:
    answers = [Answer(f"they are {unit.name}", {"travel_unit": unit.option}) for unit in possible]
    return table.question(cause, [*answers, *others])


class Rates:
    """Rates are the settings that turn distances and times into money."""

    def __init__(self, settings: dict[str, Any]) -> None:
        """Take the rates' own keys out of `settings`."""
        given = {key: settings.pop(key, None) for key in ("cost_per_km", "cost_per_minute")}
        self._given = {key: checks.number(key, rate) for key, rate in given.items() if rate is not None}
        self.per_km = self._given.get("cost_per_km", 1.0)
        unit = settings.pop("travel_unit", None)
        self.unit = None if unit is None else units.stated(unit)
        self.by_time = "cost_per_minute" in self._given or (self.unit is not None and self.unit.is_time)
        self._applied: set[str | None] = set()
        """The rates that have priced an amount. None stands for amounts that were money already."""

    def prefers_time(self, table: Table) -> bool:
        return self.by_time or table.is_chosen("time")

    def field(self, table: Table) -> str:
        """Return the field to read from a long costs table, or from roads."""
        length = "length" if table.name == "roads" else "distance"
        if table.is_from("qneat3") and not any(map(table.is_chosen, ("cost", "time", length))):
            table.adopt(length, [text.casefold() for text in table.headings].index("total_cost"))
            return length
        fields = [length, "cost"] if self.unit or self.per_km != 1 else ["cost", length]
        fields.insert(0 if self.by_time else 2, "time")
        found = chain(filter(table.is_chosen, fields), filter(table.has, fields), filter(table.fitting, fields))
        return next(found, length if table.name == "roads" else "cost")

    def of_column(self, table: Table, field: str) -> Measure | None:
        """Return what a column measures, or None if its amounts are money already."""
        label = table.label(table.find(field) or 0)
        unit = self.unit or (None if field == "cost" and units.is_rate(label) else units.unit_in(label))
        if field == "cost" and unit is None:
            self._check_is_money(table)
            self._applied.add(None)
            return None
        if field == "time" and unit is not None and not unit.is_time:
            unit = units.unit_in(label)
        unit = unit or _unit_in_column(table)
        if unit is None and table.is_from("osmnx"):
            unit = units.SECONDS if field == "time" else units.METRES
        elif unit is None and field == "time" and table.is_from("r5"):
            unit = units.MINUTES
        elif unit is None and field == "time":
            raise unit_question(table, f"{label!r} has no unit", units.MINUTES, units.SECONDS, units.HOURS)
        elif unit is None and table.is_from("qneat3"):
            raise unit_question(table, _QNEAT3, units.METRES, units.SECONDS)
        return self.measure(repr(label), unit)

    def _check_is_money(self, table: Table) -> None:
        """Ask about the column of costs if there is a sign that it holds distances or times."""
        heading = table.heading("cost")
        # Naming a column that was the cost anyway says that it is money.
        is_spelt = table.catalogue.rank(heading, "cost") is not None
        if not (is_spelt and table.is_chosen("cost")):
            as_money = [table.answer("it is money", cost=heading)] * is_spelt
            if table.headings == _QNEAT3_HEADINGS and table.grid.delimiter == ";":
                raise unit_question(table, _QNEAT3, units.METRES, units.SECONDS, others=as_money)
            if self.per_km != 1 or self.by_time:
                unit = units.MINUTES if self.by_time else units.KILOMETRES
                raise unit_question(table, f"{heading!r} is money, but a rate is given", unit, others=as_money)

    def of_matrix(self, table: WideTable) -> Measure:
        """Return what a matrix measures, by its corner cell or its row of units."""
        corner = table.headings[table.edge]
        is_money = units.is_rate(corner) or re.search(r"(?i)cost|price|^\w\W+\w$", corner)
        stated = [units.unit_in(text) for text in ("" if is_money else corner, *set(table.units.values()))]
        plain = units.MINUTES if self.by_time else units.KILOMETRES
        if (unit := self.unit or next(filter(None, stated), None)) is None:
            titles = [*(" ".join(row) for row in table.grid.head()[: max(table.header, 0)]), PurePath(table.place).stem]
            for hint in (units.unit_in(title) for title in titles if title[3:] and not units.is_rate(title)):
                if hint is not None and hint.size != 1:
                    raise unit_question(table, f"only the title of the matrix speaks of {hint.name}", hint, plain)
        return self.measure("the matrix", unit or (plain if self.by_time else None))

    def rate_for(self, unit: Unit | None) -> float:
        """Return the money per `unit`. An amount with no unit counts as kilometres."""
        factor = self._given.get(_key(unit), 1.0) * (unit.size if unit else 1)
        # A sixtieth has no short decimal form, and must not be cut to one.
        return factor if unit == units.SECONDS else float(f"{factor:.15g}")

    def measure(self, what: str, unit: Unit | None) -> Measure:
        self._applied.add(_key(unit))
        return Measure(f"{what} in {unit.name}" if unit else what, unit, self.rate_for(unit))

    def only_rate(self) -> tuple[str, float] | None:
        """Return the one rate that has priced every amount, and its value."""
        key = next(iter(self._applied)) if len(self._applied) == 1 else None
        return None if key is None else (key, self._given.get(key, 1.0))

    def check_used(self) -> None:
        """Refuse a rate per minute that priced only distances, or one per kilometre that priced only times."""
        if "cost_per_minute" in self._given and self._applied == {"cost_per_km"}:
            raise InputError("cost_per_minute: there are distances, but no times; give --cost-per-km")
        if self.per_km != 1 and "cost_per_minute" not in self._given and self._applied == {"cost_per_minute"}:
            raise InputError("cost_per_km: there are times, but no distances; give --cost-per-minute")


def _key(unit: Unit | None) -> str:
    return "cost_per_minute" if unit is not None and unit.is_time else "cost_per_km"


def _unit_in_column(table: Table) -> Unit | None:
    """Return the unit that a column of units states for every row."""
    for column in table.unread_columns():
        if table.headings[column].casefold() in _UNIT_HEADINGS and column not in table.ignored:
            if len(found := set(map(units.unit_in, filter(None, distinct(table.column(column))[0])))) > 1:
                raise InputError(f"{table.place}: the column {table.headings[column]!r} holds several units; use one")
            return next(iter(found), None)
    return None
