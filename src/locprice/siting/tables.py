"""Read and write limits in tables. Each names a column of the sites, as "capex" or "sites per region" do."""

import math
import re
from functools import partial

import numpy as np

from locprice.io.tables import numbers, units
from locprice.io.tables.dataset import Dataset
from locprice.io.tables.table import Table
from locprice.model.arrays import Floats
from locprice.model.errors import InputError, located, unknown
from locprice.model.family import Document, Tables
from locprice.siting.ends import Ends, with_ends
from locprice.siting.limits import read_limits

COUNT = "sites"
"""In the place of a column, this word counts the open sites."""
_GROUPED = re.compile(r"(?P<summed>.+) per (?P<grouped>.+?)(: (?P<group>.+))?", re.IGNORECASE)


def read(data: Dataset, fields: Document, ends: Ends) -> list[Document]:
    """Return the limits among the `fields`, or else those of the limits table, with the options' ends."""
    ids = fields["sites"]
    limits = [limit.to_dict(ids) for limit in read_limits(fields.get("limits"), ids)]
    new = partial(_limits_on, data, ids)
    if "limits" in fields:
        data.skip("limits")
    elif "limits" in data and len(table := data.table("limits")):
        (sums := table.cells("column")).refuse_blanks()
        names = table.cells("id").text.to_pylist() if table.find("id") is not None else [""] * len(table)
        stated = {key: _ends(table, key) for key in ("min", "max") if table.find(key) is not None}
        for row, (name, text) in enumerate(zip(names, sums.text.to_pylist(), strict=True)):
            own = {key: column[row] for key, column in stated.items() if not math.isnan(column[row])}
            with located(sums.place(row)):
                if name:
                    limits += [limit | own for limit in new(text, name)]
                else:
                    limits = with_ends(limits, {text: own}, new)
    return with_ends(limits, ends, new)


def _ends(table: Table, key: str) -> list[float]:
    table.cells(key)
    if units.scale(table.label(column := table.find(key) or 0)) != 1:
        raise InputError(f"{table.place}: {table.label(column)!r}: give each end as its own column is written")
    return _as_written(table, column).tolist()


def _limits_on(data: Dataset, ids: list[str], text: str, name: str = "") -> list[Document]:
    """Return the limit on a sum over all the sites, or one for each group of them. They have no ends yet."""
    sites = data.table("sites")
    if _find(sites, text) is not None or (parts := _GROUPED.fullmatch(text)) is None:
        return [{"name": name or text, "weights": _weights(data, ids, text)}]
    weights, groups = _weights(data, ids, parts["summed"]), dict[str, Document]()
    for site, group in zip(ids, sites.column(_used(sites, parts["grouped"])).text.to_pylist(), strict=True):
        if group and site in weights:
            groups.setdefault(group, {})[site] = weights[site]
    if parts["group"] is None:
        return [{"name": f"{name or text}: {group}", "weights": members} for group, members in groups.items()]
    if parts["group"] not in groups:
        raise unknown(parts["grouped"], parts["group"], groups)
    return [{"name": name or text, "weights": groups[parts["group"]]}]


def _weights(data: Dataset, ids: list[str], heading: str) -> dict[str, float]:
    """Return a column's numbers by site, or 1 for each site that says yes. A blank cell does not count."""
    sites = data.table("sites")
    if heading.casefold() == COUNT:
        return dict.fromkeys(ids, 1)
    column = _used(sites, heading)
    is_yes = None if sites.holds_numbers(column) else sites.says_yes(column, "limit")
    values = _as_written(sites, column) if is_yes is None else np.where(is_yes, 1.0, np.nan)
    if is_yes is None and not data.is_saved and (blanks := np.isnan(values).sum()):
        data.summarise(f"{heading!r} is blank for {blanks:,} of the sites, which add nothing to its sum")
    return {site: value for site, value in zip(ids, values.tolist(), strict=True) if not math.isnan(value)}


def _as_written(table: Table, column: int) -> Floats:
    """Return a column's numbers in its own units, with NaN for a blank. Budgets are often in the thousands."""
    style = table.style if table.choices.is_saved else table.style._replace(point_is_usual=False)
    return numbers.parse(table.column(column), style)


def _find(sites: Table, heading: str) -> int | None:
    """Return the column with this heading, or that was read as the field of this name."""
    found = [column for column in range(len(sites.headings)) if sites.is_called(column, heading)]
    if len(found) > 1:
        raise InputError(f"{sites.place}: two columns are headed {heading!r}; rename one")
    return next(iter(found or (column for column, field in sites.used.items() if field == heading)), None)


def _used(sites: Table, heading: str) -> int:
    """Return the column that a limit names, and count it as used."""
    if (column := _find(sites, heading)) is None:
        raise InputError(f"{sites.place}: {unknown('column', heading, filter(None, sites.headings))}")
    sites.used.setdefault(column, "limits")
    return column


def write(document: Document, tables: Tables) -> None:
    """Move the limits out of a problem's document: each one's weights into a column of the sites, and its ends."""
    if not (limits := document.pop("limits", None)):
        return
    headings, sites = [f"limit {number}" for number in range(1, len(limits) + 1)], tables["sites"]
    for heading, limit in zip(headings, limits, strict=True):
        sites[heading] = list(map(limit["weights"].get, sites["id"]))
    ends = {key: [limit.get(key) for limit in limits] for key in ("min", "max")}
    tables["limits"] = {"id": [limit["name"] for limit in limits], "column": headings, **ends}
