"""Compute the Lagrangian relaxation of the assignment.

With a multiplier m_j per customer, a site costs v_i = fee_i - max {sum_j (m_j - c_ij) x_j : sum_j load_j x_j <= K_i}.
No plan of a node costs less than sum_j m_j plus the least sum of v_i over the sets of sites that the node allows. It
allows those with between `least` and `most` open sites in each region; any two regions are nested or disjoint.
"""

import math
from typing import NamedTuple

import numpy as np

from locprice.algorithms.flow.network import Network
from locprice.algorithms.knapsack import Items, Stack, new_stack, pack
from locprice.algorithms.site_rules.choice import Choice, choose
from locprice.algorithms.site_rules.rounding import WHOLE
from locprice.algorithms.site_rules.rules import SiteRules, Status
from locprice.algorithms.sorting import sort_descending
from locprice.model.arrays import Flags, Floats, Indices
from locprice.runtime.jit import inlined, inner, kernel, unsigned

NONE, NO_LIMIT = -1, 2**30
SPARE_ARCS, SPARE_SHARE = 4.0, 0.25
"""Beyond the arcs that cost less than its multiplier, a customer has so many in the core, plus this share of those."""


class Regions(NamedTuple):
    """Regions begin with the sites themselves, and the last holds them all. A parent comes after its children."""

    parent: Indices
    least: Indices
    most: Indices
    above: Indices
    """The next larger region that has a limit."""
    limited: Indices
    """Those regions, in order, ended by NONE."""
    reserved: Indices
    """The number of sites that are open there, or that its limited subregions will have to open."""
    taken: Indices
    """That number, plus the sites that the greedy choice has taken so far."""


class Sites(NamedTuple):
    """Site i has the entries first[i]:first[i + 1] of the core, and takes `order[first[i]:chosen[i]]` of its items."""

    first: Indices
    chosen: Indices
    """NONE while `value` is only a lower bound."""
    order: Indices
    """The sites that are not closed, by rising value, ended by NONE."""
    room: Floats
    fee: Floats
    """With the costs of the customers who have no other choice, whose loads `room` leaves out."""
    value: Floats
    price: Floats
    """The critical ratio of its last knapsack."""
    part: Floats
    """The share that it takes of the next item."""
    key: Floats
    """Scratch for sorting, choosing and probing."""
    share: Floats
    """How much of the site the relaxation opens. It is 0 or 1 unless the rules have rows."""
    status: Status


class Core(NamedTuple):
    """A core lists by site the arcs that matter while each multiplier stays at or below its ceiling."""

    arc: Indices
    customer: Indices
    cost: Floats
    floor: Floats
    ceiling: Floats
    end: Indices
    """Per customer: the network's arc that sets its ceiling. NONE if it has just one arc left."""
    choice: Indices
    """Per customer: its arc in the last solution of the relaxation."""


class Relaxation(NamedTuple):
    """A relaxation is one thread's working memory for the bound at a node."""

    regions: Regions
    sites: Sites
    core: Core
    items: Items
    stack: Stack
    is_single: bool
    error: float
    """Rounding moves a sum by less than this share of its terms."""


def new_relaxation(network: Network) -> Relaxation:
    """Return working memory of the sizes that a network needs."""
    site_count, customer_count, arc_count = len(network.fee) - 1, len(network.load), len(network.site)
    regions = Regions(*np.zeros((7, 2 * site_count + 1), dtype=np.int32))
    positions, amounts = np.zeros((3, site_count + 2), np.int32), np.zeros((7, site_count))
    sites = Sites._make([*positions, *amounts, np.zeros(site_count, np.int8)])
    (arc, customer, order), (cost, load, profit, ratio) = np.empty((3, arc_count), np.int32), np.empty((4, arc_count))
    core = Core(arc, customer, cost, *np.zeros((2, customer_count)), *np.zeros((2, customer_count), np.int32))
    error = (customer_count + 2 * site_count + 18) * 2.0**-52
    return Relaxation(regions, sites, core, Items(load, profit, order, ratio), new_stack(), network.is_single, error)


@inlined
def _is_usable(network: Network, is_live: Flags, most: Indices, arc: int) -> bool:
    """Return whether an arc is live, and leads to a site that may open."""
    i = network.site[unsigned(arc)]
    return is_live[unsigned(arc)] and (i == len(network.fee) - 1 or most[unsigned(i)] > 0)


