"""Each site's remaining prices, cut into bands. The bound treats a band optimistically, so those in use get split."""

from typing import NamedTuple

import numpy as np

from locprice.market.engines.offers import Offers, on_grid
from locprice.model.arrays import Flags, Floats, Ints, starts
from locprice.runtime.jit import kernel


class Bands(NamedTuple):
    """In order of site, then price. `mass` is how much the relaxation last used each."""

    site: Ints
    low: Ints
    high: Ints
    mass: Floats

    def only(self, kept: Flags) -> "Bands":
        return Bands._make(field[kept] for field in self)

    def price_ranges(self, sites: Ints) -> tuple[Ints, Ints]:
        start = starts(self.site, int(sites.max(initial=0)) + 1)
        return self.low[start[sites]], self.high[start[sites + 1] - 1]


def first_bands(offers: Offers, rounds: int) -> Bands:
    """Every site's whole range, halved so many times."""
    sites = len(offers.fee)
    bands = Bands(np.arange(sites), offers.lowest.copy(), offers.highest.copy(), np.ones(sites))
    for done in range(rounds):
        bands = split(offers, bands, bands.high - bands.low >= int(offers.highest.max()) >> (done + 1))
    return bands


def split(offers: Offers, bands: Bands, chosen: Flags) -> Bands:
    chosen = chosen & (bands.low < bands.high)
    copies = 1 + chosen
    result = Bands._make(np.repeat(field, copies) for field in bands._replace(mass=bands.mass / copies))
    _cut(offers, result, (np.cumsum(copies) - 2)[chosen])
    return result


@kernel
def _cut(offers: Offers, bands: Bands, firsts: Ints) -> None:
    """Part each of `firsts` from its copy, at a customer's worth if one is near the middle: best prices often are."""
    lists = offers.by_site
    for band in firsts:
        site, low, high = bands.site[band], bands.low[band], bands.high[band]
        middle = cut = on_grid((low + high) // 2, offers.step)
        distance = (high - low) // 4 + 1
        for offer in range(lists.start[site], lists.start[site + 1]):
            price = on_grid(lists.worth[offer], offers.step)
            if price < low:
                break
            if price < high and abs(price - middle) < distance:
                cut, distance = price, abs(price - middle)
        bands.high[band], bands.low[band + 1] = cut, cut + offers.step


def branching_band(bands: Bands, may_close: Flags, closed_distance: float) -> int | None:
    """The band after which to part its site's bands, with staying closed counted as dearest. None if nothing can part.

    The best cut has much mass on both sides, at prices far apart.
    """
    start, index = starts(bands.site, len(may_close)), np.arange(len(bands.site))

    def up_to_and_after(amounts: Floats) -> tuple[Floats, Floats]:
        running = np.append(0, np.cumsum(amounts))
        return running[1:] - running[start[bands.site]], running[start[bands.site + 1]] - running[1:]

    mass = bands.mass + 1e-6
    below, above = up_to_and_after(mass)
    paid_below, paid_above = up_to_and_after(mass * (bands.low + bands.high) / 2)
    closed = np.where(may_close[bands.site], np.maximum(1 - below - above, 1e-6), 0)
    closed_price = (paid_below + paid_above) / (below + above) + closed_distance
    score = below * (paid_above + closed * closed_price) - paid_below * (above + closed)
    possible = may_close[bands.site] | (index < start[bands.site + 1] - 1)
    return int(np.where(possible, score, -np.inf).argmax()) if possible.any() else None
