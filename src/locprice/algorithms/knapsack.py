"""Solve one site's knapsack problem: the most profit from customers whose loads fit its capacity."""

from typing import NamedTuple

import numpy as np

from locprice.algorithms.sorting import sort_descending
from locprice.model.arrays import Floats, Indices
from locprice.runtime.jit import inlined, inner, unsigned

MOST_ITEMS, MOST_STEPS = 200, 2000
"""Beyond either, the continuous knapsack stands in for the 0-1 one. It is worth at least as much."""
MOST_CELLS, CELLS_PER_STEP = 2**15, 40
"""Where dynamic programming takes at most so many cells, it takes over once branching has cost about as much."""


class Items(NamedTuple):
    """Items are listed in `order` by position in `load` and `profit`, with their profit per unit of load in `ratio`."""

    load: Floats
    profit: Floats
    order: Indices
    ratio: Floats


class Stack(NamedTuple):
    """A stack holds the items by which a choice differs from the greedy one, and what backtracking must restore."""

    spot: Indices
    other: Indices
    profit: Floats
    best: Indices
    table: Floats


def new_stack() -> Stack:
    spot, other, best = np.zeros((3, MOST_ITEMS + 1), dtype=np.int32)
    return Stack(spot, other, np.zeros(MOST_ITEMS + 1), best, np.zeros(MOST_CELLS))


@inlined
def _swap(items: Items, one: int, other: int) -> None:
    items.order[one], items.order[other] = items.order[other], items.order[one]
    items.ratio[one], items.ratio[other] = items.ratio[other], items.ratio[one]


@inlined
def _critical(items: Items, first: int, end: int, room: float) -> int:
    """Quickselect the first item, by falling ratio, that does not fit. The better ones come before it."""
    while end - first > 1:
        pivot, better, spot, worse = items.ratio[(first + end) // 2], first, first, end
        load = 0.0
        while spot < worse:
            if items.ratio[spot] > pivot:
                load += items.load[unsigned(items.order[spot])]
                _swap(items, spot, better)
                better, spot = better + 1, spot + 1
            elif items.ratio[spot] < pivot:
                worse -= 1
                _swap(items, spot, worse)
            else:
                spot += 1
        if load > room:
            end = better
            continue
        room -= load
        for spot in range(better, worse):
            room -= items.load[items.order[spot]]
            if room < 0:
                return spot
        first = worse
    return first


@inlined
def _branch(
    items: Items, stack: Stack, first: int, critical: int, end: int, profit: float, room: float, steps: int
) -> int:
    """Search outwards from the critical item: add later items while there is room, else drop earlier ones.

    Leave the best changes in `stack.best`, and return their number; -1 if there were too many steps.
    """
    best, changes, depth, drop, add = profit, 0, 0, critical - 1, critical
    for _ in range(steps):
        spot = add if room >= 0 else drop
        if first <= spot < end and profit + room * items.ratio[unsigned(spot)] > best:
            item = unsigned(items.order[unsigned(spot)])
            stack.spot[depth], stack.other[depth], stack.profit[depth] = spot, add + drop - spot, profit
            depth += 1
            if room >= 0:
                profit, room, add = profit + items.profit[item], room - items.load[item], add + 1
            else:
                profit, room, drop = profit - items.profit[item], room + items.load[item], drop - 1
            if room >= 0 and profit > best:
                best, changes = profit, depth
                for level in range(depth):
                    stack.best[level] = stack.spot[level]
        elif depth:
            depth -= 1
            spot, profit = stack.spot[depth], stack.profit[depth]
            load = items.load[unsigned(items.order[unsigned(spot)])]
            if spot >= critical:
                room, add, drop = room + load, spot + 1, stack.other[depth]
            else:
                room, add, drop = room - load, stack.other[depth], spot - 1
        else:
            return changes
    return -1


@inlined
def _tabulate(items: Items, stack: Stack, first: int, critical: int, end: int, width: int) -> int:
    """Find the same as `_branch` by a table of the most profit from the first t items with a load of at most c."""
    table, row, changes = stack.table, 0, 0
    for column in range(width):
        table[unsigned(column)] = 0.0
    for spot in range(first, end):
        load, profit = int(items.load[items.order[spot]]), items.profit[items.order[spot]]
        for cell in range(row, row + load):
            table[unsigned(cell + width)] = table[unsigned(cell)]
        without, smaller, after = table[row + load : row + width], table[row:], table[row + width + load :]
        for column in range(len(without)):
            kept, added = without[column], smaller[column] + profit
            after[column] = added if added > kept else kept
        row += width
    cell = row + width - 1
    for spot in range(end - 1, first - 1, -1):
        is_chosen = table[cell] > table[cell - width]
        cell -= width + is_chosen * int(items.load[items.order[spot]])
        if is_chosen != (spot < critical):
            stack.best[changes] = spot
            changes += 1
    return changes


@inner
def pack(items: Items, stack: Stack, first: int, end: int, room: float, is_whole: bool) -> tuple[int, float, float]:
    """Choose among order[first:end], which do not all fit, and move the chosen ones to the front.

    Return where they end, the share that is taken of the next one, and the critical ratio. If `is_whole`, each item
    must fit by itself.
    """
    is_whole = is_whole and end - first <= MOST_ITEMS
    if is_whole:
        sort_descending(items.ratio, items.order, first, end)  # type: ignore[arg-type]
    else:
        end = _critical(items, first, end, room) + 1
    critical, profit, width = first, 0.0, room + 1
    while critical < end - 1 and items.load[unsigned(items.order[critical])] <= room:
        item = unsigned(items.order[critical])
        critical, profit, room = critical + 1, profit + items.profit[item], room - items.load[item]
    ratio, changes = items.ratio[critical], -1
    if is_whole:
        cells = (end - first + 1) * width
        steps = int(cells / CELLS_PER_STEP) if cells <= MOST_CELLS else MOST_STEPS
        changes = _branch(items, stack, first, critical, end, profit, room, steps)
        if changes < 0 and cells <= MOST_CELLS:
            changes = _tabulate(items, stack, first, critical, end, int(width))
    if changes < 0:
        return critical, room / items.load[items.order[critical]], ratio
    for level in range(changes):
        items.order[stack.best[level]] ^= -1
    chosen = first
    for spot in range(first, end):
        item = items.order[spot]
        if (spot < critical) != (item < 0):
            items.order[chosen] = max(item, ~item)
            chosen += 1
    return chosen, 0.0, ratio
