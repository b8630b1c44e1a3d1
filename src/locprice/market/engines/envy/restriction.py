"""A restriction holds the few purchases that one stage's steps can make, with the place of every weight they meet."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from locprice.algorithms.lists import span
from locprice.market.engines.envy.levels import level_of
from locprice.market.engines.envy.model import (
    Bytes,
    Lookup,
    Model,
    earning_of,
    end_of_purchases,
    find_good_levels,
    sale_in,
)
from locprice.market.engines.envy.multipliers import Multipliers, Singles, accumulate
from locprice.market.engines.envy.shares import foothold
from locprice.model.arrays import Array2D, Floats, Indices, Ints
from locprice.runtime.jit import inlined, kernel, unsigned

Places = NDArray[np.uint16]
MOST_WEIGHTS = np.iinfo(np.uint16).max + 1
"""A source has at most so many weights."""
GROUP = 4
"""Pairs are handled so many at a time, which keeps the inner loops long and free of branches."""


class Restriction(NamedTuple):
    """A restriction lists each source's *entries*: a customer's active purchases, or a site's active bands."""

    entry_start: Ints
    entry_end: Ints
    band: Indices
    most_level: Bytes
    """The customer's highest level that some price of the band leaves."""
    earning: Singles
    charge: Singles
    amount: Singles
    place_start: Ints
    place: Places
    """A row for each source, group of its pairs, and entry. It holds, for each pair, which of the source's weights is
    that of the highest level that the band is good for. Columns with no pair hold 0, a weight that stays zero."""
    foothold: Array2D[np.float32]
    """With a spread, each entry's `shares.foothold`."""


@kernel
def count_purchases(model: Model, customers: Ints, counts: Ints) -> None:
    lists = model.groups.lists
    for customer in customers:
        for offer in span(lists, customer):
            counts[customer] += end_of_purchases(model, customer, offer) - model.band_start[lists.other[offer]]


