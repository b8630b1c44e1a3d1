"""The Lagrangian bound on a choice of sites.

Relaxing "customer j buys at most once" with a multiplier u_j >= 0 leaves one problem per site. With e_ij the most that
site i can earn from j, and f_i its fee, the profit is at most

    L(u) = sum_j u_j + max over allowed sets S of sum_{i in S} (g_i(u) - f_i),
    g_i(u) = sum_j max(0, e_ij - u_j).

Under mill pricing a site has one margin m for all that can afford it, so with m_ij the highest that j can afford,

    g_i(u) = max_m sum_{j: m_ij >= m} max(0, d_j m - u_j).

Deflected subgradient steps of Polyak's size lower L. It is computed in floats, and raised by `rounding_margin`.
docs/theory/market.md has the proofs.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from locprice.algorithms.subgradient.lists import ANY_COUNT, Choice, Lists
from locprice.model.arrays import Array2D, Flags, Floats, Ints
from locprice.runtime.jit import inner

FIXED_CLOSED, FREE, FIXED_OPEN = range(3)
Status = NDArray[np.int8]


class Relaxation(NamedTuple):
    """With `one_price_per_site`, `lists` is by site and holds each offer's margin per unit of `demand`, and a site
    earns its one margin from all that can afford it. Otherwise `lists` is by customer and holds whole earnings."""

    lists: Lists
    demand: Floats
    fee: Floats
    open_count: int
    one_price_per_site: bool
    error: float
    """The most by which rounding can lower a computed bound."""
    floor: float = 0.0
    """Earned on top of the lists by every plan that opens a site."""


class Subgradient(NamedTuple):
    """Scratch for one node. Per customer:"""

    multiplier: Floats
    least: Floats
    most: Floats
    direction: Floats
    served: Floats
    active: Ints
    # Per site:
    gain: Floats
    margin: Floats
    is_taken: Flags
    share: Floats
    free: Ints
    # Per offer of one site:
    leaving: Array2D[np.float64]


def rounding_margin(offers: Choice, most_earned: float, *, one_price_per_site: bool) -> float:
    """2^-52 (customers + sites + 8) k (E + sum of fees), where E, `most_earned`, is sum_j max_i e_ij.

    k E bounds the terms that are added up: k is 2, or under mill pricing one more than the most sites that may open.
    """
    terms = len(offers.demand) + len(offers.fee) + 8
    sums = (len(offers.fee) if offers.open_count == ANY_COUNT else offers.open_count) + 1 if one_price_per_site else 2
    return 2.0**-52 * terms * sums * (most_earned + float(offers.fee.sum()))


def new_subgradient(relaxation: Relaxation) -> Subgradient:
    customers, sites = len(relaxation.demand), len(relaxation.fee)
    multiplier, least, most, direction, served = np.zeros((5, customers))
    gain, margin, share = np.zeros((3, sites))
    leaving = np.zeros((int(np.diff(relaxation.lists.start).max()) + 1, 2))
    active, free = np.zeros(customers, dtype=np.int64), np.zeros(sites, dtype=np.int64)
    return Subgradient(
        multiplier, least, most, direction, served, active, gain, margin, np.zeros(sites, bool), share, free, leaving
    )


@inner
def bound_multipliers(relaxation: Relaxation, dual: Subgradient, status: Status) -> tuple[int, float]:
    """Find each multiplier's useful range. Return how many can move, listed in `active`, and the others' sum."""
    lists, count, settled = relaxation.lists, 0, relaxation.floor
    for customer in range(len(dual.multiplier)):
        least, most = 0.0, np.inf if relaxation.one_price_per_site else 0.0
        if not relaxation.one_price_per_site:
            for offer in range(lists.start[customer], lists.start[customer + 1]):
                site, earning = lists.other[offer], float(lists.worth[offer])
                if earning <= least:
                    break
                if status[site] != FIXED_CLOSED:
                    most = max(most, earning)
                    if status[site] == FIXED_OPEN:
                        least = earning
                    elif relaxation.open_count == ANY_COUNT:
                        # At any lower multiplier this one customer would pay for opening the site.
                        least = max(least, earning - relaxation.fee[site])
        dual.least[customer], dual.most[customer] = least, most
        dual.multiplier[customer] = min(max(dual.multiplier[customer], least), most)
        if least < most:
            dual.active[count] = customer
            count += 1
        else:
            settled += least
    return count, settled


@inner
def _best_margin(relaxation: Relaxation, dual: Subgradient, site: int) -> float:
    """A site's gain at its best margin. Going down, a customer joins at its own margin and leaves at its multiplier."""
    lists, leaving = relaxation.lists, dual.leaving
    first, end = lists.start[site], lists.start[site + 1]
    sold, multipliers, best = 0.0, 0.0, 0.0
    dual.margin[site] = np.inf
    for offer in range(first, end):
        customer, margin = lists.other[offer], float(lists.worth[offer])
        sold -= leaving[offer - first, 0]
        multipliers -= leaving[offer - first, 1]
        leaving[offer - first, 0] = leaving[offer - first, 1] = 0
        demand, multiplier = relaxation.demand[customer], dual.multiplier[customer]
        if margin * demand > multiplier:
            low, size = offer, end - offer
            while size > 1:
                half = size // 2
                low += half * (lists.worth[low + half] * demand > multiplier)
                size -= half
            if low + 1 < end:
                leaving[low + 1 - first, 0] += demand
                leaving[low + 1 - first, 1] += multiplier
            sold += demand
            multipliers += multiplier
            if margin * sold - multipliers > best:
                best, dual.margin[site] = margin * sold - multipliers, margin
    return best


