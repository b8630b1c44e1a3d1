"""A market as the methods see it: only the offers that matter, sorted, with prices counted up from the lowest."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from locprice.algorithms.sorting import sort_descending
from locprice.algorithms.subgradient.lists import ANY_COUNT as ANY_COUNT
from locprice.algorithms.subgradient.lists import Lists as Lists
from locprice.market.engines.kept_offers import CLOSED as CLOSED
from locprice.market.engines.kept_offers import Scale, kept_offers
from locprice.market.plan import Plan
from locprice.market.problem import Market
from locprice.model.arrays import Flags, Indices, Ints, starts
from locprice.runtime.jit import inlined, kernel, unsigned


class Offers(NamedTuple):
    """`KeptOffers`, as lists that begin with the highest worth."""

    by_site: Lists
    by_customer: Lists
    demand: Ints
    unit_cost: Ints
    fee: Ints
    lowest: Ints
    highest: Ints
    must_open: Flags
    open_count: int
    step: int


@dataclass(frozen=True)
class Presolved(Scale):
    offers: Offers

    def site_prices(self, plan: Plan) -> Ints:
        return self.prices_within(plan, self.offers.lowest, self.offers.highest)


@inlined
def span(lists: Lists, party: int) -> range:
    """The offers in one party's list, as indices that are known not to be negative."""
    return range(unsigned(lists.start[party]), unsigned(lists.start[party + 1]))


@inlined
def on_grid(price: int, step: int) -> int:
    """The highest allowed price that is not above `price`, itself not negative."""
    return price if step == 1 else price - price % step


def presolve(market: Market) -> Presolved:
    kept, scale = kept_offers(market)
    offers = Offers(
        *sorted_lists(kept.site, kept.customer, kept.worth, len(market.sites), len(market.customers)),
        market.units.demand.copy(),
        kept.unit_cost,
        kept.fee,
        kept.lowest,
        kept.highest,
        kept.must_open,
        ANY_COUNT if market.open is None else market.open,
        kept.step,
    )
    return Presolved(**vars(scale), offers=offers)


def sorted_lists(
    site: Indices, customer: Indices, worth: Ints, site_count: int, customer_count: int
) -> tuple[Lists, Lists]:
    """Offers given in any order, as lists by site and by customer."""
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
    """Whose list each offer is in."""
    return np.repeat(np.arange(len(lists.start) - 1, dtype=np.int32), np.diff(lists.start))


def filtered(lists: Lists, kept: Flags) -> Lists:
    start = np.concatenate(([0], np.cumsum(kept)))[lists.start]
    return Lists(start, lists.other[kept], lists.worth[kept])


def first_worths(lists: Lists) -> Ints:
    """The best worth in each list; zero for an empty one."""
    worths, has_any = np.zeros(len(lists.start) - 1, dtype=np.int64), np.diff(lists.start) > 0
    worths[has_any] = lists.worth[lists.start[:-1][has_any]]
    return worths


def chooses_sites(offers: Offers) -> bool:
    """Whether there is any location decision to make."""
    return not offers.must_open.all() and offers.open_count != offers.must_open.sum()


def count_site_sets(offers: Offers) -> int:
    """How many ways there are to choose the open sites."""
    required = int(offers.must_open.sum())
    free = len(offers.fee) - required
    return 2**free if offers.open_count == ANY_COUNT else math.comb(free, offers.open_count - required)


@kernel
def _best_earnings(offers: Offers, earnings: Ints) -> None:
    lists = offers.by_customer
    for customer in range(len(earnings)):
        for offer in range(lists.start[customer], lists.start[customer + 1]):
            site = lists.other[offer]
            margin = on_grid(min(lists.worth[offer], offers.highest[site]), offers.step) - offers.unit_cost[site]
            earnings[customer] = max(earnings[customer], margin * offers.demand[customer])


def best_earnings(offers: Offers) -> Ints:
    """The most that any plan can earn from each customer."""
    earnings = np.zeros(len(offers.demand), dtype=np.int64)
    _best_earnings(offers, earnings)
    return earnings


def plain_bound(offers: Offers) -> int:
    """Every customer at its best site, less the least that the fees can come to."""
    optional = np.sort(offers.fee[~offers.must_open])[: max(0, offers.open_count - int(offers.must_open.sum()))]
    return int(best_earnings(offers).sum() - offers.fee[offers.must_open].sum() - optional.sum())
