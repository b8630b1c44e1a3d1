"""Find one group's best pattern: the set of its sites with the most covered weight less the sites' prices."""

from typing import Any, NamedTuple

import numpy as np

from locprice.algorithms.bits import popcount
from locprice.location.engines.covering.groups import Group
from locprice.location.engines.covering.matrix import NONE
from locprice.model.arrays import Array2D, Flags, Floats, Ints
from locprice.runtime.jit import inlined, inner, kernel

LONGEST = 32
"""A pattern is a row of so many sites, filled up with NONE."""


class _Stack(NamedTuple):
    """This holds, per depth, the rows left uncovered, the value so far, the site taken, and the candidates' gains.

    The rows beyond the greatest depth are scratch, as is `lack`.
    """

    uncovered: Array2D[np.uint64]
    value: Floats
    pattern: Ints
    end: Ints
    site: Array2D[np.int64]
    gain: Array2D[np.float64]
    lack: Floats


def improved(group: Group, price: Floats, patterns: Ints) -> Ints:
    """Improve each pattern in place, keeping its first site. Return the weights that they then cover."""
    weights = np.empty(len(patterns), dtype=np.int64)
    _improve(group, price, patterns, weights, np.empty((3, len(group.weight)), np.uint64), np.empty_like(price))
    return weights


def highest(group: Group, price: Floats, known: float, most_nodes: int, halt: Flags) -> tuple[float, Ints]:
    """Return a bound on every pattern's value, exact if the nodes suffice, and any pattern met that beats `known`."""
    depths, found = LONGEST + 3, np.full(LONGEST, NONE)
    stack = _Stack(
        uncovered=np.full((depths, len(group.weight)), ~np.uint64(0)),
        value=np.zeros(depths),
        pattern=np.zeros(depths, dtype=np.int64),
        end=np.zeros(depths, dtype=np.int64),
        site=np.tile(np.arange(len(price)), (depths, 1)),
        gain=np.empty((depths, len(price))),
        lack=np.empty(len(price)),
    )
    return _branch(group, price, known, most_nodes, stack, found, halt), found


@inlined
def _weigh(group: Group, site: int, rows: Any) -> int:
    """Return the weight of those of these rows that the site covers."""
    weight, cover = 0, group.cover[site]
    for word in range(len(rows)):
        weight += group.weight[word] * popcount(cover[word] & rows[word])
    return weight


@inlined
def _strike(group: Group, site: int, rows: Any, left: Any) -> None:
    """Set `left` to those of these rows that the site does not cover."""
    cover = group.cover[site]
    for word in range(len(rows)):
        left[word] = rows[word] & ~cover[word]


@kernel
def _improve(
    group: Group, price: Floats, patterns: Array2D[np.int64], weights: Ints, scratch: Array2D[np.uint64], net: Floats
) -> None:
    """Give each place in turn its best site, or none, until no place changes. One empty place is tried."""
    uncovered, once, rows = scratch[0], scratch[1], scratch[2]
    for at in range(len(patterns)):
        pattern, size, place, unchanged = patterns[at], 1, 0, 0
        while size < LONGEST and pattern[size] != NONE:
            size += 1
        while unchanged < min(size, LONGEST - 1):
            if unchanged == 0:
                weights[at] = _survey(group, price, pattern[:size], uncovered, once, net)
            place = place + 1 if place < min(size, LONGEST - 1) else 1
            held, best, most = pattern[place], NONE, 0.0
            if held == NONE:
                for site in range(len(price)):
                    if net[site] > most:
                        best, most = site, net[site]
            else:
                for word in range(len(rows)):
                    rows[word] = once[word] & group.cover[held, word]
                loss = _weigh(group, held, rows)
                if loss > price[held]:
                    best, most = held, loss - price[held]
                for site in range(len(price)):
                    if net[site] + min(loss, group.overlap[held, site]) > most:
                        value = net[site] + _weigh(group, site, rows)
                        if value > most + 1e-9 * (loss + price[site]):
                            best, most = site, value
            pattern[place], unchanged = best, (unchanged + 1) * (best == held)
            size += held == NONE and best != NONE
            if best == NONE and held != NONE:
                size -= 1
                pattern[place], pattern[size] = pattern[size], NONE


