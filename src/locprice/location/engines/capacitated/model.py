"""State capacitated facility location on arrays. Every goal comes down to it."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from locprice.algorithms.site_rules.rules import FREE, SiteRules
from locprice.location.data.trips import Trips
from locprice.location.plan import Plan
from locprice.location.problem import Location
from locprice.model.arrays import Flags, Ints

MUST_SERVE = -1
"""This stands for the cost of leaving a customer unserved where that is not allowed."""


@dataclass(frozen=True, eq=False)
class Model:
    """A model's plan gives site i the share x_ij of customer j's load, and y_i = 1 if it is open. It is worth

        offset - sum_i fee_i y_i - sum_ij weight_j trip_ij x_ij - sum_j unserved_j (1 - sum_i x_ij).

    All of these numbers are whole and, but for the offset and the fees, not negative. The total load is at most 2**53.
    """

    trips: Trips
    weight: Ints
    load: Ints
    unserved: Ints
    """The cost of leaving all of a customer unserved, or MUST_SERVE."""
    capacity: Ints
    """At most the total load."""
    fee: Ints
    rules: SiteRules
    is_single: bool
    offset: int = 0
    longest: int | None = None
    """Longer trips are out of reach."""
    budget: int | None = None
    """To the tree, plans that cost more are infeasible."""

    @cached_property
    def must_serve(self) -> Flags:
        """Return, for each customer, whether all of its load must be served."""
        return self.unserved == MUST_SERVE

    @cached_property
    def rebate(self) -> int:
        """Return the most that negative fees can earn."""
        return -int(np.minimum(self.fee, 0).sum())

    @cached_property
    def ceiling(self) -> int:
        """Return the most that any plan is worth. A plan's cost is what it is worth less, and so is never negative."""
        return self.offset + self.rebate

    @cached_property
    def reach(self) -> int:
        """Return the cost of the dearest trip that may be made."""
        return self.trips.dearest if self.longest is None else min(self.longest, self.trips.dearest)

    @cached_property
    def is_whole(self) -> bool:
        """Return whether every plan with whole quantities has a whole value. If not, its run needs a tolerance."""
        load = np.maximum(self.load, 1)
        return self.is_single or not ((self.weight % load).any() or (np.maximum(self.unserved, 0) % load).any())

    @cached_property
    def cost_step(self) -> int:
        """Return a number of which the best plan with any given sites costs a multiple, or zero if there is none."""
        if not self.is_whole:
            return 0
        parts = 1 if self.is_single else np.maximum(self.load, 1)
        amounts = np.concatenate((self.fee, self.weight // parts, np.maximum(self.unserved, 0) // parts))
        return max(1, int(np.gcd.reduce(amounts)))

    @cached_property
    def most_cost(self) -> int:
        """Return the most that any plan costs."""
        if self.budget is not None:
            return self.budget
        dearest = np.maximum(self.weight.astype(np.float64) * self.reach, self.unserved)
        return math.ceil(float(dearest.sum() + np.abs(self.fee).sum()) * (1 + 1e-9))

    @cached_property
    def fewest_sites(self) -> int:
        """Return the fewest sites that may open and hold the load to be served. If none do, more than may open."""
        rules = self.rules
        held = self.capacity[rules.must_open].tolist()
        missing, count = int(self.load[self.must_serve].sum()) - sum(held), len(held)
        for capacity in sorted(self.capacity[rules.status == FREE].tolist(), reverse=True):
            if missing <= 0:
                break
            missing, count = missing - capacity, count + 1
        return max(count, rules.least) if missing <= 0 else len(self.fee) + 1

    def holding(self, is_open: Flags) -> "Model":
        """Return the problem of allocating the customers to just these sites."""
        return replace(self, rules=SiteRules.of(is_open, is_open))

    def value(self, plan: Plan) -> Any:
        """Return a plan's worth, exact but for the last rounding. It is an int if the model `is_whole`."""
        assert plan.flows is not None
        site, customer, quantity = plan.flows
        unserved = np.maximum(self.unserved, 0)
        extra = self.weight[customer] * self.trips.between(site, customer) - unserved[customer]
        is_part = quantity != self.load[customer]
        whole = self.offset - int(self.fee[plan.is_open].sum()) - int(unserved.sum()) - int(extra[~is_part].sum())
        rest = 0.0
        columns = (column[is_part].tolist() for column in (extra, quantity.astype(np.int64), self.load[customer]))
        for amount, part, load in zip(*columns, strict=True):
            quotient, remainder = divmod(-amount * part, load)
            whole, rest = whole + quotient, rest + remainder / load
        return whole if self.is_whole else whole + rest


def model_of(location: Location) -> Model:
    """Return the model with the goal's values. Under "worst" each plan is worth 0, and `longest` limits trips."""
    units, goal = location.units, location.goal
    nothing, site_count = np.zeros_like(units.demand), len(location.sites)
    fee = units.fee if goal in ("cost", "sites") else np.zeros(site_count, dtype=np.int64)
    return Model(
        trips=units.trips,
        weight=units.demand if goal == "cost" else nothing,
        load=units.load,
        unserved=units.demand if goal == "coverage" else nothing + MUST_SERVE,
        capacity=_usable(units.capacity, units.load) if location.single_source else units.capacity,
        fee=fee + (goal == "sites" and location.opening_cost is None),
        rules=location.site_rules,
        is_single=location.single_source,
        offset=int(units.demand.sum()) if goal == "coverage" else 0,
    )


def _usable(capacity: Ints, load: Ints) -> Ints:
    """Return the capacities that whole loads can fill: multiples of their common divisor."""
    return capacity - capacity % max(1, np.gcd.reduce(load))
