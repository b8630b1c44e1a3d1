"""A model is a node's linear relaxation, laid out for the kernels. docs/theory/envy-bound.md states it.

A *purchase* x(j, b) is customer j buying in band b of some site, and y(b) says that the band is on sale. X(j, t) sums
j's purchases that may leave it a surplus of t or more. A band is *good* for (j, t) if all its prices leave j that much.
An *envy inequality* has a *source*, a *target* j and a level t. The source is a customer h, or a site:

    sum of x(h, b) over the bands good for (j, t)  <=  X(j, t)
    sum of y(b) over the site's bands good for (j, t)  <=  X(j, t)

Sources are numbered with the customers first, then the sites.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from locprice.algorithms.lists import span
from locprice.market.engines.envy.aggregation import NO_WORTH, Groups
from locprice.market.engines.envy.bands import Bands, count_up_to
from locprice.market.engines.envy.levels import Levels, level_of
from locprice.market.engines.envy.shares import inside_share
from locprice.market.engines.offers import on_grid
from locprice.model.arrays import Array3D, Flags, Indices, Ints
from locprice.runtime.jit import inlined, kernel, unsigned

Bytes = NDArray[np.uint8]


class Model(NamedTuple):
    """In a model, an offer has a purchase for each band of its site that may leave the customer its `sure` surplus."""

    groups: Groups
    unit_cost: Ints
    step: int
    spread: float
    bands: Bands
    band_start: Ints
    levels: Levels
    sure: Ints
    """Per customer, what the open sites leave it at their highest prices. With a spread, it is some way below zero."""
    ladders: Array3D[np.float64]
    """With a spread, each customer's `shares.ladders`."""
    halt: Flags


@kernel
def find_sure(groups: Groups, highest: Ints, sure: Ints) -> None:
    """Raise each customer's `sure` surplus to what the sites leave it at these prices."""
    for customer in range(len(sure)):
        for offer in span(groups.lists, customer):
            sure[customer] = max(sure[customer], groups.least_worth[offer] - highest[groups.lists.other[offer]])


@inlined
def _dearest(model: Model, customer: int, offer: int) -> int:
    """Return the highest price at which an offer has a purchase."""
    dearest = model.groups.most_worth[offer] - model.sure[customer]
    return dearest if model.spread > 0 else min(dearest, model.groups.lists.worth[offer])


@inlined
def end_of_purchases(model: Model, customer: int, offer: int) -> int:
    """Return the first of the site's bands that is too dear for a purchase."""
    site, start = model.groups.lists.other[offer], model.band_start
    return count_up_to(
        model.bands.low, start[unsigned(site)], start[unsigned(site + 1)], _dearest(model, customer, offer)
    )


@inlined
def sale_in(model: Model, customer: int, offer: int, band: int) -> tuple[float, float]:
    """Return a purchase's highest margin before any toll, and the demand that it may be earned on.

    The customer pays no price that leaves it less than it is sure of. In a group, only some members may buy. With a
    spread, a loss counts for the least share of the customer that buys at all.
    """
    groups, price, site = model.groups, model.bands.high[unsigned(band)], unsigned(model.groups.lists.other[offer])
    if price > _dearest(model, customer, offer) and model.spread == 0:
        price = on_grid(_dearest(model, customer, offer), model.step)
    margin = float(price - model.unit_cost[site])
    if len(groups.need) > 0:
        first, surplus = groups.member_start[customer], groups.most_worth[offer] - model.bands.low[unsigned(band)]
        end = count_up_to(groups.need, first, groups.member_start[customer + 1], surplus)
        return margin, groups.demand_before[unsigned(end)] - groups.demand_before[unsigned(first)]
    if margin < 0 and model.spread > 0:
        margin *= inside_share((groups.least_worth[offer] - price) / model.spread)
    return margin, groups.demand[customer]


@inlined
def earning_of(model: Model, margin: float, demand: float) -> float:
    """Return the most that a sale earns. A group's loss counts for nothing, as none of its members need buy."""
    return max(margin, 0.0 if len(model.groups.need) > 0 else -np.inf) * demand


class Lookup(NamedTuple):
    """A lookup is one thread's scratch for `find_good_levels`."""

    worth: Ints
    """Per site, the target's."""
    level: Ints


def new_lookup(model: Model) -> Lookup:
    return Lookup(np.full(len(model.unit_cost), NO_WORTH), np.empty(len(model.bands.site), dtype=np.int64))


@inlined
def find_good_levels(model: Model, lookup: Lookup, bands: Indices, target: int) -> None:
    """Fill in, for each of these bands, the target's highest level that it is good for."""
    lists, levels, size = model.groups.lists, model.levels.surplus[target], model.levels.size[target]
    for rank in range(len(bands)):
        lookup.worth[unsigned(model.bands.site[unsigned(bands[rank])])] = NO_WORTH
    for offer in span(lists, target):
        if lists.worth[offer] <= levels[0]:
            break
        lookup.worth[unsigned(lists.other[offer])] = model.groups.least_worth[offer]
    for rank in range(len(bands)):
        band = unsigned(bands[rank])
        surplus = lookup.worth[unsigned(model.bands.site[band])] - model.bands.high[band]
        lookup.level[rank] = level_of(levels, size, surplus)
