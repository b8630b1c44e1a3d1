"""Define the trees for mill pricing, and the choice between them for one group of sites."""

from collections.abc import Callable
from functools import cache

import numpy as np

from locprice.algorithms.site_rules.rules import SiteRules
from locprice.market.engines.envy.node import EnvyNode
from locprice.market.engines.envy.sure import envy_tree
from locprice.market.engines.exact.mill_tree import mill_tree
from locprice.market.engines.offers import CLOSED, Offers, plain_bound
from locprice.market.engines.price_tree import PriceTree, price_node
from locprice.market.engines.search.response import mill_profit
from locprice.market.engines.shape import FEW_SITES, MANY_CUSTOMERS, envy_pays
from locprice.model.arrays import Ints
from locprice.runtime.run import Run
from locprice.runtime.tree import Expand, Tree

CONTESTED = 0.05
"""With very many customers and less of their demand contested, the site bound misses little and is much the faster."""

MillTree = Callable[[Offers, SiteRules, Run[Ints]], Tree]
"""A function that sets up a tree for mill pricing. Its run must hold a plan and a bound."""


def site_and_price_tree(offers: Offers, rules: SiteRules, run: Run[Ints]) -> Tree:
    """Return the site tree, or the price tree that finishes it if there are only a few given sites."""
    if (is_open := rules.only_set) is None or is_open.sum() > FEW_SITES:
        return mill_tree(offers, rules, run)
    root = price_node(np.flatnonzero(is_open), offers.lowest[is_open], offers.highest[is_open], int(run.bound))
    return Tree([root], lambda: PriceTree(offers, run))


def suited_tree(offers: Offers, rules: SiteRules, run: Run[Ints]) -> Tree:
    """Return the site tree or the envy bound's, whichever is likely to be the faster."""
    if not envy_pays(rules, len(offers.demand)):
        return site_and_price_tree(offers, rules, run)
    return (envy_tree if len(offers.demand) <= MANY_CUSTOMERS else _tree_by_contest)(offers, rules, run)


def _tree_by_contest(offers: Offers, rules: SiteRules, run: Run[Ints]) -> Tree:
    """Choose by the incumbent. A cluster's worker may have another, so its expanders take nodes of either tree."""
    is_contested = _contested_share(offers, np.asarray(run.best_plan)) >= CONTESTED
    tree = cache(lambda is_envy: (envy_tree if is_envy else mill_tree)(offers, rules, run))

    def new_expander() -> Expand:
        expander = cache(lambda is_envy: tree(is_envy).new_expander())
        return lambda node, cutoff: expander(isinstance(node, EnvyNode))(node, cutoff)

    return Tree(tree(is_contested).roots, new_expander)


def _contested_share(offers: Offers, prices: Ints) -> float:
    """Return the share of the demand that buys at these prices which could afford a second site."""
    lists, choices = offers.by_site, np.zeros_like(offers.demand)
    for site in np.flatnonzero(prices != CLOSED):
        own = slice(lists.start[site], lists.start[site + 1])
        choices[lists.other[own]] += lists.worth[own] >= prices[site]
    return float(offers.demand[choices > 1].sum() / max(offers.demand[choices > 0].sum(), 1))


def mill_run(offers: Offers, rules: SiteRules, prices: Ints, nested: Run[Ints]) -> Run[Ints]:
    """Give a fresh nested run its first plan and bound."""
    nested.offer(mill_profit(offers, prices), prices)
    nested.tighten(plain_bound(offers, rules))
    return nested
