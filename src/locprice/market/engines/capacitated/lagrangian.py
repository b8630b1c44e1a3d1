"""The Lagrangian bound on a node's `Sales`.

With a multiplier v_j on each unit of customer j's demand d_j, which may be negative if j must be served,

    L(v) = sum_j d_j v_j + max over allowed sets S of sum_{i in S} (g_i(v) - f_i),
    g_i(v) = max over prices p of max { sum_j (p - c_i - v_j) x_j : sum_j x_j <= K_i, 0 <= x_j <= d_j },

where only customers who would pay p count. Under discriminatory pricing each pays its own limit. One sweep down the
prices solves all of a site's continuous knapsacks, with a heap whose top is the dearest customer taken.
"""

import math
from typing import NamedTuple

import numpy as np

from locprice.algorithms.site_rules.choice import Choice, choose, fix_sites, loss_if_open
from locprice.algorithms.site_rules.rules import CLOSED, FREE, SiteRules
from locprice.market.engines.capacitated.ranges import DISCRIMINATORY, Ranges, Sales
from locprice.market.engines.offers import Offers
from locprice.model.arrays import Flags, Floats, Ints
from locprice.runtime.jit import inlined, inner, kernel


class Steps(NamedTuple):
    """At `most` so many steps. One that makes no progress shortens the next by `shrink`, down to `smallest`."""

    most: int
    shrink: float
    smallest: float
    weight: float


class Dual(NamedTuple):
    size: float
    """No plan's sales, unit costs and fees add up to more."""
    # Per customer:
    multiplier: Floats
    direction: Floats
    served: Floats
    key: Floats
    doubt: Floats
    """By how much, over the steps, it was served in part or more than once."""
    amount: Ints
    heap: Ints
    # Per possible sale, the gain at its limit:
    gain_at: Floats
    # Per site:
    gain: Floats
    last: Ints
    share: Floats
    sold: Floats
    """The last two are means over the steps."""


def new_dual(offers: Offers) -> Dual:
    customers, sites = len(offers.demand), len(offers.fee)
    dearest = float(offers.highest.max() + np.abs(offers.unit_cost).max())
    multiplier, direction, served, key, doubt = np.zeros((5, customers))
    (amount, heap), last = np.zeros((2, customers), dtype=np.int64), np.zeros(sites, dtype=np.int64)
    gain, share, sold = np.zeros((3, sites))
    size, gain_at = (
        dearest * float(offers.demand.sum()) + float(np.abs(offers.fee).sum()),
        np.zeros(len(offers.by_site.worth)),
    )
    return Dual(
        size,
        multiplier,
        direction,
        served,
        key,
        doubt,
        amount,
        heap,
        gain_at,
        gain,
        last,
        share,
        sold,
    )


