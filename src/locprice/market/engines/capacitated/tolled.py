"""This module poses a mill market with capacities for the envy tree, whose last nodes go to the tree of ranges."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from locprice.algorithms.site_rules.rules import CLOSED, OPEN
from locprice.market.engines.capacitated.tree import Expander, RangeNode, range_node
from locprice.market.engines.capacitated.walker import Walker
from locprice.market.engines.envy.bands import Bands
from locprice.market.engines.envy.sure import FEW_OPEN, SureMarket
from locprice.market.engines.envy.tree import tree_of
from locprice.market.engines.offers import Presolved, plain_bound
from locprice.market.plan import NO_QUOTE, Plan
from locprice.model.arrays import Flags, Indices, Ints
from locprice.runtime.proof import TreeProver
from locprice.runtime.run import Run
from locprice.runtime.tree import Node

ROUNDING_ITERATIONS = 1
"""A rounded plan gets so many iterations of the search."""


class TolledProver(TreeProver):
    """A tolled prover explores the envy tree in the offers' units, and reports to `outer`, which must hold a plan."""

    def __init__(self, presolved: Presolved, outer: Run[Plan]) -> None:
        assert outer.best_plan is not None
        self._presolved, self._outer, offers, rules = presolved, outer, presolved.offers, presolved.rules
        run = outer.nested(lambda *_: None, lambda bound: presolved.tighten(outer, bound))
        market = SureMarket(offers, rules, presolved.site_prices(outer.best_plan), presolved.market.units.capacity)
        bound = min(plain_bound(offers, rules), outer.bound / presolved.money_unit)
        tree = tree_of(market, lambda: _Finisher(presolved, outer, self._adopt), run, int(bound))
        super().__init__(run, tree, presolved.money_unit)

    def _adopt(self) -> None:
        self.run.offer(self._presolved.best_value(self._outer), self._outer.best_plan)

    def explore(self, nodes: Iterable[Node], seconds: float, *, is_whole: bool) -> list[Node]:
        self._adopt()
        return super().explore(nodes, seconds, is_whole=is_whole)


class _Finisher:
    """This `tree.Finisher` offers its plans to `outer`, and then calls `adopt` to tell the envy tree."""

    def __init__(self, presolved: Presolved, outer: Run[Plan], adopt: Callable[[], None]) -> None:
        self._presolved, self._outer, self._adopt = presolved, outer, adopt
        self._expand, self._rng = Expander(presolved, outer), outer.rng.spawn(1)[0]

    def __call__(self, node: Any, cutoff: int) -> list[Node]:
        unit = self._presolved.money_unit
        children = self._expand(node._replace(bound=node.bound * unit), cutoff * unit)
        self._adopt()
        return [child._replace(bound=child.bound // unit) for child in children]

    def leaf(self, bands: Bands, bound: int) -> RangeNode:
        offers, opened = self._presolved.offers, np.unique(bands.site)
        status, low, high = np.full(len(offers.fee), CLOSED, np.int8), offers.lowest.copy(), offers.highest.copy()
        status[opened], (low[opened], high[opened]) = OPEN, bands.price_ranges(opened)
        return range_node(offers, status, low, high, bound)

    def finished(self, bands: Bands, bound: int, cutoff: int, has_stalled: bool) -> list[Node] | None:
        return [self.leaf(bands, bound)] if has_stalled and len(np.unique(bands.site)) <= FEW_OPEN else None

    def offer_rounded(self, is_open: Flags, prices: Ints, favourite: Indices) -> None:
        walker = Walker(self._presolved, np.where(is_open, prices, NO_QUOTE), self._rng)
        while walker.advance(ROUNDING_ITERATIONS) < ROUNDING_ITERATIONS and self._outer.remaining():
            pass
        self._outer.offer(walker.best_value(), walker.plan())
        self._adopt()
