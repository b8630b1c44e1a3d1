"""The Lagrangian bound on what a customer yields, which has one multiplier c and a term y for each offer.

Let D(r) be r less the sum of e (m - r) over the offers of the sites whose choice is settled, with attractions e and
margins m. For any c with D(c) >= 0, the customer yields at most c plus the sum of y over the other open sites, where

    y = max over r >= c of (r - c) min(1, e (m - r) / D(r)).

A multiplier is held as its `level`: the r at which the y of a small offer has its maximum.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from locprice.market.engines.logit.yields import MOST_EXPONENT, Choices, LogitOffers, best_yield, offers_of, with_offer
from locprice.model.arrays import Array2D, Floats, Indices, Ints
from locprice.runtime.jit import inlined, inner, unsigned

NEAR_FOR_BOUND, NEAR_FOR_DESCENT = 7, 3
"""Under discriminatory pricing, an offer that is so many spreads below its customer's level counts as small."""
SLOPE_GROWTH = 4.0
"""A descent allows for the y of a small offer to grow by this factor."""


class Columns(NamedTuple):
    """A column is a site with a range of prices. It counts with the attraction at `low` and the margin at `high`."""

    site: Ints
    low: Floats
    high: Floats

    def where(self, kept: Any) -> "Columns":
        return Columns(self.site[kept], self.low[kept], self.high[kept])

    def joined(self, more: "Columns") -> "Columns":
        low, high = np.concatenate((self.low, more.low)), np.concatenate((self.high, more.high))
        return Columns(np.concatenate((self.site, more.site)), low, high)


class NodeData(NamedTuple):
    """A node's data is what the terms depend on, besides the multipliers."""

    offers: LogitOffers
    is_discriminatory: bool
    site_demand: Floats
    """All the demand that each site reaches."""
    settled: Choices
    """The choices among the open sites that are part of D, and so have no terms."""
    undercut: Choices
    """The choices with some more open sites at their highest prices, which give another lower bound on D."""
    has_undercut: bool
    top_margin: float
    """The highest margin of any offer. It is the m that relates a level to its multiplier."""
    least_yield: float
    """The least yield in `settled`, if that is below 0."""


class Multipliers(NamedTuple):
    """Multipliers have a `value` c for each customer. That and the other fields follow from its `level`."""

    level: Floats
    value: Floats
    rate: Floats
    """dc / dlevel."""
    root: Floats
    undercut_root: Floats
    """The square roots of how far c is above the yield of `settled`, and of `undercut`."""
    slope: Floats
    headroom: Floats
    """Under discriminatory pricing: the y of a small offer whose listed attraction is 1, and level - c."""
    deficit: Floats
    """How far c is below the yield of `undercut`."""
    reference: Floats
    """The level when the terms were listed."""


class Terms(NamedTuple):
    """Terms hold what y needs of each offer, so that a step takes no exponential. Column k's begin at `start[k]`."""

    start: Ints
    customer: Indices
    figures: Array2D[np.float64]
    """Rows: the yield with the settled sites and this offer, its attraction beside theirs, and the root of its
    margin over their yield. Then the same for `undercut`."""


def new_terms(columns: int, offers: int) -> Terms:
    return Terms(np.zeros(columns + 1, dtype=np.int64), np.empty(offers, dtype=np.int32), np.empty((6, offers)))


@inner
def follow_levels(data: NodeData, multipliers: Multipliers) -> float:
    """Set the multipliers' other fields from their levels, and return the sum of demand * c."""
    total, spread = 0.0, data.offers.spread
    for j, level in enumerate(multipliers.level):
        base = data.settled.yields[j]
        if data.is_discriminatory:
            # The tangent at `level` of the yield as a function of the attraction: c is its value at the settled sites'.
            beyond = 1 - base / level * math.exp((base - level) / spread) if level > base else 0.0
            below = spread * (level / (level + spread)) * beyond
            value, multipliers.rate[j], multipliers.headroom[j] = level - below, beyond, below
            shift = min((multipliers.reference[j] - level) / spread, MOST_EXPONENT)
            multipliers.slope[j] = math.exp(shift - 1) * spread * (spread / (level + spread))
        else:
            room = max(data.top_margin - base, 0.0)
            share = (level - base) / room if room > 0 else 0.0
            value, multipliers.rate[j] = base + room * share**2, 2 * share
            multipliers.root[j] = math.sqrt(room) * share
            if data.has_undercut:
                multipliers.undercut_root[j] = math.sqrt(max(value - data.undercut.yields[j], 0.0))
                multipliers.deficit[j] = max(data.undercut.yields[j] - value, 0.0)
        multipliers.value[j] = value
        total += data.offers.demand[j] * value
    return total


@inlined
def _set_figures(figures: Floats, at: int, first: int, others: Choices, j: int, margin: float, ratio: float) -> None:
    attraction, above = ratio / others.total[j], max(margin - others.yields[j], 0.0)
    figures[first, at] = others.yields[j] + above * (attraction / (1 + attraction))
    figures[first + 1, at], figures[first + 2, at] = attraction, math.sqrt(above)


