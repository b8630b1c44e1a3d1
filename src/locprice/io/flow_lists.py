"""Read the `flows` of a user's plan, checked and as columns."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from locprice.model import checks
from locprice.model.errors import InputError, located


def flow_columns(problem: Any, rows: Any, *more: str) -> tuple[Any, ...]:
    """Return the positions of the sites and of the customers, the quantities, and the numbers under any `more` keys."""
    keys = ("customer", "site", "quantity", *more)
    if not checks.is_listing(rows) or checks.is_frame(rows):
        raise InputError(f"flows: expected a list of objects with the keys {', '.join(keys)}")
    for number, row in enumerate(rows, 1):
        if not isinstance(row, Mapping) or row.keys() != set(keys):
            with located(f"flows, entry {number}"):
                checks.known_keys("key", row, keys)
                raise InputError(f"{next(key for key in keys if key not in row)} is missing")
    site, customer = (
        np.array(checks.positions("flows", [row[noun] for row in rows], (noun, ids)), dtype=np.int64)
        for noun, ids in (("site", problem.sites), ("customer", problem.customers))
    )
    pairs, times = np.unique(customer * len(problem.sites) + site, return_counts=True)
    if (times > 1).any():
        j, i = divmod(int(pairs[times.argmax()]), len(problem.sites))
        raise InputError(f"flows: customer {problem.customers[j]!r} and site {problem.sites[i]!r} are listed twice")

    def numbers(key: str) -> Any:
        return checks.floats([row[key] for row in rows], lambda spot: f"flows, entry {spot + 1}, {key}")

    return site, customer, *map(numbers, keys[2:])
