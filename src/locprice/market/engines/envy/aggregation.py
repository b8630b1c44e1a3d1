"""Similar customers are merged into groups, so that a stage takes seconds however many customers there are.

A group's purchases are the shares of what its members buy. Member j's worths are raised by the offset that makes its
best one the highest in the group, which changes none of its preferences between sites. A band is good for the group if
it is good at the *least* raised worth of any member, and a purchase may reach a level if it does at the *most*.

Members with the same preferences get the same offer, whatever their budgets. So if one of them chooses a band, only
those buy at all that can nearly afford that band, and it earns on their demand alone. docs/theory/envy-bound.md
shows that all this is valid however the groups are chosen.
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
ALIKE = 0.1
"""Groups may mix budgets if their members' preferences differ by less than this share of their best worths."""
SAMPLED, NARROWING = 10, 0.9
"""A grid is tried on so many customers for each cell that is wanted, and made finer by this factor at a time."""


class Groups(NamedTuple):
    """Groups are the customers of the relaxation. Each has an offer, and a worth in `lists` is its members' highest.

    They are in order of their best site, which keeps those that envy each other close in memory.
    """

    lists: Lists
    least_worth: Ints
    most_worth: Ints
    """With `least_worth`, the range of the raised worths for each offer."""
    demand: Floats
    member_start: Ints
    need: Ints
    """Per member, rising in each group: the least surplus of a chosen band, at `most_worth`, at which it may buy."""
    demand_before: Floats
    """Per member, the demand of all before it. These last three are empty if every customer is on its own."""


def ungrouped(lists: Lists, demand: Floats) -> tuple[Groups, Ints]:
    """Return a group for each customer that has an offer, and which customer each group is."""
    customers = np.flatnonzero(np.diff(lists.start))
    first, end = lists.start[customers], lists.start[customers + 1]
    order = np.lexsort((lists.other[np.minimum(first + 1, end - 1)], lists.other[first]))
    sizes, customers = (end - first)[order], customers[order]
    start = np.append(0, np.cumsum(sizes))
    offers = np.arange(start[-1]) + np.repeat(first[order] - start[:-1], sizes)
    lists, nobody = Lists(start, lists.other[offers], lists.worth[offers]), np.empty(0, dtype=np.int64)
    return Groups(lists, lists.worth, lists.worth, demand[customers], nobody, nobody, np.empty(0)), customers


def grouped(lists: Lists, demand: Floats, count: int, *, may_mix_budgets: bool = True) -> Groups:
    """Return about `count` groups, of customers with the same three best sites and nearly the same gaps between them.

    If the customers that are alike in this are offered the same sites too, their budgets may differ freely.
    """
    customers = np.flatnonzero(np.diff(lists.start))
    first, end = lists.start[customers], lists.start[customers + 1]
    best = np.minimum(first + np.arange(3)[:, None], end - 1)
    worth, codes = lists.worth[best], np.random.default_rng(0).integers(2**62, size=(4, lists.other.max() + 1))
    sites, gaps = codes[np.arange(3)[:, None], lists.other[best]].sum(axis=0), worth[0] - worth[1:]
    offered = np.add.reduceat(codes[3, lists.other], first)
    if may_mix_budgets and len(np.unique(offered)) <= count / 2:
        cells = _cells(sites + offered, np.vstack([worth[0] - lists.worth[end - 1], gaps]), count)
        groups, slack = _merged(lists, demand, customers, cells)
        if slack <= ALIKE * worth[0].mean():
            return groups
    # The three sites already narrow the gaps between their worths, so the best worth gets the finer grid.
    return _merged(lists, demand, customers, _cells(sites, np.vstack([worth[0], gaps // 2]), count))[0]


def _cells(kinds: Ints, figures: Array2D[np.int64], count: int) -> Ints:
    """Return a hash of each customer's kind and cell, in the coarsest grid in which a sample fills `count` cells."""
    factors = np.random.default_rng(1).integers(2**62, size=len(figures))
    sample, width = slice(None, None, max(1, len(kinds) // (SAMPLED * count))), int(figures.max()) + 1
    while width > 1 and len(np.unique(kinds[sample] + factors @ (figures[:, sample] // width))) < count:
        width = max(int(width * NARROWING), 1)
    return kinds + factors @ (figures // width)


def _merged(lists: Lists, demand: Floats, customers: Ints, cells: Ints) -> tuple[Groups, float]:
    """Return a group for each cell, and by how much a member's need is lower on average than if all were alike."""
    best = lists.start[customers]
    group = np.unique(lists.other[best].astype(np.int64) << HASH_BITS | cells % 2**HASH_BITS, return_inverse=True)[1]
    order, start = np.argsort(group), starts(group, int(group.max()) + 1)
    members, group = customers[order], group[order]
    merged = Lists(np.zeros_like(start), np.empty_like(lists.other), np.empty_like(lists.worth))
    (least, most), need = np.empty((2, len(lists.worth)), dtype=np.int64), np.empty_like(members)
    _merge(lists, members, start, merged, least, most, need, np.zeros((4, lists.other.max() + 1), dtype=np.int64))
    worth, least, most = (part[: merged.start[-1]].copy() for part in (merged.worth, least, most))
    slack = float(np.mean(worth[merged.start[group]] - lists.worth[best[order]] - need))
    rising = np.lexsort((need, group))
    before = np.append(0, np.cumsum(demand[members[rising]]))
    lists = Lists(merged.start, merged.other[: len(worth)].copy(), worth)
    return Groups(lists, least, most, np.diff(before[start]), start, need[rising], before), slack


@kernel
def _merge(
    lists: Lists,
    members: Ints,
    member_start: Ints,
    merged: Lists,
    least: Ints,
    most: Ints,
    need: Ints,
    seen: Array2D[np.int64],
) -> None:
    """Fill in each group's offers, and each member's need, which is its lowest `least` less its own worth there.

    `seen` is scratch, all zero. Per site, it holds the members reached, their highest worth, and their raised range.
    """
    end = 0
    for group in range(len(member_start) - 1):
        own, first, highest = members[member_start[group] : member_start[group + 1]], end, NO_WORTH
        for member in own:
            highest = max(highest, lists.worth[lists.start[member]])
        for member in own:
            offset = highest - lists.worth[lists.start[member]]
            for offer in span(lists, member):
                site, worth = lists.other[offer], lists.worth[offer]
                if seen[0, site] == 0:
                    merged.other[end] = site
                    end += 1
                    seen[1, site], seen[2, site], seen[3, site] = worth, worth + offset, worth + offset
                seen[0, site] += 1
                seen[1, site] = max(seen[1, site], worth)
                seen[2, site], seen[3, site] = min(seen[2, site], worth + offset), max(seen[3, site], worth + offset)
        for offer in range(first, end):
            merged.worth[offer] = seen[1, merged.other[offer]]
        sort_descending(merged.worth, merged.other, first, end)
        for offer in range(first, end):
            site = merged.other[offer]
            seen[0, site], seen[2, site] = 0, seen[2, site] if seen[0, site] == len(own) else NO_WORTH
            least[offer], most[offer] = seen[2, site], seen[3, site]
        merged.start[group + 1] = end
        for rank in range(member_start[group], member_start[group + 1]):
            lowest = -NO_WORTH
            for offer in span(lists, members[rank]):
                lowest = min(lowest, seen[2, lists.other[offer]] - lists.worth[offer])
            need[rank] = lowest
