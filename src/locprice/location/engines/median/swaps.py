"""Anneal by swaps, with every removal valued in one pass (as by Resende and Werneck).

With d1_j and d2_j the costs of customer j's two cheapest open sites, opening i and closing r changes the cost by

    f_i - f_r - gain(i) + loss(r) - regained(i, r),
    gain(i) = sum_j max(0, d1_j - c_ij),
    loss(r) = sum over j at r of (d2_j - d1_j),
    regained(i, r) = sum over j at r of max(0, d2_j - max(c_ij, d1_j)).

A site may also open or close alone. Every move keeps the site rules, and kicks make the changes that take several.
"""

from typing import NamedTuple

import numpy as np

from locprice.algorithms.annealing import Schedule, accepts_at_rate, new_schedule
from locprice.algorithms.copying import copy
from locprice.algorithms.random_state import RandomState, below, new_random_state
from locprice.algorithms.site_rules.kicks import MOST_FLIPS, flip, kick
from locprice.algorithms.site_rules.rules import SiteRules
from locprice.algorithms.site_rules.usage import NO_SITE, Usage, allows, move
from locprice.location.engines.median.lists import TripLists, span
from locprice.model.arrays import Flags, Floats, Indices, Ints
from locprice.runtime.jit import inlined, inner, kernel, unsigned

SLICE = 3_000_000
"""So many entries are looked at between returns to Python."""
COST, BEST_COST = range(2)
OPENED, BEST_OPENED, CHEAPEST, NEXT, MOVES = range(5)


class Walk(NamedTuple):
    """A walk holds a plan with each customer's two cheapest open sites. A site past the last stands for "none"."""

    first: Indices
    second: Indices
    first_cost: Floats
    second_cost: Floats
    is_open: Flags
    loss: Floats
    """loss(r) - f_r. Infinite for a site that may not close."""
    regained: Floats
    fee: Floats
    touched: Indices
    opened: Indices
    """The open sites that may close."""
    spot: Indices
    best_opened: Indices
    kicked: Flags
    flipped: Ints
    """With `kicked`, the scratch of a kick: the open sites after it, and those that it changed."""
    totals: Floats
    counters: Indices
    schedule: Schedule
    random_state: RandomState


def new_walk(
    rows: TripLists, columns: TripLists, fee: Floats, must_open: Flags, is_open: Flags, rng: np.random.Generator
) -> Walk:
    """Return a walk that stands at the sites `is_open`."""
    sites, fee = len(fee), np.append(fee, 0.0)
    first, second = np.full((2, len(rows.cap)), sites, dtype=np.int32)
    touched, opened, spot, best_opened = np.zeros((4, sites + 2), dtype=np.int32)
    walk = Walk(
        first=first,
        second=second,
        first_cost=rows.cap.copy(),
        second_cost=rows.cap.copy(),
        is_open=np.zeros(sites + 1, dtype=bool),
        loss=np.where(np.append(must_open, True), np.inf, -fee),
        regained=np.zeros(sites + 1),
        fee=fee,
        touched=touched,
        opened=opened,
        spot=spot,
        best_opened=best_opened,
        kicked=np.zeros(sites, dtype=bool),
        flipped=np.zeros(MOST_FLIPS, dtype=np.int64),
        totals=np.zeros(16),
        counters=np.zeros(32, dtype=np.int32),
        schedule=new_schedule(1),
        random_state=new_random_state(rng),
    )
    for site in np.flatnonzero(is_open).tolist():
        open_site(columns, walk, site)
    walk.totals[[COST, BEST_COST]] = walk.first_cost.sum() + fee[walk.is_open].sum()
    walk.best_opened[:], walk.counters[[BEST_OPENED, CHEAPEST]] = walk.opened, (walk.counters[OPENED], sites)
    return walk


@kernel
def open_site(columns: TripLists, walk: Walk, site: int) -> float:
    """Open a site, and return the change in cost."""
    walk.is_open[site], change = True, walk.fee[site]
    if walk.loss[site] < np.inf:
        walk.loss[site], walk.spot[site] = -walk.fee[site], walk.counters[OPENED]
        walk.opened[walk.counters[OPENED]] = site
        walk.counters[OPENED] += 1
    for entry in span(columns, site):
        customer, cost = unsigned(columns.other[entry]), columns.cost[entry]
        if cost < walk.second_cost[customer]:
            first, first_cost = walk.first[customer], walk.first_cost[customer]
            if cost < first_cost:
                _serve(walk, customer, site, cost, first, first_cost)
                change -= first_cost - cost
            else:
                _serve(walk, customer, first, first_cost, site, cost)
    return change


@inlined
def _serve(walk: Walk, customer: int, first: int, first_cost: float, second: int, second_cost: float) -> None:
    """Set a customer's two cheapest open sites, and keep the losses up to date."""
    walk.loss[walk.first[customer]] -= walk.second_cost[customer] - walk.first_cost[customer]
    walk.loss[first] += second_cost - first_cost
    walk.first[customer], walk.first_cost[customer] = first, first_cost
    walk.second[customer], walk.second_cost[customer] = second, second_cost


