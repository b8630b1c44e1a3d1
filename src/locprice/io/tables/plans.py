"""Read a plan from a table that has a row for each site, with its price and perhaps whether it is open."""

from itertools import compress
from pathlib import Path
from typing import Any

import numpy as np

from locprice.io.tables.dataset import Dataset
from locprice.io.tables.headings import Catalogue
from locprice.io.tables.names import Names
from locprice.model.errors import InputError, Question
from locprice.model.family import Document
from locprice.model.fields import Field

_COLUMNS = (
    Field("id", str, per="plan", headings="site name"),
    Field("open", bool, per="plan", headings="isopen"),
    Field("price", float, per="plan", headings="newprice цена"),
)
_CATALOGUE = Catalogue([{"plan": [field.name for field in _COLUMNS]}], _COLUMNS)


def read_plan_table(problem: Any, path: Path) -> Document:
    """Return the plan that a table states. A result's `sites`, as a file or a sheet, is such a table."""
    if problem.family.chosen != "open":
        raise InputError(
            f"a table states a plan only for a market or a location problem; give that of a {problem.kind} as JSON"
        )
    data = Dataset(_CATALOGUE, {}, None, None, None)
    data.add_tables({"plan": path})
    try:
        table = data.table("plan")
    except Question as question:
        sheets = [answer.keywords["plan"] for answer in question.answers if "plan" in answer.keywords]
        if not sheets:  # The options that would answer it are those of the instance.
            raise InputError(f"{question.place}: {question.cause}; {question.advice}") from None
        if f"{path}:sites" not in sheets:
            raise InputError(f"{path}: several sheets could be the plan; name one of them plan") from None
        data.add_tables({"plan": f"{path}:sites"})
        table = data.table("plan")
    table.ids()
    ids = [problem.sites[site] for site in Names("site", problem.sites, "the instance").positions(table.cells("id"))]
    is_open = table.flags("open") if table.has("open") else np.ones(len(ids), dtype=bool)
    plan: Document = {"open": list(compress(ids, is_open))}
    if "pricing" in problem.family.keys:
        prices = table.numbers("price", blank=np.inf)
        table.cells("id").refuse(is_open & np.isinf(prices), "is open and has no price")
        plan["prices"] = dict(zip(plan["open"], prices[is_open].tolist(), strict=True))
    return plan