@inner
def find_gains(relaxation: Relaxation, dual: Subgradient, status: Status, active: int) -> tuple[float, int]:
    """Each site's gain after its fee. Return the sum of the active multipliers, and the offers looked at."""
    lists, multipliers, work = relaxation.lists, 0.0, len(status) + 2 * active
    for site in range(len(status)):
        dual.gain[site] = -relaxation.fee[site]
        if relaxation.one_price_per_site and status[site] != FIXED_CLOSED:
            dual.gain[site] += _best_margin(relaxation, dual, site)
            work += 3 * (lists.start[site + 1] - lists.start[site])
    for spot in range(active):
        customer = dual.active[spot]
        multiplier = dual.multiplier[customer]
        multipliers += multiplier
        if not relaxation.one_price_per_site:
            for offer in range(lists.start[customer], lists.start[customer + 1]):
                if lists.worth[offer] <= multiplier:
                    break
                dual.gain[lists.other[offer]] += lists.worth[offer] - multiplier
                work += 2
    return multipliers, work


@inner
def _largest_first(keys: Floats, items: Ints, count: int, wanted: int) -> None:
    """Quickselect: move the `wanted` items with the largest keys to the front of items[:count]."""
    low, high = 0, count - 1
    while low < high:
        pivot, left, right = keys[items[(low + high) // 2]], low, high
        while left <= right:
            while keys[items[left]] > pivot:
                left += 1
            while keys[items[right]] < pivot:
                right -= 1
            if left <= right:
                items[left], items[right] = items[right], items[left]
                left, right = left + 1, right - 1
        if wanted <= right:
            high = right
        elif wanted >= left:
            low = left
        else:
            return


@inner
def take_sites(
    gain: Floats, status: Status, open_count: int, free: Ints, is_taken: Flags
) -> tuple[float, float, float]:
    """Choose the best sites. Return their total gain, the gain of the site that a newcomer would push out, and the gain
    of the site that would replace a leaver. Without a count, those two are zero."""
    total, count, wanted = 0.0, 0, open_count
    for site in range(len(status)):
        is_taken[site] = status[site] == FIXED_OPEN or (
            open_count == ANY_COUNT and status[site] == FREE and gain[site] > 0
        )
        total += gain[site] if is_taken[site] else 0.0
        wanted -= status[site] == FIXED_OPEN
        free[count] = site
        count += status[site] == FREE
    if open_count == ANY_COUNT:
        return total, 0.0, 0.0
    if not 0 <= wanted <= count:
        return -np.inf, 0.0, 0.0
    _largest_first(gain, free, count, wanted)
    weakest, reserve = np.inf, -np.inf
    for spot in range(count):
        site = free[spot]
        if spot < wanted:
            is_taken[site], total, weakest = True, total + gain[site], min(weakest, gain[site])
        else:
            reserve = max(reserve, gain[site])
    return total, weakest, reserve


@inner
def step_multipliers(relaxation: Relaxation, dual: Subgradient, active: int, excess: float, weight: float) -> bool:
    """Raise the multipliers of customers served twice and lower those of the unserved, by a Polyak step for `excess`.

    The direction keeps `1 - weight` of the last one. Returns False if no multiplier can move.
    """
    lists, served, norm = relaxation.lists, dual.served, 0.0
    if relaxation.one_price_per_site:
        for site in range(len(dual.gain)):
            if dual.is_taken[site]:
                for offer in range(lists.start[site], lists.start[site + 1]):
                    if lists.worth[offer] < dual.margin[site]:
                        break
                    customer = lists.other[offer]
                    served[customer] += dual.margin[site] * relaxation.demand[customer] > dual.multiplier[customer]
    for spot in range(active):
        customer = dual.active[spot]
        multiplier, times = dual.multiplier[customer], served[customer]
        served[customer] = 0
        if not relaxation.one_price_per_site:
            for offer in range(lists.start[customer], lists.start[customer + 1]):
                if lists.worth[offer] <= multiplier:
                    break
                times += dual.is_taken[lists.other[offer]]
        pull = weight * (times - 1) + (1 - weight) * dual.direction[customer]
        if pull < 0 and multiplier <= dual.least[customer]:
            pull = 0.0
        dual.direction[customer] = pull
        norm += pull * pull * relaxation.demand[customer]
    if norm < 1e-12:
        return False
    for spot in range(active):
        customer = dual.active[spot]
        moved = dual.multiplier[customer] + excess / norm * dual.direction[customer] * relaxation.demand[customer]
        dual.multiplier[customer] = min(max(moved, dual.least[customer]), dual.most[customer])
    return True
