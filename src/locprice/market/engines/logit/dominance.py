"""Kernels that bound what one site can gain over a reference plan, whatever the others do within their ranges.

With attractions e, margins m and any number r, a customer's yield is r + N / D, where N = sum e (m - r) - r and
D = 1 + sum e. An enclosure holds the ranges of those two sums, to which each site adds its own. It gives limits on the
yield whatever r is, and they are exact where N is 0. So the lower limit has one r, and the upper limit another.
"""

import math

import numpy as np

from locprice.algorithms.site_rules.rules import CLOSED, FREE, OPEN
from locprice.market.engines.logit.grid import PriceGrid, snapped
from locprice.market.engines.logit.moves import Attractions
from locprice.market.engines.logit.offers import LogitModel, Region
from locprice.market.engines.logit.yields import offers_of
from locprice.model.arrays import Array2D, Ints
from locprice.runtime.jit import inlined, inner, kernel, unsigned

MOST_ATTRACTION = 1e7
"""Taking a larger attraction from a sum could lose more than the tolerance."""
NOISE = 0.001
"""This share of the tolerance allows for rounding."""
SPREAD_BLUR, PRICE_BLUR = 1e-6, 1e-14
"""The limits on a peak are widened by these shares of the spread and the price, lest rounding make them cross."""
PIECES_PER_SPREAD, MOST_PIECES = 8, 12
"""A site's range of prices is cut into pieces of about that width."""
D_LOW, D_HIGH, N_LOW, N_HIGH, R_LOW, R_HIGH, D_AT_LOW, D_AT_HIGH = range(8)
Enclosure = Array2D[np.float64]
"""A row per customer: the ranges of D and N, the r of each end of N, and the D with which that end is reached."""
Offer = tuple[float, float]
"""The factor that a site's price puts on its attractions, and its margin."""
NO_OFFER = 0.0, 0.0


@inlined
def _at(table: Attractions, site: int, price: float) -> Offer:
    return math.exp((table.lowest[site] - price) / table.offers.spread), price - table.offers.unit_cost[site]


@inlined
def _g(offer: Offer, level: float) -> float:
    """Return g = factor * (margin - r), which times the stored attraction is the offer's part of N."""
    return offer[0] * (offer[1] - level)


@inlined
def _worst(cheap: Offer, dear: Offer, level: float) -> Offer:
    """Return the offer between these two with the least g. Since g has one peak, that is one of them."""
    return cheap if _g(cheap, level) < _g(dear, level) else dear


@inlined
def _best(cheap: Offer, dear: Offer, level: float, spread: float) -> Offer:
    """Return the offer between these two with the most g, whose peak is at the margin r + spread."""
    if cheap[1] < level + spread < dear[1]:
        return cheap[0] * math.exp((cheap[1] - level) / spread - 1), level + spread
    return cheap if cheap[1] >= level + spread else dear


@inner
def _add(table: Attractions, site: int, region: Region, sign: float, enclosure: Enclosure) -> None:
    """Add a site's ranges to the enclosure, or with the sign -1 take them away."""
    if region.status[site] == CLOSED:
        return
    cheap, dear = _at(table, site, region.low[site]), _at(table, site, region.high[site])
    may_close = region.status[site] == FREE
    for offer in offers_of(table.offers, site):
        j, attraction = unsigned(table.offers.customer[offer]), sign * table.attraction[offer]
        low, high = enclosure[j, R_LOW], enclosure[j, R_HIGH]
        worst, best = _worst(cheap, dear, low), _best(cheap, dear, high, table.offers.spread)
        worst = NO_OFFER if may_close and worst[1] > low else worst
        best = NO_OFFER if may_close and best[1] < high else best
        enclosure[j, D_LOW] += 0.0 if may_close else attraction * dear[0]
        enclosure[j, D_HIGH] += attraction * cheap[0]
        enclosure[j, N_LOW] += attraction * _g(worst, low)
        enclosure[j, N_HIGH] += attraction * _g(best, high)
        enclosure[j, D_AT_LOW] += attraction * worst[0]
        enclosure[j, D_AT_HIGH] += attraction * best[0]


