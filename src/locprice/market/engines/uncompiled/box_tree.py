"""Branch and bound on which sites open, and on ranges of their prices."""

import numpy as np

from locprice.market.engines.kept_offers import CLOSED, KeptOffers
from locprice.market.engines.uncompiled.box_bound import Box, BoxBound, Relaxed, dense
from locprice.market.engines.uncompiled.prices import PriceSearch
from locprice.model.arrays import Flags, Floats, Ints
from locprice.runtime.run import Run

ROOT_STEPS, STEPS = 60, 5
NARROWED = 0.6
"""A box whose ranges shrink below this share is bounded again, and not split."""
WIDE = 0.5
"""An open site whose range is more than this share of its highest margin is split before another site is settled."""
REPRICED_SETS = 8
"""So many of the first sets of sites that the bound proposes are re-priced, even if they start below the incumbent."""


class BoxTree:
    """The run counts in the offers' units, and its plans are prices by site."""

    def __init__(self, offers: KeptOffers, demand: Ints, count: int | None, run: Run[Ints]) -> None:
        self._offers, self._market, self._run = offers, dense(offers, demand, count), run
        self._search = PriceSearch(offers, demand)
        self._repriced: set[bytes] = set()
        self.nodes = 0

    def roots(self) -> list[Box]:
        offers, margins = self._offers, self._market.best_margin
        whole = Box(
            int(margins @ self._market.demand),
            np.arange(len(offers.fee)),
            offers.must_open,
            offers.lowest.astype(float),
            offers.highest.astype(float),
            np.floor(margins / 2),
        )
        return self._within(whole, np.ones_like(offers.must_open))

    def expand(self, box: Box, cutoff: int) -> list[Box]:
        self.nodes += 1
        bound = BoxBound(self._market, box)
        relaxed = bound.descend(ROOT_STEPS if self.nodes == 1 else STEPS, cutoff)
        if relaxed is None:
            return []
        self._offer(box.sites[relaxed.is_chosen], relaxed.price[relaxed.is_chosen])
        cutoff = int(max(cutoff, self._run.best_value))
        may_open, lowest, highest = bound.ranges_above(cutoff)
        is_open = box.is_open | (bound.if_closed < cutoff + 1)
        if relaxed.value < cutoff + 1 or (is_open & ~may_open).any():
            return []
        narrowed = Box(min(box.bound, int(relaxed.value // 1)), box.sites, is_open, lowest, highest, bound.multipliers)
        if (highest - lowest) @ may_open < NARROWED * (box.highest - box.lowest).sum():
            return self._within(narrowed, may_open)
        return self._split(narrowed, may_open, relaxed, bound)

    def _split(self, box: Box, may_open: Flags, relaxed: Relaxed, bound: BoxBound) -> list[Box]:
        width, is_free = (box.highest - box.lowest) * box.is_open, may_open & ~box.is_open
        is_wide = width > WIDE * np.abs(box.highest - self._market.unit_cost[box.sites])
        if width.any() and (is_wide.any() or not (is_free & relaxed.is_chosen).any()):
            site = (width * (bound.reach() + 1)).argmax()
            return [part for half in self._halves(box, site, relaxed) for part in self._within(half, may_open)]
        if not is_free.any():
            self._offer(box.sites[may_open], box.lowest[may_open])
            return []
        site = np.where(is_free, relaxed.gain, -np.inf).argmax()
        is_site = np.arange(len(is_free)) == site
        closed = box._replace(bound=int(min(box.bound, bound.if_closed[site]) // 1))
        opened = box._replace(is_open=box.is_open | is_site)
        return self._within(closed, may_open & ~is_site) + self._within(opened, may_open)

    def _halves(self, box: Box, site: np.intp, relaxed: Relaxed) -> tuple[Box, Box]:
        """Cut between the middle of the range and the price that the bound chose."""
        low, high, step = box.lowest[site], box.highest[site], self._market.step
        middle, chosen = (low + high) / 2, relaxed.price[site]
        cut = ((middle + chosen) / 2 if low <= chosen < high else middle) // step * step
        lowest, highest = box.lowest.copy(), box.highest.copy()
        lowest[site], highest[site] = cut + step, cut
        return box._replace(highest=highest), box._replace(lowest=lowest)

    def _within(self, box: Box, may_open: Flags) -> list[Box]:
        """The box without the other sites, and with whatever the count then settles; or no box."""
        is_open, count = box.is_open, self._market.open_count
        if count is not None:
            least, most = np.count_nonzero(is_open), np.count_nonzero(may_open)
            if not least <= count <= most:
                return []
            is_open, may_open = may_open if most == count else is_open, is_open if least == count else may_open
        if not may_open.any():
            self._offer(box.sites[may_open], box.lowest[may_open])
            return []
        by_site = (values[may_open] for values in (box.sites, is_open, box.lowest, box.highest))
        return [Box._make((box.bound, *by_site, box.multipliers))]

    def _offer(self, sites: Ints, asked: Floats) -> None:
        prices = np.full(len(self._offers.fee), CLOSED)
        prices[sites] = asked
        is_new = len(self._repriced) < REPRICED_SETS and sites.tobytes() not in self._repriced
        if is_new or self._search.profit(prices) > self._run.best_value:
            self._repriced.add(sites.tobytes())
            self._run.offer(*self._search.repriced(prices, self._run.should_stop))
