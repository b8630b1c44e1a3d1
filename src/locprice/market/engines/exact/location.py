"""The site tree, finished for discriminatory and mill pricing. These runs' plans are open flags or site prices."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from locprice.algorithms.subgradient.site_bound import Relaxation, new_relaxation
from locprice.algorithms.subgradient.site_tree import SiteNode, SiteTree
from locprice.market.engines.offers import Offers, Presolved, best_earnings, filtered, first_worths, owners, rules_of
from locprice.market.engines.price_tree import MOST_SITES, PriceNode, PriceTree, price_node
from locprice.market.engines.quotes import cap_of, earning_lists, quote_all
from locprice.market.engines.search.mill import PriceSearch
from locprice.market.engines.search.response import response_at
from locprice.model.arrays import Ints
from locprice.runtime.run import Run
from locprice.runtime.tree import Expand, Node, Tree


def discriminatory_tree(presolved: Presolved, run: Run[Any]) -> Tree:
    offers, rules = presolved.offers, presolved.rules
    _, lists, floor = earning_lists(presolved)
    most = best_earnings(offers)
    relaxation = new_relaxation(rules, offers.demand, offers.fee, lists, float(most.sum()))._replace(floor=float(floor))

    def new_expander() -> Expand:
        tree, scratch = SiteTree(run, rules, relaxation), np.empty((3, len(offers.demand)), dtype=np.int64)

        def expand(node: SiteNode, cutoff: int) -> list[SiteNode]:
            nodes, leaves = tree.expand(relaxation, node, cutoff)
            for _, is_open in leaves:
                run.offer(quote_all(offers, is_open, cap_of(presolved), *scratch), is_open)
            return nodes

        return expand

    earning, site, price = np.empty((3, len(offers.demand)), dtype=np.int64)
    quote_all(offers, np.asarray(run.best_plan), cap_of(presolved), earning, site, price)
    floors = most - first_worths(lists)
    multiplier = (earning * offers.demand - floors).astype(np.float64)
    return Tree([SiteNode(int(run.bound), rules.status, multiplier)], new_expander)


class _Unprovable(NamedTuple):
    """More open sites than the price tree can hold. The bound stands, and the time goes to searching."""

    bound: int
    nbytes: int = 0


class _MillTree:
    def __init__(self, offers: Offers, run: Run[Ints], relaxation: Relaxation) -> None:
        self._offers, self._run, self._relaxation = offers, run, relaxation
        self._site_tree, self._price_tree = SiteTree(run, rules_of(offers), relaxation), PriceTree(offers, run)
        self._search: PriceSearch | None = None

    def __call__(self, node: SiteNode | PriceNode | _Unprovable, cutoff: int) -> Iterator[Node]:
        offers, run = self._offers, self._run
        if isinstance(node, PriceNode):
            yield from self._price_tree(node, cutoff)
        elif isinstance(node, _Unprovable):
            self._search = self._search or PriceSearch(offers, np.asarray(run.best_plan), run.rng.spawn(1)[0])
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


def mill_tree(offers: Offers, run: Run[Ints]) -> Tree:
    """The bound lets each customer pay the highest price that it can afford. Whole sets go on to the price tree."""
    site = owners(offers.by_site)
    price = np.minimum(offers.by_site.worth, offers.highest[site]) // offers.step * offers.step
    margin, most = price - offers.unit_cost[site], best_earnings(offers)
    lists = filtered(offers.by_site._replace(worth=margin), margin > 0)
    relaxation = new_relaxation(
        rules_of(offers), offers.demand, offers.fee, lists, float(most.sum()), one_price_per_site=True
    )
    # A good multiplier is near what a good plan earns from the customer.
    response = response_at(offers, np.asarray(run.best_plan))
    multiplier = 0.6 * np.maximum(response.earning, 0) * offers.demand + 0.05 * most
    return Tree(
        [SiteNode(int(run.bound), rules_of(offers).status, multiplier)], lambda: _MillTree(offers, run, relaxation)
    )
