"""Hold decimals as integers. Optimal prices sit exactly on customers' ties, so one rounding error loses a sale."""

import math
from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from locprice.model.arrays import Flags, Floats, Ints
from locprice.model.checks import LARGEST
from locprice.model.errors import InputError

TOTAL_LIMIT = 2**60
"""No objective may pass this many units; the rest of int64 is headroom for the kernels' sums."""

MOST_DECIMALS = 18
SIGNIFICANT_WHEN_ROUNDED = 12
SIGNIFICANT_OF_SMALLEST = 10
FEWEST_SIGNIFICANT = 8
SAMPLE = 1000
"""So many amounts are tried first, which settles most decimals without repeated passes over a large array."""

FLOAT_NOISE = 2.0**-50
"""Floats within this share of each other, as 0.1 + 0.2 and 0.3 are, stand for the same number."""
LARGEST_PART = 10**6
"""An amount is recognised as a fraction, such as a third, if its denominator is at most this."""
LARGEST_NUMERATOR = 1e12
"""Beyond this, floats are too coarse to tell a fraction from its neighbours."""


def needed_decimals(arrays: Iterable[Floats]) -> tuple[int, bool]:
    """Return the decimals that hold every number as written, and True.

    Where the numbers have more digits than a float states exactly, the decimals to round them to, and False.
    """
    arrays = [array for array in arrays if array.size]
    largest = max((float(np.abs(array).max()) for array in arrays), default=0.0)
    decimals = 0
    for array in arrays:
        for part in (array[:: max(1, len(array) // SAMPLE)], array):
            while not np.array_equal(np.rint(part * 10.0**decimals) / 10.0**decimals, part):
                decimals += 1
                if decimals > most_decimals(largest):
                    digits_before_point = math.floor(math.log10(largest)) + 1
                    return min(max(0, SIGNIFICANT_WHEN_ROUNDED - digits_before_point), MOST_DECIMALS), False
    return decimals, True


def kept_decimals(arrays: Sequence[Floats]) -> tuple[int, bool]:
    """Return `needed_decimals`, with more of them where rounding to suit a huge amount would blur the small ones."""
    decimals, is_exact = needed_decimals(arrays)
    if is_exact:
        return decimals, True
    smallest = min(array.min(initial=math.inf, where=array > 0) for array in arrays)
    wanted = SIGNIFICANT_OF_SMALLEST - math.floor(math.log10(smallest)) - 1
    return max(decimals, min(wanted, most_decimals(max(array.max(initial=0) for array in arrays)))), False


def common_denominator(arrays: Sequence[Floats], most: float = math.inf) -> int | None:
    """Return a number, up to `most`, that makes every amount whole. In decimals, 1/3 + 1/3 would not tie with 2/3."""
    denominator, largest = 1, max(array.max(initial=0) for array in arrays)
    samples = [array[:: max(1, len(array) // SAMPLE)] for array in arrays]
    for left in map(np.ravel, (*samples, *arrays)):
        while len(left := left[~is_multiple(left, denominator)]):
            part = Fraction(left[0]).limit_denominator(LARGEST_PART).denominator
            if denominator % part == 0:
                return None
            denominator = math.lcm(denominator, part)
            if denominator > most or denominator * largest > LARGEST_NUMERATOR:
                return None
    return denominator


def is_multiple(amounts: Floats, denominator: int) -> Flags:
    """Return which amounts are whole multiples of 1 / `denominator`, but for the noise of floats."""
    return np.abs(np.rint(amounts * denominator) / denominator - amounts) <= FLOAT_NOISE * amounts


def most_decimals(largest: float) -> int:
    """Return the most decimals with which numbers up to `largest` stay exact as floats."""
    if largest * 10.0**MOST_DECIMALS <= LARGEST:
        return MOST_DECIMALS
    return max(0, math.floor(math.log10(LARGEST / largest)))


def to_units(amounts: Any, decimals: int) -> Ints:
    """Return amounts as whole numbers of 10**-decimals."""
    return to_scale(amounts, 10.0**decimals)


def to_scale(amounts: Any, scale: float) -> Ints:
    """Return amounts as whole numbers of 1 / `scale`."""
    scaled = np.array(amounts, dtype=np.float64)
    scaled *= float(scale)
    return np.rint(scaled, out=scaled).astype(np.int64)


def from_units(units: float, decimals: int, denominator: int = 1) -> float:
    """Return the float nearest to so many units of 10**-decimals / `denominator`: an int if those are ones.

    A split load may leave a fraction of a unit.
    """
    if units != int(units):
        return float(units) / (10**decimals * denominator)
    return int(units) / (10**decimals * denominator) if decimals or denominator > 1 else int(units)


def plain(amounts: Floats) -> list[Any]:
    """Return an array as lists for JSON: whole numbers without a point, and None for infinity."""
    if amounts.ndim > 1:
        return [plain(row) for row in amounts]
    return [None if math.isinf(x) else int(x) if x.is_integer() else x for x in amounts.tolist()]


def shared_decimals(
    needed: tuple[int, bool], largest: float, demand: Floats, total: float, precision: int | None
) -> tuple[int, int, bool]:
    """Return the decimals of money and demand with which `total` fits in 64 bits, and whether any number is rounded.

    `needed` is the money's `needed_decimals`, and `largest` its largest amount.
    """
    room = math.floor(math.log10(TOTAL_LIMIT / max(total, demand.sum(), 1e-18)))
    money_needed, money_is_exact = needed
    demand_needed, demand_is_exact = needed_decimals([demand])
    if precision is not None and precision > min(room, most_decimals(largest)):
        raise InputError(
            f"precision: {precision} decimals would overflow; at most {min(room, most_decimals(largest))} fit here"
        )
    decimals, demand_decimals = money_needed if precision is None else precision, demand_needed
    while decimals + demand_decimals > max(room, 0):
        money_turn = _readiness(largest * 10.0**decimals, money_is_exact)
        demand_turn = _readiness(demand.max() * 10.0**demand_decimals, demand_is_exact)
        if precision is None and decimals > 0 and (demand_decimals == 0 or money_turn >= demand_turn):
            decimals -= 1
        else:
            demand_decimals -= 1
    exact = money_is_exact and demand_is_exact and decimals >= money_needed and demand_decimals >= demand_needed
    return decimals, demand_decimals, not exact


def _readiness(units: float, is_exact: bool) -> tuple[bool, float]:
    """Return a key by which the greater gives up a decimal, for amounts of which the largest is so many units.

    Numbers that are rounded anyway give way first, while they have digits to spare. Then those with more digits do.
    """
    return not is_exact and units >= 10.0**FEWEST_SIGNIFICANT, units
