"""Read a partnership's fields from its tables, and write them back."""

from itertools import compress
from typing import Any

import numpy as np

from locprice.io import limits
from locprice.io.tables.dataset import Dataset
from locprice.io.tables.headings import folded
from locprice.io.tables.names import Names, distinct, first_repeat, without_respellings
from locprice.io.tables.table import Table
from locprice.io.tables.templates import table_of
from locprice.model.arrays import Floats, Ints
from locprice.model.errors import Answer, InputError, Question
from locprice.model.family import Document, Tables
from locprice.partnership.fields import PARTIES, RULES, SERIES

Records = list[dict[str, Any]]


def read(data: Dataset, settings: Document, overrides: Document) -> Document:
    found = settings | overrides
    table = data.table("years")
    years, order = _years(table)
    is_saved = "problem" in settings and years[0] == 1  # As `write` leaves them, unlike the template.
    for party in PARTIES:
        discount = found.pop(key := f"{party}_discount", None)
        if discount is None and party not in found:
            raise InputError(f"{party}_discount is missing: put it in the settings table")
        if isinstance(discount, float) and discount >= 1 and key not in overrides and not is_saved:
            answers = [Answer(f"{rate:.4%}".replace(".0000", ""), {key: rate}) for rate in (discount / 100, discount)]
            raise Question(f"{key}: {discount:g} means {discount:.0%}", answers, field=key, advice="type the %")
        found.setdefault(party, {"discount": discount, "budget": table.numbers(f"{party}_budget", signed=True)[order]})
    projects = {
        kind: _projects(data.table(kind), years) if kind in data or kind == "production" else [] for kind in SERIES
    }
    if "needs" in data:
        _add_needs(data.table("needs"), projects)
    return projects | {"first_year": int(years[0])} | {rule: _marked(data, rule) for rule in RULES} | found


def _marked(data: Dataset, rule: str) -> list[str]:
    """Return the projects that say yes in a column, in any of their rows."""
    tables = [data.table(kind) for kind in SERIES if kind in data and data.table(kind).has(rule)]
    names = ((table.name, compress(table.cells("id").text.to_pylist(), table.flags(rule))) for table in tables)
    return [f"{kind}:{name}" for kind, marked in names for name in dict.fromkeys(marked)]


def _years(table: Table) -> tuple[Floats, Any]:
    """Return the years in order, and the rows that hold them."""
    table.refuse_empty()
    years, cells = table.numbers("year"), table.cells("year")
    cells.refuse(years != np.floor(years), "is not a whole number")
    if repeat := first_repeat(years):
        raise cells.error(repeat[1], f"the year {cells.quoted(repeat[1])} is repeated")
    cells.refuse((years > years.min()) & ~np.isin(years - 1, years), "follows a gap: the year before it has no row")
    return np.sort(years), np.argsort(years)


