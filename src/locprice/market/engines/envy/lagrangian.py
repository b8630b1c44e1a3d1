"""The Lagrangian over all purchases is a valid bound at any multipliers, once raised by a margin for rounding.

With u(j) for buying at most once, and v(s, k, t) for the envy inequality of source s, target k and level t:

    net(j, b)  = earning(j, b) - u(j) + (v(s, j, t) over all s, and the t that b may leave j)
                 - (v(j, k, t) over the (k, t) that b is good for)
    value(b)   = (max(0, net(j, b)) over all j) - (v(b's site, k, t) over the (k, t) that b is good for)
    bound      = (u(j) over all j) + the best choice of sites, each at its best value less its fee,

where each bracket is a sum. With a spread, `shares.py` gives the term in place of max(0, net(j, b)).
"""

import math
from typing import NamedTuple

import numpy as np

from locprice.algorithms.lists import span
from locprice.market.engines.envy.bands import Bands, count_up_to
from locprice.market.engines.envy.model import Model, earning_of, end_of_purchases, sale_in
from locprice.market.engines.envy.multipliers import Multipliers, collect_reward
from locprice.market.engines.envy.shares import INVERSE, foothold, term_of
from locprice.market.engines.envy.smoothing import EXACT, SMOOTH, add_to_all, smoothed
from locprice.market.engines.envy.tolls import LOWEST_TRIAL, TRIALS
from locprice.model.arrays import Array2D, Array3D, Floats, Ints
from locprice.runtime.jit import inlined, kernel, unsigned

TAIL_VALUE, TAIL_DEMAND = 3, 4
"""With a spread, a band has two more totals, over the offers for which it is the first band with no purchase."""
VANISHING, FAINT = 1e-18, 1e-4
"""The first attraction is below the rounding of floats. Below the second, a crude bound on an offer's tail will do."""
EXPONENTIAL_TERMS = 10_000
"""The rounding in a share's exponentials is less than that of so many additions."""


class Sweep(NamedTuple):
    """A sweep is one thread's scratch for `value_all_bands`, and its part of the bands' totals."""

    totals: Array2D[np.float64]
    end: Ints
    """Per site, the end of the bands that the source may use. It is zero between sources."""
    mark: Floats
    """Per band, what the source's inequalities charge for it and for all cheaper bands of its site."""
    widest: Ints
    """Per site, the width of its widest band."""
    tried: Array2D[np.float64]
    sales: Array2D[np.float64]
    """With capacities, the tolls to try in each band, and the sum of its max(0, net) at each."""


def new_sweep(model: Model, tried: Array2D[np.float64]) -> Sweep:
    """Return an empty sweep that tries these tolls."""
    bands, end = len(model.bands.site), np.zeros(len(model.unit_cost), dtype=np.int64)
    widest = np.zeros_like(end)
    np.maximum.at(widest, model.bands.site, model.bands.high - model.bands.low)
    return Sweep(np.zeros((TAIL_DEMAND + 1, bands)), end, np.zeros(bands), widest, tried, np.zeros_like(tried))


@inlined
def _mark_charges(model: Model, multipliers: Multipliers, sweep: Sweep, source: int) -> None:
    """Add each of a source's weights, at each site, to the mark of the dearest band that it charges."""
    lists, high = model.groups.lists, model.bands.high
    for pair in range(multipliers.pair_start[source], multipliers.pair_start[source + 1]):
        target = multipliers.target[pair]
        levels = model.levels.surplus[target]
        weight = multipliers.weight[multipliers.weight_start[pair] : multipliers.weight_start[pair + 1]]
        for offer in span(lists, target):
            site = unsigned(lists.other[offer])
            first, end = model.band_start[site], sweep.end[site]
            for level in range(1, len(weight) if first < end else 0):
                if weight[level] > 0:
                    end = count_up_to(high, first, end, model.groups.least_worth[offer] - levels[level])
                    if end == first:
                        break
                    sweep.mark[unsigned(end - 1)] += weight[level]


@inlined
def _may_pay(model: Model, sweep: Sweep, customer: int, offer: int, reward: Floats, width: float) -> bool:
    """Return False if each of an offer's purchases loses more than `width` before any charge. There is no spread."""
    site, levels = model.groups.lists.other[offer], model.levels.surplus[customer]
    margin, best = model.groups.most_worth[offer] - model.unit_cost[site], -np.inf
    for level in range(len(reward)):
        left = max(levels[level] - sweep.widest[site], 0)
        best = max(best, reward[level] + max(margin - left, 0) * model.groups.demand[customer])
    return best > -width


@inlined
def _try_tolls(model: Model, tolls: Floats, sales: Floats, margin: float, demand: float, rest: float) -> None:
    """Add a purchase's max(0, net) at each of these tolls to `sales`. `rest` is its net less its earning."""
    if earning_of(model, margin - tolls[LOWEST_TRIAL], demand) + rest > 0:
        for trial in range(len(TRIALS)):
            sales[trial] += max(earning_of(model, margin - tolls[trial], demand) + rest, 0.0)


