"""Search under uniform pricing. One iteration picks a price, anneals the sites at it, and prices the best again."""

import numpy as np

from locprice.algorithms.random_state import new_random_state
from locprice.market.engines.choice import each_prefers
from locprice.market.engines.offers import CLOSED, Lists, Offers, Presolved, filtered, owners, sorted_lists
from locprice.market.engines.one_price import best_single_price
from locprice.market.engines.search.ranking import Ranking
from locprice.market.engines.search.sites import BEST_VALUE, FIRST_CYCLE, GREEDY_SWEEPS, SiteAnnealer, new_selection
from locprice.market.plan import Plan
from locprice.model.arrays import Flags, Ints

LONGEST_ROUND = 200


class Preferences:
    """Customers rank sites by worth, and equals by unit cost, whatever the common price is."""

    def __init__(self, offers: Offers) -> None:
        self._offers = offers
        costs, cost_rank = np.unique(-offers.unit_cost, return_inverse=True)
        self._levels = len(costs)
        self._by_site, self._by_customer = offers.by_site, offers.by_customer
        if self._levels > 1:
            self._worths, worth_rank = np.unique(offers.by_site.worth, return_inverse=True)
            site = owners(offers.by_site)
            preference = worth_rank * self._levels + cost_rank[site]
            lists = sorted_lists(site, offers.by_site.other, preference, len(offers.fee), len(offers.demand))
            self._by_site, self._by_customer = lists

    def ranking_at(self, price: int) -> Ranking:
        by_site = self._buying(self._by_site, price, by_site=True)
        by_customer = self._buying(self._by_customer, price, by_site=False)
        margin, demand = price - self._offers.unit_cost, self._offers.demand
        site_earning = np.repeat(margin, np.diff(by_site.start)) * demand[by_site.other]
        customer_earning = margin[by_customer.other] * np.repeat(demand, np.diff(by_customer.start))
        return Ranking(by_site, site_earning, by_customer, customer_earning)

    def _buying(self, lists: Lists, price: int, *, by_site: bool) -> Lists:
        worth: Ints = lists.worth if self._levels == 1 else self._worths[lists.worth // self._levels]
        margin = price - self._offers.unit_cost
        # Unless some site sells at a loss, no tie goes to not buying.
        earning = margin[owners(lists) if by_site else lists.other] if margin.min() < 0 else None
        kept = filtered(lists, worth >= price if earning is None else ~each_prefers(0, 0, worth - price, earning))
        # Where every sale earns the same, so that order is idle, one rank for all spares most updates.
        return kept._replace(worth=np.ones_like(kept.worth) if self._levels == 1 else kept.worth + 1)


class UniformWalker:
    def __init__(
        self, presolved: Presolved, preferences: Preferences, is_open: Flags, rng: np.random.Generator
    ) -> None:
        self._presolved, self._preferences = presolved, preferences
        self._rng, self._random_state = rng, new_random_state(rng)
        self._total_demand = np.cumsum(presolved.offers.demand * (np.diff(presolved.offers.by_customer.start) > 0))
        self._is_open = is_open
        self._profit, self._price = best_single_price(presolved.offers, is_open)
        self._rounds = 0
        self._sweeps, self._trial_price = 0, self._price
        self._annealer: SiteAnnealer | None = None

    def advance(self, iteration_limit: int) -> int:
        if self._rounds >= iteration_limit:
            return self._rounds
        offers = self._presolved.offers
        if self._annealer is None:
            cycle = min(FIRST_CYCLE + self._rounds // 4, LONGEST_ROUND)
            selection, self._sweeps = new_selection(offers, self._is_open, cycle=cycle), cycle + GREEDY_SWEEPS
            self._trial_price = self._next_price()
            self._annealer = SiteAnnealer(
                self._preferences.ranking_at(self._trial_price), selection, self._random_state
            )
        selection = self._annealer.selection
        if self._annealer.advance(self._sweeps) >= self._sweeps:
            self._annealer = None
            self._keep_if_better(*best_single_price(offers, selection.incumbent), selection.incumbent)
            self._rounds += 1
        else:
            # A large instance may run out of time within its first round.
            self._keep_if_better(int(selection.counters[BEST_VALUE]), self._trial_price, selection.incumbent)
        return self._rounds

    def _keep_if_better(self, profit: int, price: int, is_open: Flags) -> None:
        if profit > self._profit:
            self._profit, self._price, self._is_open = profit, price, is_open.copy()

    def _next_price(self) -> int:
        """The best price so far, or an offer's worth: one near that price, or any.

        Profit drops most just above the best offers of the largest customers, so those are drawn most often.
        """
        offers, rng, draw = self._presolved.offers, self._rng, self._rng.random()
        if len(offers.by_site.worth) == 0 or ((draw < 0.15 or self._rounds == 0) and self._is_open.any()):
            return self._price
        lists, size = offers.by_customer, 1 if draw > 0.85 else 64
        customers = np.searchsorted(self._total_demand, rng.integers(self._total_demand[-1], size=size), side="right")
        first, end = lists.start[customers], lists.start[customers + 1]
        sample = lists.worth[first + ((end - first) * rng.random(size) ** 3).astype(np.int64)]
        near = sample[np.abs(sample - self._price * rng.normal(1, 0.03 if draw < 0.55 else 0.12)).argmin()]
        return min(int(near), int(offers.highest[0])) // offers.step * offers.step

    def best_value(self) -> int:
        return self._profit * self._presolved.money_unit

    def plan(self) -> Plan:
        return self._presolved.plan(np.where(self._is_open, self._price, CLOSED))
