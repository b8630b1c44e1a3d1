"""Allocate customers among their choices, as the firm would: a transportation problem, or with single sources a
generalised assignment problem. Both are solved as capacitated location, with a trip that costs the margin forgone."""

import logging
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from locprice.location import plan as location
from locprice.location.data.trips import ListedTrips, Pairs
from locprice.location.engines.capacitated.flows import best_split, good_flows
from locprice.location.engines.capacitated.model import MUST_SERVE, Model
from locprice.location.engines.capacitated.solver import Solver
from locprice.market.engines.capacitated.choices import Choices, choices_at, with_flows
from locprice.market.engines.transform import with_units
from locprice.market.plan import Plan
from locprice.market.problem import Market
from locprice.model.arrays import Ints
from locprice.runtime.proof import search_and_prove
from locprice.runtime.run import Run

SECONDS = 10
"""The most that is spent on single sources for a user's plan."""
ROUNDS = 10
"""A quick search for single sources gets so many rounds."""

_log = logging.getLogger("locprice")


def location_model(market: Market, choices: Choices, demand: Ints, capacity: Ints) -> Model:
    """Return the model whose plans are worth their profit. The customers of `choices` are positions in `demand`."""
    margin = choices.price - market.units.unit_cost[choices.site]
    best = np.zeros_like(demand)
    np.maximum.at(best, choices.customer, margin)
    pairs = Pairs(choices.site.astype(np.int32), choices.customer.astype(np.int32), best[choices.customer] - margin)
    return Model(
        trips=ListedTrips(pairs, len(capacity), len(demand)),
        weight=demand,
        load=demand,
        unserved=np.where(choices.must_serve, MUST_SERVE, demand * best),
        capacity=np.clip(capacity, 0, demand.sum()),
        fee=market.units.fee,
        rules=market.site_rules,
        is_single=market.single_source,
        offset=int(demand @ best),
    )


def quantities(choices: Choices, plan: location.Plan) -> Ints:
    """Return the flows of a plan for the `location_model`, per choice."""
    assert plan.flows is not None
    (site, customer, quantity), count = plan.flows, len(choices.must_serve)
    keys, sold = choices.site.astype(np.int64) * count + choices.customer, quantity > 0
    found = np.zeros(len(keys), dtype=np.int64)
    found[np.searchsorted(keys, site[sold].astype(np.int64) * count + customer[sold])] = quantity[sold]
    return found


