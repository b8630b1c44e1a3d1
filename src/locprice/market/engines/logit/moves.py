"""Make the search's moves. Each offer's attraction is stored, so a new price takes one exponential for its site.

With spread s, share q and margin m, a customer's yield R has the slope G = q (1 - (m - R) / s) in a site's price, and
the curvature (2 q G - G - q) / s. These kernels leave out faint offers, so their values are estimates.
"""

import math
from typing import NamedTuple

import numpy as np

from locprice.algorithms.random_state import RandomState, uniform
from locprice.market.engines.logit.grid import PriceGrid, snapped
from locprice.market.engines.logit.offers import LogitModel
from locprice.market.engines.logit.yields import MOST_EXPONENT, LogitOffers, offers_of, wright_omega
from locprice.model.arrays import Array2D, Floats, Ints
from locprice.runtime.jit import inlined, inner, kernel, unsigned

FAINT = 1e-5
"""An offer is left out if its attraction is below this share of both not buying and its site's best offer."""
SLIGHT = 0.01
"""Under discriminatory pricing, an offer that adds less than this share of attraction is valued by the tangent."""
LONGEST_STEP, LEAST_CURVATURE = 2.0, 0.03
"""Newton's step is at most so many spreads, and takes the curvature as at least this share of sales / spread."""
MOST_TRIALS = 12
"""A closed site is valued at no more than this many trial prices."""
OVERFILLED = 1.001
"""A site at its highest price that sells this multiple of its capacity rules a plan out."""
TOTAL, EARNED, YIELD, DEMAND = range(4)
Totals = Array2D[np.float64]
"""A row per customer: the open sites' attraction, the same weighted by margins, its yield, and its demand."""


class Attractions(NamedTuple):
    """Attractions are the model's offers, each with its `attraction` at its site's `lowest` price.

    The spread in `offers` is the model's, or wider if an attraction would otherwise be too large.
    """

    offers: LogitOffers
    attraction: Floats
    lowest: Floats
    highest: Floats
    capacity: Floats
    is_discriminatory: bool

    def at(self, prices: Floats) -> Floats:
        """Return every offer's attraction at these prices."""
        factor = np.exp((self.lowest - prices) / self.offers.spread)
        return self.attraction * np.repeat(factor, np.diff(self.offers.start))


def attractions(model: LogitModel) -> Attractions:
    """Return the model's attractions. Under discriminatory pricing they are those at cost."""
    offers = model.offers
    lowest, highest = (offers.unit_cost,) * 2 if model.is_discriminatory else (model.lowest, model.highest)
    surplus = offers.worth - np.repeat(lowest, np.diff(offers.start))
    spread = max(offers.spread, float(surplus.max(initial=0)) / MOST_EXPONENT)
    offers, attraction = offers._replace(spread=spread), np.exp(surplus / spread)
    return Attractions(offers, attraction, lowest, highest, model.capacity, model.is_discriminatory)


def empty_totals(model: LogitModel) -> Totals:
    """Return the totals with no site open."""
    totals = np.zeros((len(model.offers.demand), DEMAND + 1))
    totals[:, DEMAND] = model.offers.demand
    return totals


@inlined
def _scale(table: Attractions, site: int, price: float) -> tuple[float, float]:
    """Return the factor that a price puts on a site's stored attractions, and the least attraction that counts."""
    factor = 1.0 if table.is_discriminatory else math.exp((table.lowest[site] - price) / table.offers.spread)
    first = table.offers.start[site]
    best = factor * table.attraction[first] if first < table.offers.start[site + 1] else 0.0
    return factor, FAINT * min(best, 1.0)


