"""Keep flows in step with site prices, and clear the market by an ascending auction, in the offers' units."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from locprice.algorithms.lists import span
from locprice.algorithms.sorting import sort_descending
from locprice.market.engines.offers import CLOSED, Offers, on_grid
from locprice.model.arrays import Array2D, Indices, Ints
from locprice.runtime.jit import inlined, inner

NOW, TRIED, ACCEPTED, BEST, COPIES = range(5)
"""The state, and three earlier ones. Each knows the customers in which it may differ from the first."""
EVERY_COPY = 1 << TRIED | 1 << ACCEPTED | 1 << BEST
NONE = -1
PADDED = 16
"""Counters have so many cells, so that two threads' never share a line of the cache."""
CLEARING_WORK = 10
"""An auction costs as much as so many offers, beyond those that it looks at."""
FREE_RISES = 4
"""After so many rises for one site, each is at least twice the last, which cuts a price war short."""


class State(NamedTuple):
    """A state gives customer j a slot for each open site in its reach, from start[j] on. A first index is a copy."""

    start: Ints
    size: Array2D[np.int32]
    surplus: Array2D[np.int64]
    """Per customer, its best, or -1 if it can afford nothing."""
    site: Array2D[np.int32]
    worth: Array2D[np.int64]
    flow: Array2D[np.int64]
    price: Array2D[np.int64]
    load: Array2D[np.int64]
    capacity: Ints
    is_single: bool
    is_uniform: bool
    changed: Array2D[np.int32]
    changed_count: Ints
    is_changed: NDArray[np.uint8]
    """Per customer, a bit for each copy."""
    work: Ints
    # Scratch, per site:
    scratch: Array2D[np.int64]
    # Per customer:
    keys: Ints
    items: Indices


QUEUE, SOURCE, TARGET, RISES, OLD_PRICE, FILLED, ROWS = range(7)


def empty_state(offers: Offers, capacity: Ints, most_open: int, is_single: bool, is_uniform: bool) -> State:
    """Return the state in which every site is closed."""
    sites, customers, sizes = len(capacity), len(offers.demand), np.diff(offers.by_customer.start)
    start = np.append(0, np.cumsum(np.minimum(sizes, most_open)))
    return State(
        start=start,
        size=np.zeros((COPIES, customers), dtype=np.int32),
        surplus=np.full((COPIES, customers), -1),
        site=np.zeros((COPIES, start[-1]), dtype=np.int32),
        worth=np.zeros((COPIES, start[-1]), dtype=np.int64),
        flow=np.zeros((COPIES, start[-1]), dtype=np.int64),
        price=np.full((COPIES, sites), CLOSED),
        load=np.zeros((COPIES, sites), dtype=np.int64),
        capacity=capacity.copy(),
        is_single=is_single,
        is_uniform=is_uniform,
        changed=np.zeros((COPIES, customers), dtype=np.int32),
        changed_count=np.zeros(PADDED, dtype=np.int64),
        is_changed=np.zeros(customers, dtype=np.uint8),
        work=np.zeros(PADDED, dtype=np.int64),
        scratch=np.zeros((ROWS, sites), dtype=np.int64),
        keys=np.zeros(customers + 1, dtype=np.int64),
        items=np.zeros(customers + 1, dtype=np.int32),
    )


@inlined
def slots(state: State, customer: int) -> range:
    """Return the slots that a customer now uses."""
    return range(state.start[customer], state.start[customer] + state.size[NOW, customer])


@inlined
def left_by(state: State, slot: int) -> int:
    """Return the surplus that a slot's site leaves its customer."""
    return state.worth[NOW, slot] - state.price[NOW, state.site[NOW, slot]]


@inlined
def room_at(state: State, site: int) -> int:
    """Return a site's idle capacity, which is negative if it is overfilled."""
    return state.capacity[site] - state.load[NOW, site]


@inlined
def slot_at(state: State, customer: int, site: int) -> int:
    """Return the slot of an open site that the customer can reach."""
    slot = state.start[customer]
    while state.site[NOW, slot] != site:
        slot += 1
    return slot


@inlined
def _touch(state: State, customer: int) -> None:
    """Record that a customer may now differ from every earlier copy."""
    if state.is_changed[customer] != EVERY_COPY:
        for copy in range(TRIED, COPIES):
            if not state.is_changed[customer] >> copy & 1:
                state.changed[copy, state.changed_count[copy]] = customer
                state.changed_count[copy] += 1
        state.is_changed[customer] = EVERY_COPY


@inlined
def _add(state: State, slot: int, amount: int) -> None:
    """Add to a slot's flow, and to its site's load."""
    state.flow[NOW, slot] += amount
    state.load[NOW, state.site[NOW, slot]] += amount


