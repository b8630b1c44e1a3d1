"""The Lagrangian over all purchases. It is a valid bound at any multipliers, once raised by a margin for rounding.

With u(j) for buying at most once, and v(s, k, t) for the envy inequality of source s, target k and level t:

    net(j, b)  = earning(j, b) - u(j) + (v(s, j, t) over all s, and the t that b may leave j)
                 - (v(j, k, t) over the (k, t) that b is good for)
    value(b)   = (max(0, net(j, b)) over all j) - (v(b's site, k, t) over the (k, t) that b is good for)
    bound      = (u(j) over all j) + the best choice of sites, each at its best value less its fee,

where each bracket is a sum.
"""

from typing import NamedTuple

import numpy as np

from locprice.algorithms.subgradient.site_bound import Status, take_sites
from locprice.market.engines.envy.model import Model, earning_in, purchases_at
from locprice.market.engines.envy.multipliers import Multipliers, accumulate, collect_reward
from locprice.market.engines.envy.smoothing import add_charge, add_purchase
from locprice.market.engines.offers import span
from locprice.model.arrays import Array2D, Array3D, Flags, Floats, Ints
from locprice.runtime.jit import inlined, kernel, unsigned


class Scratch(NamedTuple):
    """One thread's."""

    cumulative: Floats
    """Per weight of one source."""
    reward: Floats
    """Per level of one customer."""
    net: Floats
    """Per band of one site, or per entry of one source."""
    totals: Array2D[np.float64]
    """Per kind and band, this thread's part of its value: see `add_purchase`."""


@inlined
def _charge(
    model: Model, multipliers: Multipliers, scratch: Scratch, source: int, site: int, first: int, end: int
) -> None:
    """Take from `net` what the source's inequalities charge for these of the site's bands."""
    base = multipliers.weight_start[multipliers.pair_start[source]]
    for pair in range(unsigned(multipliers.pair_start[source]), unsigned(multipliers.pair_start[source + 1])):
        at = multipliers.weight_start[pair] - base
        if scratch.cumulative[unsigned(multipliers.weight_start[pair + np.uint64(1)] - base - 1)] > 0:
            purchase, count = purchases_at(model, multipliers.target[pair], site)
            for rank in range(first, min(end, count)):
                level = model.least_level[unsigned(purchase + rank)]
                scratch.net[unsigned(rank)] -= scratch.cumulative[unsigned(at + level)]


@kernel
def value_all_bands(
    model: Model,
    multipliers: Multipliers,
    sources: Ints,
    credits: Array3D[np.float64],
    scratch: Scratch,
    smoothing: float,
    reach: float,
    is_promising: Flags,
    halt: Flags,
) -> None:
    """Add these sources to the bands' totals. Flag the purchases that lose less than `reach` a unit of demand."""
    lists, net = model.table.lists, scratch.net
    for source in sources:
        if halt[0]:
            return
        accumulate(multipliers, source, scratch.cumulative)
        if source >= len(model.demand):
            site = source - len(model.demand)
            count = model.band_start[site + 1] - model.band_start[site]
            for rank in range(count):
                net[rank] = 0
            _charge(model, multipliers, scratch, source, site, 0, count)
            for rank in range(count):
                add_charge(scratch.totals, model.band_start[site] + rank, -net[rank])
            continue
        collect_reward(multipliers, source, model.levels.size[source], credits, scratch.reward)
        width, least = smoothing * model.demand[source], -reach * model.demand[source]
        for offer in span(lists, source):
            site, purchase = lists.other[offer], model.purchase_start[offer]
            band, limit = model.band_start[site], lists.worth[offer] - model.sure[source]
            first, end = model.purchase_start[offer + np.uint64(1)] - purchase, 0
            for rank in range(first):
                gain = scratch.reward[model.most_level[unsigned(purchase + rank)]]
                gain += earning_in(model, source, offer, band + rank)
                net[unsigned(rank)] = gain = gain if model.bands.low[unsigned(band + rank)] <= limit else -np.inf
                first, end = (min(first, rank), rank + 1) if gain > least else (first, end)
            if first < end:
                _charge(model, multipliers, scratch, source, site, first, end)
            for rank in range(first, end):
                if net[unsigned(rank)] > least:
                    is_promising[unsigned(purchase + rank)] = True
                    add_purchase(scratch.totals, band + rank, net[unsigned(rank)], width)


class Choice(NamedTuple):
    """The choice of sites and bands at the bands' values."""

    fee: Floats
    open_count: int
    gain: Floats
    is_taken: Flags
    free: Ints
    band_bound: Floats
    """Less the multipliers u, no plan that uses the band is worth more."""
    closed_bound: Floats
    """The same for a plan that leaves the site closed."""


def new_choice(fee: Ints, open_count: int, bands: int) -> Choice:
    sites = len(fee)
    scratch = np.empty(sites), np.empty(sites, dtype=bool), np.empty(sites, dtype=np.int64)
    return Choice(fee.astype(np.float64), open_count, *scratch, np.empty(bands), np.empty(sites))


@kernel
def choose_bands(band_start: Ints, status: Status, value: Floats, choice: Choice) -> float:
    """The most that sites can gain with a band each; minus infinity if they cannot make up the count."""
    for site in range(len(status)):
        best = -np.inf
        for band in range(band_start[site], band_start[site + 1]):
            best = max(best, value[band])
        choice.gain[site] = best - choice.fee[site]
    total, weakest, reserve = take_sites(choice.gain, status, choice.open_count, choice.free, choice.is_taken)
    for site in range(len(status)):
        given_up = choice.gain[site] if choice.is_taken[site] else weakest
        for band in range(band_start[site], band_start[site + 1]):
            choice.band_bound[band] = total - given_up + value[band] - choice.fee[site]
        choice.closed_bound[site] = total - choice.gain[site] + reserve if choice.is_taken[site] else total
    return total


def rounding_margin(model: Model, multipliers: Multipliers, total: float) -> float:
    """More than rounding can have lowered a bound. `total` bounds any plan's sales plus fees.

    A sum of n floats is out by at most about n 2^-53 of its terms' absolute sum. No chain of additions here is longer
    than `terms`, and one band's terms sum to at most three times `magnitude`. docs/theory/envy-bound.md has the rest.
    """
    sources, sites = len(multipliers.pair_start), len(model.status)
    terms = 4 * sources + 2 * model.levels.surplus.shape[1]
    magnitude = total + float(multipliers.once.sum() + multipliers.weight.sum(dtype=np.float64))
    return 2.0**-50 * terms * (sites + 1) * magnitude