@inner
def _gain(table: Attractions, site: int, old: Offer, new: Offer, others: Enclosure) -> float:
    """Return the most that a site gains before fees by changing its offer.

    A yield R rises by the change in e (m - R), over D as it is afterwards. If e grows, that is most at the least R.
    """
    total, grows = 0.0, new[0] > old[0]
    for offer in offers_of(table.offers, site):
        j, attraction = unsigned(table.offers.customer[offer]), table.attraction[offer]
        level = others[j, R_LOW if grows else R_HIGH]
        excess = others[j, N_LOW if grows else N_HIGH] + attraction * _g(old, level)
        level += excess / (others[j, D_LOW if (excess > 0) != grows else D_HIGH] + attraction * old[0])
        rise = attraction * (_g(new, level) - _g(old, level))
        total += table.offers.demand[j] * rise / (others[j, D_LOW if rise > 0 else D_HIGH] + attraction * new[0])
    return total


@inner
def _peaks(table: Attractions, site: int, low: float, high: float, others: Enclosure) -> tuple[float, float, float]:
    """Return limits on where the profit's slope is 0 in a piece of prices, and how far it can rise from the middle.

    The slope is factor * F / spread, with F = sum w (spread + R - m) and w = demand * attraction / D. With w and R
    anywhere in their ranges, F falls in m at a rate between the least and the most of sum w: an interval Newton step.
    """
    spread, cheap, dear = table.offers.spread, _at(table, site, low), _at(table, site, high)
    margin, most, least, lightest, heaviest = (cheap[1] + dear[1]) / 2, 0.0, 0.0, 1e-300, 1e-300
    for offer in offers_of(table.offers, site):
        j, attraction = unsigned(table.offers.customer[offer]), table.attraction[offer]
        r_low, r_high, weight = others[j, R_LOW], others[j, R_HIGH], table.offers.demand[j] * attraction
        small, large = 1 / (others[j, D_HIGH] + attraction * cheap[0]), 1 / (others[j, D_LOW] + attraction * dear[0])
        below = others[j, N_LOW] + attraction * _g(_worst(cheap, dear, r_low), r_low)
        above = others[j, N_HIGH] + attraction * _g(_best(cheap, dear, r_high, spread), r_high)
        below = spread - margin + r_low + min(below * small, below * large)
        above = spread - margin + r_high + max(above * small, above * large)
        least += weight * min(below * small, below * large)
        most += weight * max(above * small, above * large)
        lightest, heaviest = lightest + weight * small, heaviest + weight * large
    steepest, middle = max(most, -least), (low + high) / 2
    rise = cheap[0] / spread * steepest * min(steepest / lightest, high - low) / 2
    blur = SPREAD_BLUR * spread + PRICE_BLUR * abs(middle)
    first, last = min(least / lightest, least / heaviest) - blur, max(most / lightest, most / heaviest) + blur
    return middle + first, middle + last, rise


@inner
def _scan(
    table: Attractions, grid: PriceGrid, site: int, region: Region, plan: Region, noise: float, others: Enclosure
) -> tuple[float, float, float, float]:
    """Return the most that a site gains over the plan if closed and if open, and a range that holds its best price.

    A piece of prices that surely loses more than `noise` is left out, so the range may be empty.
    """
    is_open, fee = plan.status[site] == OPEN, table.offers.fee[site]
    old = _at(table, site, plan.low[site]) if is_open else NO_OFFER
    if_closed = if_open = last = -math.inf
    if region.status[site] != OPEN:
        if_closed = _gain(table, site, old, NO_OFFER, others) + fee if is_open else 0.0
    low, high, first, step = region.low[site], region.high[site], math.inf, grid.stride / grid.scale
    pieces = min(1 + int(PIECES_PER_SPREAD * (high - low) / table.offers.spread), MOST_PIECES)
    are_points = high - low <= step * MOST_PIECES
    if are_points:
        pieces = 1 + round((high - low) / step) if high > low else 1
    for piece in range(0 if region.status[site] == CLOSED else pieces):
        left = right = middle = snapped(grid, low + piece * step) if piece else low
        rise = 0.0
        if not are_points:
            # The last end is not computed, since one bit above `high` it would leave no range.
            begin = low + (high - low) * piece / pieces
            end = low + (high - low) * (piece + 1) / pieces if piece < pieces - 1 else high
            left, right, rise = _peaks(table, site, begin, end, others)
            # Where the slope points out of the whole range, its end is a local maximum.
            left = min(max(left, begin), end if piece == pieces - 1 else math.inf)
            right, middle = max(min(right, end), begin if piece == 0 else -math.inf), (begin + end) / 2
        if left <= right:
            gain = _gain(table, site, old, _at(table, site, middle), others) + rise - (0.0 if is_open else fee)
            if_open = max(if_open, gain)
            if gain >= -noise:
                first, last = min(first, left), max(last, right)
    if first <= last and not are_points:
        first, last = max(snapped(grid, first - step / 2), low), min(snapped(grid, last + step / 2), high)
    return if_closed, if_open, first, last