@inlined
def _value_offer(model: Model, sweep: Sweep, customer: int, offer: int, reward: Floats, width: float) -> None:
    """Add an offer's purchases to the totals, from the dearest down, and clear its marks."""
    site, levels, totals = model.groups.lists.other[offer], model.levels.surplus[customer], sweep.totals
    level, charge, inverse_width, most_worth = 0, 0.0, 1 / width, model.groups.most_worth[offer]
    for rank in range(sweep.end[site] - 1, model.band_start[site] - 1, -1):
        band = unsigned(rank)
        charge, sweep.mark[band] = charge + sweep.mark[band], 0.0
        margin, demand = sale_in(model, customer, offer, rank)
        surplus, earning = (
            most_worth - model.bands.low[band],
            earning_of(model, margin - model.bands.toll[band], demand),
        )
        while level + 1 < len(reward) and levels[unsigned(level + 1)] <= surplus:
            level += 1
        if model.spread == 0:
            net = earning + reward[unsigned(level)] - charge
            if net > -width:
                totals[EXACT, band] += max(net, 0.0)
                totals[SMOOTH, band] += smoothed(net, width, inverse_width)[1]
            if len(sweep.tried):
                _try_tolls(
                    model, sweep.tried[band], sweep.sales[band], margin, demand, reward[unsigned(level)] - charge
                )
        elif earning + reward[len(reward) - 1] > charge:
            ladder = model.ladders[customer]
            inside, share = foothold(levels, ladder, level, surplus, model.spread)
            term = term_of(ladder, reward, level, inside, share, earning, charge)
            totals[EXACT, band] += term
            totals[SMOOTH, band] += term


@inlined
def _start_tail(model: Model, sweep: Sweep, customer: int, offer: int, reward: Floats) -> None:
    """Bound the term of the first band that is too dear for a purchase, by its attraction times that of a faint one."""
    site, ladder, demand = model.groups.lists.other[offer], model.ladders[customer], model.groups.demand[customer]
    band = sweep.end[site]
    attraction = math.exp((model.groups.most_worth[offer] - model.bands.low[band]) / model.spread)
    earning = max(model.bands.high[band] - model.unit_cost[site], 0) * demand
    rate = earning + max(reward[len(reward) - 1], 0.0) * ladder[1, INVERSE]
    if attraction > FAINT:
        share = VANISHING * ladder[1, INVERSE]
        rate = term_of(ladder, reward, 0, VANISHING, share, earning, 0.0) / VANISHING
    sweep.totals[TAIL_VALUE, band] += attraction * rate
    sweep.totals[TAIL_DEMAND, band] += attraction * demand


@kernel
def value_all_bands(
    model: Model,
    multipliers: Multipliers,
    sources: Ints,
    credits: Array3D[np.float64],
    rewards: Array2D[np.float64],
    sweep: Sweep,
    smoothing: float,
) -> None:
    """Add these sources to the bands' exact and smoothed totals, and turn their `credits` into `rewards`."""
    lists, demand = model.groups.lists, model.groups.demand
    for source in sources:
        if model.halt[0]:
            return
        site = source - len(demand)
        if site >= 0:
            sweep.end[site] = model.band_start[site + 1]
            _mark_charges(model, multipliers, sweep, source)
            charge, sweep.end[site] = 0.0, 0
            for band in range(model.band_start[site + 1] - 1, model.band_start[site] - 1, -1):
                charge, sweep.mark[band] = charge + sweep.mark[band], 0.0
                add_to_all(sweep.totals, band, -charge)
            continue
        reward, width = rewards[source, : model.levels.size[source] + 1], smoothing * demand[source]
        collect_reward(multipliers, source, len(reward) - 1, credits, reward)
        for offer in span(lists, source):
            if model.spread > 0 or _may_pay(model, sweep, source, offer, reward, width):
                sweep.end[lists.other[offer]] = end_of_purchases(model, source, offer)
        _mark_charges(model, multipliers, sweep, source)
        for offer in span(lists, source):
            site = lists.other[offer]
            _value_offer(model, sweep, source, offer, reward, width)
            if model.spread > 0 and sweep.end[site] < model.band_start[site + 1]:
                _start_tail(model, sweep, source, offer, reward)
            sweep.end[site] = 0


@kernel
def add_tails(bands: Bands, spread: float, totals: Array2D[np.float64]) -> None:
    """Add each tail to its band and all dearer ones. A term grows by at most its attraction times the added earning."""
    value, demand = 0.0, 0.0
    for band in range(len(bands.site)):
        fall = 0.0
        if band > 0 and bands.site[band] == bands.site[band - 1]:
            fall = math.exp((bands.low[band - 1] - bands.low[band]) / spread)
            value += demand * (bands.high[band] - bands.high[band - 1])
        value, demand = value * fall + totals[TAIL_VALUE, band], demand * fall + totals[TAIL_DEMAND, band]
        add_to_all(totals, band, value)


def rounding_margin(model: Model, multipliers: Multipliers, total: float) -> float:
    """Return more than rounding can have lowered a bound. `total` bounds any plan's sales plus the fees' sizes.

    A sum of n floats is out by at most about n 2^-53 of its terms' absolute sum. No chain of additions here is longer
    than `terms`, and one band's terms sum to at most three times `magnitude`. docs/theory/envy-bound.md has the rest.
    """
    terms = 4 * len(multipliers.pair_start) + 2 * model.levels.surplus.shape[1] + multipliers.most_weights
    terms += (len(model.bands.site) + EXPONENTIAL_TERMS) * (model.spread > 0)
    magnitude = total + float(multipliers.once.sum() + multipliers.weight.sum(dtype=np.float64))
    return 2.0**-50 * terms * (len(model.unit_cost) + 1) * magnitude