@kernel
def gather(network: Network, is_live: Flags, multipliers: Floats, relaxation: Relaxation) -> float:
    """Build the core around these multipliers. Return the cost of those who must stay unserved; infinite if no plan."""
    regions, sites, core, load = relaxation.regions, relaxation.sites, relaxation.core, relaxation.items.load
    dummy, constant = len(network.fee) - 1, network.fee[-1]
    for i in range(dummy):
        sites.first[i + 2], sites.room[i], sites.fee[i] = 0, network.capacity[i], network.fee[i]
    for j in range(len(multipliers)):
        end, usable, spare, reach = network.first[j + 1], 0, SPARE_ARCS, multipliers[j]
        core.ceiling[j], core.end[j] = math.inf, end
        for arc in range(network.first[j], end):
            if _is_usable(network, is_live, regions.most, arc):
                cost, usable = network.cost[unsigned(arc)], usable + 1
                if usable == 1:
                    core.floor[j], core.choice[j] = cost, arc
                if network.site[unsigned(arc)] == dummy or (spare <= 0 and cost > reach):
                    core.ceiling[j], core.end[j] = cost, arc
                    break
                spare += SPARE_SHARE if cost <= multipliers[j] else -1.0
                reach = max(reach, cost)
                sites.first[unsigned(network.site[unsigned(arc)] + 2)] += 1
        if not usable:
            return math.inf
        multipliers[j] = min(max(multipliers[j], core.floor[j]), core.ceiling[j])
        if usable == 1:
            i, core.end[j], core.ceiling[j] = network.site[core.choice[j]], NONE, core.floor[j]
            if i == dummy:
                constant += core.floor[j]
                continue
            sites.first[i + 2] -= 1
            sites.room[i] -= network.load[j]
            sites.fee[i] += core.floor[j]
            regions.least[i] = 1
            if sites.room[i] < 0:
                return math.inf
    size = 0
    for i in range(dummy):
        sites.first[i + 2] += sites.first[i + 1] if i else 0
        sites.share[i] = 0
        if regions.most[i] > 0:
            sites.order[size] = i
            size += 1
    sites.order[size], sites.first[1] = NONE, 0
    for j in range(len(multipliers)):
        for arc in range(network.first[j], core.end[j]):
            if _is_usable(network, is_live, regions.most, arc):
                i = unsigned(network.site[unsigned(arc)] + 1)
                spot = unsigned(sites.first[i])
                sites.first[i] += 1
                core.arc[spot], core.customer[spot], core.cost[spot] = arc, j, network.cost[unsigned(arc)]
                load[spot] = network.load[j]
    root = len(regions.parent) - 1
    regions.above[root], size = NONE, 0
    for region in range(root - 1, -1, -1):
        parent = regions.parent[region]
        has_limit = parent == root or regions.least[parent] > 0 or regions.most[parent] < NO_LIMIT
        regions.above[region] = parent if has_limit else regions.above[parent]
    for region in range(dummy, root + 1):
        if region == root or regions.least[region] > 0 or regions.most[region] < NO_LIMIT:
            regions.limited[size] = region
            size += 1
    regions.limited[size] = NONE
    return constant


@inlined
def _net_cost(fee: float, profit: float, error: float) -> float:
    """Return a site's value, lowered by the most that rounding can have raised it."""
    return fee - abs(fee) * error - profit * (1 + error)


@inlined
def _profit_bound(sites: Sites, core: Core, load: Floats, multipliers: Floats, i: int) -> float:
    """Return u K + sum_j max(0, m_j - c_ij - u load_j), which bounds a site's profit at any price u >= 0."""
    price, odd = sites.price[i], 0.0
    even = price * sites.room[i]
    for spot in range(unsigned(sites.first[i]), unsigned(sites.first[i + 1])):
        gain = multipliers[unsigned(core.customer[spot])] - core.cost[spot] - price * load[spot]
        even, odd = odd + max(gain, 0.0), even  # Two sums, so that an addition need not wait for the last.
    return even + odd


@inlined
def _solve_knapsack(relaxation: Relaxation, multipliers: Floats, i: int) -> None:
    """Replace the bound on a site's value by that of its best customers."""
    _, sites, core, items, stack, is_single, error = relaxation
    first, room = sites.first[i], sites.room[i]
    end, total, largest = first, 0.0, room if is_single else math.inf
    for spot in range(unsigned(first), unsigned(sites.first[i + 1])):
        items.profit[spot] = multipliers[unsigned(core.customer[spot])] - core.cost[spot]
        items.order[unsigned(end)] = spot
        end += (items.profit[spot] > 0) & (items.load[spot] <= largest)
    for spot in range(unsigned(first), unsigned(end)):
        item = unsigned(items.order[spot])
        items.ratio[spot] = items.profit[item] / items.load[item]
        total += items.load[item]
    part = price = profit = 0.0
    if total > room:
        end, part, price = pack(items, stack, first, end, room, is_single)
    sites.chosen[i], sites.part[i], sites.price[i] = end, part, price
    for spot in range(unsigned(first), unsigned(end)):
        profit += items.profit[unsigned(items.order[spot])]
    sites.value[i] = _net_cost(sites.fee[i], profit + part * items.profit[items.order[end]] if part else profit, error)


