"""Branch and bound on boxes of prices, for given open sites.

A box has the lower of two bounds. The first lets every customer have its own best case. The second is Taylor's formula
at the centre with an enclosure of the Hessian, whose error falls with the cube of the width.
"""

import math
from typing import NamedTuple

import numpy as np

from locprice.market.engines.logit.grid import PriceGrid, halves
from locprice.market.engines.logit.offers import LogitModel
from locprice.model.arrays import Array2D, Array3D, Flags, Floats, Ints, starts
from locprice.runtime.jit import inlined, inner, kernel

MOST_FOR_TAYLOR = 16
"""With more prices than this, the Hessian costs more than it gains."""


class OpenOffers(NamedTuple):
    """Open offers are those of the open sites. Customer j's begin at `start[j]`, and each has the price `variable`."""

    start: Ints
    variable: Ints
    site: Ints
    """The place of each offer's site among the open ones, which have a `capacity`."""
    capacity: Floats
    worth: Floats
    unit_cost: Floats
    demand: Floats
    most_yield: Floats
    spread: float
    fees: float


class Work(NamedTuple):
    """Work is the scratch for bounding one box. A range is a pair of rows, low and high."""

    centre: Floats
    slope: Floats
    influence: Floats
    slope_range: Array2D[np.float64]
    hessian_range: Array3D[np.float64]
    """The range of the Hessian, times the spread."""
    sold: Array2D[np.float64]
    """Rows: the least that each open site sells in the box, the most, and what it sells at the centre."""
    asked: Floats
    """This and the rest are per offer of one customer."""
    share: Floats
    share_range: Array2D[np.float64]
    rate_range: Array2D[np.float64]
    """The range of dR/dp, with R the customer's yield."""


class Boxes(NamedTuple):
    """Boxes are a stack of ranges of prices with their bounds, beside the best prices that have been met."""

    low: Array2D[np.float64]
    high: Array2D[np.float64]
    bound: Floats
    best_prices: Floats


def open_offers(model: LogitModel, is_open: Flags, capacity_prices: Floats) -> OpenOffers:
    """Return the open sites' offers by customer, with capacity at these prices."""
    offers, sites = model.priced(model.offers, capacity_prices), np.flatnonzero(is_open)
    counts = np.diff(offers.start)[sites]
    listed = np.concatenate([np.arange(offers.start[site], offers.start[site + 1]) for site in sites])
    order = np.argsort(offers.customer[listed], kind="stable")
    listed, owner = listed[order], np.repeat(np.arange(len(sites)), counts)[order]
    return OpenOffers(
        starts(offers.customer[listed], len(offers.demand)),
        owner * (not model.is_uniform),
        owner,
        model.capacity[sites],
        offers.worth[listed],
        offers.unit_cost[sites[owner]],
        offers.demand,
        model.most_yield,
        offers.spread,
        float(offers.fee[sites].sum()),
    )


def new_work(prices: int, sites: int) -> Work:
    curved = prices if prices <= MOST_FOR_TAYLOR else 0
    centre, slope, influence = np.zeros((3, prices))
    slopes, hessian, sold = np.zeros((2, prices)), np.zeros((2, curved, curved)), np.zeros((3, sites))
    (asked, share), shares, rates = np.zeros((3, 2, sites))
    return Work(centre, slope, influence, slopes, hessian, sold, asked, share, shares, rates)


@inlined
def _fill_shares(offers: OpenOffers, j: int, work: Work) -> tuple[float, float]:
    """Fill in the shares at the prices `asked`. Return the best surplus, and the total attraction counted from it."""
    first, count = offers.start[j], offers.start[j + 1] - offers.start[j]
    best = 0.0
    for k in range(count):
        best = max(best, offers.worth[first + k] - work.asked[k])
    total = math.exp(-best / offers.spread)
    for k in range(count):
        work.share[k] = math.exp((offers.worth[first + k] - work.asked[k] - best) / offers.spread)
        total += work.share[k]
    for k in range(count):
        work.share[k] /= total
    return best, total


@inlined
def _yield_at(offers: OpenOffers, j: int, paid: Floats, work: Work) -> float:
    """Return a customer's yield with the shares that `asked` gives, and the margins that `paid` does."""
    _fill_shares(offers, j, work)
    first, earned = offers.start[j], 0.0
    for k in range(offers.start[j + 1] - first):
        earned += work.share[k] * (paid[offers.variable[first + k]] - offers.unit_cost[first + k])
    return earned