@inner
def _survey(group: Group, price: Floats, pattern: Ints, uncovered: Any, once: Any, net: Floats) -> int:
    """Find the rows that are covered never and once, and what each site would add. Return the covered weight."""
    weight = 0
    for word in range(len(once)):
        never, single = ~np.uint64(0), np.uint64(0)
        for site in pattern:
            single = (single & ~group.cover[site, word]) | (never & group.cover[site, word])
            never &= ~group.cover[site, word]
        uncovered[word], once[word] = never, single
        weight += group.weight[word] * popcount(~never)
    for site in range(len(price)):
        net[site] = _weigh(group, site, uncovered) - price[site]
    return weight


@kernel
def _branch(
    group: Group, price: Floats, best: float, most_nodes: int, stack: _Stack, found: Ints, halt: Flags
) -> float:
    """Return a bound on every pattern's value. Depth first, take the candidate that gains most, then leave it out."""
    depth, nodes, unsettled = 0, 0, 0.0
    _list_candidates(group, price, stack, 0, stack.site[0])
    while depth >= 0:
        nodes += 1
        is_cut_off = nodes > most_nodes or halt[0] or depth == LONGEST
        room = np.inf if is_cut_off else best - stack.value[depth]
        promise = _promise(group, price, stack, depth, room)
        if promise <= room or stack.end[depth] == 0:
            unsettled = max(unsettled, stack.value[depth] + promise)
            depth -= 1
            continue
        sites, gains, at = stack.site[depth], stack.gain[depth], 0
        last = stack.end[depth] = stack.end[depth] - 1
        for other in range(last + 1):
            if gains[other] - price[sites[other]] > gains[at] - price[sites[at]]:
                at = other
        site = stack.pattern[depth] = sites[at]
        stack.value[depth + 1] = stack.value[depth] + gains[at] - price[site]
        sites[at], gains[at] = sites[last], gains[last]
        _strike(group, site, stack.uncovered[depth], stack.uncovered[depth + 1])
        depth += 1
        _list_candidates(group, price, stack, depth, sites[:last])
        if stack.value[depth] > best:
            best = stack.value[depth]
            for place in range(LONGEST):
                found[place] = stack.pattern[place] if place < depth else NONE
    return max(best, unsettled)


@inner
def _list_candidates(group: Group, price: Floats, stack: _Stack, depth: int, sites: Ints) -> None:
    """Keep the sites that gain more than their price. Gains only ever fall."""
    end = 0
    for site in sites:
        stack.site[depth, end], stack.gain[depth, end] = site, _weigh(group, site, stack.uncovered[depth])
        end += stack.gain[depth, end] > price[site]
    stack.end[depth] = end


@inner
def _promise(group: Group, price: Floats, stack: _Stack, depth: int, room: float) -> float:
    """Return a bound on what the candidates can add, cut short once it is above `room`.

    It is the sum of credits on the uncovered rows, at most their weights, such that each candidate's rows hold its
    gain less its price. The candidate that lacks most, per unit of its uncredited weight, spreads that evenly.
    """
    sites, weights, lacks = stack.site[LONGEST + 1], stack.gain[LONGEST + 1], stack.lack
    rows, left, credited = stack.uncovered[depth], stack.uncovered[LONGEST + 1], stack.uncovered[LONGEST + 2]
    promise, end, top = 0.0, stack.end[depth], 0
    for at in range(end):
        sites[at], weights[at] = stack.site[depth, at], stack.gain[depth, at]
        lacks[at] = weights[at] - price[sites[at]]
        if lacks[at] * weights[top] > lacks[top] * weights[at]:
            top = at
    while end:
        promise += lacks[top]
        if promise > room:
            break
        rate, cover = lacks[top] / weights[top], group.cover[sites[top]]
        for word in range(len(rows)):
            credited[word], left[word] = rows[word] & cover[word], rows[word] & ~cover[word]
        rows, kept, top = left, 0, 0
        for at in range(end):
            weight = _weigh(group, sites[at], credited)
            sites[kept], weights[kept], lacks[kept] = sites[at], weights[at] - weight, lacks[at] - rate * weight
            if lacks[kept] > 0 and weights[kept] > 0:
                if lacks[kept] * weights[top] > lacks[top] * weights[kept]:
                    top = kept
                kept += 1
        end = kept
    return promise
