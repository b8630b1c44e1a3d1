"""Bands cut up each site's remaining prices. The bound treats a band optimistically, so those in use get split."""

from typing import NamedTuple

import numpy as np

from locprice.algorithms.lists import Lists
from locprice.market.engines.offers import on_grid
from locprice.model.arrays import Flags, Floats, Ints, starts
from locprice.runtime.jit import inlined, kernel, unsigned

LEAST_MASS = 1e-6
"""In branching, every band counts as having this much more mass."""


class Bands(NamedTuple):
    """Bands are in order of site, then of price. `mass` is how much the relaxation last used each."""

    site: Ints
    low: Ints
    high: Ints
    mass: Floats
    toll: Floats
    """What `tolls.py` adds to the unit cost in each."""

    def only(self, kept: Flags) -> "Bands":
        return Bands._make(field[kept] for field in self)

    def price_ranges(self, sites: Ints) -> tuple[Ints, Ints]:
        """Return the lowest and the highest price that each of these sites has left."""
        return self.low[np.searchsorted(self.site, sites)], self.high[np.searchsorted(self.site, sites, "right") - 1]


@inlined
def count_up_to(rising: Ints, first: int, end: int, limit: int) -> int:
    """Return the index after the last of rising[first:end] that is at most `limit`, by bisection with no branch."""
    count = end - first
    while count > 0:
        half = count >> 1
        first += (count - half) * (rising[unsigned(first + half)] <= limit)
        count = half
    return first


def sample(weight: Floats, size: int, rng: np.random.Generator) -> Floats:
    """Draw about `size` bands, and return the chance that each drawn one had, and zero for the others.

    Chances are in proportion to the weights, up to 1. The sample is systematic, so it spreads evenly over prices.
    """
    chance = (weight > 0).astype(np.float64)
    if chance.sum() <= size:
        return chance
    chance = weight
    for _ in range(4):
        chance = np.minimum(chance * (size / chance.sum()), 1)
    return chance * ((np.diff(np.floor(np.cumsum(chance) + rng.random()), prepend=0) > 0) | (chance == 1))


def split(bands: Bands, chosen: Flags, by_site: Lists, step: int) -> Bands:
    """Return the bands with each of the chosen ones cut in two, if it holds more than one price."""
    chosen = chosen & (bands.low < bands.high)
    copies = 1 + chosen
    result = Bands._make(np.repeat(field, copies) for field in bands._replace(mass=bands.mass / copies))
    _cut(result, (np.cumsum(copies) - 2)[chosen], by_site, step)
    return result


@kernel
def _cut(bands: Bands, firsts: Ints, by_site: Lists, step: int) -> None:
    """Part each of `firsts` from its copy, at a customer's worth if one is near the middle: best prices often are."""
    for band in firsts:
        site, low, high = bands.site[band], bands.low[band], bands.high[band]
        middle = cut = on_grid((low + high) // 2, step)
        first, end = by_site.start[site], by_site.start[site + 1]
        below = end - count_up_to(by_site.worth[first:end][::-1], 0, end - first, middle)
        distance = (high - low) // 4 + 1
        for offer in range(max(below - 1, first), min(below + 1, end)):
            price = on_grid(by_site.worth[offer], step)
            if low <= price < high and abs(price - middle) < distance:
                cut, distance = price, abs(price - middle)
        bands.high[band], bands.low[band + 1] = cut, cut + step


def branching_band(bands: Bands, may_close: Flags, closed_distance: float) -> int | None:
    """Return the band after which to part its site's bands, or None if nothing can be parted.

    The best cut has much mass on both sides, at prices far apart. Staying closed counts as the dearest price.
    """
    start, index = starts(bands.site, len(may_close)), np.arange(len(bands.site))

    def up_to_and_after(amounts: Floats) -> tuple[Floats, Floats]:
        running = np.append(0, np.cumsum(amounts))
        return running[1:] - running[start[bands.site]], running[start[bands.site + 1]] - running[1:]

    mass = bands.mass + LEAST_MASS
    below, above = up_to_and_after(mass)
    paid_below, paid_above = up_to_and_after(mass * (bands.low + bands.high) / 2)
    closed = np.where(may_close[bands.site], np.maximum(1 - below - above, LEAST_MASS), 0)
    closed_price = (paid_below + paid_above) / (below + above) + closed_distance
    score = below * (paid_above + closed * closed_price) - paid_below * (above + closed)
    possible = may_close[bands.site] | (index < start[bands.site + 1] - 1)
    return int(np.where(possible, score, -np.inf).argmax()) if possible.any() else None