@inlined
def _extreme_yield(
    offers: OpenOffers, j: int, low: Floats, high: Floats, sign: float, start: float, work: Work
) -> float:
    """Return the most (sign 1) or least (-1) yield if margins and attractions vary apart, by Dinkelbach's iteration.

    A yield beyond r is likeliest with the margins beyond r at their most attractive, and the rest at their least.
    """
    first, paid, level = offers.start[j], high if sign > 0 else low, start
    while True:
        level += sign * 1e-13 * abs(level)  # Past the margin of a site that has all the demand, however it rounds.
        for k in range(offers.start[j + 1] - first):
            variable = offers.variable[first + k]
            is_beyond = sign * (paid[variable] - offers.unit_cost[first + k] - level) > 0
            work.asked[k] = low[variable] if is_beyond else high[variable]
        found = _yield_at(offers, j, paid, work)
        if not sign * (found - level) > 0:
            return level
        level = found


@inlined
def _enclose_shares(offers: OpenOffers, j: int, own: Floats, others: Floats, side: int, work: Work) -> None:
    """Fill in each share with its site at its `own` price and the rest at `others`, rounded down (side 0) or up (1)."""
    first, count = offers.start[j], offers.start[j + 1] - offers.start[j]
    for k in range(count):
        work.asked[k] = others[offers.variable[first + k]]
    best, total = _fill_shares(offers, j, work)
    for k in range(count):
        rest = max(0.0, 1 - work.share[k] + (1 - 2 * side) * 1e-15) * total
        behind = (best - (offers.worth[first + k] - own[offers.variable[first + k]])) / offers.spread
        work.share_range[side, k] = 1 / (1 + rest * math.exp(behind)) if behind < 600 else 0.0


@inlined
def _product(one_low: float, one_high: float, low: float, high: float) -> tuple[float, float]:
    """Return the product of two ranges, of which the first is not negative."""
    return min(one_low * low, one_high * low), max(one_low * high, one_high * high)


@inlined
def _add_derivatives(
    offers: OpenOffers, j: int, low: Floats, high: Floats, least: float, most: float, work: Work
) -> None:
    """Add a customer's part to the ranges of the slopes, the sales and the Hessian.

    With shares q and rates G = q (1 - (m - R) / s), the Hessian is (q_i G_k + q_k G_i - [i = k] (G_i + q_i)) / s.
    """
    first, count, demand = offers.start[j], offers.start[j + 1] - offers.start[j], offers.demand[j]
    shares, rates, hessian = work.share_range, work.rate_range, work.hessian_range
    for k in range(count):
        variable, cost = offers.variable[first + k], offers.unit_cost[first + k]
        lowest = 1 - (high[variable] - cost - least) / offers.spread
        highest = 1 - (low[variable] - cost - most) / offers.spread
        rates[0, k], rates[1, k] = _product(shares[0, k], shares[1, k], lowest, highest)
        work.slope_range[0, variable] += demand * rates[0, k]
        work.slope_range[1, variable] += demand * rates[1, k]
        work.sold[0, offers.site[first + k]] += demand * shares[0, k]
        work.sold[1, offers.site[first + k]] += demand * shares[1, k]
        work.influence[variable] += demand * shares[1, k]
    for k in range(count if hessian.shape[1] else 0):
        row = offers.variable[first + k]
        below, above = 2 * shares[0, k] - 1, 2 * shares[1, k] - 1
        own = max(below * rates[0, k], below * rates[1, k], above * rates[0, k], above * rates[1, k])
        hessian[1, row, row] += demand * (own - shares[0, k])
        for other in range(k):
            column = offers.variable[first + other]
            one = _product(shares[0, k], shares[1, k], rates[0, other], rates[1, other])
            two = _product(shares[0, other], shares[1, other], rates[0, k], rates[1, k])
            for side in range(2):
                hessian[side, row, column] += demand * (one[side] + two[side])
                hessian[side, column, row] += demand * (one[side] + two[side])


@inner
def _taylor_gain(low: Floats, high: Floats, spread: float, work: Work) -> float:
    """Bound g d + d H d / 2 in a box of widths w, using 2 |d_i d_k| <= d_i^2 w_k / w_i + d_k^2 w_i / w_k."""
    hessian, gain = work.hessian_range, 0.0
    for row in range(len(low)):
        if high[row] == low[row]:
            continue
        curvature = hessian[1, row, row]
        for column in range(len(low)):
            if column != row:
                largest = max(-hessian[0, row, column], hessian[1, row, column])
                curvature += largest * ((high[column] - low[column]) / (high[row] - low[row]))
        curvature /= spread
        slope, down, up = work.slope[row], low[row] - work.centre[row], high[row] - work.centre[row]
        if curvature < 0:
            down = up = min(max(-slope / curvature, down), up)
        gain += max(down * (slope + curvature * down / 2), up * (slope + curvature * up / 2))
    return gain


