"""A sparse matrix, with a row per customer and a column per site, says which sites cover which customers."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from locprice.location.data.trips import NO_SITE, Trips
from locprice.model.arrays import Flags, Floats, Indices, Ints, starts
from locprice.runtime.clock import paused
from locprice.runtime.jit import inlined, kernel, unsigned

with paused():
    from scipy.sparse import csr_array, vstack

Matrix = Any
"""A `csr_array` of ones, with each row's columns in ascending order."""
NONE = -1
BLOCK = 2_000_000
"""A matrix of all customers is built about so many pairs at a time."""


class CoverLists(NamedTuple):
    """Cover lists are a matrix's rows or columns: list k is item[start[k]:start[k + 1]], in ascending order."""

    start: Ints
    item: Indices


def matrix_of(start: Any, site: Any, site_count: int) -> Matrix:
    """Return the matrix whose row k has the sites start[k]:start[k + 1]."""
    arrays = np.ones(len(site), dtype=np.int8), site.astype(np.int32, copy=False), start.astype(np.int32)
    return csr_array(arrays, shape=(len(start) - 1, site_count))


def matrix_of_pairs(site: Indices, row: Any, site_count: int, row_count: int) -> Matrix:
    """Return the matrix of these pairs, which must be in order of site."""
    return matrix_of(starts(site, site_count), row, row_count).T.tocsr()


