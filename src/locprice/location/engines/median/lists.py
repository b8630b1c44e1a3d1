"""Each customer's near sites, cheapest first. The other sites are stood for by a cost that none of them is below."""

import threading
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from locprice.location.data.trips import UNREACHABLE, Pairs
from locprice.location.engines.median.instance import Instance
from locprice.model.arrays import Flags, Floats, Indices, Ints, starts
from locprice.runtime.jit import inlined, kernel, unsigned

BLOCK = 1_000_000
"""Lists are built about so many entries at a time, which limits the memory in use meanwhile."""


class TripLists(NamedTuple):
    """Trip lists are by customer or by site. `other` is the party at the far end, and costs include the weight."""

    start: Ints
    other: Indices
    cost: Floats
    cap: Floats
    """Per customer, the least that it costs if no site on its list is open."""


_COMPLETE: "WeakKeyDictionary[Instance, tuple[TripLists, TripLists]]" = WeakKeyDictionary()
_LOCK = threading.Lock()


@inlined
def span(lists: TripLists, party: int) -> range:
    """Return the entries of one party's list, as indices that are known not to be negative."""
    return range(unsigned(lists.start[party]), unsigned(lists.start[party + 1]))


def limits_around(instance: Instance, is_open: Flags, entries: int, sites: Any = None) -> Ints:
    """Return, per customer, the dearest trip worth listing near this plan: about that to its third open site.

    The limits are drawn in towards the nearest open site until they list no more than about so many entries.
    """
    trips, widest = instance.trips, instance.widest
    if (whole := trips.count_within(widest, sites)) <= min(entries, BLOCK // 5):
        return widest
    first, second, third = np.minimum(trips.nearest(3, np.flatnonzero(is_open))[1].T, widest)
    for limit in (third + (third - first) // 4, third, second, *(first + (second - first) // k for k in (2, 4))):
        if (needed := trips.count_within(limit, sites)) <= entries:
            return widest if whole <= min(entries, 1.5 * needed) else np.minimum(limit, widest)
    while needed > entries and limit.max() > 0:
        limit = limit - (limit + 7) // 8
        needed = trips.count_within(limit, sites)
    return limit


def by_customer(instance: Instance, limit: Ints, sites: Any = None, stop: Flags | None = None) -> TripLists:
    """Return the trips from these sites that cost at most `limit`. Once `stop` is set, the other lists stay empty."""
    trips, weight = instance.trips, instance.weight
    if trips.has_gaps:  # A customer of no weight matters only by whether it is reached.
        limit = np.where((weight == 0) & (instance.fallback == UNREACHABLE), trips.dearest, limit)
    beyond = np.where(limit >= trips.dearest, instance.fallback, np.minimum(limit + 1, instance.fallback))
    room = trips.count_within(limit, sites)
    other, cost, sizes = np.empty(room, np.int32), np.empty(room), np.zeros(len(weight), dtype=np.int64)
    filled = 0
    blocks = min(room // BLOCK + 1, max(len(weight), 1)) if trips.is_computed else 1
    for customers in np.array_split(np.arange(len(weight), dtype=np.int32), blocks):
        if stop is not None and stop[0]:
            beyond[customers] = 0
            continue
        pairs = _sorted(trips.within(limit[customers], sites, customers))
        end = filled + len(pairs.cost)
        if end > len(cost):
            for array in (other, cost):
                array.resize(end + end // 8, refcheck=False)
        other[filled:end], cost[filled:end] = pairs.site, rounded_down(pairs.cost * weight[pairs.customer])
        sizes += np.bincount(pairs.customer, minlength=len(weight))
        filled = end
    is_barred = beyond == UNREACHABLE
    cap = rounded_down(np.where(is_barred, 2 * instance.ceiling, np.where(is_barred, 0, beyond) * weight))
    return TripLists(np.concatenate(([0], np.cumsum(sizes))), other[:filled], cost[:filled], cap)


def complete(instance: Instance) -> tuple[TripLists, TripLists]:
    """Return all trips that can be of use, by customer and by site. They are built once for all threads."""
    with _LOCK:
        if instance not in _COMPLETE:
            rows = by_customer(instance, instance.widest)
            _COMPLETE[instance] = rows, by_site(rows, len(instance.fee))
        return _COMPLETE[instance]


def known_complete(instance: Instance, limit: Ints) -> TripLists | None:
    """Return the complete lists by customer, if they are built and are what these limits call for."""
    return _COMPLETE[instance][0] if instance in _COMPLETE and np.array_equal(limit, instance.widest) else None


def _sorted(pairs: Pairs) -> Pairs:
    """Return the pairs by customer, cost and site. Where all three fit one integer, sorting those is much faster."""
    site_bits, cost_bits, customer_bits = (
        int(part.max(initial=0)).bit_length() for part in (pairs.site, pairs.cost, pairs.customer)
    )
    if site_bits + cost_bits + customer_bits > 63:
        order = np.lexsort((pairs.cost, pairs.customer))
        return Pairs(pairs.site[order], pairs.customer[order], pairs.cost[order])
    keys = pairs.customer.astype(np.int64) << cost_bits
    keys |= pairs.cost
    keys <<= site_bits
    keys |= pairs.site
    keys.sort()
    site = (keys & (1 << site_bits) - 1).astype(np.int32)
    keys >>= site_bits
    return Pairs(site, (keys >> cost_bits).astype(np.int32), keys & (1 << cost_bits) - 1)


def rounded_down(amounts: Ints) -> Floats:
    """Return the amounts as floats. Beyond 2^53 none is rounded up, so that a bound stays valid."""
    floats = amounts.astype(np.float64)
    if np.abs(floats).max(initial=0) > 2**53:
        np.nextafter(floats, -np.inf, out=floats, where=floats.astype(np.int64) > amounts)
    return floats


def by_site(rows: TripLists, site_count: int) -> TripLists:
    """Return lists by customer as lists by site."""
    columns = TripLists(starts(rows.other, site_count), np.empty_like(rows.other), np.empty_like(rows.cost), rows.cap)
    _transpose(rows, columns, columns.start.copy())
    return columns


@kernel
def _transpose(rows: TripLists, columns: TripLists, filled: Ints) -> None:
    for customer in range(len(rows.cap)):
        for entry in span(rows, customer):
            site = rows.other[entry]
            columns.other[filled[site]], columns.cost[filled[site]] = customer, rows.cost[entry]
            filled[site] += 1


def without(rows: TripLists, is_closed: Flags) -> TripLists:
    """Return lists by customer without the closed sites."""
    kept = ~is_closed[rows.other]
    before = np.zeros(len(kept) + 1, dtype=np.int32)
    np.cumsum(kept, out=before[1:])
    return TripLists(before[rows.start].astype(np.int64), rows.other[kept], rows.cost[kept], rows.cap)
