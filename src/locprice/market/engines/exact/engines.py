"""Choose the tree that suits an instance's shape."""

from functools import cache
from typing import Any

import numpy as np

from locprice.market.engines.envy.node import EnvyNode
from locprice.market.engines.envy.tree import envy_tree
from locprice.market.engines.exact.location import discriminatory_tree, mill_tree
from locprice.market.engines.exact.uniform_tree import uniform_tree
from locprice.market.engines.offers import (
    ANY_COUNT,
    CLOSED,
    Offers,
    Presolved,
    chooses_sites,
    count_site_sets,
    plain_bound,
)
from locprice.market.engines.price_tree import PriceTree, price_node
from locprice.market.engines.quotes import is_separable
from locprice.market.engines.search.response import mill_profit
from locprice.model.arrays import Ints
from locprice.runtime.run import Run
from locprice.runtime.tree import Expand, Tree

FEW_SITES, FEW_CUSTOMERS = 6, 300
"""Up to both of these, branching on prices alone is fastest."""
MANY_CUSTOMERS, CONTESTED = 20_000, 0.05
"""With more customers, and less of the demand contested, the site bound misses little and is much the faster."""
FEW_SETS = 5000
MILP_OFFERS = 60_000


def suits_envy(offers: Offers) -> bool:
    opened = len(offers.fee) if offers.open_count == ANY_COUNT else offers.open_count
    is_small = opened <= FEW_SITES and len(offers.demand) <= FEW_CUSTOMERS and count_site_sets(offers) <= 100
    return opened > 2 and not is_small


def mill_engine(offers: Offers, run: Run[Ints]) -> Tree:
    """The run must hold a plan and a bound."""
    if not (chooses_sites(offers) or suits_envy(offers)) and offers.must_open.sum() <= FEW_SITES:
        is_open = offers.must_open
        root = price_node(np.flatnonzero(is_open), offers.lowest[is_open], offers.highest[is_open], int(run.bound))
        return Tree([root], lambda: PriceTree(offers, run))
    if not suits_envy(offers):
        return mill_tree(offers, run)
    return envy_tree(offers, run) if len(offers.demand) <= MANY_CUSTOMERS else _tree_by_contest(offers, run)


def _tree_by_contest(offers: Offers, run: Run[Ints]) -> Tree:
    """The choice depends on the incumbent, so a cluster's worker may get nodes of the tree that it did not choose."""
    is_contested = _contested_share(offers, np.asarray(run.best_plan)) >= CONTESTED
    tree = cache(lambda is_envy: (envy_tree if is_envy else mill_tree)(offers, run))

    def new_expander() -> Expand:
        expander = cache(lambda is_envy: tree(is_envy).new_expander())
        return lambda node, cutoff: expander(isinstance(node, EnvyNode))(node, cutoff)

    return Tree(tree(is_contested).roots, new_expander)


def _contested_share(offers: Offers, prices: Ints) -> float:
    """Of the demand that buys at these prices, the share that could afford a second site."""
    lists, choices = offers.by_site, np.zeros_like(offers.demand)
    for site in np.flatnonzero(prices != CLOSED):
        own = slice(lists.start[site], lists.start[site + 1])
        choices[lists.other[own]] += lists.worth[own] >= prices[site]
    return float(offers.demand[choices > 1].sum() / max(offers.demand[choices > 0].sum(), 1))


def mill_run(offers: Offers, prices: Ints, nested: Run[Ints]) -> Run[Ints]:
    """Give a fresh nested run its first plan and bound."""
    nested.offer(mill_profit(offers, prices), prices)
    nested.tighten(plain_bound(offers))
    return nested


def suits_milp(presolved: Presolved) -> bool:
    """Where unit costs or a cap make sites hinder each other, the Lagrangian bound does not see it, and a MILP does."""
    offers, pricing = presolved.offers, presolved.market.pricing
    hindering = not is_separable(presolved) if pricing == "discriminatory" else not presolved.earns_alike
    fits = len(offers.by_site.worth) <= MILP_OFFERS
    return pricing != "mill" and hindering and fits and count_site_sets(offers) > FEW_SETS


def engine_for(presolved: Presolved, run: Run[Any]) -> Tree:
    """The whole instance as one tree. The run counts in the offers' units, and must hold a plan and a bound."""
    if presolved.market.pricing == "discriminatory":
        return discriminatory_tree(presolved, run)
    return (mill_engine if presolved.market.pricing == "mill" else uniform_tree)(presolved.offers, run)