@inner
def _bound_box(offers: OpenOffers, low: Floats, high: Floats, work: Work) -> tuple[float, float]:
    """Return the profit at `work.centre`, and a bound on it in the box."""
    for row in range(len(low)):
        work.slope[row] = work.influence[row] = work.slope_range[0, row] = work.slope_range[1, row] = 0.0
    for row in range(work.hessian_range.shape[1]):
        for column in range(len(low)):
            work.hessian_range[0, row, column] = work.hessian_range[1, row, column] = 0.0
    for site in range(len(offers.capacity)):
        work.sold[0, site] = work.sold[1, site] = work.sold[2, site] = 0.0
    value = bound = -offers.fees
    for j in range(len(offers.demand)):
        first, count = offers.start[j], offers.start[j + 1] - offers.start[j]
        for k in range(count):
            work.asked[k] = work.centre[offers.variable[first + k]]
        earned = _yield_at(offers, j, work.centre, work)
        for k in range(count):
            rate = 1 - (work.asked[k] - offers.unit_cost[first + k] - earned) / offers.spread
            work.slope[offers.variable[first + k]] += offers.demand[j] * work.share[k] * rate
            work.sold[2, offers.site[first + k]] += offers.demand[j] * work.share[k]
        most = min(_extreme_yield(offers, j, low, high, 1.0, earned, work), max(earned, offers.most_yield[j]))
        least = _extreme_yield(offers, j, low, high, -1.0, earned, work)
        value += offers.demand[j] * earned
        bound += offers.demand[j] * most
        _enclose_shares(offers, j, high, low, 0, work)
        _enclose_shares(offers, j, low, high, 1, work)
        _add_derivatives(offers, j, low, high, least, most, work)
    if work.hessian_range.shape[1]:
        bound = min(bound, value + _taylor_gain(low, high, offers.spread, work))
    return value, bound


@inlined
def _fits(offers: OpenOffers, sold: Floats) -> bool:
    """Return whether these sales are within the capacities."""
    fits = True
    for site, capacity in enumerate(offers.capacity):
        fits &= sold[site] <= capacity
    return fits


@kernel
def explore_boxes(
    offers: OpenOffers, priced: OpenOffers, grid: PriceGrid, boxes: Boxes, work: Work, cutoff: float, budget: int
) -> tuple[int, float, int]:
    """Search depth first from the first box. Return how many stay open, the best profit, and the nodes done.

    The stack must have room for `budget` more boxes. `priced` are the offers with a price on capacity.
    """
    count, best, done = 1, -math.inf, 0
    while count > 0 and done < budget:
        count -= 1
        low, high = boxes.low[count], boxes.high[count]
        if boxes.bound[count] <= cutoff:
            continue
        done += 1
        for row in range(len(low)):
            work.centre[row] = halves(grid, low[row], high[row])[0]
        value, bound = _bound_box(offers, low, high, work)
        may_overfill = not _fits(offers, work.sold[1])
        if not _fits(offers, work.sold[0]):
            continue
        if may_overfill and bound > cutoff and priced.fees != offers.fees:
            bound = min(bound, _bound_box(priced, low, high, work)[1])
        if value > best and _fits(offers, work.sold[2]):
            best, cutoff = value, max(cutoff, value)
            for row in range(len(low)):
                boxes.best_prices[row] = work.centre[row]
        bound = boxes.bound[count] = min(bound, boxes.bound[count])
        chosen, most, has_shrunk = -1, -1.0, False
        for row in range(len(low)):
            if low[row] == high[row]:
                continue
            # Where the profit is monotone in a price, its maximum is on that face of the box.
            if work.slope_range[1, row] <= 0 and not may_overfill:
                high[row], has_shrunk = low[row], True
            elif work.slope_range[0, row] >= 0 and not may_overfill:
                low[row], has_shrunk = high[row], True
            elif work.influence[row] * (high[row] - low[row]) > most:
                chosen, most = row, work.influence[row] * (high[row] - low[row])
        if bound <= cutoff or (chosen < 0 and not has_shrunk):
            continue
        count += 1
        if not has_shrunk:
            for row in range(len(low)):
                boxes.low[count, row], boxes.high[count, row] = low[row], high[row]
            end, begin = halves(grid, low[chosen], high[chosen])
            if work.slope[chosen] > 0:
                high[chosen], boxes.low[count, chosen] = end, begin
            else:
                low[chosen], boxes.high[count, chosen] = begin, end
            boxes.bound[count] = bound
            count += 1
    return count, best, done
