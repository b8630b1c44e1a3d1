"""Search under discriminatory pricing, where a price cap makes the sites hinder each other."""

import numpy as np

from locprice.algorithms.annealing import accepts_at_rate
from locprice.algorithms.random_state import RandomState, below, new_random_state
from locprice.market.engines.offers import Offers, Presolved
from locprice.market.engines.quotes import best_quote, cap_of, quote_all, quoted_plan
from locprice.market.engines.search.sites import (
    BEST_VALUE,
    OPENED,
    PROFIT,
    PROPOSALS,
    SLICE,
    Selection,
    end_proposal,
    flip,
    new_selection,
)
from locprice.market.plan import Plan
from locprice.model.arrays import Flags, Ints
from locprice.runtime.jit import inner, kernel


@inner
def _flip_and_requote(offers: Offers, selection: Selection, earning: Ints, cap: int, spot: int) -> int:
    """Returns the work done."""
    lists, site, work = offers.by_site, selection.free[spot], 20
    flip(selection, spot)
    for offer in range(lists.start[site], lists.start[site + 1]):
        customer = lists.other[offer]
        earned = best_quote(offers, selection.is_open, cap, customer)[0]
        selection.counters[PROFIT] += offers.demand[customer] * (earned - earning[customer])
        earning[customer] = earned
        work += 5 + offers.by_customer.start[customer + 1] - offers.by_customer.start[customer]
    return work


@kernel
def _anneal_capped(
    offers: Offers, selection: Selection, earning: Ints, cap: int, random_state: RandomState, proposals: int
) -> None:
    counters, sites, work = selection.counters, len(selection.free), 0
    while work < SLICE and counters[PROPOSALS] < proposals:
        profit, opened = counters[PROFIT], counters[OPENED]
        kind = below(random_state, 4) if selection.fewest < selection.most else 0
        opens, closes = opened < sites and kind != 1, opened > 0 and kind != 2
        if opens:
            work += _flip_and_requote(offers, selection, earning, cap, opened + below(random_state, sites - opened))
        entered = selection.free[min(opened, sites - 1)]
        if closes:
            work += _flip_and_requote(offers, selection, earning, cap, below(random_state, opened))
        if not accepts_at_rate(selection.schedule, selection.rate[0], counters[PROFIT] - profit, random_state):
            if closes:
                work += _flip_and_requote(offers, selection, earning, cap, counters[OPENED])
            if opens:
                spot = 0
                while selection.free[spot] != entered:
                    spot += 1
                work += _flip_and_requote(offers, selection, earning, cap, spot)
        end_proposal(selection)


class CappedWalker:
    """For a price cap with unequal unit costs, where one open site limits what another may ask."""

    def __init__(self, presolved: Presolved, is_open: Flags, rng: np.random.Generator) -> None:
        self._presolved, self._random_state = presolved, new_random_state(rng)
        self._selection = new_selection(presolved.offers, is_open)
        self._earning, site, price = np.empty((3, len(presolved.offers.demand)), dtype=np.int64)
        profit = quote_all(presolved.offers, is_open, cap_of(presolved), self._earning, site, price)
        self._selection.counters[[PROFIT, BEST_VALUE]] = profit

    def advance(self, iteration_limit: int) -> int:
        sweep, presolved = len(self._selection.free), self._presolved
        proposals = min(iteration_limit * sweep, 2**62)
        _anneal_capped(
            presolved.offers, self._selection, self._earning, cap_of(presolved), self._random_state, proposals
        )
        return int(self._selection.counters[PROPOSALS]) // sweep

    def best_value(self) -> int:
        return int(self._selection.counters[BEST_VALUE]) * self._presolved.money_unit

    def plan(self) -> Plan:
        return quoted_plan(self._presolved, self._selection.incumbent)[1]
