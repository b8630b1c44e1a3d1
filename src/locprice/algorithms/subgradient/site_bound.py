"""Compute the Lagrangian bound on a choice of sites.

Relaxing "customer j buys at most once" with a multiplier u_j >= 0 leaves one problem per site. With e_ij the most that
site i can earn from j, and f_i its fee, the profit is at most

    L(u) = sum_j u_j + max over allowed sets S of sum_{i in S} (g_i(u) - f_i),
    g_i(u) = sum_j max(0, e_ij - u_j).

Under mill pricing a site has one margin m for all that can afford it, so with m_ij the highest that j can afford,

    g_i(u) = max_m sum_{j: m_ij >= m} max(0, d_j m - u_j).

Deflected subgradient steps of Polyak's size lower L. It is computed in floats, and raised by its `error`.
docs/theory/market.md has the proofs.
"""

from typing import NamedTuple

import numpy as np

from locprice.algorithms.lists import Lists, span
from locprice.algorithms.site_rules.rules import CLOSED, OPEN, SiteRules, Status
from locprice.algorithms.subgradient.steps import deflected, polyak_step
from locprice.model.arrays import Array2D, Floats, Ints
from locprice.runtime.jit import inlined, inner, unsigned

DEMAND, MULTIPLIERS = range(2)


class Relaxation(NamedTuple):
    """A relaxation holds what the bound reads of a problem that maximises earnings less fees.

    With `one_price_per_site`, `lists` is by site and holds each offer's margin per unit of `demand`, and a site earns
    its one margin from all that can afford it. Otherwise `lists` is by customer and holds whole earnings.
    """

    lists: Lists
    demand: Floats
    fee: Floats
    is_separable: bool
    """Whether each free site may open or close whatever the others do."""
    one_price_per_site: bool
    error: float
    """The most by which rounding can lower a computed bound."""
    floor: float = 0.0
    """Earned on top of the lists by every plan that opens a site."""


class Subgradient(NamedTuple):
    """A subgradient is one thread's scratch for the descent at a node."""

    # Per customer:
    multiplier: Floats
    least: Floats
    most: Floats
    direction: Floats
    served: Floats
    active: Ints
    # Per site:
    gain: Floats
    margin: Floats
    mean_share: Floats
    # Per offer of one site, the DEMAND and the MULTIPLIERS of the customers who leave at its margin:
    leaving: Array2D[np.float64]


def new_relaxation(
    rules: SiteRules, demand: Ints, fee: Ints, lists: Lists, most_earned: float, *, one_price_per_site: bool = False
) -> Relaxation:
    """Return the relaxation, where `most_earned` is E = sum_j max_i e_ij.

    Its error is 2^-52 (customers + sites + 8) k (E + sum_i |f_i|), as k E bounds the terms that are added up: k is 2,
    or under mill pricing one more than the most sites that may open.
    """
    terms, sums = len(demand) + len(fee) + 8, max(rules.most, 1) + 1 if one_price_per_site else 2
    error = 2.0**-52 * terms * sums * (most_earned + float(np.abs(fee).sum()))
    return Relaxation(
        lists, demand.astype(float), fee.astype(float), bool(rules.is_separable), one_price_per_site, error
    )


def new_subgradient(relaxation: Relaxation) -> Subgradient:
    """Return scratch of the sizes that a relaxation needs."""
    customers, sites = len(relaxation.demand), len(relaxation.fee)
    multiplier, least, most, direction, served = np.zeros((5, customers))
    gain, margin, share = np.zeros((3, sites))
    leaving = np.zeros((int(np.diff(relaxation.lists.start).max()) + 1, 2))
    active = np.zeros(customers, dtype=np.int64)
    return Subgradient(multiplier, least, most, direction, served, active, gain, margin, share, leaving)


