"""A first plan: open sites greedily, then price each in turn against the others."""

import heapq
from collections.abc import Callable
from itertools import pairwise

import numpy as np

from locprice.market.engines.kept_offers import CLOSED, KeptOffers
from locprice.model.arrays import Ints, starts


class PriceSearch:
    def __init__(self, offers: KeptOffers, demand: Ints) -> None:
        self._offers, self._demand = offers, demand
        self._own = [slice(*ends) for ends in pairwise(starts(offers.site, len(offers.fee)).tolist())]

    def _reply(self, prices: Ints) -> tuple[Ints, Ints]:
        """Each customer's surplus, and the margin on its purchase. Of equal offers it takes the one that earns most."""
        offers = self._offers
        asked = prices[offers.site]
        affordable = np.flatnonzero((asked != CLOSED) & (asked <= offers.worth))
        asked, customer = asked[affordable], offers.customer[affordable]
        offered = offers.worth[affordable] - asked
        surplus = np.zeros_like(self._demand)
        np.maximum.at(surplus, customer, offered)
        is_best = offered == surplus[customer]
        margin = np.where(surplus > 0, np.iinfo(np.int64).min, 0)
        np.maximum.at(margin, customer[is_best], (asked - offers.unit_cost[offers.site[affordable]])[is_best])
        return surplus, margin

    def profit(self, prices: Ints) -> int:
        return int(self._reply(prices)[1] @ self._demand - self._offers.fee[prices != CLOSED].sum())

    def _best_price(self, site: int, surplus: Ints, margin: Ints) -> tuple[int, int]:
        """What a closed site would add to the profit, and at which price, if it won every tie."""
        offers, own = self._offers, self._own[site]
        customer = offers.customer[own]
        most = offers.worth[own] - surplus[customer]
        order = np.argsort(-most, kind="stable")
        most, customer = most[order], customer[order]
        highest = offers.highest[site]
        tried = np.append(np.minimum(most - most % offers.step, highest)[most >= offers.lowest[site]], highest)
        buyers, demand = np.searchsorted(-most, -tried, side="right"), self._demand[customer]
        sold, lost = np.zeros((2, len(most) + 1), dtype=np.int64)
        np.cumsum(demand, out=sold[1:])
        np.cumsum(demand * margin[customer], out=lost[1:])
        gains = (tried - offers.unit_cost[site]) * sold[buyers] - lost[buyers]
        best = gains.argmax()
        return int(gains[best] - offers.fee[site]), int(tried[best])

    def greedy(self, count: int | None) -> Ints:
        """The required sites, then the one that adds most, and so on. A gain is updated only when it comes first."""
        offers = self._offers
        prices = np.full(len(offers.fee), CLOSED)
        surplus, margin = np.zeros((2, len(self._demand)), dtype=np.int64)
        waiting = [(not must, -np.inf, site) for site, must in enumerate(offers.must_open.tolist())]
        heapq.heapify(waiting)
        left = len(prices) if count is None else count
        while left and waiting:
            is_optional, _, site = heapq.heappop(waiting)
            gain, price = self._best_price(site, surplus, margin)
            if is_optional and waiting and -gain > waiting[0][1]:
                heapq.heappush(waiting, (True, -gain, site))
                continue
            if is_optional and gain <= 0 and count is None:
                break
            prices[site], left = price, left - 1
            customer, offered = offers.customer[self._own[site]], offers.worth[self._own[site]] - price
            won = offered >= surplus[customer]
            surplus[customer[won]], margin[customer[won]] = offered[won], price - offers.unit_cost[site]
        return prices

    def repriced(self, prices: Ints, should_stop: Callable[[], bool]) -> tuple[int, Ints]:
        """The profit and the prices once no site gains by changing its own price alone."""
        profit, opened = self.profit(prices), np.flatnonzero(prices != CLOSED).tolist()
        turn = unchanged = 0
        while unchanged < len(opened) and not should_stop():
            site, tried = opened[turn % len(opened)], prices.copy()
            tried[site] = CLOSED
            tried[site] = self._best_price(site, *self._reply(tried))[1]
            turn, unchanged = turn + 1, unchanged + 1
            if tried[site] != prices[site] and (earned := self.profit(tried)) > profit:
                profit, prices, unchanged = earned, tried, 1
        return profit, prices
