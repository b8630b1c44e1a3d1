"""A node's linear relaxation, laid out for the kernels. docs/theory/envy-bound.md states it in full.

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

from locprice.algorithms.subgradient.site_bound import FIXED_OPEN, Status
from locprice.market.engines.envy.aggregation import Groups
from locprice.market.engines.envy.bands import Bands
from locprice.market.engines.envy.levels import Levels, add_levels, level_of
from locprice.market.engines.envy.lookup import NO_OFFER, OfferTable, find_offer
from locprice.market.engines.offers import on_grid, span
from locprice.model.arrays import Array2D, Flags, Floats, Ints, starts
from locprice.runtime.jit import inlined, kernel, unsigned

Bytes = NDArray[np.uint8]

LIGHTEST = 1e-4
"""Bands of less mass have no say in where the levels lie."""
ROUNDS_OF_LEVELS = 5


class Model(NamedTuple):
    """An offer has a purchase for each band of its site that the customer can afford, in the order of the bands."""

    table: OfferTable
    least_worth: Ints
    most_worth: Ints
    """Per offer. Both are its worth, unless the customer is a group."""
    demand: Floats
    unit_cost: Ints
    step: int
    bands: Bands
    band_start: Ints
    status: Status
    levels: Levels
    sure: Ints
    """Per customer, the surplus that the open sites leave it at their highest prices."""
    purchase_start: Ints
    least_level: Bytes
    """Per purchase, the highest level that all prices of the band leave."""
    most_level: Bytes
    """Per purchase, the highest level that some price of the band leaves."""


def unfilled_model(groups: Groups, table: OfferTable, bands: Bands, status: Status, levels: Levels) -> Model:
    """`renew_levels` comes next, then `with_purchases`, then `fill_levels`."""
    offers, nothing = groups.offers, np.empty(0, dtype=np.uint8)
    return Model(
        table=table,
        least_worth=groups.least_worth,
        most_worth=groups.most_worth,
        demand=offers.demand.astype(np.float64),
        unit_cost=offers.unit_cost,
        step=offers.step,
        bands=bands,
        band_start=starts(bands.site, len(status)),
        status=status,
        levels=Levels(levels.size.copy(), levels.surplus.copy()),
        sure=np.zeros(len(offers.demand), dtype=np.int64),
        purchase_start=np.zeros(len(table.lists.other) + 1, dtype=np.int64),
        least_level=nothing,
        most_level=nothing,
    )


def with_purchases(model: Model) -> Model:
    np.cumsum(model.purchase_start, out=model.purchase_start)
    least_level, most_level = np.empty((2, model.purchase_start[-1]), dtype=np.uint8)
    return model._replace(least_level=least_level, most_level=most_level)


@kernel
def renew_levels(
    model: Model,
    customers: Ints,
    level_weight: Array2D[np.float64],
    idle: float,
    least_loss: float,
    lowest_level: int,
    surplus: Ints,
    mass: Floats,
    sums: Array2D[np.float64],
    added: Ints,
    halt: Flags,
) -> None:
    """Count each offer's purchases. Drop the levels of at most `idle` weight a unit of demand, and add others."""
    lists, bands = model.table.lists, model.bands
    for customer in customers:
        if halt[0]:
            return
        count = 0
        for offer in span(lists, customer):
            site, worth = unsigned(lists.other[offer]), model.least_worth[offer]
            band, end = model.band_start[site], model.band_start[site + np.uint64(1)]
            if model.status[site] == FIXED_OPEN:
                model.sure[customer] = max(model.sure[customer], worth - bands.high[end - 1])
            while band < end and bands.low[unsigned(band)] <= lists.worth[offer]:
                surplus[count], mass[count] = worth - bands.high[unsigned(band)], bands.mass[unsigned(band)]
                count += (surplus[count] >= lowest_level) & (mass[count] > LIGHTEST)
                band += 1
            model.purchase_start[offer + np.uint64(1)] = band - model.band_start[site]
        levels, size = model.levels.surplus[customer], 0
        is_crowded = model.levels.size[customer] > len(levels) - 5
        for level in range(1, model.levels.size[customer] + 1):
            levels[size + 1] = levels[level]
            size += level_weight[customer, level] > idle * model.demand[customer] * (10 if is_crowded else 1)
        for _ in range(ROUNDS_OF_LEVELS):
            before, size = size, add_levels(levels, size, surplus[:count], mass[:count], least_loss, sums, added)
            if size <= before + (before >= 4):
                break
        model.levels.size[customer] = size


@kernel
def fill_levels(model: Model, customers: Ints, halt: Flags) -> None:
    lists, bands = model.table.lists, model.bands
    for customer in customers:
        if halt[0]:
            return
        levels, size = model.levels.surplus[customer], model.levels.size[customer]
        for offer in span(lists, customer):
            least, most, first = model.least_worth[offer], model.most_worth[offer], model.purchase_start[offer]
            shift = model.band_start[unsigned(lists.other[offer])] - first
            for purchase in range(first, model.purchase_start[offer + np.uint64(1)]):
                band = unsigned(purchase + shift)
                model.least_level[unsigned(purchase)] = level_of(levels, size, least - bands.high[band])
                model.most_level[unsigned(purchase)] = level_of(levels, size, most - bands.low[band])


@inlined
def earning_in(model: Model, customer: int, offer: int, band: int) -> float:
    """The most that a purchase earns: the customer pays no price that would leave it less than it is sure of."""
    lists = model.table.lists
    price = on_grid(min(model.bands.high[unsigned(band)], lists.worth[offer] - model.sure[customer]), model.step)
    return (price - model.unit_cost[unsigned(lists.other[offer])]) * model.demand[customer]


@inlined
def purchases_at(model: Model, customer: int, site: int) -> tuple[int, int]:
    """The first of a customer's purchases at a site, and their number."""
    offer = find_offer(model.table, customer, site)
    if offer == NO_OFFER:
        return 0, 0
    first = model.purchase_start[unsigned(offer)]
    return first, model.purchase_start[unsigned(offer + 1)] - first
