"""Read and write plain fields as columns, by their declarations alone."""

from collections.abc import Mapping, Sequence
from itertools import compress
from typing import Any

import numpy as np

from locprice.io.tables.choices import NONE
from locprice.io.tables.dataset import Dataset
from locprice.io.tables.table import Table
from locprice.model.family import Document, Family, Tables
from locprice.model.geography import AXES


def read_columns(data: Dataset, family: Family, ids: Mapping[str, Sequence[str]], overrides: Document) -> Document:
    """Return the fields that have a column and no override. `ids` are those of each table's rows."""
    found: Document = {}
    for name, field in family.keys.items():
        if not (field.is_plain and field.table in ids) or name in overrides:
            continue
        table = data.table(field.table)
        if table.has(name) or table.is_chosen(name):
            if field.type is float and not table.is_chosen(name) and not field.required:
                _check_is_amount(table, name)
            if field.type is bool:
                found[name] = list(compress(ids[field.per], table.flags(name)))
            elif field.is_limit or field.also_per:
                found[name] = table.limits(name)
            else:
                found[name] = table.numbers(name, signed=field.least is None)
    return found


def _check_is_amount(table: Table, field: str) -> None:
    """Ask about a column such as a map's `fee`, which has a field's spelling but says only yes or no."""
    column, heading = table.find(field) or 0, table.heading(field)
    if not table.holds_numbers(column) and table.says_yes(column, field) is not None and heading != field:
        answers, option = [table.answer(f"it is not {field}", **{field: NONE})], field.replace("_", "-")
        cause = f"the column {heading!r} holds no amounts"
        raise table.question(cause, answers, heading=heading, field=field, advice=f"give all the same with --{option}")


def take_columns(family: Family, document: Document) -> Tables:
    """Move the ids, coordinates and plain columns out of a problem's document, and into tables."""
    tables: Tables = {name: {"id": document.pop(name)} for name, field in family.keys.items() if field.type is list}
    geography = document.pop("geography", {})
    document |= {key: geography[key] for key in ("metric", "unit") if key in geography}
    for key, name in zip(("sites", "customers", "rivals"), (*list(tables)[:2], "rivals"), strict=False):
        if key in geography:
            columns = tables.setdefault(name, {})
            columns.update(zip(AXES[geography["system"]], zip(*geography[key], strict=True), strict=True))
    present = [field for field in family.keys.values() if field.is_plain and field.name in document]
    for field in present:
        if field.per or isinstance(document[field.name], list):
            columns, values = tables[field.table], document.pop(field.name)
            columns[field.name] = list(map(set(values).__contains__, columns["id"])) if field.type is bool else values
    return tables


def costs_table(costs: Any, tables: Tables) -> dict[str, Any]:
    """Return a document's matrix of costs, or its lists of pairs, with a row for each trip that can be made."""
    if not isinstance(costs, dict):
        site, customer = np.nonzero([[cost is not None for cost in row] for row in costs])
        amounts = [cost for row in costs for cost in row if cost is not None]
        costs = {"site": site.tolist(), "customer": customer.tolist(), "cost": amounts}
    names = {"site": tables["sites"]["id"], "customer": tables["customers"]["id"]}
    return {key: [ids[position] for position in costs[key]] for key, ids in names.items()} | {"cost": costs["cost"]}