@inlined
def _reserve(regions: Regions, order: Indices) -> bool:
    """Count the open sites, and those that lower limits call for. False if that breaks an upper limit."""
    for region in regions.limited:
        if region == NONE:
            break
        regions.reserved[region] = 0
    for i in order:
        if i == NONE:
            break
        regions.reserved[unsigned(regions.above[unsigned(i)])] += regions.least[unsigned(i)]
    for region in regions.limited:
        if region == NONE:
            break
        regions.taken[region], needed = regions.reserved[region], max(regions.reserved[region], regions.least[region])
        if needed > regions.most[region]:
            return False
        if regions.above[region] != NONE:
            regions.reserved[regions.above[region]] += needed
    return True


@inlined
def _admits(regions: Regions, i: int, is_gain: bool) -> bool:
    """Return whether the greedy choice takes free site i: it fills a reserved place, or gains and breaks no limit."""
    region = regions.above[i]
    while region != NONE:
        if regions.taken[region] < regions.least[region]:
            return True
        if regions.taken[region] >= regions.most[region]:
            return False
        region = regions.above[region]
    return is_gain


@inner
def select_sites(relaxation: Relaxation, multipliers: Floats) -> float:
    """Return the least total value of an allowed set. A site's knapsack is solved once its bound would admit it."""
    regions, sites = relaxation.regions, relaxation.sites
    order, total, spot = sites.order, 0.0, 0
    if not _reserve(regions, order):
        return math.inf
    while order[spot] != NONE:
        i = order[spot]
        is_free = regions.least[i] < regions.most[i]
        is_taken = sites.share[i] = _admits(regions, i, sites.value[i] < 0) if is_free else regions.least[i] > 0
        if is_taken and sites.chosen[i] == NONE:
            _solve_knapsack(relaxation, multipliers, i)
            value, hole = sites.value[i], spot
            while order[hole + 1] != NONE and sites.value[order[hole + 1]] < value:
                order[hole] = order[hole + 1]
                hole += 1
            order[hole] = i
            continue
        spot += 1
        if is_taken:
            total += sites.value[i]
            region = regions.above[i] if is_free else NONE
            while region != NONE:
                regions.taken[region] += 1
                region = NONE if regions.taken[region] <= regions.least[region] else regions.above[region]
    for region in regions.limited:
        if region == NONE:
            break
        if regions.taken[region] < regions.least[region]:
            return math.inf
    return total


@inner
def select_under_rows(rules: SiteRules, choice: Choice, relaxation: Relaxation, multipliers: Floats) -> float:
    """Return a bound on what `select_sites` finds, for rules with rows. It ignores regions of several sites."""
    regions, sites, total, is_settled = relaxation.regions, relaxation.sites, math.inf, False
    while not is_settled:
        for i in range(len(sites.key)):
            sites.status[i], sites.key[i] = regions.least[i] + regions.most[i], -sites.value[i]
        total, is_settled = -choose(rules, choice, sites.key, sites.status), True
        for i in range(len(sites.key) * (total < math.inf)):
            share = choice.share[i]
            sites.share[i] = 0.0 if share < WHOLE else 1.0 if share > 1 - WHOLE else share
            if sites.share[i] and sites.chosen[i] == NONE:
                _solve_knapsack(relaxation, multipliers, i)
                is_settled = False
    return total


@inlined
def estimate_sites(sites: Sites, core: Core, load: Floats, multipliers: Floats, error: float) -> None:
    """Bound each site's value at its last price, and sort the sites by that."""
    size = 0
    while sites.order[size] != NONE:
        i = sites.order[size]
        sites.value[i] = _net_cost(sites.fee[i], _profit_bound(sites, core, load, multipliers, i), error)
        sites.chosen[i], sites.key[size] = NONE, -sites.value[i]
        size += 1
    sort_descending(sites.key, sites.order, 0, size)  # type: ignore[arg-type]