@inlined
def transfer(state: State, source: int, target: int) -> None:
    """Make one copy equal to another. One of them is the present one."""
    copy = source + target
    for spot in range(state.changed_count[copy]):
        j = state.changed[copy, spot]
        if target == NOW:
            _touch(state, j)
        state.is_changed[j] &= EVERY_COPY - (1 << copy)
        state.size[target, j], state.surplus[target, j] = state.size[source, j], state.surplus[source, j]
        for slot in slots(state, j):
            state.site[target, slot], state.worth[target, slot] = state.site[source, slot], state.worth[source, slot]
            state.flow[target, slot] = state.flow[source, slot]
    state.changed_count[copy] = 0
    for i in range(len(state.capacity)):
        state.price[target, i], state.load[target, i] = state.price[source, i], state.load[source, i]


@inlined
def review(offers: Offers, state: State, site: int, lower_price: int) -> None:
    """After a site's price has moved, its customers choose again. Those who must buy may overfill a site."""
    lists = offers.by_site
    for offer in span(lists, site):
        j, could_get = lists.other[offer], lists.worth[offer] - lower_price
        if could_get < 0:
            break
        state.work[0] += 1
        if could_get < state.surplus[NOW, j]:
            continue
        _touch(state, j)
        best, left = -1, offers.demand[j]
        for slot in slots(state, j):
            best = max(best, left_by(state, slot))
        state.surplus[NOW, j] = best
        for slot in slots(state, j):
            if best < 0 or left_by(state, slot) < best:
                _add(state, slot, -state.flow[NOW, slot])
            left -= state.flow[NOW, slot]
        while left > 0 and best > 0:
            chosen, most, has_room = NONE, 0, False
            for slot in slots(state, j):
                i = state.site[NOW, slot]
                margin = state.price[NOW, i] - offers.unit_cost[i]
                fits = room_at(state, i) >= (left if state.is_single else 1)
                is_better = chosen == NONE or fits > has_room or (fits == has_room and margin > most)
                if left_by(state, slot) == best and is_better:
                    chosen, most, has_room = slot, margin, fits
            amount = min(left, room_at(state, state.site[NOW, chosen])) if has_room else left
            _add(state, chosen, amount)
            left -= amount


@inner
def set_price(offers: Offers, state: State, site: int, price: int) -> None:
    """Open, close or reprice a site."""
    lists, old = offers.by_site, state.price[NOW, site]
    if (old == CLOSED) != (price == CLOSED):
        for offer in span(lists, site):
            j = lists.other[offer]
            _touch(state, j)
            end = state.start[j] + state.size[NOW, j]
            if old == CLOSED:
                state.site[NOW, end], state.worth[NOW, end], state.flow[NOW, end] = site, lists.worth[offer], 0
                state.size[NOW, j] += 1
            else:
                slot = slot_at(state, j, site)
                state.site[NOW, slot], state.worth[NOW, slot] = state.site[NOW, end - 1], state.worth[NOW, end - 1]
                state.flow[NOW, slot] = state.flow[NOW, end - 1]
                state.size[NOW, j] -= 1
        state.load[NOW, site] = 0
    state.price[NOW, site] = price
    review(offers, state, site, max(old, price) if min(old, price) == CLOSED else min(old, price))


@inner
def _shed(offers: Offers, state: State, origin: int) -> tuple[int, int]:
    """Pass load from a site along ties, to one with room or out of the market. That gives (0, 0).

    Otherwise return how many full sites the ties reach, listed in QUEUE, and how many buyers they have, in `items`.
    """
    lists, scratch, reached, buyers, head = offers.by_site, state.scratch, 1, 0, 0
    for i in range(len(state.capacity)):
        scratch[SOURCE, i] = NONE
    scratch[QUEUE, 0], scratch[SOURCE, origin] = origin, 0
    while head < reached:
        site, head = scratch[QUEUE, head], head + 1
        for offer in span(lists, site):
            j, surplus = lists.other[offer], lists.worth[offer] - state.price[NOW, site]
            if surplus < 0:
                break
            state.work[0] += 1
            own = slot_at(state, j, site) if surplus == state.surplus[NOW, j] else NONE
            if own == NONE or not state.flow[NOW, own]:
                continue
            amount = state.flow[NOW, own] if state.is_single else min(state.flow[NOW, own], -room_at(state, origin))
            end = NONE
            for slot in slots(state, j):
                i = state.site[NOW, slot]
                if scratch[SOURCE, i] == NONE and left_by(state, slot) == surplus:
                    if room_at(state, i) >= (amount if state.is_single else 1):
                        end = slot
                    elif not state.is_single:
                        _touch(state, j)
                        scratch[QUEUE, reached], scratch[SOURCE, i], scratch[TARGET, i] = i, own, slot
                        reached += 1
            if end == NONE and surplus > 0:
                state.items[buyers] = j
                buyers = min(buyers + 1, len(offers.demand))
                continue
            i = site
            while i != origin:
                amount, i = min(amount, state.flow[NOW, scratch[SOURCE, i]]), state.site[NOW, scratch[SOURCE, i]]
            _touch(state, j)
            if end != NONE:
                amount = min(amount, room_at(state, state.site[NOW, end]))
                _add(state, end, amount)
            _add(state, own, -amount)
            while site != origin:
                _add(state, scratch[TARGET, site], amount)
                _add(state, scratch[SOURCE, site], -amount)
                site = state.site[NOW, scratch[SOURCE, site]]
            return 0, 0
    return reached, buyers