@inner
def _close_site(rows: TripLists, columns: TripLists, walk: Walk, site: int) -> int:
    """Close a site, and return the work done."""
    none, work = len(walk.fee) - 1, 0
    walk.is_open[site] = False
    walk.counters[OPENED] -= 1
    last = walk.opened[walk.counters[OPENED]]
    walk.opened[walk.spot[site]], walk.spot[last] = last, walk.spot[site]
    for entry in span(columns, site):
        customer = unsigned(columns.other[entry])
        first, first_cost = walk.first[customer], walk.first_cost[customer]
        if first == site:
            first, first_cost = walk.second[customer], walk.second_cost[customer]
        elif walk.second[customer] != site:
            continue
        second, second_cost = none, rows.cap[customer]
        for choice in span(rows, columns.other[entry]):
            other = rows.other[choice]
            work += 1
            if walk.is_open[unsigned(other)] and other != first:
                second, second_cost = other, rows.cost[choice]
                break
        _serve(walk, customer, first, first_cost, second, second_cost)
    if site == walk.counters[CHEAPEST]:
        walk.counters[CHEAPEST] = none
        for spot in range(walk.counters[OPENED]):
            if walk.loss[walk.opened[spot]] < walk.loss[walk.counters[CHEAPEST]]:
                walk.counters[CHEAPEST] = walk.opened[spot]
    return work


@inlined
def _best_swap(columns: TripLists, walk: Walk, usage: Usage, site: int, has_rows: bool) -> tuple[float, float, int]:
    """Return the change in cost if this site opens, the least further change if another closes for it, and that one."""
    change, touched = walk.fee[site], 0
    for entry in span(columns, site):
        customer, cost = unsigned(columns.other[entry]), columns.cost[entry]
        if cost < walk.second_cost[customer]:
            first, first_cost = unsigned(walk.first[customer]), walk.first_cost[customer]
            change -= max(0.0, first_cost - cost)
            regained = walk.second_cost[customer] - max(cost, first_cost)
            walk.touched[touched] = first
            touched += (walk.regained[first] == 0) & (regained > 0)
            walk.regained[first] += regained
    # Rows may forbid the sites that are cheapest to close, so then every open one is a candidate.
    others = walk.opened[: walk.counters[OPENED]] if has_rows else walk.touched[:touched]
    leaving = len(walk.fee) - 1 if has_rows else walk.counters[CHEAPEST]
    least = walk.loss[leaving]
    for other in others:
        if walk.loss[other] - walk.regained[other] < least and (not has_rows or allows(usage, other, site)):
            leaving, least = other, walk.loss[other] - walk.regained[other]
    for spot in range(touched):
        walk.regained[walk.touched[spot]] = 0
    return change, least, leaving


@inlined
def _keep_if_best(walk: Walk) -> None:
    """Record the walk's sites if they are the cheapest so far."""
    if walk.totals[COST] < walk.totals[BEST_COST]:
        walk.totals[BEST_COST], walk.counters[BEST_OPENED] = walk.totals[COST], walk.counters[OPENED]
        for spot in range(walk.counters[OPENED]):
            walk.best_opened[spot] = walk.opened[spot]


@kernel
def sweep(
    rows: TripLists,
    columns: TripLists,
    walk: Walk,
    usage: Usage,
    candidates: Indices,
    keeps_size: bool,
    has_rows: bool,
    rate: float,
) -> bool:
    """Go on proposing each candidate in turn, and take about `rate` of the losing moves. Return True at the end."""
    counters, none, work = walk.counters, len(walk.fee) - 1, 0
    while counters[NEXT] < len(candidates) and work < SLICE:
        entering = candidates[counters[NEXT]]
        counters[NEXT] += 1
        work += 10 + columns.start[entering + 1] - columns.start[entering]
        if counters[OPENED]:
            # The site that is cheapest to close is tracked by sampling, as every move changes some losses.
            other = walk.opened[below(walk.random_state, counters[OPENED])]
            if walk.loss[other] < walk.loss[counters[CHEAPEST]]:
                counters[CHEAPEST] = other
        if not walk.is_open[entering]:
            change, further, leaving = _best_swap(columns, walk, usage, entering, has_rows)
            if further > 0 and not keeps_size and allows(usage, NO_SITE, entering):
                further, leaving = 0.0, none
            change += further
        elif keeps_size or not allows(usage, entering, NO_SITE):
            continue
        else:
            change, leaving, entering = walk.loss[entering], entering, none
        if change < np.inf and accepts_at_rate(walk.schedule, rate, -change, walk.random_state):
            if change > 0:
                _keep_if_best(walk)
            walk.totals[COST] += change
            counters[MOVES] += change != 0
            if entering != none:
                open_site(columns, walk, entering)
                move(usage, NO_SITE, entering)
            if leaving != none:
                work += _close_site(rows, columns, walk, leaving)
                move(usage, leaving, NO_SITE)
    _keep_if_best(walk)
    return counters[NEXT] == len(candidates)


@inner
def _flip_all(rows: TripLists, columns: TripLists, walk: Walk, sites: Ints) -> float:
    """Open the closed ones of these sites, close the open ones, and return the change in cost."""
    change = 0.0
    for site in sites:
        if walk.is_open[site]:
            change += walk.loss[site]
            _close_site(rows, columns, walk, site)
        else:
            change += open_site(columns, walk, site)
    return change


@kernel
def shake(
    rows: TripLists, columns: TripLists, walk: Walk, rules: SiteRules, usage: Usage, kicks: int, rate: float
) -> None:
    """Propose so many kicks, and take about `rate` of the losing ones."""
    copy(walk.is_open[:-1], walk.kicked)
    for _ in range(kicks):
        flipped = walk.flipped[: kick(rules, usage, walk.kicked, walk.flipped, walk.random_state)]
        change = _flip_all(rows, columns, walk, flipped)
        if accepts_at_rate(walk.schedule, rate, -change, walk.random_state):
            walk.totals[COST] += change
            _keep_if_best(walk)
        else:
            _flip_all(rows, columns, walk, flipped)
            for site in flipped:
                flip(usage, walk.kicked, site)
