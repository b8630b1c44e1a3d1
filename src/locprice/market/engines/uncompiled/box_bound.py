"""The site bound within a box of prices. docs/theory/market.md derives it.

With t_ij the most that customer j can pay at site i in the box, and a multiplier v_j >= 0 on each unit of its demand,

    L(v) = sum_j d_j v_j + max over allowed sets S of  sum_{i in S} (max_p V_i(p) - f_i),
    V_i(p) = sum_{j: t_ij >= p} d_j max(0, p - c_i - v_j).

Multipliers are multiples of 1 / RESOLUTION and all else is whole, so where `is_exact` holds no sum is rounded.
"""

from typing import NamedTuple

import numpy as np

from locprice.market.engines.kept_offers import KeptOffers
from locprice.model.arrays import Flags, Floats, Ints

RESOLUTION = 64
FIRST_STEP_SIZE, STEP_DECAY = 1.2, 0.9
_MORE_PRICES = np.linspace(0, 1, 5)
"""Where in its range a site's gain is also worked out, so that prices between customers' limits can be cut off."""


class Box(NamedTuple):
    """The plans that open only `sites`, each within its range of prices, and at least those that are `is_open`."""

    bound: int
    sites: Ints
    is_open: Flags
    lowest: Floats
    highest: Floats
    multipliers: Floats

    @property
    def nbytes(self) -> int:
        return self.multipliers.nbytes + 4 * self.sites.nbytes


class Relaxed(NamedTuple):
    """The solution that gives L(v). `gain`, `is_chosen` and `price` have an entry for each site of the box."""

    value: float
    gain: Floats
    is_chosen: Flags
    price: Floats


class Dense(NamedTuple):
    """A market in floats, with a worth of -1 where there is no offer."""

    worth: Floats
    demand: Floats
    unit_cost: Floats
    fee: Floats
    best_margin: Floats
    """By customer. A multiplier above it is of no use."""
    step: int
    open_count: int | None


def dense(offers: KeptOffers, demand: Ints, count: int | None) -> Dense:
    worth = np.full((len(offers.fee), len(demand)), -1.0)
    worth[offers.site, offers.customer] = offers.worth
    best_margin = np.where(worth >= 0, worth - offers.unit_cost[:, None], 0).max(axis=0, initial=0)
    unit_cost, fee = offers.unit_cost.astype(float), offers.fee.astype(float)
    return Dense(worth, demand.astype(float), unit_cost, fee, best_margin, offers.step, count)


def is_exact(offers: KeptOffers, demand: Ints) -> bool:
    """No sum has more than two terms for each offer and each fee, and no margin or multiplier passes `widest`."""
    widest = int(max(offers.highest.max(), offers.worth.max(initial=0))) + int(np.abs(offers.unit_cost).max()) + 1
    total = (int(demand.sum()) + 1) * widest + int(offers.fee.max())
    return 4 * (len(offers.fee) + 1) * total * RESOLUTION < 2**53


