"""Compute the Lagrangian bound on a node's `Sales`.

With a multiplier v_j on each unit of customer j's demand d_j, which may be negative if j must be served,

    L(v) = sum_j d_j v_j + max over allowed sets S of sum_{i in S} (g_i(v) - f_i),
    g_i(v) = max over prices p of max { sum_j (p - c_i - v_j) x_j : sum_j x_j <= K_i, 0 <= x_j <= d_j },

where only customers who would pay p count. Under discriminatory pricing each pays its own limit. One sweep down the
prices solves all of a site's continuous knapsacks, with a heap whose top is the dearest customer taken.
"""

import math
from typing import NamedTuple

import numpy as np

from locprice.algorithms.copying import copy
from locprice.algorithms.site_rules.choice import Choice, choose, fix_sites, loss_if_open
from locprice.algorithms.site_rules.rules import CLOSED, FREE, SiteRules
from locprice.algorithms.subgradient.steps import StepRule, deflected, next_step_size, polyak_step
from locprice.market.engines.capacitated.ranges import DISCRIMINATORY, Ranges, Sales
from locprice.market.engines.offers import Offers
from locprice.model.arrays import Flags, Floats, Ints
from locprice.runtime.jit import inlined, inner, kernel

FARTHEST_TARGET = 0.1
"""A step aims at most this share of the market's size below the bound, as there may be no plan to aim at."""


class Dual(NamedTuple):
    """A dual is one thread's working memory for the descent at a node."""

    size: float
    """No plan's sales, unit costs and fees add up to more."""
    # Per customer:
    customers: Ints
    scale: Floats
    most: Floats
    least: Floats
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
    last: Ints
    gain: Floats
    share: Floats
    sold: Floats
    """The last two are means over the steps."""


def new_dual(offers: Offers) -> Dual:
    customers, sites = len(offers.demand), len(offers.fee)
    dearest = float(offers.highest.max() + np.abs(offers.unit_cost).max())
    size = dearest * float(offers.demand.sum()) + float(np.abs(offers.fee).sum())
    fixed = np.arange(customers), 1 / np.maximum(offers.demand, 1), np.full(customers, np.inf)
    per_customer = *fixed, *np.zeros((6, customers)), *np.zeros((2, customers), dtype=np.int64)
    per_site = np.zeros(sites, dtype=np.int64), *np.zeros((3, sites))
    return Dual._make([size, *per_customer, np.zeros(len(offers.by_site.worth)), *per_site])


@inlined
def _push(heap: Ints, key: Floats, size: int, item: int) -> None:
    """Add an item to a heap of `size` items, whose top has the largest key."""
    while size and key[heap[(size - 1) // 2]] < key[item]:
        heap[size], size = heap[(size - 1) // 2], (size - 1) // 2
    heap[size] = item


@inlined
def _pop(heap: Ints, key: Floats, size: int) -> None:
    """Remove the top of a heap, which leaves `size` items."""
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


@inner
def _turn(choice: Choice, offers: Offers, sales: Sales, dual: Dual, step: int, weight: float) -> None:
    """Mix the subgradient of the last choice into the direction, and add the choice to the means and doubts."""
    for i in range(len(dual.gain)):
        sold, share = 0.0, choice.share[i]
        if share > 0:
            for j in dual.heap[: _sweep(offers, sales, dual, i, dual.last[i])]:
                dual.served[j] += share * dual.amount[j]
                sold += share * dual.amount[j]
        dual.share[i] += (share - dual.share[i]) / (step + 1)
        dual.sold[i] += (sold - dual.sold[i]) / (step + 1)
    for j in range(len(offers.demand)):
        served, excess = dual.served[j], dual.served[j] - offers.demand[j]
        if served or sales.must_serve[j]:
            dual.doubt[j] += abs(excess) if sales.sellers[j] > 1 else min(served, -excess)
        dual.direction[j], dual.served[j] = deflected(dual.direction[j], excess, weight), 0.0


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
    step_size: float,
    rule: StepRule,
    most_steps: int,
    halt: Flags,
) -> tuple[float, float]:
    """Lower the bound by deflected subgradient steps from the multipliers `best`, and then narrow the `ranges`.

    Return the bound and the last step size.
    """
    lowest = math.inf
    for j in range(len(best)):
        dual.least[j], dual.doubt[j] = -math.inf if sales.must_serve[j] else 0.0, 0.0
        best[j] = dual.multiplier[j] = best[j] if sales.must_serve[j] else max(best[j], 0.0) * (sales.sellers[j] > 1)
    for step in range(most_steps):
        bound = _value(rules, choice, offers, sales, ranges, dual)[0]
        if bound < target:
            return bound, step_size
        step_size = next_step_size(rule, step_size, lowest - bound, bound - target)
        if bound < lowest:
            lowest = bound
            copy(dual.multiplier, best)
        weight = rule.weight if step else 1.0
        _turn(choice, offers, sales, dual, step, weight)
        if step_size < rule.smallest or halt[0]:
            break
        distance = step_size * weight * (min(bound - target, FARTHEST_TARGET * dual.size) + 1)
        multiplier, direction = dual.multiplier, dual.direction
        if not polyak_step(multiplier, direction, dual.scale, dual.least, dual.most, dual.customers, distance):
            step_size = 0.0
            break
    copy(best, dual.multiplier)
    bound, error = _value(rules, choice, offers, sales, ranges, dual)
    _discard(choice, offers, sales, ranges, dual, bound - target + error)
    return bound, step_size
