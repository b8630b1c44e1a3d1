"""Find a customer's offer from a given site, in memory proportional to the offers."""

from typing import NamedTuple

import numpy as np

from locprice.market.engines.offers import Lists
from locprice.model.arrays import Indices, Ints
from locprice.runtime.jit import inlined, kernel, unsigned

NO_OFFER = -1


class OfferTable(NamedTuple):
    """A hash table per customer, with linear probing. It is at most half full, or has a cell for every site."""

    lists: Lists
    start: Ints
    rank: Indices
    """An offer's place in its customer's list."""


def offer_table(by_customer: Lists, sites: int) -> OfferTable:
    sizes = 2 ** np.ceil(np.log2(np.clip(2 * np.diff(by_customer.start), 1, sites))).astype(np.int64)
    start = np.append(0, np.cumsum(sizes))
    table = OfferTable(by_customer, start, np.full(start[-1], NO_OFFER, dtype=np.int32))
    _fill(table)
    return table


@kernel
def _fill(table: OfferTable) -> None:
    lists = table.lists
    for customer in range(len(table.start) - 1):
        first, mask = table.start[customer], table.start[customer + 1] - table.start[customer] - 1
        for offer in range(lists.start[customer], lists.start[customer + 1]):
            cell = lists.other[offer] & mask
            while table.rank[first + cell] != NO_OFFER:
                cell = (cell + 1) & mask
            table.rank[first + cell] = offer - lists.start[customer]


@inlined
def find_offer(table: OfferTable, customer: int, site: int) -> int:
    """The offer's index in the lists by customer, or NO_OFFER."""
    first = table.start[unsigned(customer)]
    mask = table.start[unsigned(customer + 1)] - first - 1
    cell = site & mask
    while True:
        rank = table.rank[unsigned(first + cell)]
        if rank == NO_OFFER:
            return NO_OFFER
        offer = table.lists.start[unsigned(customer)] + rank
        if table.lists.other[unsigned(offer)] == site:
            return offer
        cell = (cell + 1) & mask
