"""Do arithmetic on decimals that adds no floating-point noise, so that 0.1 + 0.2 ties with a budget of 0.3."""

import math

import numpy as np

from locprice.model.arrays import Floats
from locprice.model.money import most_decimals, needed_decimals

_SIGNIFICANT = 6


def rounded(values: Floats, decimals: int) -> Floats:
    decimals = min(decimals, most_decimals(float(np.abs(values).max(initial=0))))
    return np.rint(values * 10.0**decimals) / 10.0**decimals


def decimals_of(*arrays: Floats) -> int | None:
    """Return the decimals that hold every number, or None if some have more digits than were ever typed."""
    decimals, is_exact = needed_decimals(arrays)
    return decimals if is_exact else None


def product_decimals(values: Floats, factor: float) -> int | None:
    ours, theirs = decimals_of(values), decimals_of(np.array([factor]))
    return None if ours is None or theirs is None else ours + theirs


def added(one: Floats, other: Floats) -> Floats:
    decimals = decimals_of(one, other)
    return one + other if decimals is None else rounded(one + other, decimals)


def working_decimals(money: Floats) -> int:
    """Return the decimals for computed costs: six digits of a typical amount, and no fewer than it has, or than two."""
    if not (money > 0).any():
        return 2
    return min(max(2, significant_decimals(money), decimals_of(money) or 0), most_decimals(float(money.max())))


def significant_decimals(values: Floats) -> int:
    """Return the decimals that keep six digits of a typical value."""
    positive = values[(values > 0) & (values < np.inf)]
    if not len(positive):
        return 0
    return min(_SIGNIFICANT - 1 - math.floor(math.log10(np.median(positive))), most_decimals(float(positive.max())))
