"""Sparse lists hold the offers between sites and customers, as one sorted list for each site or for each customer."""

from typing import NamedTuple

import numpy as np

from locprice.algorithms.sorting import sort_descending
from locprice.model.arrays import Flags, Indices, Ints, starts
from locprice.runtime.jit import inlined, kernel, unsigned


class Lists(NamedTuple):
    """Lists give party k the offers start[k]:start[k + 1], the highest `worth` first. `other` is the far party."""

    start: Ints
    other: Indices
    worth: Ints


@inlined
def span(lists: Lists, party: int) -> range:
    """Return the offers in one party's list, as indices that are known not to be negative."""
    return range(unsigned(lists.start[party]), unsigned(lists.start[party + 1]))


def sorted_lists(
    site: Indices, customer: Indices, worth: Ints, site_count: int, customer_count: int
) -> tuple[Lists, Lists]:
    """Return offers that are given in any order as lists by site and by customer."""
    both = []
    for owner, other, count in ((site, customer, site_count), (customer, site, customer_count)):
        lists = Lists(starts(owner, count), np.empty_like(other), np.empty_like(worth))
        _fill(lists, lists.start[:-1].copy(), owner, other, worth)
        both.append(lists)
    return both[0], both[1]


@kernel
def _fill(lists: Lists, cursor: Ints, owner: Indices, other: Indices, worth: Ints) -> None:
    for offer in range(len(owner)):
        spot = cursor[owner[offer]]
        cursor[owner[offer]] += 1
        lists.other[spot], lists.worth[spot] = other[offer], worth[offer]
    for party in range(len(cursor)):
        sort_descending(lists.worth, lists.other, lists.start[party], lists.start[party + 1])


def owners(lists: Lists) -> Indices:
    """Return, for each offer, the party whose list it is in."""
    return np.repeat(np.arange(len(lists.start) - 1, dtype=np.int32), np.diff(lists.start))


def filtered(lists: Lists, kept: Flags) -> Lists:
    """Return the lists with only the `kept` offers."""
    start = np.concatenate(([0], np.cumsum(kept)))[lists.start]
    return Lists(start, lists.other[kept], lists.worth[kept])


def first_worths(lists: Lists) -> Ints:
    """Return the highest worth in each list, and zero for an empty one."""
    worths, has_any = np.zeros(len(lists.start) - 1, dtype=np.int64), np.diff(lists.start) > 0
    worths[has_any] = lists.worth[lists.start[:-1][has_any]]
    return worths
