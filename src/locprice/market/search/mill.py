"""Iterated local search for mill pricing: kick the plan, descend, and accept as in annealing."""

import math
from typing import NamedTuple

import numpy as np

from locprice.core.arrays import Flags, Indices, Ints
from locprice.core.dice import Dice, below, new_dice, uniform
from locprice.core.jit import inner, kernel
from locprice.market.offers import ANY_COUNT, CLOSED, Offers, Prepared, chooses_sites, on_grid
from locprice.market.plan import Plan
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
def _random_site(offers: Offers, shelf: Shelf, dice: Dice, is_open: bool, movable: bool) -> int:
    """A random open or closed site, or -1. With `movable`, one that is not required."""
    sites = len(shelf.price)
    first = below(dice, sites)
    for attempt in range(-4 * sites, sites):
        site = below(dice, sites) if attempt < 0 else (first + attempt) % sites
        if (shelf.price[site] != CLOSED) == is_open and not (movable and offers.must_open[site]):
            return site
    return -1


@inner
def _move_site(offers: Offers, shelf: Shelf, dice: Dice) -> None:
    """Swap a random site for another at its best price; without a count, sometimes only close or only open."""
    leaving = _random_site(offers, shelf, dice, True, True)
    entering = _random_site(offers, shelf, dice, False, True)
    kind = below(dice, 3) if offers.open_count == ANY_COUNT else 0
    if leaving >= 0 and kind != 1:
        set_price(offers, shelf, leaving, CLOSED)
    if entering >= 0 and kind != 2:
        set_price(offers, shelf, entering, best_price(offers, shelf, entering)[1])


@inner
def _shift_prices(offers: Offers, shelf: Shelf, dice: Dice, centre: int, reach: int) -> None:
    """Move the prices around a site up or down together, which no change of a single price can imitate."""
    shift = int((uniform(dice) - 0.5) * 0.8 * max(shelf.price[centre], 2 * offers.step))
    since = shelf.totals[TICK]
    set_price(offers, shelf, centre, _allowed(offers, centre, shelf.price[centre] + shift))
    count = 0
    for site in range(len(shelf.price)):
        if shelf.price[site] != CLOSED and site != centre and shelf.touched[site] > since:
            shelf.items[count] = site
            count += 1
    for spot in range(count):
        if uniform(dice) < min(0.85, reach / count):
            site = shelf.items[spot]
            set_price(offers, shelf, site, _allowed(offers, site, shelf.price[site] + shift))


@inner
def _allowed(offers: Offers, site: int, price: int) -> int:
    return on_grid(min(max(price, offers.lowest[site]), offers.highest[site]), offers.step)


@inner
def _turn_customer(offers: Offers, shelf: Shelf, dice: Dice, site: int) -> None:
    """Price a site so that it just wins one of its nearer customers, or just loses one that it has."""
    lists = offers.by_site
    first, size = lists.start[site], lists.start[site + 1] - lists.start[site]
    if size == 0:
        return
    offer = first + int(size * uniform(dice) ** 3)
    customer = lists.other[offer]
    if shelf.chosen[customer] == site:
        set_price(offers, shelf, site, CLOSED)
        price = lists.worth[offer] - shelf.surplus[customer] + offers.step
    else:
        price = lists.worth[offer] - shelf.surplus[customer] - 1
    set_price(offers, shelf, site, _allowed(offers, site, price))


@inner
def _kick(offers: Offers, shelf: Shelf, tour: Tour, dice: Dice) -> None:
    site = _random_site(offers, shelf, dice, True, False)
    luck = uniform(dice)
    if tour.locates and (luck < 0.5 or site < 0):
        for _ in range(1 + below(dice, 3)):
            _move_site(offers, shelf, dice)
    elif site >= 0 and (luck < 0.85 if tour.locates else luck < 0.15):
        _shift_prices(offers, shelf, dice, site, 2 + below(dice, 14))
    elif site >= 0:
        _turn_customer(offers, shelf, dice, site)
        raise_prices(offers, shelf)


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
                _kick(offers, shelf, tour, dice)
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
