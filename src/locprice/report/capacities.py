"""Report on capacities and flows."""

from typing import Any

import numpy as np

from locprice.model.family import Document
from locprice.report.wording import amount, counted, span

HEADINGS = {"load": "Load", "capacity": "Capacity", "use": "Use", "capacity_value": "Worth of a unit"}
_WORTH = "The worth of a unit is how much one more of capacity would improve the plan, with the same sites open."


def of_problem(problem: Any) -> str:
    """Return a line for `locprice check`."""
    limited = problem.capacity[np.isfinite(problem.capacity)]
    unlimited = len(problem.sites) - len(limited)
    total = f"no limit at {counted(unlimited, 'site')}" if unlimited else f"{amount(round(limited.sum(), 6))} in all"
    is_whole = getattr(problem, "serves_whole", problem.single_source)
    rule = "one site serves each customer" if is_whole else "demand may be split"
    return f"{span('capacity', limited)}, {total}; {rule}"


def headings(details: Document, has_load: bool = True) -> dict[str, str]:
    """Return the columns in which some open site has a figure. Without a load of its own, that is the demand again."""
    rows, keys = details["sites"].values(), [key for key in HEADINGS if key != "load" or has_load]
    return {key: HEADINGS[key] for key in keys if any(row.get(key) is not None for row in rows)}


def account(plan: Document, details: Document) -> str:
    """Return how many sites are full, and how many customers split."""
    full = sum((row.get("use") or 0) >= 1 - 1e-12 for row in details["sites"].values())
    _, flows = np.unique([flow["customer"] for flow in plan.get("flows", ())], return_counts=True)
    split = int((flows > 1).sum())
    text = (
        f"Full: {counted(full, 'site')}." if full else "No site is full."
    ) + f" Split between sites: {counted(split, 'customer')}." * bool(split)
    return f"{text} {_WORTH}" if "capacity_value" in headings(details) else text
