"""A node's linear relaxation, laid out for the kernels.

A *purchase* is a customer buying in one band of one site. A *cut* says: whenever a `source` is in a band that would
leave customer `target` a surplus of at least t, that offer is on sale, so `target` gets at least t. The sources are the
customers, by where they buy, and after them the sites, by what they ask. Each target has a short list of *levels* t.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from locprice.core.arrays import Floats, Indices, Ints, starts
from locprice.core.jit import inner, kernel
from locprice.core.sorting import sort_descending
from locprice.market.exact.envy.bands import Bands
from locprice.market.exact.site_bound import OPEN, Status
from locprice.market.offers import Offers, on_grid

LEVELS = 96
RENEWED = 24
TARGETS = 32
"""The most targets that one source has cuts against at a time."""


class Model(NamedTuple):
    """Levels are numbered from 1, lowest first; 0 stands for "below every level"."""

    band_start: Ints
    purchase_start: Ints
    band: Indices
    pay: Floats
    hoped: NDArray[np.uint8]
    """Per purchase, the highest level that its surplus may reach."""
    assured: NDArray[np.uint8]
    """Per customer and band, the highest level that the band guarantees."""
    level: Ints
    level_count: Ints
    demand: Floats
    fee: Floats
    status: Status
    open_count: int


class Cuts(NamedTuple):
    """The cuts' multipliers, and their momentum: [source, slot, level], for the target in that slot."""

    count: Ints
    target: Ints
    weight: Floats
    drift: Floats


class Levels(NamedTuple):
    """Each customer's levels, and the weight of the multipliers on each."""

    count: Ints
    surplus: Ints
    weight: Floats


def no_levels(customers: int) -> Levels:
    shape = customers, LEVELS + 1
    return Levels(np.zeros(customers, dtype=np.int64), np.zeros(shape, dtype=np.int64), np.zeros(shape))


class SavedCuts(NamedTuple):
    """The multipliers above zero, by surplus rather than level, so that they outlive a change of bands."""

    source: NDArray[np.int16]
    target: NDArray[np.int16]
    surplus: Ints
    weight: NDArray[np.float32]
    drift: NDArray[np.float32]


def saved_cuts(count: int) -> SavedCuts:
    source, target = np.empty((2, count), dtype=np.int16)
    weight, drift = np.empty((2, count), dtype=np.float32)
    return SavedCuts(source, target, np.empty(count, dtype=np.int64), weight, drift)


def empty_cuts(sources: int) -> Cuts:
    weight, drift = np.zeros((2, sources, TARGETS, LEVELS + 1))
    return Cuts(np.zeros(sources, dtype=np.int64), np.zeros((sources, TARGETS), dtype=np.int64), weight, drift)


def build_model(offers: Offers, bands: Bands, status: Status, levels: Levels, idle: float, need: float) -> Model:
    customers, band_start = len(offers.demand), starts(bands.site, len(offers.fee))
    room = int(np.diff(band_start) @ np.diff(offers.by_site.start))
    model = Model(
        band_start=band_start,
        purchase_start=np.zeros(customers + 1, dtype=np.int64),
        band=np.empty(room, dtype=np.int32),
        pay=np.empty(room),
        hoped=np.empty(room, dtype=np.uint8),
        assured=np.zeros((customers, len(bands.site)), dtype=np.uint8),
        level=levels.surplus.copy(),
        level_count=levels.count.copy(),
        demand=offers.demand.astype(np.float64),
        fee=offers.fee.astype(np.float64),
        status=status,
        open_count=offers.open_count,
    )
    # At zero surplus a customer may decline a sale that loses money, so then that level binds nobody.
    lowest_level = int((offers.lowest < offers.unit_cost).any())
    scratch = np.empty(len(bands.site), dtype=np.int64), np.empty(len(bands.site), dtype=np.int32)
    _fill(offers, bands, model, lowest_level, levels.weight.copy(), idle, need, *scratch)
    return model


@inner
def _choose_levels(
    bands: Bands,
    surplus: Ints,
    band: Indices,
    count: int,
    level: Ints,
    worth: Floats,
    kept: int,
    idle: float,
    need: float,
) -> int:
    """Renew a customer's `kept` levels, given the surpluses that its bands assure. Return how many there are now.

    Levels change little from stage to stage, as every change disturbs the multipliers. `worth` is each one's weight.
    """
    sort_descending(surplus, band, np.int64(0), count)
    chosen, spot = 0, count - 1
    for old in range(1, kept + 1):
        # The next surplus up gives a cut that is at least as strong.
        while spot >= 0 and surplus[spot] < level[old]:
            spot -= 1
        if spot >= 0 and chosen > 0 and level[chosen] == surplus[spot]:
            worth[chosen] += worth[old]
        elif spot >= 0:
            chosen += 1
            level[chosen], worth[chosen] = surplus[spot], worth[old]
    level[0] = -1
    kept, chosen = chosen, 0
    for old in range(1, kept + 1):
        if worth[old] > idle * (1 if kept < LEVELS - 4 else 10):
            chosen += 1
            level[chosen] = level[old]
    for _ in range(min(RENEWED, LEVELS - chosen)):
        added, above = _neediest(bands, surplus, band, count, level, chosen, need)
        if added < 0:
            break
        chosen += 1
        for rung in range(chosen, above, -1):
            level[rung] = level[rung - 1]
        level[above] = added
    return chosen


