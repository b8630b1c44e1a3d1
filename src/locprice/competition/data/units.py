"""Hold a competition's profits as integers, so that the follower's ties are exact."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from locprice.model.arrays import Floats, Ints, frozen
from locprice.model.errors import InputError
from locprice.model.money import (
    FLOAT_NOISE,
    TOTAL_LIMIT,
    common_denominator,
    kept_decimals,
    most_decimals,
    needed_decimals,
    to_units,
)


@dataclass(frozen=True, eq=False)
class Units:
    """Units are a competition's costs and profits as the methods take them."""

    cost: Floats
    """Costs are only ever compared, so they need no scaling. Infinite where the site cannot serve the market."""
    profit: Ints
    """Per site and market, in units of 1 / `denominator`. Zero where the site cannot serve the market."""
    denominator: int
    decimals: int | None
    """None where the unit is not a power of ten."""
    rounded: bool


def largest_total(most_sites: int) -> int:
    """Return the most units that all markets may be worth, as bounds add up one such total per site in 64 bits."""
    return TOTAL_LIMIT // (most_sites + 2)


def in_units(
    cost: Floats, profit: Floats | None, demand: Mapping[str, Floats] | None, most_sites: int, precision: int | None
) -> Units:
    """Scale exactly where that fits; otherwise round, to `precision` if it is given."""
    if precision is not None and precision > most_decimals(0):
        raise InputError(f"precision: at most {most_decimals(0)} decimals, got {precision}")
    is_served = np.isfinite(cost)
    if not needed_decimals([cost[is_served]])[1]:
        cost = _with_ties_restored(cost)
    dearest = cost.max(initial=0, where=is_served)
    compared = cost if precision is None else frozen(cost.round(min(precision, most_decimals(dearest))))
    if demand is not None:
        with np.errstate(over="ignore"):
            profit = np.maximum(0, demand["intercept"] - demand["slope"] * compared) ** 2 / (4 * demand["slope"])
    assert profit is not None
    profit = np.atleast_2d(profit) if is_served.all() else profit * is_served
    total, limit = float(profit.max(axis=0).sum()), largest_total(most_sites)
    if total > limit:
        raise InputError(
            f"{'profit' if demand is None else 'demand'}: profits could reach {total:.3g}, which would overflow "
            f"(the limit is {limit:.3g}); state money in larger units"
        )
    if demand is not None and precision is None and (exact := _as_fractions(cost, demand, limit / max(total, 1))):
        return exact
    room = min(math.floor(math.log10(limit / max(total, 1e-18))), most_decimals(profit.max()))
    if precision is not None and precision > room:
        raise InputError(f"precision: {precision} decimals would overflow; at most {room} fit here")
    needed, is_exact = kept_decimals([profit])
    if not is_exact and precision is None and (denominator := common_denominator([profit], limit / max(total, 1))):
        whole = np.broadcast_to(to_units(profit * denominator, 0), cost.shape)
        return Units(cost, whole, denominator, None, rounded=False)
    decimals = min(needed, room) if precision is None else precision
    rounded = not is_exact or decimals < needed or not np.array_equal(compared, cost)
    return Units(compared, np.broadcast_to(to_units(profit, decimals), cost.shape), 10**decimals, decimals, rounded)


def _with_ties_restored(cost: Floats) -> Floats:
    """Return the costs with each market's near-equal ones made equal, so that float noise wins no market."""
    order = np.argsort(cost, axis=0)
    ascending = np.take_along_axis(cost, order, axis=0)
    ascending[1:][ascending[1:] <= ascending[:-1] * (1 + FLOAT_NOISE)] = 0
    tied = np.empty_like(cost)
    np.put_along_axis(tied, order, np.maximum.accumulate(ascending, axis=0), axis=0)
    return frozen(tied)


def _as_fractions(cost: Floats, demand: Mapping[str, Floats], largest_denominator: float) -> Units | None:
    """Return monopoly profits over their common denominator, if that fits. No decimals hold 1/12 + 1/6 = 1/4."""
    intercept, slope = demand["intercept"], demand["slope"]
    found = [needed_decimals([array]) for array in (intercept, slope, cost[slope * cost < intercept])]
    if not all(is_exact for _, is_exact in found):
        return None
    intercept_decimals, slope_decimals, cost_decimals = (decimals for decimals, _ in found)
    decimals = max(intercept_decimals, slope_decimals + cost_decimals)
    if intercept.max() * 10.0**decimals > 1e14:
        return None
    slopes, common = to_units(slope, slope_decimals), 1
    for whole_slope in np.unique(slopes).tolist():
        common = math.lcm(common, whole_slope)
        denominator = 4 * common * 10 ** (2 * decimals - slope_decimals)
        if denominator > largest_denominator:
            return None
    twice_sold = to_units(np.maximum(0, intercept - slope * cost), decimals)
    return Units(cost, frozen(twice_sold**2 * (common // slopes)), denominator, None, rounded=False)