@inlined
def _push(heap: Ints, key: Floats, size: int, item: int) -> None:
    while size and key[heap[(size - 1) // 2]] < key[item]:
        heap[size], size = heap[(size - 1) // 2], (size - 1) // 2
    heap[size] = item


@inlined
def _pop(heap: Ints, key: Floats, size: int) -> None:
    """`size` is the new one."""
    item, hole = heap[size], 0
    while 2 * hole + 1 < size:
        child = 2 * hole + 1
        child += child + 1 < size and key[heap[child + 1]] > key[heap[child]]
        if key[heap[child]] <= key[item]:
            break
        heap[hole], hole = heap[child], child
    heap[hole] = item


@inner
def _sweep(offers: Offers, sales: Sales, dual: Dual, site: int, end: int) -> int:
    """Go down a site's possible sales to `end`, and keep its best gain. Return the size of the heap that is left."""
    heap, key, first = dual.heap, dual.key, offers.by_site.start[site]
    size, sold, paid, best, is_quoted = 0, 0, 0.0, 0.0, sales.pricing == DISCRIMINATORY
    dual.last[site] = first
    for spot in range(first, end):
        j, limit = sales.buyer[spot], sales.limit[spot]
        margin = float(limit * (not is_quoted) - offers.unit_cost[site])
        key[j], dual.gain_at[spot] = dual.multiplier[j] - limit * is_quoted, -math.inf
        if key[j] < margin and (sold < sales.capacity[site] or (size and key[j] < key[heap[0]])):
            _push(heap, key, size, j)
            dual.amount[j] = offers.demand[j]
            size, sold, paid = size + 1, sold + offers.demand[j], paid + offers.demand[j] * key[j]
        if spot + 1 < end and (is_quoted or sales.limit[spot + 1] == limit):
            continue
        while size and (key[heap[0]] >= margin or sold > sales.capacity[site]):
            j = heap[0]
            dropped = dual.amount[j] if key[j] >= margin else min(dual.amount[j], sold - sales.capacity[site])
            dual.amount[j], sold, paid = dual.amount[j] - dropped, sold - dropped, paid - dropped * key[j]
            if not dual.amount[j]:
                size -= 1
                _pop(heap, key, size)
        dual.gain_at[spot] = margin * sold - paid
        if dual.gain_at[spot] > best:
            best, dual.last[site] = dual.gain_at[spot], spot + 1
    dual.gain[site] = best - offers.fee[site]
    return size


@inner
def _value(
    rules: SiteRules, choice: Choice, offers: Offers, sales: Sales, ranges: Ranges, dual: Dual
) -> tuple[float, float]:
    """Return L, raised by the most that rounding can have lowered it by, and that amount."""
    total, size, sites = 0.0, dual.size, len(dual.gain)
    for j in range(len(offers.demand)):
        total, size = total + offers.demand[j] * dual.multiplier[j], size + offers.demand[j] * abs(dual.multiplier[j])
    for i in range(sites):
        if ranges.status[i] != CLOSED:
            _sweep(offers, sales, dual, i, offers.by_site.start[i] + sales.size[i])
    error = 2.0**-51 * (3 * len(offers.demand) + sites + 8) * (rules.most + 3) * size
    return total + choose(rules, choice, dual.gain, ranges.status) + error, error


@inner
def _discard(choice: Choice, offers: Offers, sales: Sales, ranges: Ranges, dual: Dual, gap: float) -> None:
    """Rule out the states of sites, and the ends of their ranges, that would lower the bound by more than `gap`."""
    status, low, high, _ = ranges
    fix_sites(choice, status, gap)
    for i in range(len(status)):
        needed = dual.gain[i] + offers.fee[i] + (loss_if_open(choice, i) if status[i] == FREE else 0.0) - gap
        if status[i] != CLOSED and needed > 0 and sales.pricing != DISCRIMINATORY:
            # A price gains no more than the next limit at or above it.
            first, most, least = offers.by_site.start[i], -1, low[i]
            for spot in range(first, first + sales.size[i]):
                if dual.gain_at[spot] >= needed:
                    is_last = spot + 1 == first + sales.size[i]
                    most, least = (
                        max(most, sales.limit[spot]),
                        low[i] if is_last else sales.limit[spot + 1] + offers.step,
                    )
            low[i], high[i] = least, most


@kernel
def descend(
    rules: SiteRules,
    choice: Choice,
    offers: Offers,
    sales: Sales,
    ranges: Ranges,
    dual: Dual,
    best: Floats,
    target: float,
    length: float,
    steps: Steps,
    halt: Flags,
) -> tuple[float, float]:
    """Lower the bound by deflected subgradient steps from the multipliers `best`, and then narrow the `ranges`.

    Return the bound and the steps' last relative length.
    """
    customers, sites, lowest = len(best), len(dual.gain), math.inf
    for j in range(customers):
        is_free, dual.doubt[j] = sales.must_serve[j], 0.0
        best[j] = dual.multiplier[j] = best[j] if is_free else max(best[j], 0.0) * (sales.sellers[j] > 1)
    for step in range(steps.most):
        bound = _value(rules, choice, offers, sales, ranges, dual)[0]
        if bound < target:
            return bound, length
        length *= steps.shrink if bound >= lowest - 1e-3 * (bound - target) else 1.0
        if bound < lowest:
            lowest = bound
            for j in range(customers):
                best[j] = dual.multiplier[j]
        for i in range(sites):
            sold, share = 0.0, choice.share[i]
            if share > 0:
                for spot in range(_sweep(offers, sales, dual, i, dual.last[i])):
                    dual.served[dual.heap[spot]] += share * dual.amount[dual.heap[spot]]
                    sold += share * dual.amount[dual.heap[spot]]
            dual.share[i] += (share - dual.share[i]) / (step + 1)
            dual.sold[i] += (sold - dual.sold[i]) / (step + 1)
        norm, weight = 0.0, steps.weight if step else 1.0
        for j in range(customers):
            if dual.served[j] or sales.must_serve[j]:
                dual.doubt[j] += (
                    abs(dual.served[j] - offers.demand[j])
                    if sales.sellers[j] > 1
                    else min(dual.served[j], offers.demand[j] - dual.served[j])
                )
            pull = weight * (dual.served[j] / max(offers.demand[j], 1) - 1) + (1 - weight) * dual.direction[j]
            if pull < 0 and dual.multiplier[j] <= 0 and not sales.must_serve[j]:
                pull = 0.0
            dual.direction[j], dual.served[j], norm = pull, 0.0, norm + pull * pull * offers.demand[j]
        length *= norm > 1e-12
        if length < steps.smallest or halt[0]:
            break
        move = length * weight * (min(bound - target, 0.1 * dual.size) + 1) / norm
        for j in range(customers):
            moved = dual.multiplier[j] + move * dual.direction[j]
            dual.multiplier[j] = moved if sales.must_serve[j] else max(moved, 0.0)
    for j in range(customers):
        dual.multiplier[j] = best[j]
    bound, error = _value(rules, choice, offers, sales, ranges, dual)
    _discard(choice, offers, sales, ranges, dual, bound - target + error)
    return bound, length
