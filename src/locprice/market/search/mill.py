"""Iterated local search for mill pricing: kick the plan, descend, and accept as in annealing."""

import math
from typing import NamedTuple

import numpy as np

from locprice.core.arrays import Flags, Indices, Ints
from locprice.core.dice import Dice, below, new_dice, uniform
from locprice.core.jit import inner, kernel
from locprice.market.offers import ANY_COUNT, CLOSED, Offers, Prepared, chooses_sites
from locprice.market.plan import Plan
from locprice.market.search.kicks import kick
from locprice.market.search.shelf import (
    PROFIT,
    TICK,
    WORK,
    Shelf,
    best_price,
    empty_shelf,
    gain_at_most,
    raise_prices,
    set_price,
    set_prices,
)

SLICE = 1_000_000
"""Offers looked at between returns to Python. The first slices are shorter, so that early records show early."""
HOTTEST, COLDEST = 0.06, 0.004
"""Temperatures, as shares of the profit per open site."""
COOLING_PER_SITE = 60
"""Iterations from hottest to coldest, per open site."""

ITERATION, RECORD, ACCEPTED, QUEUED = range(4)
UNPRICED = -1


class Tour(NamedTuple):
    """What the search remembers beside the current plan."""

    counters: Ints
    record: Ints
    accepted: Ints
    """The prices to return to if the descent ends badly."""
    queue: Indices
    is_queued: Flags
    gain: Ints
    asking: Ints
    known_at: Ints
    """`gain` and `asking` are a closed site's best opening as of this TICK. While UNPRICED, `gain` is a bound."""
    locates: bool


@inner
def _best_opening(offers: Offers, shelf: Shelf, tour: Tour, least: int) -> int:
    """The closed site that adds most after its fee, if that is more than `least`; or -1.

    A site is looked at again only if its customers have changed, and priced only if it might be the best.
    """
    best = -1
    for site in range(len(shelf.price)):
        if shelf.price[site] == CLOSED:
            if tour.known_at[site] < shelf.touched[site]:
                tour.gain[site] = gain_at_most(offers, shelf, site) - offers.fee[site]
                tour.asking[site], tour.known_at[site] = UNPRICED, shelf.totals[TICK]
            if tour.gain[site] > least and tour.asking[site] == UNPRICED:
                gain, tour.asking[site] = best_price(offers, shelf, site)
                tour.gain[site] = gain - offers.fee[site]
            if tour.gain[site] > least:
                best, least = site, tour.gain[site]
    shelf.totals[WORK] += len(shelf.price)
    return best


@inner
def _queue_touched(shelf: Shelf, tour: Tour, dice: Dice, since: int, spared: int) -> None:
    """Queue, at random places, the open sites whose customers changed after the tick `since`."""
    for site in range(len(shelf.price)):
        if shelf.touched[site] > since and shelf.price[site] != CLOSED and not tour.is_queued[site] and site != spared:
            size = tour.counters[QUEUED]
            spot = below(dice, size + 1)
            tour.queue[size] = tour.queue[spot]
            tour.queue[spot], tour.is_queued[site] = site, True
            tour.counters[QUEUED] += 1
    shelf.totals[WORK] += len(shelf.price)


@inner
def _improve_site(offers: Offers, shelf: Shelf, tour: Tour, site: int) -> int:
    """Take a site away and put back the best there is: itself at any price, another, or none. Return which."""
    profit, price = shelf.totals[PROFIT], shelf.price[site]
    set_price(offers, shelf, site, CLOSED)
    lost, best, asking = profit - shelf.totals[PROFIT], site, price
    if tour.locates and not offers.must_open[site]:
        may_close = offers.open_count == ANY_COUNT
        better = _best_opening(offers, shelf, tour, max(lost, 0) if may_close else lost)
        if better >= 0:
            best, asking = better, tour.asking[better]
        elif may_close and lost <= 0:
            return -1
    else:
        gain, repriced = best_price(offers, shelf, site)
        asking = repriced if gain - offers.fee[site] > lost else price
    set_price(offers, shelf, best, asking)
    return best