@inner
def _neediest(
    bands: Bands, surplus: Ints, band: Indices, count: int, level: Ints, levels: int, need: float
) -> tuple[int, int]:
    """The new level that spares most rounding down, and its place; or -1. An offer matters as far as it is on sale,
    and less once the mass of better offers has passed one."""
    added, place, most = -1, 0, need
    rung, better, above = levels, 0.0, 0.0
    for spot in range(count):
        while level[rung] > surplus[spot]:
            rung, above = rung - 1, 0.0
        mass = bands.mass[band[spot]]
        above += (mass + 0.002) / (1 + better * better * better)
        better += mass
        if above * (surplus[spot] - level[rung]) > most:
            added, place, most = surplus[spot], rung + 1, above * (surplus[spot] - level[rung])
    return added, place


@kernel
def _fill(
    offers: Offers,
    bands: Bands,
    model: Model,
    lowest_level: int,
    worths: Floats,
    idle: float,
    need: float,
    surplus: Ints,
    of_band: Indices,
) -> None:
    lists, purchase = offers.by_customer, 0
    for customer in range(len(model.demand)):
        first, end, level = lists.start[customer], lists.start[customer + 1], model.level[customer]
        sure, count = 0, 0
        for offer in range(first, end):
            site = lists.other[offer]
            if model.status[site] == OPEN:
                sure = max(sure, lists.worth[offer] - bands.high[model.band_start[site + 1] - 1])
        for offer in range(first, end):
            site = lists.other[offer]
            for band in range(model.band_start[site], model.band_start[site + 1]):
                if lists.worth[offer] - bands.high[band] < max(sure, lowest_level):
                    break
                surplus[count], of_band[count] = lists.worth[offer] - bands.high[band], band
                count += 1
        kept = model.level_count[customer]
        model.level_count[customer] = _choose_levels(
            bands, surplus, of_band, count, level, worths[customer], kept, idle * offers.demand[customer], need
        )
        for offer in range(first, end):
            site, worth = lists.other[offer], lists.worth[offer]
            rung = model.level_count[customer]
            for band in range(model.band_start[site], model.band_start[site + 1]):
                if worth - bands.low[band] < sure:
                    break
                while rung > 0 and level[rung] > worth - bands.low[band]:
                    rung -= 1
                price = on_grid(min(bands.high[band], worth - sure), offers.step)
                model.band[purchase], model.hoped[purchase] = band, rung
                model.pay[purchase] = (price - offers.unit_cost[site]) * offers.demand[customer]
                purchase += 1
                while rung > 0 and level[rung] > worth - bands.high[band]:
                    rung -= 1
                model.assured[customer, band] = rung
        model.purchase_start[customer + 1] = purchase


@inner
def add_slot(cuts: Cuts, source: int, target: int) -> None:
    slot = cuts.count[source]
    cuts.count[source], cuts.target[source, slot] = slot + 1, target
    for rung in range(LEVELS + 1):
        cuts.weight[source, slot, rung] = cuts.drift[source, slot, rung] = 0


@kernel
def load_cuts(model: Model, saved: SavedCuts, cuts: Cuts) -> None:
    """Move each multiplier up to the next level, whose cut is at least as strong."""
    for source in range(len(cuts.count)):
        cuts.count[source] = 0
    rung = 1
    for cut in range(len(saved.source)):
        source, target = np.int64(saved.source[cut]), np.int64(saved.target[cut])
        if cuts.count[source] == 0 or cuts.target[source, cuts.count[source] - 1] != target:
            add_slot(cuts, source, target)
            rung = 1
        while rung <= model.level_count[target] and model.level[target, rung] < saved.surplus[cut]:
            rung += 1
        if rung <= model.level_count[target]:
            cuts.weight[source, cuts.count[source] - 1, rung] += saved.weight[cut]
            cuts.drift[source, cuts.count[source] - 1, rung] += saved.drift[cut]


@kernel
def save_cuts(model: Model, cuts: Cuts, saved: SavedCuts, level_weight: Floats) -> int:
    count = 0
    for source in range(len(cuts.count)):
        for slot in range(cuts.count[source]):
            target = cuts.target[source, slot]
            for rung in range(1, model.level_count[target] + 1):
                if cuts.weight[source, slot, rung] > 0:
                    saved.source[count], saved.target[count] = source, target
                    saved.surplus[count] = model.level[target, rung]
                    saved.weight[count] = cuts.weight[source, slot, rung]
                    saved.drift[count] = cuts.drift[source, slot, rung]
                    level_weight[target, rung] += cuts.weight[source, slot, rung]
                    count += 1
    return count
