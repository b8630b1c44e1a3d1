"""Define the site tree for mill pricing, whose leaves the price tree finishes. Its run's plans are site prices."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from locprice.algorithms.lists import filtered, owners
from locprice.algorithms.site_rules.rules import SiteRules
from locprice.algorithms.subgradient.site_bound import Relaxation, new_relaxation
from locprice.algorithms.subgradient.site_tree import SiteNode, SiteTree
from locprice.market.engines.offers import Offers, best_earnings
from locprice.market.engines.price_tree import MOST_SITES, PriceNode, PriceTree, price_node
from locprice.market.engines.search.mill import PriceSearch
from locprice.market.engines.search.response import response_at
from locprice.model.arrays import Ints
from locprice.runtime.run import Run
from locprice.runtime.tree import Node, Tree

EARNED_SHARE, MOST_SHARE = 0.6, 0.05
"""A first multiplier adds these shares of what the incumbent earns from its customer and of the most that any could."""


class _Unprovable(NamedTuple):
    """A leaf with more open sites than the price tree can hold keeps its bound, and its time goes to searching."""

    bound: int
    nbytes: int = 0


class _MillTree:
    """A mill tree expands site nodes and price nodes on one thread."""

    def __init__(self, offers: Offers, rules: SiteRules, run: Run[Ints], relaxation: Relaxation) -> None:
        self._offers, self._rules, self._run, self._relaxation = offers, rules, run, relaxation
        self._site_tree, self._price_tree = SiteTree(run, rules, relaxation), PriceTree(offers, run)
        self._search: PriceSearch | None = None

    def __call__(self, node: SiteNode | PriceNode | _Unprovable, cutoff: int) -> Iterator[Node]:
        offers, run = self._offers, self._run
        if isinstance(node, PriceNode):
            yield from self._price_tree(node, cutoff)
        elif isinstance(node, _Unprovable):
            self._search = self._search or PriceSearch(
                offers, self._rules, np.asarray(run.best_plan), run.rng.spawn(1)[0]
            )
            self._search.advance(2**62)
            run.offer(*self._search.best())
            yield node
        else:
            nodes, leaves = self._site_tree.expand(self._relaxation, node, cutoff)
            yield from nodes
            for bound, is_open in leaves:
                sites = np.flatnonzero(is_open)
                if len(sites) <= MOST_SITES:
                    yield price_node(sites, offers.lowest[sites], offers.highest[sites], bound)
                else:
                    yield _Unprovable(bound)


def mill_tree(offers: Offers, rules: SiteRules, run: Run[Ints]) -> Tree:
    """Return the tree whose bound lets each customer pay the highest price that it can afford."""
    site = owners(offers.by_site)
    price = np.minimum(offers.by_site.worth, offers.highest[site]) // offers.step * offers.step
    margin, most = price - offers.unit_cost[site], best_earnings(offers)
    lists = filtered(offers.by_site._replace(worth=margin), margin > 0)
    relaxation = new_relaxation(rules, offers.demand, offers.fee, lists, float(most.sum()), one_price_per_site=True)
    response = response_at(offers, np.asarray(run.best_plan))
    multiplier = EARNED_SHARE * np.maximum(response.earning, 0) * offers.demand + MOST_SHARE * most
    return Tree([SiteNode(int(run.bound), rules.status, multiplier)], lambda: _MillTree(offers, rules, run, relaxation))