def unfilled_restriction(model: Model, multipliers: Multipliers, purchases: Ints) -> Restriction:
    """Return a restriction with room for so many purchases of each customer, and for all bands of each site."""
    counts = np.append(purchases, np.diff(model.band_start))
    start = np.append(0, np.cumsum(counts))
    place_start = np.append(0, np.cumsum(counts * -(-np.diff(multipliers.pair_start) // GROUP)))
    band, most_level = np.empty(start[-1], dtype=np.int32), np.empty(start[-1], dtype=np.uint8)
    earning, charge, amount = np.empty((3, start[-1]), dtype=np.float32)
    place = np.empty(place_start[-1] * GROUP, dtype=np.uint16)
    footholds = np.empty((start[-1] * (model.spread > 0), 2), dtype=np.float32)
    return Restriction(
        start, start[:-1].copy(), band, most_level, earning, charge, amount, place_start, place, footholds
    )


@inlined
def group_count(multipliers: Multipliers, source: int) -> int:
    return (multipliers.pair_start[source + 1] - multipliers.pair_start[source] + GROUP - 1) // GROUP


@inlined
def charge_entries(restriction: Restriction, multipliers: Multipliers, source: int, cumulative: Floats) -> None:
    """Set what the source's inequalities charge for each of its entries."""
    accumulate(multipliers, source, cumulative)
    charge = restriction.charge[restriction.entry_start[source] : restriction.entry_end[source]]
    for entry in range(len(charge)):
        charge[entry] = 0
    for group in range(group_count(multipliers, source)):
        place = restriction.place[GROUP * (restriction.place_start[source] + group * len(charge)) :]
        for entry in range(len(charge)):
            at = GROUP * entry
            first = cumulative[place[unsigned(at)]] + cumulative[place[unsigned(at + 1)]]
            charge[entry] += first + (cumulative[place[unsigned(at + 2)]] + cumulative[place[unsigned(at + 3)]])


@inlined
def _list_purchases(model: Model, restriction: Restriction, customer: int, reward: Floats, reach: float) -> int:
    """Enter the purchases that lose less than `reach` before any charge, with what is left of it as their `amount`.

    Return where they end. With a spread, a purchase may be made at any level at which its share is not too small.
    """
    groups, entry = model.groups, restriction.entry_start[customer]
    levels, size, depth = model.levels.surplus[customer], model.levels.size[customer], max(-model.sure[customer], 0)
    for offer in span(groups.lists, customer):
        deepest = size
        for band in range(model.band_start[groups.lists.other[offer]], end_of_purchases(model, customer, offer)):
            surplus = groups.most_worth[offer] - model.bands.low[unsigned(band)]
            margin, demand = sale_in(model, customer, offer, band)
            earning = earning_of(model, margin - model.bands.toll[unsigned(band)], demand)
            while deepest > 0 and levels[unsigned(deepest)] > surplus + depth:
                deepest -= 1
            level, room = deepest, earning + reward[unsigned(deepest)] + reach
            if room <= 0:
                continue
            if model.spread > 0:
                level = level_of(levels, size, surplus)
                inside, share = foothold(levels, model.ladders[customer], level, surplus, model.spread)
                restriction.foothold[entry, 0], restriction.foothold[entry, 1] = inside, share
            restriction.band[entry], restriction.most_level[entry] = band, level
            restriction.earning[entry], restriction.amount[entry] = earning, room
            entry += 1
    return entry


@inlined
def _place_entries(
    model: Model, multipliers: Multipliers, restriction: Restriction, source: int, lookup: Lookup
) -> None:
    bands = restriction.band[restriction.entry_start[source] : restriction.entry_end[source]]
    first_pair, end_pair = multipliers.pair_start[source], multipliers.pair_start[source + 1]
    for column in range(GROUP * group_count(multipliers, source)):
        row, pair = restriction.place_start[source] + column // GROUP * len(bands), first_pair + column
        place = restriction.place[GROUP * row + column % GROUP :]
        if pair < end_pair:
            find_good_levels(model, lookup, bands, multipliers.target[pair])
        weights = multipliers.weight_start[min(pair, end_pair)] - multipliers.weight_start[first_pair]
        for entry in range(len(bands)):
            place[unsigned(GROUP * entry)] = weights + lookup.level[entry] if pair < end_pair else 0


@inlined
def _drop_overcharged(restriction: Restriction, source: int, groups: int, kept: Ints) -> None:
    """Keep only the entries whose charge is below their `amount`."""
    first, count = restriction.entry_start[source], 0
    before, place = restriction.entry_end[source] - first, restriction.place[GROUP * restriction.place_start[source] :]
    for rank in range(before):
        kept[count] = rank
        count += restriction.charge[unsigned(first + rank)] < restriction.amount[unsigned(first + rank)]
    for rank in range(count):
        new, old = unsigned(first + rank), unsigned(first + kept[rank])
        restriction.band[new], restriction.most_level[new] = restriction.band[old], restriction.most_level[old]
        restriction.earning[new], restriction.charge[new] = restriction.earning[old], restriction.charge[old]
        for part in range(2 if len(restriction.foothold) else 0):
            restriction.foothold[new, part] = restriction.foothold[old, part]
    for group in range(groups):
        for rank in range(count):
            to, at = GROUP * (group * count + rank), GROUP * (group * before + kept[rank])
            for column in range(GROUP):
                place[unsigned(to + column)] = place[unsigned(at + column)]
    restriction.entry_end[source] = first + count


@kernel
def fill_entries(
    model: Model,
    multipliers: Multipliers,
    restriction: Restriction,
    sources: Ints,
    rewards: Array2D[np.float64],
    reach: float,
    lookup: Lookup,
    cumulative: Floats,
) -> None:
    """Enter these sites' bands, and those of these customers' purchases that lose less than `reach` a unit."""
    demand = model.groups.demand
    for source in sources:
        if model.halt[0]:
            return
        if source < len(demand):
            end = _list_purchases(model, restriction, source, rewards[source], reach * demand[source])
        else:
            first, end = restriction.entry_start[source], restriction.entry_start[source + 1]
            for entry in range(first, end):
                restriction.band[entry] = model.band_start[source - len(demand)] + entry - first
        restriction.entry_end[source] = end
        _place_entries(model, multipliers, restriction, source, lookup)
        charge_entries(restriction, multipliers, source, cumulative)
        if source < len(demand):
            _drop_overcharged(restriction, source, group_count(multipliers, source), lookup.level)