@inner
def _accept_or_return(offers: Offers, shelf: Shelf, tour: Tour, dice: Dice) -> None:
    opened = 1
    for price in shelf.price:
        opened += price != CLOSED
    period = COOLING_PER_SITE * opened
    cooled = tour.counters[ITERATION] % period / period
    temperature = HOTTEST * math.exp(cooled * math.log(COLDEST / HOTTEST)) * abs(tour.counters[RECORD]) / opened
    if shelf.totals[PROFIT] - tour.counters[ACCEPTED] >= temperature * math.log(1 - uniform(dice)):
        tour.counters[ACCEPTED] = shelf.totals[PROFIT]
        for site in range(len(shelf.price)):
            tour.accepted[site] = shelf.price[site]
    else:
        set_prices(offers, shelf, tour.accepted)


@kernel
def _advance(offers: Offers, shelf: Shelf, tour: Tour, dice: Dice, iteration_limit: int) -> None:
    """One slice. Every step leaves a whole plan, so a slice may end in the middle of a descent."""
    counters, end = tour.counters, shelf.totals[WORK] + min(SLICE, SLICE // 16 + shelf.totals[WORK] // 4)
    while shelf.totals[WORK] < end and counters[ITERATION] < iteration_limit:
        profit, since, spared = shelf.totals[PROFIT], shelf.totals[TICK], -1
        shelf.totals[WORK] += 50
        kicked = False
        if counters[QUEUED] > 0:
            counters[QUEUED] -= 1
            site = tour.queue[counters[QUEUED]]
            tour.is_queued[site] = False
            if shelf.price[site] != CLOSED:
                spared = _improve_site(offers, shelf, tour, site)
        else:
            if tour.locates and offers.open_count == ANY_COUNT:
                site = _best_opening(offers, shelf, tour, 0)
                if site >= 0:
                    set_price(offers, shelf, site, tour.asking[site])
            if shelf.totals[PROFIT] == profit:
                raise_prices(offers, shelf)
            if shelf.totals[PROFIT] == profit:
                _accept_or_return(offers, shelf, tour, dice)
                counters[ITERATION] += 1
                since, kicked = shelf.totals[TICK], True
                kick(offers, shelf, dice, tour.locates)
        if kicked or shelf.totals[PROFIT] > profit:
            _queue_touched(shelf, tour, dice, since, spared)
        if shelf.totals[PROFIT] > counters[RECORD]:
            counters[RECORD] = shelf.totals[PROFIT]
            for site in range(len(shelf.price)):
                tour.record[site] = shelf.price[site]


class PriceSearch:
    """The search from given prices, in the offers' units."""

    def __init__(self, offers: Offers, prices: Ints, rng: np.random.Generator) -> None:
        self._offers, self._dice, self._shelf = offers, new_dice(rng), empty_shelf(offers)
        profit = set_prices(offers, self._shelf, prices)
        is_open = prices != CLOSED
        counters = np.zeros(16, dtype=np.int64)
        counters[[RECORD, ACCEPTED, QUEUED]] = profit, profit, is_open.sum()
        self._tour = Tour(
            counters=counters,
            record=prices.copy(),
            accepted=prices.copy(),
            queue=np.append(rng.permutation(np.flatnonzero(is_open)), np.flatnonzero(~is_open)).astype(np.int32),
            is_queued=is_open,
            gain=np.zeros_like(prices),
            asking=np.zeros_like(prices),
            known_at=np.full_like(prices, -1),
            locates=bool(chooses_sites(offers)),
        )

    def advance(self, iteration_limit: int) -> int:
        _advance(self._offers, self._shelf, self._tour, self._dice, iteration_limit)
        return int(self._tour.counters[ITERATION])

    def best(self) -> tuple[int, Ints]:
        return int(self._tour.counters[RECORD]), self._tour.record.copy()


class MillWalker(PriceSearch):
    def __init__(self, prepared: Prepared, start: Plan | Flags, rng: np.random.Generator) -> None:
        """Begin from a plan, or from these open sites at middling prices."""
        self._prepared, offers = prepared, prepared.offers
        middle = offers.lowest + (offers.highest - offers.lowest) // (2 * offers.step) * offers.step
        prices = prepared.site_prices(start) if isinstance(start, Plan) else np.where(start, middle, CLOSED)
        super().__init__(offers, prices, rng)

    def record(self) -> int:
        return int(self._tour.counters[RECORD]) * self._prepared.grain

    def plan(self) -> Plan:
        return self._prepared.plan(self._tour.record)
