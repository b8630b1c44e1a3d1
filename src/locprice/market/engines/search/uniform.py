"""Search under uniform pricing. One iteration picks a price, searches the sites at it, and prices the best again.

At one price, the market is a mill market in which every site must ask that price. If a sale earns the same at every
site, it is also a problem of facility location, whose search is much the faster.
"""

import numpy as np

from locprice.location.engines.median.search import Annealer
from locprice.market.engines.discriminatory import location_instance
from locprice.market.engines.offers import CLOSED, Presolved
from locprice.market.engines.one_price import best_single_price
from locprice.market.engines.search.mill import PriceSearch
from locprice.market.plan import Plan
from locprice.model.arrays import Flags

FIRST_ROUND, GROWTH, LONGEST_ROUND = 16, 0.25, 200
"""The first round takes so many iterations of the search over sites, and each round so many more, up to a limit."""
SAME_PRICE, NEAR_PRICE, FAR_PRICE, ANY_PRICE = 0.0, 0.03, 0.12, np.inf
SPREADS = {SAME_PRICE: 0.15, NEAR_PRICE: 0.4, FAR_PRICE: 0.3, ANY_PRICE: 0.15}
"""The next price differs from the best by about one of these shares of it, each with its probability."""
SAMPLE = 64
"""The next price is the nearest among the worths of so many random offers."""


class _SiteSearch(PriceSearch):
    """A site search is the mill search at one price, with the open sites as its plan."""

    def best_value(self) -> int:
        return self.best()[0]

    def plan(self) -> Flags:
        return self.best()[1] != CLOSED


class UniformWalker:
    """A uniform walker is one thread's search, which begins with an allowed set of sites."""

    def __init__(self, presolved: Presolved, is_open: Flags, rng: np.random.Generator) -> None:
        self._presolved, self._is_open, self._rng, offers = presolved, is_open, rng, presolved.offers
        self._total_demand = np.cumsum(offers.demand * (np.diff(offers.by_customer.start) > 0))
        self._profit, self._price = best_single_price(offers, is_open)
        self._rounds = 0
        self._search: Annealer | _SiteSearch | None = None

    def advance(self, iteration_limit: int) -> int:
        if self._rounds >= iteration_limit:
            return self._rounds
        length = min(FIRST_ROUND + int(GROWTH * self._rounds), LONGEST_ROUND)
        search = self._search = self._search or self._search_at(self._next_price())
        if search.advance(length) >= length:
            self._search, self._rounds = None, self._rounds + 1
        # A large market may run out of time within its first round, so a record is taken at once.
        if self._search is None or search.best_value() > self._profit:
            profit, price = best_single_price(self._presolved.offers, is_open := search.plan())
            if profit > self._profit:
                self._profit, self._price, self._is_open = profit, price, is_open
        return self._rounds

    def _search_at(self, price: int) -> Annealer | _SiteSearch:
        """Return a search over the sites at this price, from the best sites so far."""
        presolved, offers, lists = self._presolved, self._presolved.offers, self._presolved.offers.by_site
        if presolved.earns_alike:
            earning = (lists.worth >= price) * offers.demand[lists.other] * (price - offers.unit_cost[0])
            return Annealer(location_instance(presolved, earning), self._is_open, self._rng)
        asked = np.full_like(offers.fee, price)
        prices = np.where(self._is_open, asked, CLOSED)
        return _SiteSearch(offers._replace(lowest=asked, highest=asked), presolved.rules, prices, self._rng)

    def _next_price(self) -> int:
        """Return the best price so far, or an offer's worth: one near that price, or any.

        Profit drops most just above the best offers of the largest customers, so those are drawn most often.
        """
        offers, rng = self._presolved.offers, self._rng
        spread = rng.choice(list(SPREADS), p=list(SPREADS.values())) if self._rounds else SAME_PRICE
        if len(offers.by_site.worth) == 0 or (spread == SAME_PRICE and self._is_open.any()):
            return self._price
        lists, drawn = offers.by_customer, rng.integers(self._total_demand[-1], size=SAMPLE)
        customers = np.searchsorted(self._total_demand, drawn, side="right")
        first, end = lists.start[customers], lists.start[customers + 1]
        sample = lists.worth[first + ((end - first) * rng.random(SAMPLE) ** 3).astype(np.int64)]
        is_any = spread in (SAME_PRICE, ANY_PRICE)
        worth = sample[0 if is_any else np.abs(sample - self._price * rng.normal(1, spread)).argmin()]
        return min(int(worth), int(offers.highest[0])) // offers.step * offers.step

    def best_value(self) -> int:
        return self._profit * self._presolved.money_unit

    def plan(self) -> Plan:
        return self._presolved.plan(np.where(self._is_open, self._price, CLOSED))
