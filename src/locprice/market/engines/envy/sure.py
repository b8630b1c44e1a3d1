"""This module poses a mill market without a spread for the envy tree, whose last nodes go to the price tree."""

import threading

import numpy as np

from locprice.algorithms.site_rules.rules import SiteRules
from locprice.market.engines.assignment_prices import UNASSIGNED, price_assignment
from locprice.market.engines.envy.aggregation import grouped, ungrouped
from locprice.market.engines.envy.bands import Bands
from locprice.market.engines.envy.instance import Instance, Sites, sales_of
from locprice.market.engines.envy.tree import tree_of
from locprice.market.engines.offers import CLOSED, Offers
from locprice.market.engines.price_tree import MOST_SITES, PriceNode, PriceTree, price_node
from locprice.market.engines.search.mill import PriceSearch
from locprice.market.engines.search.response import response_at
from locprice.model.arrays import Flags, Indices, Ints
from locprice.runtime.run import Run
from locprice.runtime.tree import Node, Tree

FIRST_GROUPS, REFINEMENT, WORTH_GROUPING = 16_000, 4, 2
"""Customers are grouped while that leaves several to a group, first in so many groups, then in so many times more."""
FEW_OPEN = 12
"""With no more open sites than this, the price tree often finishes a node outright."""
ROUNDING_ROUNDS, ROUNDING_ITERATIONS = 8, 8
"""A rounded plan gets so many rounds to keep its customers, and then so many iterations of the search."""


def envy_tree(offers: Offers, rules: SiteRules, run: Run[Ints]) -> Tree:
    """Return the envy tree for a run that holds a plan and a bound."""
    market = SureMarket(offers, rules, np.asarray(run.best_plan))
    return tree_of(market, lambda: _Finisher(market, run), run, int(run.bound))


class SureMarket:
    """A sure market is stated in ever more groups, and at last with every customer on its own, each when needed."""

    def __init__(self, offers: Offers, rules: SiteRules, prices: Ints, capacity: Ints | None = None) -> None:
        self.offers, self._demand, self._lock = offers, offers.demand.astype(np.float64), threading.Lock()
        fee, response = offers.fee.astype(np.float64), response_at(offers, prices)
        self.sites = Sites(offers.unit_cost, fee, offers.lowest, offers.highest, offers.step, rules, capacity)
        bought, earning = (response.chosen >= 0).astype(np.float64), response.earning.astype(np.float64)
        self._sales = sales_of(self._demand, bought, earning, int(np.sum(prices != CLOSED)))
        self._built: dict[int, Instance] = {}
        self.finest, customers = 0, np.count_nonzero(np.diff(offers.by_customer.start))
        while FIRST_GROUPS * REFINEMENT**self.finest * WORTH_GROUPING < customers:
            self.finest += 1

    def instance(self, resolution: int) -> Instance:
        with self._lock:
            if resolution not in self._built:
                if resolution == self.finest:
                    groups, self.customer_of_group = ungrouped(self.offers.by_customer, self._demand)
                else:
                    # Tolls take a group's whole demand for its load, which is far out if its budgets are mixed.
                    count, has_no_tolls = FIRST_GROUPS * REFINEMENT**resolution, self.sites.capacity is None
                    groups = grouped(self.offers.by_customer, self._demand, count, may_mix_budgets=has_no_tolls)
                self._built = {resolution: Instance(groups, self.sites, self._sales)}
            return self._built[resolution]


class _Finisher:
    """This `tree.Finisher` searches in whole units, and closes nodes by the price tree."""

    def __init__(self, market: SureMarket, run: Run[Ints]) -> None:
        self._market, self._run, self._rng = market, run, run.rng.spawn(1)[0]
        self._price_tree = PriceTree(market.offers, run)

    def __call__(self, node: PriceNode, cutoff: int) -> list[PriceNode]:
        return list(self._price_tree(node, cutoff))

    def leaf(self, bands: Bands, bound: int) -> PriceNode:
        opened = np.unique(bands.site)
        return price_node(opened, *bands.price_ranges(opened), bound)

    def finished(self, bands: Bands, bound: int, cutoff: int, has_stalled: bool) -> list[Node] | None:
        is_worth_trying = len(np.unique(bands.site)) <= (MOST_SITES if has_stalled else FEW_OPEN)
        return [] if is_worth_trying and not self(self.leaf(bands, bound), cutoff) else None

    def offer_rounded(self, is_open: Flags, prices: Ints, favourite: Indices) -> None:
        offers, prices = self._market.offers, np.where(is_open, prices, CLOSED)
        site_of = np.full(len(offers.demand), UNASSIGNED, dtype=np.int32)
        site_of[self._market.customer_of_group] = favourite
        price_assignment(offers, prices, site_of, ROUNDING_ROUNDS, False)
        search = PriceSearch(offers, self._market.sites.rules, prices, self._rng)
        search.advance(ROUNDING_ITERATIONS)
        self._run.offer(*search.best())
