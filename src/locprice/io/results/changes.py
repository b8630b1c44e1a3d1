"""Give as columns how a plan differs from today's network, and what each site is worth to it."""

from typing import Any

import numpy as np

from locprice.model.family import Document
from locprice.model.money import plain

_CHANGES = {(True, True): "kept", (False, True): "new", (True, False): "closed", (False, False): None}
"""By whether a site is open today, and in the plan."""


def site_columns(problem: Any, details: Document) -> dict[str, list[Any]]:
    """Return the columns that the table of sites gains: what becomes of each, and its marginal value."""
    columns: dict[str, list[Any]] = {}
    if problem.existing:
        is_open = map(details.get("sites", {}).__contains__, problem.sites)
        columns["change"] = list(map(_CHANGES.get, zip(problem.exists.tolist(), is_open, strict=True)))
        if np.isfinite(current := getattr(problem, "current_price", np.array([np.inf]))).any():
            columns["current_price"] = plain(current)
    if values := details.get("marginal_values"):
        columns["marginal_value"] = list(map(values.get, problem.sites))
    return columns


def step_columns(problem: Any, plan: Document, today: Document) -> dict[str, list[Any]]:
    """Return the steps from today's network, each with the objective that it reaches."""
    steps, infeasible = today["steps"], set(today.get("infeasible_after", ()))
    columns = {"step": list(range(1, len(steps) + 1))} | {
        key: [step[key] for step in steps] for key in ("action", "site")
    }
    if "prices" in plan:
        current = dict(zip(problem.sites, plain(problem.current_price), strict=True))
        columns["current_price"] = list(map(current.get, columns["site"]))
        columns["price"] = list(map(plan["prices"].get, columns["site"]))
    changes = [step["change"] for step in steps]
    totals = np.cumsum(np.array([today["objective"], *changes], dtype=np.float64))[1:].tolist()
    reached = [
        None if np.isnan(total) or site in infeasible else float(f"{total:.14g}")
        for site, total in zip(columns["site"], totals, strict=True)
    ]
    return columns | {"change": changes, "objective": reached}
