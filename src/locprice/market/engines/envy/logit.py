"""This module poses a mill market with a spread for the envy tree, whose last nodes go to the logit engine's tree.

The envy bound counts prices in whole units, so the market's floats are put on a very fine grid, from its lowest
price up. A band then stands for all prices within SLACK units of its range. Demands are multiplied by the unit, which
leaves every value in money.
"""

from functools import cached_property

import numpy as np

from locprice.algorithms.lists import sorted_lists
from locprice.algorithms.site_rules.rules import CLOSED, OPEN
from locprice.market.engines.envy.aggregation import ungrouped
from locprice.market.engines.envy.bands import Bands
from locprice.market.engines.envy.instance import Instance, Sales, Sites, sales_of
from locprice.market.engines.envy.tree import tree_of
from locprice.market.engines.logit.method import LogitProof
from locprice.market.engines.logit.offers import LogitModel, Region
from locprice.market.engines.logit.pricing import FINE, ROUGH, Pricer
from locprice.market.engines.logit.search import offer, sites_and_prices
from locprice.market.engines.logit.tree import PROMISING, logit_tree
from locprice.market.plan import LogitPlan
from locprice.model.arrays import Flags, Floats, Indices, Ints
from locprice.runtime.proof import TreeProver
from locprice.runtime.run import Run
from locprice.runtime.tree import Node, Tree

RESOLUTION = 2.0**-44
"""A unit is about this share of the largest amount, which is hundreds of times what a float can be out by."""
SLACK = 2
FEW_OPEN, NARROW = 4, 2.0
"""A stalled node is handed over if it has no more open sites than this, or ranges of so many spreads on average."""


class LogitEnvyProof(LogitProof):
    """This proof has the logit engine's search, and the envy bound's tree."""

    @cached_property
    def _tree(self) -> TreeProver:
        return TreeProver(self._run, logit_envy_tree(self._model, self._run))


def logit_envy_tree(model: LogitModel, run: Run[LogitPlan]) -> Tree:
    """Return the envy tree. Its steps need a value to aim at, so without a plan the logit engine's root is its root."""
    market, last = LogitMarket(model, run.best_plan), logit_tree(model, run)
    tree = tree_of(market, lambda: _Finisher(market, run, last), run, model.plain_bound())
    return tree._replace(roots=last.roots) if run.best_plan is None else tree


class LogitMarket:
    """A logit market has one instance, in which every customer is on its own."""

    finest = 0

    def __init__(self, model: LogitModel, plan: LogitPlan | None) -> None:
        self.model, offers, grid = model, model.offers, model.grid
        amounts = (offers.worth, offers.unit_cost, model.highest, np.array([offers.spread, grid.step]))
        self.unit = RESOLUTION * max(np.abs(amount).max(initial=0) for amount in amounts)
        self._origin, step = float(model.lowest.min()), 1
        steps = (np.array([model.lowest, model.highest]) - self._origin) / max(grid.step, self.unit)
        # Where steps are finer than the unit, or a range ends between them, the bound allows every price.
        if grid.step > self.unit and np.abs(steps - np.rint(steps)).max() * grid.step < self.unit / 2:
            step = round(grid.step / self.unit)
            self.unit = grid.step / step
        lowest, highest = self._in_units(model.lowest), self._in_units(model.highest)
        if step > 1:
            lowest, highest = np.rint(steps).astype(np.int64) * step
        sites = Sites(self._in_units(offers.unit_cost) - 2 * SLACK, offers.fee, lowest, highest, step, model.rules)

        site = np.repeat(np.arange(len(lowest), dtype=np.int32), np.diff(offers.start))
        is_wanted, demand = offers.demand[offers.customer] > 0, offers.demand * self.unit
        parts = site[is_wanted], offers.customer[is_wanted], self._in_units(offers.worth[is_wanted]) + 2 * SLACK
        groups = ungrouped(sorted_lists(*parts, len(lowest), len(demand))[1], demand)[0]
        groups = groups._replace(least_worth=groups.most_worth - 4 * SLACK)
        self._instance = Instance(groups, sites, self._sales(plan), offers.spread / self.unit)

    def instance(self, resolution: int) -> Instance:
        return self._instance

    def _in_units(self, money: Floats) -> Ints:
        return np.floor((money - self._origin) / self.unit).astype(np.int64)

    def in_money(self, prices: Ints) -> Floats:
        return self._origin + prices * self.unit

    def _sales(self, plan: LogitPlan | None) -> Sales:
        model, pricer = self.model, Pricer(self.model)
        is_open, prices = (model.rules.may_open, model.highest) if plan is None else sites_and_prices(model, plan)
        pricer.valued(is_open, prices)
        best, total, yields = pricer.choices
        bought = 1 - np.exp(-best / model.offers.spread) / total
        return sales_of(model.offers.demand * self.unit, bought, yields / self.unit, int(is_open.sum()))


class _Finisher:
    """This `tree.Finisher` re-prices in floats, and hands nodes to the logit engine's tree."""

    def __init__(self, market: LogitMarket, run: Run[LogitPlan], last: Tree) -> None:
        self._market, self._model, self._run = market, market.model, run
        self._root, self._expand = last.roots[0], last.new_expander()
        self._pricer, self._repriced = Pricer(market.model, run.should_stop), set[bytes]()

    def __call__(self, node: Node, cutoff: float) -> list[Node]:
        return list(self._expand(node, cutoff))

    def leaf(self, bands: Bands, bound: float) -> Node:
        model, opened = self._model, np.unique(bands.site)
        status, low, high = np.full_like(model.rules.status, CLOSED), model.lowest.copy(), model.highest.copy()
        first, last = bands.price_ranges(opened)
        status[opened] = OPEN
        low[opened] = np.clip(model.grid.up(self._market.in_money(first - SLACK)), low[opened], high[opened])
        high[opened] = np.clip(model.grid.down(self._market.in_money(last + SLACK)), low[opened], high[opened])
        return self._root._replace(bound=bound, region=Region(status, low, high))

    def finished(self, bands: Bands, bound: float, cutoff: float, has_stalled: bool) -> list[Node] | None:
        low, high = bands.price_ranges(np.unique(bands.site))
        is_small = len(low) <= FEW_OPEN or np.mean(high - low) <= NARROW * self._market.instance(0).spread
        return [self.leaf(bands, bound)] if has_stalled and is_small else None

    def offer_rounded(self, is_open: Flags, prices: Ints, favourite: Indices) -> None:
        model, run, key = self._model, self._run, is_open.tobytes()
        allowed = np.clip(model.grid.nearest(self._market.in_money(prices)), model.lowest, model.highest)
        found = self._pricer.valued(is_open, allowed)
        if found.value > run.best_value - PROMISING * (run.bound - run.best_value) and key not in self._repriced:
            self._repriced.add(key)
            found = self._pricer.repriced(is_open, allowed, ROUGH)
        if found.value > run.best_value:
            offer(model, run, self._pricer.repriced(is_open, found.prices, FINE))
