"""Merge similar customers into groups, so that a stage takes seconds however many customers there are.

A group's purchases are the demand-weighted mean of its members'. Its inequalities are stated for member j at the
surplus t + o(j), where o(j) >= 0 is by how much j's best worth exceeds the lowest in the group. With a'(i, j) =
a(i, j) - o(j), a band is good for the group if it is good at the *least* a' of any member, and a purchase may reach a
level if it does at the *most*. So the mean of any plan's purchases is feasible, however the groups are chosen.
"""

from typing import NamedTuple

import numpy as np

from locprice.algorithms.lists import Lists, span
from locprice.algorithms.sorting import sort_descending
from locprice.model.arrays import Array2D, Floats, Ints, starts
from locprice.runtime.jit import kernel

NO_WORTH = -(2**61)
"""The least worth of an offer that some member lacks."""
HASH_BITS = 36
"""A cell's key has its best site above so many bits of a hash."""


class Groups(NamedTuple):
    """Groups are the customers of the relaxation. Each has an offer, and a worth in `lists` is its members' highest.

    They are in order of their best site, which keeps those that envy each other close in memory.
    """

    lists: Lists
    least_worth: Ints
    most_worth: Ints
    """With `least_worth`, the range of a' for each offer."""
    demand: Floats


def ungrouped(lists: Lists, demand: Floats) -> tuple[Groups, Ints]:
    """Return a group for each customer that has an offer, and which customer each group is."""
    customers = np.flatnonzero(np.diff(lists.start))
    first, end = lists.start[customers], lists.start[customers + 1]
    order = np.lexsort((lists.other[np.minimum(first + 1, end - 1)], lists.other[first]))
    sizes = (end - first)[order]
    start = np.append(0, np.cumsum(sizes))
    offers = np.arange(start[-1]) + np.repeat(first[order] - start[:-1], sizes)
    worth = lists.worth[offers]
    return Groups(Lists(start, lists.other[offers], worth), worth, worth, demand[customers[order]]), customers[order]


def grouped(lists: Lists, demand: Floats, count: int) -> Groups:
    """Return about `count` groups, of customers that have the same three best sites, at nearly the same worths."""
    customers = np.flatnonzero(np.diff(lists.start))
    best_site = lists.other[lists.start[customers]].astype(np.int64)
    key = best_site << HASH_BITS | _cells(lists, customers, count) % 2**HASH_BITS
    group = np.unique(key, return_inverse=True)[1]
    members, member_start = customers[np.argsort(group)], starts(group, int(group.max()) + 1)
    merged = Lists(np.zeros_like(member_start), np.empty_like(lists.other), np.empty_like(lists.worth))
    least, most = np.empty((2, len(lists.worth)), dtype=np.int64)
    _merge(lists, members, member_start, merged, least, most, np.zeros((4, lists.other.max() + 1), dtype=np.int64))
    other, worth, least, most = (part[: merged.start[-1]].copy() for part in (*merged[1:], least, most))
    return Groups(Lists(merged.start, other, worth), least, most, np.add.reduceat(demand[members], member_start[:-1]))


def _cells(lists: Lists, customers: Ints, count: int) -> Ints:
    """Return a hash of each customer's cell, in the coarsest grid in which a sample of them fills `count` cells."""
    best = np.minimum(lists.start[customers] + np.arange(3)[:, None], lists.start[customers + 1] - 1)
    worth = lists.worth[best]
    # The three sites already narrow the differences between their worths, so the best worth gets the finer grid.
    figures = np.vstack([worth[0], (worth[0] - worth[1:]) // 2])
    factors = np.random.default_rng(0).integers(2**62, size=6)
    sites, sample = factors[3:] @ lists.other[best], slice(None, None, max(1, len(customers) // (10 * count)))
    width = int(worth.max()) + 1
    while width > 1 and len(np.unique(sites[sample] + factors[:3] @ (figures[:, sample] // width))) < count:
        width = width * 9 // 10
    return sites + factors[:3] @ (figures // width)


@kernel
def _merge(
    lists: Lists, members: Ints, member_start: Ints, merged: Lists, least: Ints, most: Ints, seen: Array2D[np.int64]
) -> None:
    """Fill in each group's offers.

    `seen` is scratch, all zero. Per site, it holds the members reached, their highest a, and their range of a'.
    """
    end = 0
    for group in range(len(member_start) - 1):
        own, first, lowest = members[member_start[group] : member_start[group + 1]], end, 2**62
        for member in own:
            lowest = min(lowest, lists.worth[lists.start[member]])
        for member in own:
            offset = lists.worth[lists.start[member]] - lowest
            for offer in span(lists, member):
                site, worth = lists.other[offer], lists.worth[offer]
                if seen[0, site] == 0:
                    merged.other[end] = site
                    end += 1
                    seen[1, site], seen[2, site], seen[3, site] = worth, worth - offset, worth - offset
                seen[0, site] += 1
                seen[1, site] = max(seen[1, site], worth)
                seen[2, site], seen[3, site] = min(seen[2, site], worth - offset), max(seen[3, site], worth - offset)
        for offer in range(first, end):
            merged.worth[offer] = seen[1, merged.other[offer]]
        sort_descending(merged.worth, merged.other, first, end)
        for offer in range(first, end):
            site = merged.other[offer]
            least[offer], most[offer] = seen[2, site] if seen[0, site] == len(own) else NO_WORTH, seen[3, site]
            seen[0, site] = 0
        merged.start[group + 1] = end