def weighted_blocks(trips: Trips, weight: Ints, nearest_site: Indices) -> Iterator[tuple[Matrix, Ints]]:
    """Yield the rows of the customers who have a weight and a site within reach, with their weights, in blocks.

    Customers with the same nearest site come together, so that most equal rows meet within a block.
    """
    wanted = np.flatnonzero((nearest_site != NO_SITE) & (weight > 0))
    wanted, row = wanted[np.argsort(nearest_site[wanted], kind="stable")], np.empty(len(weight), dtype=np.int32)
    count = 1 + min(trips.count_within(trips.dearest) // BLOCK, max(len(wanted) - 1, 0))
    for customers in map(np.sort, np.array_split(wanted, count)):
        pairs, row[customers] = trips.within(trips.dearest, None, customers), np.arange(len(customers))
        yield matrix_of_pairs(pairs.site, row[pairs.customer], trips.site_count, len(customers)), weight[customers]


def merged(matrix: Matrix, weight: Ints) -> tuple[Matrix, Ints]:
    """Add up equal rows, and drop those with no site or no weight. Rows with a first site in common come together."""
    rows = np.flatnonzero((weight > 0) & (np.diff(matrix.indptr) > 0))
    if not len(rows):
        return matrix[rows], weight[rows]
    keys: Any = np.random.default_rng(0).integers(2**63, size=matrix.shape[1], dtype=np.uint64)
    rows = rows[np.lexsort(((matrix @ keys)[rows], matrix.indices[matrix.indptr[rows]]))]
    # Equal hashes only bring rows together. Whether they are equal is then tested.
    matrix = matrix[rows]
    firsts = np.flatnonzero(np.append(True, np.diff((matrix[1:] != matrix[:-1]).indptr)))
    return matrix[firsts], np.add.reduceat(weight[rows], firsts)


def stacked(blocks: list[Matrix]) -> Matrix:
    """Return one matrix from these blocks of rows, and let go of them."""
    matrix = vstack(blocks, format="csr")
    blocks.clear()
    return matrix


def sums(lists: CoverLists, amount: Floats) -> Floats:
    """Return the total of each list's items. SciPy's product would first copy the matrix as floats."""
    totals = np.empty(len(lists.start) - 1)
    _sum_lists(lists, amount, totals)
    return totals


@kernel
def _sum_lists(lists: CoverLists, amount: Floats, totals: Floats) -> None:
    for at in range(len(totals)):
        totals[at] = total(lists, at, amount)


@inlined
def total(lists: CoverLists, which: int, amount: Floats) -> float:
    """Return the total of one list's items. Two sums run side by side, so that no addition waits for the last."""
    first, end, even, odd = lists.start[which], lists.start[which + 1], 0.0, 0.0
    for at in range(first, end - 1, 2):
        even += amount[unsigned(lists.item[unsigned(at)])]
        odd += amount[unsigned(lists.item[unsigned(at + 1)])]
    return even + odd + (amount[lists.item[end - 1]] if (end - first) & 1 else 0.0)


def by_row(matrix: Matrix) -> CoverLists:
    """Return each row's columns."""
    return CoverLists(matrix.indptr.astype(np.int64), matrix.indices.astype(np.int32, copy=False))


def by_column(matrix: Matrix) -> CoverLists:
    """Return each column's rows."""
    return by_row(matrix.tocsc())


def covered(matrix: Matrix, is_open: Flags) -> Flags:
    """Return, for each row, whether it has an open column."""
    is_covered, rows = np.zeros(matrix.shape[0], dtype=bool), np.flatnonzero(np.diff(matrix.indptr))
    is_covered[rows] = np.logical_or.reduceat(is_open[matrix.indices], matrix.indptr[rows])
    return is_covered


def needed_rows(matrix: Matrix, halt: Flags) -> Flags:
    """Return which rows are needed. Any other is covered whenever some needed row is."""
    rows, columns, no_fee = by_row(matrix), by_column(matrix), np.zeros(matrix.shape[0], dtype=np.int64)
    order, dominator = np.argsort(np.diff(rows.start), kind="stable"), np.arange(len(no_fee))
    _find_dominators(rows, columns, columns.start[1:], no_fee, order, False, no_fee.copy(), dominator, halt)
    return dominator == np.arange(len(no_fee))


def best_columns(matrix: Matrix, fee: Ints, halt: Flags) -> Ints:
    """Return, for each column, an undominated one that covers its rows at no higher fee, or NONE if it has none."""
    columns, start = by_column(matrix), matrix.indptr.astype(np.int64)
    size, holders, best = np.diff(columns.start), CoverLists(start, np.empty_like(columns.item)), np.arange(len(fee))
    order, digest = np.lexsort((fee, -size)), np.zeros_like(best)
    _find_dominators(columns, holders, start[:-1].copy(), fee.astype(np.int64), order, True, digest, best, halt)
    return np.where(size > 0, best, NONE)


@kernel
def _find_dominators(
    sets: CoverLists,
    holders: CoverLists,
    holders_end: Ints,
    fee: Ints,
    order: Ints,
    larger_wins: bool,
    digest: Ints,
    dominator: Ints,
    halt: Flags,
) -> None:
    """Compare each set with those that hold its rarest item. Sets that may dominate come first in the order.

    If the larger set wins, the holders start empty, and only undominated sets join them.
    """
    for own in order:
        for at in range(sets.start[own], sets.start[own + 1]):
            digest[own] |= 1 << (sets.item[at] % 63)
    for own in order:
        first, end = sets.start[own], sets.start[own + 1]
        if dominator[own] != own or first == end or halt[0]:
            continue
        low, high = 0, len(holders.item) + 1
        for item in sets.item[first:end]:
            if holders_end[item] - holders.start[item] < high - low:
                low, high = holders.start[item], holders_end[item]
        missing = first
        for other in holders.item[low:high]:
            if digest[own] & ~digest[other] or dominator[other] != other or other == own or fee[other] > fee[own]:
                continue
            if sets.start[other + 1] - sets.start[other] < end - first:
                continue
            # The item that the last set lacked is the likeliest to be lacking again, so the test starts there.
            left = end - first
            while left and _holds(sets, other, sets.item[missing]):
                left -= 1
                missing = missing + 1 if missing + 1 < end else first
            if left == 0 and larger_wins:
                dominator[own] = other
                break
            if left == 0:
                dominator[other] = own
        if larger_wins and dominator[own] == own:
            for item in sets.item[first:end]:
                holders.item[holders_end[item]] = own
                holders_end[item] += 1


@inlined
def _holds(sets: CoverLists, which: int, item: int) -> bool:
    """Return whether a list holds an item, by bisection."""
    low, size = sets.start[which], sets.start[which + 1] - sets.start[which]
    while size > 1:
        half = size >> 1
        low += half * (sets.item[low + half] <= item)
        size -= half
    return sets.item[low] == item