def _projects(table: Table, years: Floats) -> Records:
    """Return the projects of a table with a row per project and year. A year with no row, and a blank, count as 0."""
    if not len(table):
        return []
    cells, year = table.cells("id"), table.numbers("year")
    table.cells("year").refuse(~np.isin(year, years), f"is not one of the years, {years[0]:.0f} to {years[-1]:.0f}")
    ids = distinct(cells)[0]
    limits.check(f"project-years in {table.place}", len(ids) * len(years), limits.PAIRS // 10)
    spot = Names("project", ids, table.place).positions(cells) * np.int64(len(years)) + (year - years[0]).astype(int)
    if repeat := first_repeat(spot):
        raise cells.error(repeat[1], f"{cells.quoted(repeat[1])} already has a row for the year {year[repeat[1]]:.0f}")
    _refuse_respellings(table, ids, len(years))
    if not table.is_chosen("id"):
        _ask_of_splits(table, ids, spot, len(years))
    records: Records = [{"id": name} for name in ids]
    main, *others = SERIES[table.name]
    for field in (main, *filter(table.has, others)):
        figures = np.zeros(len(ids) * len(years))
        figures[spot] = table.numbers(field, signed=field == "cash_flow", blank=0)
        for record, series in zip(records, figures.reshape(len(ids), -1), strict=True):
            record[field] = series
    return records


def _refuse_respellings(table: Table, ids: list[str], years: int) -> None:
    """Refuse a name typed in another case in one year, which would split a project. Two complete projects are two."""
    if len(table) < len(ids) * years and (odd := set(ids) - set(without_respellings(ids))):
        cells = table.cells("id")
        wrong = np.array([name in odd for name in cells.text.to_pylist()])
        cells.refuse(wrong, "differs from an id above only in case or spaces; spell them alike, or rename one")


def _ask_of_splits(table: Table, ids: list[str], spot: Ints, years: int) -> None:
    """Ask about ids with the same letters and digits and no year in common, which are likely one project."""
    has_row = np.zeros((len(ids), years), dtype=bool)
    has_row.flat[spot] = True
    first_with: dict[str, int] = {}
    for project, name in enumerate(ids):
        earlier = first_with.setdefault(folded(name) or name, project)
        if not (has_row[earlier] & has_row[project]).any():
            place = table.cells("id").place(int((spot // years == project).argmax()))
            answers = [table.answer("they are two", id=table.heading("id"))]
            cause = f"{name!r} and {ids[earlier]!r} may be one project"
            raise table.question(cause, answers, place=place, advice="spell them alike")


def _add_needs(table: Table, projects: dict[str, Records]) -> None:
    production = projects["production"]
    needed = list(dict.fromkeys(record["id"] for kind in ("infrastructure", "ecology") for record in projects[kind]))
    makers = Names("production project", [record["id"] for record in production], "the production table")
    suppliers = Names("project", needed, "the infrastructure and ecology tables")
    rows = zip(makers.positions(table.cells("project")), suppliers.positions(table.cells("needs")), strict=True)
    for project, need in rows:
        production[project].setdefault("needs", []).append(needed[need])


def write(document: Document, tables: Tables) -> None:
    parties = {party: document.pop(party) for party in PARTIES}
    document |= {f"{party}_discount": given["discount"] for party, given in parties.items()}
    first, rules = document.pop("first_year", 1), {rule: document.pop(rule) for rule in RULES if rule in document}
    years = list(range(first, first + len(parties["state"]["budget"])))
    budgets = {f"{party}_budget": given["budget"] for party, given in parties.items()}
    tables["years"] = {"year": years} | budgets
    needs = [(record["id"], need) for record in document["production"] for need in record["needs"]]
    for kind in SERIES:
        records = document.pop(kind)
        figures = {key: [amount for record in records for amount in record[key]] for key in SERIES[kind]}
        ids = [record["id"] for record in records for _ in years]
        tables[kind] = {"id": ids, "year": years * len(records)} | figures
        for rule, listed in rules.items():
            tables[kind][rule] = [name in listed or f"{kind}:{name}" in listed for name in ids]
    tables["needs"] = {"project": [pair[0] for pair in needs], "needs": [pair[1] for pair in needs]}


TEMPLATE: Tables = {
    "years": table_of("year state_budget investor_budget", (2030, 45, 70), (2031, 20, 20), (2032, 10, 0)),
    "production": table_of(
        "id year cash_flow tax wages damage",
        ("Mine", 2030, -50, 0, 6, 2),
        ("Mine", 2031, 45, 22, 12, 7),
        ("Mine", 2032, 60, 30, 12, 7),
        ("Sawmill", 2030, -15, 0, 3, 1),
        ("Sawmill", 2031, 12, 4, 5, 2),
        ("Sawmill", 2032, 14, 5, 5, 2),
    ),
    "infrastructure": table_of(
        "id year cost tax wages damage",
        ("Road", 2030, 30, 0, 5, 2),
        ("Road", 2031, 4, 2, 1, 0),
        ("Power line", 2030, 12, 0, 2, 1),
    ),
    "ecology": table_of("id year cost benefit wages", ("Filters", 2030, 8, 0, 1), ("Filters", 2031, 2, 6, 1)),
    "needs": table_of("project needs", ("Mine", "Road"), ("Mine", "Filters"), ("Sawmill", "Power line")),
    "settings": table_of(
        "setting value", ("problem", "partnership"), ("state_discount", 0.05), ("investor_discount", 0.15)
    ),
}
