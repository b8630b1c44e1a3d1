"""Bound what a site collects in the Lagrangian, at any price within a range."""

import math

import numpy as np

from locprice.market.engines.logit.grid import PriceGrid, halves
from locprice.market.engines.logit.lagrangian import (
    Columns,
    Multipliers,
    NodeData,
    Terms,
    collected,
    least_piece,
    list_terms,
    start_at_levels,
)
from locprice.model.arrays import Array2D
from locprice.runtime.jit import inner, kernel, unsigned

WIDEST = 4.0
"""In spreads. A wider range gains nothing from the bound of second order."""
CURVE = 0.72
"""This is just above e - 2, so that exp(x) <= 1 + x + CURVE x^2 for every x up to 1."""


@inner
def _around_centre(
    data: NodeData, multipliers: Multipliers, terms: Terms, end: int, down: float, up: float
) -> tuple[float, float]:
    """Return the sum of demand * y at a price, and a bound on it from `down` below that price to `up` above.

    Each y is log-concave in the price. So after a move of d it is at most y exp(g d), with g = y' / y, and that is
    at most y (1 + g d + CURVE (g d)^2) while |g d| <= 1. A steeper term counts with its most over the range.
    """
    spread, figures = data.offers.spread, terms.figures
    fall, centre, constant, slope, curvature = math.exp(-down / spread), 0.0, 0.0, 0.0, 0.0
    for at in range(unsigned(0), unsigned(end)):
        j = unsigned(terms.customer[at])
        demand = data.offers.demand[j]
        most, row, root = least_piece(data.has_undercut, multipliers, figures, at, j)
        deficit = multipliers.deficit[j] if row else 0.0
        attraction, margin = figures[row + 1, at] * fall, figures[row + 2, at] ** 2 - up
        lead = math.sqrt(max(margin, 0.0)) - root
        gain, rate = 0.0, math.inf
        if lead > 0 and attraction * lead < root:
            gain, rate = attraction * lead * lead, 1 / ((lead + root) * lead) - 1 / spread
        elif lead > 0:
            share = attraction / (1 + attraction)
            gain = margin * share - root * root
            rate = share * (1 - margin / (spread * (1 + attraction))) / gain
        centre += demand * (gain + deficit)
        if gain > 0 and abs(rate) * max(down, up) <= 1:
            constant += demand * (gain + deficit)
            slope += demand * gain * rate
            curvature += CURVE * demand * gain * rate * rate
        else:
            constant += demand * most
    return centre, constant + max(up * (slope + curvature * up), down * (curvature * down - slope))


@kernel
def fill_bounds(
    data: NodeData,
    multipliers: Multipliers,
    grid: PriceGrid,
    columns: Columns,
    has_centres: bool,
    slack: float,
    terms: Terms,
    found: Array2D[np.float64],
) -> float:
    """Fill in three rows of `found`, and return the sum of demand * c.

    The rows are each column's bound, an allowed price near its centre, and about what the site collects there. The
    first and the last are less the fee. With centres, a bound holds for one price for all customers, and
    otherwise for a price for each.
    """
    total = start_at_levels(data, multipliers)
    for column, site in enumerate(columns.site):
        low, high, fee = columns.low[column], columns.high[column], data.offers.fee[site]
        end, unlisted = list_terms(data, multipliers, site, low, high, slack, 0.0, terms, 0)
        bound = value = collected(data, multipliers, terms, 0, end)
        centre = halves(grid, low, high)[0]
        if has_centres and high - low > WIDEST * data.offers.spread:
            end = list_terms(data, multipliers, site, centre, centre, slack, 0.0, terms, 0)[0]
            value = collected(data, multipliers, terms, 0, end)
        elif has_centres and low < high:
            value, curved = _around_centre(data, multipliers, terms, end, centre - low, high - centre)
            bound = min(bound, curved)
        found[0, column], found[1, column], found[2, column] = bound + unlisted - fee, centre, value + unlisted - fee
    return total
