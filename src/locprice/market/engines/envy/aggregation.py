"""Merge similar customers into groups, so that a stage takes seconds however many customers there are.

A group's purchases are the demand-weighted mean of its members'. Its inequalities are stated for member j at the
surplus t + o(j), where o(j) >= 0 is by how much j's best worth exceeds the lowest in the group. With a'(i, j) =
a(i, j) - o(j), a band is good for the group if it is good at the *least* a' of any member, and a purchase may reach a
level if it does at the *most*. So the mean of any plan's purchases is feasible, however the groups are chosen.
"""

from typing import NamedTuple

import numpy as np

from locprice.algorithms.sorting import sort_descending
from locprice.market.engines.offers import Lists, Offers, owners, sorted_lists, span
from locprice.model.arrays import Array2D, Ints, starts
from locprice.runtime.jit import kernel

NOT_FOR_ALL = -1
"""The least worth of an offer that some member lacks."""


class Groups(NamedTuple):
    """In `offers`, a customer is a group, and a worth is the highest of any member."""

    offers: Offers
    least_worth: Ints
    most_worth: Ints
    """With `least_worth`, the range of a' for each offer by customer."""


def ungrouped(offers: Offers) -> Groups:
    return Groups(offers, offers.by_customer.worth, offers.by_customer.worth)


def grouped(offers: Offers, count: int) -> Groups:
    """About `count` groups, of customers that have the same three best sites, at nearly the same worths."""
    lists, sites = offers.by_customer, len(offers.fee)
    customers = np.flatnonzero(np.diff(lists.start))
    group = np.unique(_cells(lists, customers, count), return_inverse=True)[1]
    members, member_start = customers[np.argsort(group)], starts(group, int(group.max()) + 1)
    merged = Lists(np.zeros_like(member_start), np.empty_like(lists.other), np.empty_like(lists.worth))
    least, most = np.empty((2, len(lists.worth)), dtype=np.int64)
    _merge(lists, members, member_start, merged, least, most, np.zeros((4, sites), dtype=np.int64))
    end = merged.start[-1]
    merged = Lists(merged.start, merged.other[:end].copy(), merged.worth[:end].copy())
    by_site = sorted_lists(merged.other, owners(merged), merged.worth, sites, len(member_start) - 1)[0]
    demand = np.add.reduceat(offers.demand[members], member_start[:-1])
    offers = offers._replace(by_site=by_site, by_customer=merged, demand=demand)
    return Groups(offers, least[:end].copy(), most[:end].copy())


def _cells(lists: Lists, customers: Ints, count: int) -> Ints:
    """A hash of each customer's cell, in the coarsest grid in which a sample of them fills `count` cells."""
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
    """`seen` is scratch, all zero: per site, the members that it reaches, their highest a, and their range of a'."""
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
            least[offer], most[offer] = seen[2, site] if seen[0, site] == len(own) else NOT_FOR_ALL, seen[3, site]
            seen[0, site] = 0
        merged.start[group + 1] = end