@inner
def bound_multipliers(relaxation: Relaxation, dual: Subgradient, status: Status) -> tuple[int, float]:
    """Find each multiplier's useful range. Return how many can move, listed in `active`, and the others' sum."""
    lists, count, settled = relaxation.lists, 0, relaxation.floor
    for customer in range(len(dual.multiplier)):
        least, most = 0.0, np.inf if relaxation.one_price_per_site else 0.0
        if not relaxation.one_price_per_site:
            for offer in span(lists, customer):
                site, earning = lists.other[offer], float(lists.worth[offer])
                if earning <= least:
                    break
                if status[site] != CLOSED:
                    most = max(most, earning)
                    if status[site] == OPEN:
                        least = earning
                    elif relaxation.is_separable:
                        # At any lower multiplier this one customer would pay for opening the site.
                        least = max(least, earning - max(relaxation.fee[site], 0.0))
        dual.least[customer], dual.most[customer] = least, most
        dual.multiplier[customer] = min(max(dual.multiplier[customer], least), most)
        if least < most:
            dual.active[count] = customer
            count += 1
        else:
            settled += least
    return count, settled


@inlined
def _best_margin(relaxation: Relaxation, dual: Subgradient, site: int) -> float:
    """Return a site's gain at its best margin, which is recorded.

    As the margin goes down, a customer joins at its own margin, and leaves where it earns no more than its multiplier.
    """
    lists, leaving = relaxation.lists, dual.leaving
    first, end = lists.start[site], lists.start[site + 1]
    sold, multipliers, best = 0.0, 0.0, 0.0
    dual.margin[site] = np.inf
    for offer in range(first, end):
        customer, margin = lists.other[offer], float(lists.worth[offer])
        sold -= leaving[offer - first, DEMAND]
        multipliers -= leaving[offer - first, MULTIPLIERS]
        leaving[offer - first, DEMAND] = leaving[offer - first, MULTIPLIERS] = 0
        demand, multiplier = relaxation.demand[customer], dual.multiplier[customer]
        if margin * demand > multiplier:
            low, size = offer, end - offer
            while size > 1:
                half = size // 2
                low += half * (lists.worth[low + half] * demand > multiplier)
                size -= half
            if low + 1 < end:
                leaving[low + 1 - first, DEMAND] += demand
                leaving[low + 1 - first, MULTIPLIERS] += multiplier
            sold += demand
            multipliers += multiplier
            if margin * sold - multipliers > best:
                best, dual.margin[site] = margin * sold - multipliers, margin
    return best


@inner
def find_gains(relaxation: Relaxation, dual: Subgradient, status: Status, active: int) -> tuple[float, int]:
    """Find each site's gain after its fee. Return the sum of the active multipliers, and the offers looked at."""
    lists, multipliers, work = relaxation.lists, 0.0, len(status) + 2 * active
    for site in range(len(status)):
        dual.gain[site] = -relaxation.fee[site]
        if relaxation.one_price_per_site and status[site] != CLOSED:
            dual.gain[site] += _best_margin(relaxation, dual, site)
            work += 3 * (lists.start[site + 1] - lists.start[site])
    for spot in range(active):
        customer = dual.active[spot]
        multiplier = dual.multiplier[customer]
        multipliers += multiplier
        if not relaxation.one_price_per_site:
            for offer in span(lists, customer):
                if lists.worth[offer] <= multiplier:
                    break
                dual.gain[lists.other[offer]] += lists.worth[offer] - multiplier
                work += 2
    return multipliers, work


@inner
def step_multipliers(
    relaxation: Relaxation, dual: Subgradient, share: Floats, active: int, distance: float, weight: float
) -> bool:
    """Raise the multipliers of the customers that these shares of the sites serve more than once, and lower the others.

    Return False if no multiplier can move.
    """
    lists, served = relaxation.lists, dual.served
    if relaxation.one_price_per_site:
        for site in range(len(share)):
            if share[site] > 0:
                for offer in span(lists, site):
                    if lists.worth[offer] < dual.margin[site]:
                        break
                    customer = lists.other[offer]
                    buys = dual.margin[site] * relaxation.demand[customer] > dual.multiplier[customer]
                    served[customer] += share[site] * buys
    moving = dual.active[:active]
    for customer in moving:
        multiplier, times = dual.multiplier[customer], served[customer]
        served[customer] = 0
        if not relaxation.one_price_per_site:
            for offer in span(lists, customer):
                if lists.worth[offer] <= multiplier:
                    break
                times += share[unsigned(lists.other[offer])]
        dual.direction[customer] = deflected(dual.direction[customer], times - 1, weight)
    return polyak_step(dual.multiplier, dual.direction, relaxation.demand, dual.least, dual.most, moving, distance)
