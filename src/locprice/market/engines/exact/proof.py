"""Explore a market's trees a slice at a time: the whole instance, or each independent group of sites."""

import dataclasses
from collections.abc import Iterable
from typing import Any

import numpy as np

from locprice.market.engines.best_plans import best_plan_for
from locprice.market.engines.exact.components import Component
from locprice.market.engines.exact.engines import MillTree, mill_run
from locprice.market.engines.exact.range_tree import range_tree
from locprice.market.engines.milp.solving import solve_model
from locprice.market.engines.offers import Presolved, plain_bound
from locprice.market.engines.search.response import mill_profit
from locprice.market.plan import Plan
from locprice.model.arrays import Ints
from locprice.runtime.proof import TreeProver
from locprice.runtime.run import Run
from locprice.runtime.tree import Node, Tree, explore

FEW_SITES = 4
"""A group of fewer sites is explored on one thread."""
FIRST_SLICE, LONGEST_SLICE = 0.05, 2.0
"""Each component gets so many seconds at first and at most, so that a hard one does not keep the easy ones waiting."""


class MarketProver(TreeProver):
    """A market prover explores the whole market as one tree, in the offers' units, and reports to `outer`.

    `outer` must hold a plan.
    """

    def __init__(self, presolved: Presolved, outer: Run[Plan], mill_tree: MillTree) -> None:
        self._presolved, self._outer = presolved, outer
        self.run = run = outer.nested(self._pass_on, lambda bound: presolved.tighten(outer, bound))
        self._adopt_incumbent()
        is_mill = presolved.market.pricing == "mill"
        tree = mill_tree(presolved.offers, presolved.rules, run) if is_mill else range_tree(presolved, run)
        super().__init__(run, tree, presolved.money_unit)

    def explore(self, nodes: Iterable[Node], seconds: float, *, is_whole: bool) -> list[Node]:
        if self._presolved.best_value(self._outer) > self.run.best_value:
            self._adopt_incumbent()
        return super().explore(nodes, seconds, is_whole=is_whole)

    def _pass_on(self, value: int, found: Any) -> None:
        """Offer `outer` what the tree has found: site prices under mill pricing, and otherwise open flags."""
        presolved = self._presolved
        if presolved.market.pricing == "mill":
            presolved.offer(self._outer, value, found)
        else:
            self._outer.offer(*best_plan_for(presolved, found))

    def _adopt_incumbent(self) -> None:
        presolved, plan = self._presolved, self._outer.best_plan
        assert plan is not None
        if presolved.market.pricing == "mill":
            mill_run(presolved.offers, presolved.rules, presolved.site_prices(plan), self.run)
        else:
            self.run.offer(best_plan_for(presolved, plan.is_open)[0] // presolved.money_unit, plan.is_open)
            self.run.tighten(plain_bound(presolved.offers, presolved.rules))


class _Part:
    """A part is a component with the run that holds its plan and bound, and what is left of its tree."""

    def __init__(self, component: Component, nested: Run[Ints]) -> None:
        self.sites, self.offers, self.rules = component
        self.run = nested
        self.tree: Tree | None = None


class ComponentProver:
    """A component prover explores a tree for each independent group of sites. Their plans and bounds add up."""

    def __init__(self, presolved: Presolved, run: Run[Plan], groups: list[Component], mill_tree: MillTree) -> None:
        self._mill_tree = mill_tree
        self._presolved, self._run, self._seconds = presolved, run, FIRST_SLICE
        groups = sorted(groups, key=lambda group: len(group.offers.by_site.worth))
        self._parts = [_Part(group, run.nested(_ignore, _ignore)) for group in groups]

    def advance(self, seconds: float) -> None:
        """Give each unfinished group a slice in turn, and double the slices after each round."""
        phase = self._run.phase(seconds)
        self._adopt_incumbent()
        while (unfinished := self._unfinished()) and not phase.should_stop():
            reported = phase.elapsed()
            for part in unfinished:
                if phase.should_stop():
                    break
                threads = 1 if len(part.sites) < FEW_SITES else 0
                tree = part.tree or self._mill_tree(part.offers, part.rules, part.run)
                own = part.run.phase(min(self._seconds, phase.remaining()), threads=threads)
                part.tree = tree._replace(roots=explore(own, *tree))
                if phase.elapsed() > reported + FIRST_SLICE:
                    reported = phase.elapsed()
                    self._report()
            self._report()
            self._seconds = min(2 * self._seconds, LONGEST_SLICE)

    def solve_models(self) -> None:
        """Give each group to HiGHS, the smallest first, with an even share of the time that is left."""
        self._adopt_incumbent()
        unfinished = self._unfinished()
        for done, part in enumerate(unfinished):
            presolved = dataclasses.replace(self._presolved, offers=part.offers, rules=part.rules, origin=0, ends=None)
            own = part.run.phase(part.run.remaining() / (len(unfinished) - done))
            solve_model(presolved, _in_market_units(presolved, own))
            self._report()

    def _adopt_incumbent(self) -> None:
        assert self._run.best_plan is not None
        prices = self._presolved.site_prices(self._run.best_plan)
        for part in self._parts:
            mill_run(part.offers, part.rules, prices[part.sites], part.run)
        self._report()

    def _unfinished(self) -> list[_Part]:
        """Return the parts that are not yet within their gap."""
        # Relative gaps add up only where no part makes a loss: a loss shrinks the total that the gap is a share of.
        gap = self._run.gap if all(part.run.best_value >= 0 for part in self._parts) else 0.0
        for part in self._parts:
            part.run.gap = gap
        return [part for part in self._parts if not part.run.is_within_gap()]

    def _report(self) -> None:
        """Offer the parts' plans as one, and the sum of their bounds."""
        offers = self._presolved.offers
        prices = np.empty(len(offers.fee), dtype=np.int64)
        for part in self._parts:
            prices[part.sites] = np.asarray(part.run.best_plan)
        self._presolved.offer(self._run, mill_profit(offers, prices), prices)
        self._presolved.tighten(self._run, sum(int(part.run.bound) for part in self._parts))


def _in_market_units(presolved: Presolved, run: Run[Ints]) -> Run[Plan]:
    """Return a run in the market's units that starts where this one stands, and reports to it."""
    nested = run.nested(
        lambda value, plan: run.offer(value // presolved.money_unit, presolved.site_prices(plan)),
        lambda bound: run.tighten(bound // presolved.money_unit),
    )
    presolved.offer(nested, int(run.best_value), np.asarray(run.best_plan))
    nested.tighten(run.bound * presolved.money_unit)
    return nested


def _ignore(*_: Any) -> None:
    pass