def can_enclose(model: LogitModel, table: Attractions) -> bool:
    """Return whether these kernels hold for a market."""
    return model.market.pricing == "mill" and table.attraction.max(initial=0) <= MOST_ATTRACTION


def recentred(table: Attractions, region: Region, enclosure: Enclosure) -> Enclosure:
    """Return a region's enclosure, worked out afresh at the r to which Dinkelbach's step leads from an earlier one."""
    levels = enclosure[:, R_LOW : R_HIGH + 1] + enclosure[:, N_LOW : N_HIGH + 1] / enclosure[:, D_AT_LOW:]
    ones = np.ones_like(levels)
    fresh = np.hstack((ones, -levels, levels, ones))
    enclose(table, np.arange(len(region.low)), region, 1.0, fresh)
    return fresh


def empty_enclosure(customer_count: int) -> Enclosure:
    """Return the enclosure with no site open."""
    return np.tile([1.0, 1, 0, 0, 0, 0, 1, 1], (customer_count, 1))


@kernel
def enclose(table: Attractions, sites: Ints, region: Region, sign: float, enclosure: Enclosure) -> None:
    """Add these sites' ranges to the enclosure, or with the sign -1 take them away."""
    for site in sites:
        _add(table, site, region, sign, enclosure)


@kernel
def narrow(
    table: Attractions, grid: PriceGrid, sites: Ints, region: Region, plan: Region, noise: float, enclosure: Enclosure
) -> bool:
    """Take from each site in turn the choices that a change of its own would beat. Return False if one has none left.

    The enclosure is the region's, and follows it. `plan` is a region with one choice for each site.
    """
    for site in sites:
        _add(table, site, region, -1.0, enclosure)
        if_closed, _, low, high = _scan(table, grid, site, region, plan, noise, enclosure)
        if low <= high:
            region.status[site], region.low[site], region.high[site] = OPEN if if_closed < -noise else FREE, low, high
        elif if_closed >= -noise:
            region.status[site] = CLOSED
        else:
            return False
        _add(table, site, region, 1.0, enclosure)
    return True


@kernel
def _fill_gains(
    table: Attractions,
    grid: PriceGrid,
    sites: Ints,
    region: Region,
    plan: Region,
    enclosure: Enclosure,
    gains: Array2D[np.float64],
) -> None:
    for site in sites:
        _add(table, site, region, -1.0, enclosure)
        _add(table, site, plan, 1.0, enclosure)
    for at, site in enumerate(sites):
        _add(table, site, plan, -1.0, enclosure)
        gains[0, at], gains[1, at] = _scan(table, grid, site, region, plan, 0.0, enclosure)[:2]
        _add(table, site, region, 1.0, enclosure)


def most_gains(
    table: Attractions, grid: PriceGrid, sites: Ints, region: Region, plan: Region, enclosure: Enclosure
) -> Array2D[np.float64]:
    """Return two rows: the most that each site gains by leaving the plan to be closed, and to be open in the region.

    They leave one after another, so each sees those before it in their ranges, and those after it as planned. So the
    gains add up. One that the region rules out is minus infinity.
    """
    _fill_gains(table, grid, sites, region, plan, enclosure, gains := np.zeros((2, len(sites))))
    return gains