class BoxBound:
    """V_i rises with the price, and falls only just past some t_ij. So those prices are the candidates.

    All sites' candidates form one array, by site and then from the highest down. An offer counts for a stretch of it:
    from its own t_ij to the last price above c_i + v_j. Running sums over the ends of the stretches give every V_i(p).
    """

    def __init__(self, market: Dense, box: Box) -> None:
        self._market, self._box = market, box
        worth, step = market.worth[box.sites], market.step
        lowest, highest = box.lowest[:, None], box.highest[:, None]
        limit = worth - (worth - highest)[box.is_open].max(axis=0, initial=0)
        self._site, self._customer = site, customer = np.nonzero(limit >= lowest)
        limit = np.floor(np.minimum(limit[site, customer], box.highest[site]) / step) * step

        origin = np.arange(len(worth)) * (box.highest.max() + 1)
        more = lowest + np.floor((highest - lowest) / step * _MORE_PRICES) * step
        own_keys = origin[site] - limit
        keys = np.sort(np.concatenate((own_keys, (origin[:, None] - more).ravel())))
        self._keys = keys = keys[np.concatenate(([True], keys[1:] != keys[:-1]))]
        self._first = keys.searchsorted(origin - box.highest)
        self._end = np.concatenate((self._first[1:], [len(keys)]))
        self._owner = np.arange(len(worth)).repeat(self._end - self._first)
        self._price = origin[self._owner] - keys
        self._begin = keys.searchsorted(own_keys)
        self._cost_keys = (origin - market.unit_cost[box.sites])[site]

        self.multipliers = box.multipliers
        self.if_closed = np.full(len(worth), np.inf)
        """By site, a bound on the plans that leave it closed."""
        self._if_asked = np.full(len(keys), np.inf)
        """By candidate, a bound on the plans in which its site asks that price, or one above the next candidate."""

    def descend(self, steps: int, cutoff: int) -> Relaxed | None:
        """The least L of some subgradient steps, Polyak's. None if no plan in the box is worth more than `cutoff`."""
        market, site, customer, begin, owner = self._market, self._site, self._customer, self._begin, self._owner
        size, demand, end = len(self._keys) + 1, market.demand[customer], self._end[site]
        margin, fee = self._price - market.unit_cost[self._box.sites][owner], market.fee[self._box.sites][owner]
        joining = np.bincount(begin, demand, size)
        best, step_size, at = None, FIRST_STEP_SIZE, np.empty_like(self._first)
        for _ in range(steps):
            multipliers = self.multipliers
            own = multipliers[customer]
            stop = np.minimum(np.maximum(self._keys.searchsorted(self._cost_keys - own), begin), end)
            own *= demand
            sold = (joining - np.bincount(stop, demand, size))[:-1].cumsum()
            charged = (np.bincount(begin, own, size) - np.bincount(stop, own, size))[:-1].cumsum()
            values = margin * sold - charged - fee
            gain = np.maximum.reduceat(values, self._first)
            is_chosen, worst_in, best_out = self._chosen(gain)
            value = multipliers @ market.demand + gain @ is_chosen
            if value < cutoff + 1:
                return None
            displaced = np.where(is_chosen, gain, worst_in)
            np.minimum(self._if_asked, values + (value - displaced)[owner], out=self._if_asked)
            np.minimum(self.if_closed, np.where(is_chosen, value - gain + best_out, value), out=self.if_closed)

            attaining = (values == gain[owner]).nonzero()[0]
            at[owner[attaining]] = attaining
            if best is None or value < best.value:
                best = Relaxed(value, gain, is_chosen, self._price[at])
            else:
                step_size *= STEP_DECAY
            asked = np.where(is_chosen, at, -1)[site]
            excess = np.bincount(customer, (begin <= asked) & (asked < stop), len(multipliers)) - 1.0
            excess[(multipliers == 0) & (excess < 0)] = 0
            if not (norm := (market.demand * excess) @ excess):
                break
            moved = np.rint((multipliers + step_size * (value - cutoff) / norm * excess) * RESOLUTION) / RESOLUTION
            self.multipliers = np.minimum(np.maximum(moved, 0), market.best_margin)
        return best

    def _chosen(self, gain: Floats) -> tuple[Flags, float, float]:
        """The best set; the gain of the site that would make way for another, and of the one that would step in."""
        is_open, count = self._box.is_open, self._market.open_count
        if count is None:
            return is_open | (gain > 0), 0, 0
        if count == len(gain):
            return is_open, np.inf, -np.inf
        order = np.where(is_open, -np.inf, -gain).argsort()
        is_chosen = np.zeros_like(is_open)
        is_chosen[order[:count]] = True
        return is_chosen, gain[order[count - 1]], gain[order[count]]

    def ranges_above(self, cutoff: int) -> tuple[Flags, Floats, Floats]:
        """Which sites can be open in a plan worth more than `cutoff`, and their lowest and highest prices then."""
        box, is_kept = self._box, self._if_asked >= cutoff + 1
        least = np.concatenate((self._price[1:] + self._market.step, [0]))
        least[self._end - 1] = box.lowest
        return (
            np.logical_or.reduceat(is_kept, self._first),
            np.minimum.reduceat(np.where(is_kept, least, box.highest[self._owner]), self._first),
            np.maximum.reduceat(np.where(is_kept, self._price, box.lowest[self._owner]), self._first),
        )

    def reach(self) -> Floats:
        """The demand that each site might serve."""
        return np.bincount(self._site, self._market.demand[self._customer], len(self._first)).astype(float)