@kernel
def add_sites(table: Attractions, sites: Ints, prices: Floats, before: Totals, after: Totals) -> float:
    """Set `after` to `before` with these sites opened too, and return the profit before fees. The two may be one."""
    offers, profit = table.offers, 0.0
    for j in range(unsigned(len(after))):
        after[j, TOTAL], after[j, EARNED] = before[j, TOTAL], before[j, EARNED]
    for site in sites:
        margin, (factor, least) = prices[site] - offers.unit_cost[site], _scale(table, site, prices[site])
        for offer in offers_of(offers, site):
            j, attraction = unsigned(offers.customer[offer]), factor * table.attraction[offer]
            if attraction <= least:
                break
            after[j, TOTAL] += attraction
            after[j, EARNED] += attraction * margin
    for j in range(unsigned(len(after))):
        if table.is_discriminatory:
            after[j, YIELD] = offers.spread * wright_omega(math.log(after[j, TOTAL] + 1e-300) - 1)
        else:
            after[j, YIELD] = after[j, EARNED] / (1 + after[j, TOTAL])
        profit += after[j, DEMAND] * after[j, YIELD]
    return profit


@inner
def _discriminatory_gain(table: Attractions, site: int, totals: Totals) -> float:
    """Return what a closed site would add under discriminatory pricing, where R = s W(A / e)."""
    offers, spread, gain, least = table.offers, table.offers.spread, 0.0, _scale(table, site, 0.0)[1]
    for offer in offers_of(offers, site):
        j, attraction = unsigned(offers.customer[offer]), table.attraction[offer]
        total, earned = totals[j, TOTAL], totals[j, YIELD]
        if attraction <= least:
            break
        if attraction < SLIGHT * total:
            gain += totals[j, DEMAND] * (attraction / total) * spread * earned / (spread + earned)
        else:
            gain += totals[j, DEMAND] * (spread * wright_omega(math.log(total + attraction) - 1) - earned)
    return gain


class Response(NamedTuple):
    """A response says how the profit and a site's sales change with its price."""

    gain: float
    """What the site adds if it is not yet open, counting only the sales that it has room for."""
    sold: float
    slope: float
    curvature: float
    loss: float
    """How fast the slope and the sales fall in the price, both for each spread."""


@inlined
def _respond(table: Attractions, site: int, price: float, totals: Totals, is_in: bool) -> Response:
    """Return a site's response at a price. `is_in` says whether the totals already hold it."""
    offers, inverse = table.offers, 1 / table.offers.spread
    margin, (factor, least) = price - offers.unit_cost[site], _scale(table, site, price)
    gain = sold = slope = bend = kept = 0.0
    for offer in offers_of(offers, site):
        j, attraction = unsigned(offers.customer[offer]), factor * table.attraction[offer]
        if attraction <= least:
            break
        share = attraction / (1 + totals[j, TOTAL] + (0.0 if is_in else attraction))
        lead, quantity = margin - totals[j, YIELD], share * totals[j, DEMAND]
        rate = quantity * (1 - lead * (inverse if is_in else inverse * (1 - share)))
        gain, sold, slope = gain + quantity * lead, sold + quantity, slope + rate
        bend, kept = bend + rate * share, kept + quantity * share
    gain *= table.capacity[site] / sold if sold > table.capacity[site] else 1.0
    least = max(LEAST_CURVATURE * sold, 1e-300)
    return Response(gain, sold, slope, max(sold + slope - 2 * bend, least), max(sold - kept, least))


@inlined
def _step(table: Attractions, spreads: float) -> float:
    """Return a step of so many spreads, or the longest."""
    return table.offers.spread * min(max(spreads, -LONGEST_STEP), LONGEST_STEP)


@inlined
def _allowed(table: Attractions, grid: PriceGrid, site: int, price: float) -> float:
    """Return the site's allowed price that is nearest to this one."""
    return min(max(snapped(grid, price), table.lowest[site]), table.highest[site])