@inner
def _raise(offers: Offers, state: State, origin: int, reached: int, buyers: int) -> bool:
    """After `_shed` has failed, raise its sites' prices together until enough buyers are ready to leave them."""
    scratch, step = state.scratch, offers.step
    if state.is_uniform:
        reached = 0
        for i in range(len(state.capacity)):
            scratch[QUEUE, reached], scratch[SOURCE, i] = i, 0
            reached += state.price[NOW, i] != CLOSED
    for spot in range(buyers):
        j, elsewhere = state.items[spot], 0
        for slot in slots(state, j):
            if scratch[SOURCE, state.site[NOW, slot]] == NONE:
                elsewhere = max(elsewhere, left_by(state, slot))
        state.keys[spot] = state.surplus[NOW, j] - elsewhere
    sort_descending(state.keys, state.items, 0, buyers)
    excess, rise = -room_at(state, origin), 0
    while excess > 0 and buyers > 0:
        buyers -= 1
        excess, rise = excess - offers.demand[state.items[buyers]], state.keys[buyers]
    scratch[RISES, origin] += 1
    least = min(step * 2.0 ** max(scratch[RISES, origin] - FREE_RISES, 0), 2.0**60)
    rise = on_grid(max(rise, int(least)) + step - 1, step)
    for spot in range(reached):
        rise = min(rise, offers.highest[scratch[QUEUE, spot]] - state.price[NOW, scratch[QUEUE, spot]])
    if rise == 0:
        return False
    for spot in range(reached):
        state.price[NOW, scratch[QUEUE, spot]] += rise
    for spot in range(reached):
        review(offers, state, scratch[QUEUE, spot], state.price[NOW, scratch[QUEUE, spot]] - rise)
    return True


@inner
def _fill(offers: Offers, state: State, site: int) -> None:
    """Give a site with room the tied customers that it earns more from, and drop those that it need not lose on."""
    lists, price = offers.by_site, state.price[NOW, site]
    margin = price - offers.unit_cost[site]
    for offer in span(lists, site):
        j, surplus = lists.other[offer], lists.worth[offer] - price
        if surplus < 0:
            break
        if surplus != state.surplus[NOW, j]:
            continue
        own, left = slot_at(state, j, site), offers.demand[j]
        least = left if state.is_single else 1
        for slot in slots(state, j):
            left -= state.flow[NOW, slot]
        if surplus == 0 and margin < 0:
            _touch(state, j)
            _add(state, own, -state.flow[NOW, own])
            continue
        if left and room_at(state, site) >= least:
            _touch(state, j)
            _add(state, own, min(left, room_at(state, site)))
        for slot in slots(state, j):
            i = state.site[NOW, slot]
            if (
                state.flow[NOW, slot]
                and state.price[NOW, i] - offers.unit_cost[i] < margin
                and room_at(state, site) >= least
            ):
                _touch(state, j)
                amount = min(state.flow[NOW, slot], room_at(state, site))
                _add(state, slot, -amount)
                _add(state, own, amount)


@inner
def clear(offers: Offers, state: State) -> tuple[int, int]:
    """Raise prices until no site is overfilled, as far as they may rise. Return (the excess left, the profit)."""
    sites, has_risen = len(state.capacity), True
    for i in range(sites):
        state.scratch[RISES, i] = 0
    while has_risen:
        has_risen = False
        for i in range(sites):
            while room_at(state, i) < 0:
                reached, buyers = _shed(offers, state, i)
                if reached:
                    if not _raise(offers, state, i, reached, buyers):
                        break
                    has_risen = True
    for i in range(sites):
        state.scratch[FILLED, i] = state.load[TRIED, i] if state.price[NOW, i] == state.price[TRIED, i] else NONE
    for _ in range(2):
        for i in range(sites):
            has_moved = state.load[NOW, i] != state.scratch[FILLED, i]
            if (
                has_moved
                and state.price[NOW, i] != CLOSED
                and (room_at(state, i) > 0 or state.price[NOW, i] < offers.unit_cost[i])
            ):
                _fill(offers, state, i)
                state.scratch[FILLED, i] = state.load[NOW, i]
    excess = profit = 0
    for i in range(sites):
        if state.price[NOW, i] != CLOSED:
            excess += max(-room_at(state, i), 0)
            profit += state.load[NOW, i] * (state.price[NOW, i] - offers.unit_cost[i]) - offers.fee[i]
    state.work[0] += CLEARING_WORK + sites
    return excess, profit