@inner
def list_terms(
    data: NodeData,
    multipliers: Multipliers,
    site: int,
    low: float,
    high: float,
    slack: float,
    drop: float,
    terms: Terms,
    at: int,
) -> tuple[int, float]:
    """List a column's terms from `at`. Return their end, and at most `slack` for those that are too small to list.

    It allows for multipliers that fall by the share `drop` of what they are above the settled sites' yield.
    """
    offers, settled, undercut = data.offers, data.settled, data.undercut
    spread, margin = offers.spread, high - offers.unit_cost[site]
    if data.is_discriminatory:
        low, margin = offers.unit_cost[site], spread
    if margin <= data.least_yield or data.site_demand[site] == 0:
        return at, 0.0
    # No y exceeds attraction * margin, so the offers with less surplus than this add less than the slack.
    least = spread * math.log(slack / (data.site_demand[site] * (margin - data.least_yield)))
    near, growth = (NEAR_FOR_DESCENT, SLOPE_GROWTH) if drop else (NEAR_FOR_BOUND, 1.0)
    for offer in offers_of(offers, site):
        j, surplus = unsigned(offers.customer[offer]), offers.worth[offer] - low
        if surplus < least:
            break
        base = settled.yields[j]
        if data.is_discriminatory:
            level = multipliers.level[j]
            fall = drop * (level - base)
            if surplus - level + fall < least:
                continue
            terms.figures[0, at] = math.inf  # This leaves the plain tangent, which is y for a small offer.
            terms.figures[1, at] = math.exp(min((surplus - level) / spread, MOST_EXPONENT))
            is_large = terms.figures[1, at] * multipliers.slope[j] * growth >= multipliers.headroom[j]
            if (is_large or fall > spread) and surplus - level + fall > -near * spread:
                best, total = with_offer(settled, j, surplus, spread)
                terms.figures[0, at] = best_yield(best, total, spread)
        else:
            lowest_value = multipliers.value[j] - drop * (multipliers.value[j] - base)
            if surplus - settled.best[j] < least or margin <= lowest_value:
                continue
            ratio = math.exp(min((surplus - settled.best[j]) / spread, MOST_EXPONENT))
            _set_figures(terms.figures, at, 0, settled, j, margin, ratio)
            if data.has_undercut:
                if undercut.best[j] != settled.best[j]:
                    ratio = math.exp(min((surplus - undercut.best[j]) / spread, MOST_EXPONENT))
                _set_figures(terms.figures, at, 3, undercut, j, margin, ratio)
        terms.customer[at] = j
        at += 1
    return at, slack


@inlined
def piece(figures: Floats, at: int, first: int, multiplier: float, root: float, deficit: float) -> float:
    """Return y for one bound on D. `deficit` is how far c is below the other sites' yield.

    With that yield as zero, y is e (m^0.5 - c^0.5)^2 until the offer claims the whole customer, and from there the
    yield with the offer, less c.
    """
    lead = max(figures[first + 2, at] - root, 0.0)
    return min(figures[first + 1, at] * lead * lead + deficit, max(figures[first, at] - multiplier, root * lead))


@inner
def collected(data: NodeData, multipliers: Multipliers, terms: Terms, first: int, end: int) -> float:
    """Return the sum of demand * y. Each case has a loop with no branch in it, since this takes most of the time."""
    demand, customer, figures, total = data.offers.demand, terms.customer, terms.figures, 0.0
    value, root, slope, headroom = multipliers.value, multipliers.root, multipliers.slope, multipliers.headroom
    listed = range(unsigned(first), unsigned(end))
    if data.is_discriminatory:
        for at in listed:
            j = unsigned(customer[at])
            total += demand[j] * min(figures[1, at] * slope[j], max(figures[0, at] - value[j], headroom[j]))
    elif data.has_undercut:
        for at in listed:
            j = unsigned(customer[at])
            plain = piece(figures, at, 0, value[j], root[j], 0.0)
            other = piece(figures, at, 3, value[j], multipliers.undercut_root[j], multipliers.deficit[j])
            total += demand[j] * min(plain, other)
    else:
        for at in listed:
            j = unsigned(customer[at])
            total += demand[j] * piece(figures, at, 0, value[j], root[j], 0.0)
    return total


@inlined
def least_piece(
    has_undercut: bool, multipliers: Multipliers, figures: Floats, at: int, j: int
) -> tuple[float, int, float]:
    """Return the lesser y of the two bounds on D, the row at which its figures begin, and its root."""
    plain = piece(figures, at, 0, multipliers.value[j], multipliers.root[j], 0.0)
    if has_undercut:
        other = piece(figures, at, 3, multipliers.value[j], multipliers.undercut_root[j], multipliers.deficit[j])
        if other < plain:
            return other, 3, multipliers.undercut_root[j]
    return plain, 0, multipliers.root[j]


@inner
def subtract_claims(
    data: NodeData, multipliers: Multipliers, terms: Terms, first: int, end: int, share: float, residual: Floats
) -> None:
    """Subtract what a column claims of each customer, which is -dy/dc, times the share of it that is chosen."""
    figures = terms.figures
    for at in range(unsigned(first), unsigned(end)):
        j = unsigned(terms.customer[at])
        if data.is_discriminatory:
            residual[j] -= share * min(1.0, figures[1, at] * multipliers.slope[j] / (multipliers.headroom[j] + 1e-300))
        else:
            gain, row, root = least_piece(data.has_undercut, multipliers, figures, at, j)
            claim = figures[row + 1, at] * (figures[row + 2, at] - root)
            residual[j] -= share * (0.0 if gain <= 0 else 1.0 if claim >= root else claim / root)


@inner
def start_at_levels(data: NodeData, multipliers: Multipliers) -> float:
    """Make the levels those at which terms are to be listed, and return the sum of demand * c."""
    for j, level in enumerate(multipliers.level):
        multipliers.reference[j] = level
    return follow_levels(data, multipliers)
