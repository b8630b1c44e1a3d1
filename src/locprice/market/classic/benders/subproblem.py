"""Define the pricing LP of (2.1)-(2.8) for a fixed assignment x, and the cuts that its dual gives."""

from typing import Any, NamedTuple

import numpy as np

from locprice.algorithms.lists import owners
from locprice.market.engines.offers import Offers
from locprice.model.arrays import Flags, Floats
from locprice.model.linear import LinearModel, Rows, make_rows
from locprice.runtime.highs import Solver
from locprice.runtime.run import Run

TINY = 1e-6
"""A cut has no coefficient smaller than this."""
TOP_WORTH = 100.0
"""Money is scaled so that the best offer is worth this, whatever the user's unit."""


class Cut(NamedTuple):
    """A cut says that constant + slope x is at least the revenue (optimality) or at least zero (feasibility)."""

    is_optimality: bool
    constant: float
    slope: Floats

    def at(self, x: Floats) -> float:
        return self.constant + float(self.slope @ x)


class Subproblem:
    """A subproblem prices an assignment x of the open sites' offers. With v the prices and payments, its LP is

    max earnings v + floor x  subject to  left v <= constant + right x,  0 <= v <= ceiling.
    """

    def __init__(self, offers: Offers, is_open: Flags) -> None:
        lists = offers.by_customer
        self.offer = np.flatnonzero(is_open[lists.other])
        self.customer = owners(lists)[self.offer]
        site = self.site = lists.other[self.offer]
        money = max(1, lists.worth.max(initial=0), -offers.unit_cost.min()) / TOP_WORTH
        most_demand = max(1, offers.demand.max())
        self.unit = float(money * most_demand)
        """One unit of the LP's revenue, in the offers' money."""
        weight, highest = offers.demand[self.customer] / most_demand, offers.highest / money
        # Prices count up from min_price, which the offers hold as a negative unit cost.
        self._floor = -weight * offers.unit_cost[site] / money
        self._earnings = np.concatenate((np.zeros(len(highest)), weight))
        self._ceiling = np.concatenate((highest, highest[site]))
        self._left, self._right, self._constant = _constraints(
            site, self.customer, lists.worth[self.offer] / money, highest, len(offers.demand)
        )
        self._pricing, self._repair = self._solver(elastic=False), self._solver(elastic=True)

    def _solver(self, *, elastic: bool) -> Solver:
        """Return the LP, or its elastic form, which minimises the worst violation: its dual is a ray of D(x)."""
        model, count = LinearModel(), len(self._constant)
        model.add_columns("v", len(self._ceiling), objective=0 if elastic else self._earnings, upper=self._ceiling)
        violation = model.add_columns("violation", 1, objective=-1, upper=np.inf if elastic else 0)
        entries = (self._left.row, self._left.column, self._left.coefficient)
        model.add_rows("choice", count, entries, (np.arange(count), violation, -1))
        return Solver(model, presolve="off")

    def cut(self, x: Floats, run: Run[Any]) -> Cut | None:
        """Return the cut from the dual's optimum at x, or from its ray if no prices suit x. None if time runs out."""
        right = self._right
        limits = self._constant + np.bincount(right.row, right.coefficient * x[right.column], len(right.lower))
        for solver in (self._pricing, self._repair):
            solver.set_row_bounds(np.arange(len(limits)), -np.inf, limits)
            if solver.solve(run).status == "optimal":
                return self._from_multipliers(np.maximum(0, solver.duals()[0]), solver is self._pricing)
        return None

    def _from_multipliers(self, multipliers: Floats, is_optimality: bool) -> Cut:
        """Return the cut of any multipliers of at least zero. What they leave unpaid is charged at the ceilings."""
        unpaid = self._earnings * is_optimality - _weighted_sum(self._left, multipliers, len(self._ceiling))
        constant = multipliers @ self._constant + np.maximum(0, unpaid) @ self._ceiling
        slope = _weighted_sum(self._right, multipliers, len(self.offer)) + self._floor * is_optimality
        # HiGHS would drop tiny coefficients, so they go into the constant.
        is_tiny = abs(slope) < TINY
        constant += np.maximum(0, slope[is_tiny]).sum()
        return Cut(is_optimality, float(constant), np.where(is_tiny, 0, slope))


def _constraints(site: Any, customer: Any, worth: Floats, highest: Floats, customers: int) -> tuple[Rows, Rows, Floats]:
    """Return (left, right, constant): a row (2.2) per customer, then rows (2.3), (2.4), (2.5) and (2.6) per offer."""
    count = len(site)
    each, top = np.arange(count), highest[site]
    payment = len(highest) + each
    choice, at_most, at_least, if_taken = (customers + block * count + each for block in range(4))
    # Every ordered pair of offers to one customer.
    first, after = np.searchsorted(customer, customer), np.searchsorted(customer, customer, side="right")
    rival = np.repeat(each, after - first)
    taken = first[rival] + np.arange(len(rival)) - np.searchsorted(rival, rival)
    left = make_rows(
        customers + 4 * count,
        (customer, payment, 1),
        (choice[rival], payment[taken], 1),
        (choice, site, -1),
        (at_most, payment, 1),
        (at_most, site, -1),
        (at_least, payment, -1),
        (at_least, site, 1),
        (if_taken, payment, 1),
    )
    right = make_rows(
        customers + 4 * count,
        (customer, each, worth),
        (choice[rival], taken, worth[taken]),
        (at_most, each, -top),
        (at_least, each, -top),
        (if_taken, each, top),
    )
    return left, right, np.concatenate((np.zeros(customers), -worth, top, top, np.zeros(count)))


def _weighted_sum(rows: Rows, weights: Floats, columns: int) -> Any:
    return np.bincount(rows.column, rows.coefficient * weights[rows.row], columns)