@kernel
def fill_entries(
    table: Attractions,
    grid: PriceGrid,
    sites: Ints,
    trials: int,
    random_state: RandomState,
    totals: Totals,
    prices: Floats,
    gains: Floats,
) -> None:
    """Set the `gains` of these closed sites, after fees, and move their `prices` to the best that are tried.

    With no `trials` a price is held. Otherwise the last trial is Newton's step, and the others span the range.
    """
    for site in sites:
        if table.is_discriminatory:
            gains[site] = _discriminatory_gain(table, site, totals) - table.offers.fee[site]
            continue
        best = _respond(table, site, prices[site], totals, False)
        low, width, offset = table.lowest[site], table.highest[site] - table.lowest[site], uniform(random_state)
        for trial in range(1, trials + 1 if width > 0 else 0):
            step = _step(table, best.slope / best.curvature)
            wanted = prices[site] + step if trial == trials else low + width * (trial - offset) / (trials - 1)
            price = _allowed(table, grid, site, wanted)
            response = _respond(table, site, price, totals, False)
            if response.gain > best.gain:
                best, prices[site] = response, price
        gains[site] = best.gain - table.offers.fee[site]


@kernel
def settle(
    table: Attractions,
    grid: PriceGrid,
    sites: Ints,
    rounds: int,
    enough: float,
    others: Totals,
    totals: Totals,
    prices: Floats,
    trial: Floats,
) -> float:
    """Raise the profit by Newton's steps in these sites' prices, beside `others`, and return it before fees.

    It ends once a step promises no more than `enough`. `totals` and `trial` are scratch.
    """
    profit, damping = add_sites(table, sites, prices, others, totals), 1.0
    for _ in range(rounds):
        promised = 0.0
        for site in sites:
            response = _respond(table, site, prices[site], totals, True)
            step = _step(table, response.slope / response.curvature)
            trial[site] = _allowed(table, grid, site, prices[site] + damping * step)
            promised += response.slope * (trial[site] - prices[site]) / 2
        if promised <= enough:
            break
        found = add_sites(table, sites, trial, others, totals)
        if found > profit:
            profit = found
            for site in sites:
                prices[site] = trial[site]
        else:
            damping /= 3
            add_sites(table, sites, prices, others, totals)
    return profit


@kernel
def settle_within_capacities(
    table: Attractions,
    grid: PriceGrid,
    sites: Ints,
    rounds: int,
    enough: float,
    others: Totals,
    totals: Totals,
    prices: Floats,
    costs: Floats,
) -> float:
    """Do as `settle`, but raise a price to where its site is just full, and charge the site what makes that its best.

    The charge y on a unit sold is added to the table's unit costs, which are scratch for the true `costs`. The profit
    is that of the Lagrangian, which pays y for each unit of capacity. It is minus infinity if a site stays overfilled.
    """
    charged, spread, profit = table.offers.unit_cost, table.offers.spread, 0.0
    for site in sites:
        charged[site] = costs[site]
    for _ in range(rounds):
        profit, unsettled, is_overfilled = add_sites(table, sites, prices, others, totals), 0.0, False
        for site in sites:
            _, sold, slope, curvature, loss = _respond(table, site, prices[site], totals, True)
            charge, capacity = charged[site] - costs[site], table.capacity[site]
            profit += charge * capacity if charge > 0 else 0.0
            free = _step(table, (slope - charge * loss / spread) / curvature)
            full = _step(table, math.log(sold / capacity) * sold / loss) if sold > 1e-9 * capacity else free
            price = _allowed(table, grid, site, prices[site] + max(free, full))
            wanted = max(charge + (curvature * full - spread * slope) / loss, 0.0) if full > free else 0.0
            unsettled += (curvature * (price - prices[site]) ** 2 + loss * (wanted - charge) ** 2) / spread
            is_overfilled |= prices[site] == table.highest[site] and sold > OVERFILLED * capacity
            prices[site], charged[site] = price, costs[site] + wanted
        if is_overfilled:
            profit = -math.inf
        if unsettled <= enough:
            break
    return profit