class Allocation:
    """An allocation finds a quantity for each of some choices. Its methods may raise `Halted`."""

    def __init__(self, market: Market, choices: Choices, run: Run[Any], *, whole: bool = False) -> None:
        """Set up the allocation. `whole` asks for single sources even where the market does not."""
        self._market, self.choices, self._run = market, choices, run
        self._is_single = whole or market.single_source
        units, customer = market.units, choices.customer
        self._margin = choices.price - units.unit_cost[choices.site]
        self._options = np.bincount(customer, minlength=len(units.demand))
        order = np.lexsort((-self._margin, customer))
        self._favourite = order[np.diff(customer[order], prepend=-1) > 0]
        self._unlimited = np.zeros(len(customer), dtype=np.int64)
        self._unlimited[self._favourite] = units.demand[customer[self._favourite]]
        self._unlimited *= choices.must_serve[customer] | (self._margin >= 0)
        self._is_captive = (choices.must_serve & (self._options == 1))[customer]
        self._room = units.capacity - self._loads(self._unlimited * self._is_captive)
        self._is_possible = (self._room >= 0).all() and self._options[choices.must_serve].all()
        self._fits = (self._loads(self._unlimited) <= units.capacity).all()

    def _loads(self, quantity: Ints) -> Ints:
        load = np.zeros_like(self._market.units.capacity)
        np.add.at(load, self.choices.site, quantity)
        return load

    def earnings(self, quantity: Ints) -> int:
        """Return what these quantities earn before the fees."""
        return int(quantity @ self._margin)

    @cached_property
    def _rest(self) -> tuple[Choices, Model]:
        """Return the problem that the captive customers leave."""
        rest = self.choices.only(~self._is_captive)
        customers, position = np.unique(rest.customer, return_inverse=True)
        rest = rest._replace(customer=position.astype(np.int32), must_serve=rest.must_serve[customers])
        model = location_model(self._market, rest, self._market.units.demand[customers], self._room)
        model = replace(model, is_single=self._is_single)
        return rest, model.holding(np.bincount(rest.site, minlength=len(self._room)) > 0)

    def _completed(self, plan: location.Plan) -> Ints:
        """Return the quantities of the captive customers, with those of a plan for the rest."""
        quantity = self._unlimited.copy()
        quantity[~self._is_captive] = quantities(self._rest[0], plan)
        return quantity

    def split(self) -> Ints | None:
        """Return the best quantities if demand may be split, or None if none fit. No single sources earn more."""
        if self._fits or not self._is_possible:
            return self._unlimited if self._is_possible else None
        model = self._rest[1]
        plan = best_split(model, model.rules.must_open, self._run.halt_flag, self._run.rng)
        return None if plan is None else self._completed(plan)

    def is_allowed(self, quantity: Ints) -> bool:
        """Return whether these quantities split no demand that must stay whole."""
        whole = self._market.units.demand[self.choices.customer]
        return not (self._is_single and ((quantity > 0) & (quantity < whole)).any())

    def best(self, seconds: float = np.inf) -> tuple[Ints | None, bool]:
        """Return the best quantities that are found in this time, or None, and whether that is proved."""
        if (quantity := self.split()) is None or self.is_allowed(quantity):
            return quantity, True
        run = self._run.phase(seconds, threads=1).nested(lambda *_: None, lambda _: None)
        run.gap, run.iterations = 0.0, None
        search_and_prove(Solver(self._rest[1], run), run)
        return None if run.best_plan is None else self._completed(run.best_plan), run.is_proved()

    def closest(self) -> tuple[Ints, int]:
        """Return good quantities that are quickly found, and by how much they overfill the sites in all."""
        if self._fits or self._is_captive.all():
            quantity = self._unlimited
        else:
            model, run = self._rest[1], self._run
            quantity = self._completed(good_flows(model, model.rules.must_open, run.halt_flag, run.rng, ROUNDS).plan)
            left = self._market.units.demand * self.choices.must_serve
            np.subtract.at(left, self.choices.customer, quantity * self.choices.must_serve[self.choices.customer])
            quantity[self._favourite] += left[self.choices.customer[self._favourite]]
        return quantity, int(np.maximum(self._loads(quantity) - self._market.units.capacity, 0).sum())


def allocated(market: Market, plan: Plan) -> Plan:
    """Return the plan with its best flows, or with those that overfill its sites least."""
    allocation = Allocation(market, choices_at(market, plan), Run[Plan]())
    quantity, is_proved = allocation.best(SECONDS)
    if not is_proved:
        _log.warning("warning: these flows are the best found in %d s, and better ones may exist", SECONDS)
    return with_flows(plan, allocation.choices, allocation.closest()[0] if quantity is None else quantity)


def consistent(market: Market, choices: Choices, run: Run[Any]) -> tuple[Ints, int]:
    """Return as `Allocation.closest` does, with no `clashes`: only those who are rightly split stay split."""
    units, customer = market.units, choices.customer
    quantity, excess = Allocation(market, choices, run).closest()
    if not (clashes := choices.clashes(units.demand, quantity)).any():
        return quantity, excess
    is_split = np.zeros_like(clashes)
    is_split[customer[(quantity > 0) & (quantity < units.demand[customer])]] = not excess
    is_split &= ~clashes
    quantity, room, is_left = quantity * is_split[customer], units.capacity.copy(), ~is_split[customer]
    np.subtract.at(room, choices.site, quantity)
    rest = choices.only(is_left)._replace(must_serve=choices.must_serve & ~is_split)
    quantity[is_left], excess = Allocation(with_units(market, capacity=room), rest, run, whole=True).closest()
    return quantity, excess
