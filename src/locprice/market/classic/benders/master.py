"""Define the relaxed master problem: the assignment that the cuts so far value most."""

from collections import deque
from typing import Any

import numpy as np

from locprice.market.classic.benders.subproblem import Cut
from locprice.model.arrays import Indices
from locprice.model.linear import LinearModel, Rows, make_rows
from locprice.runtime.highs import Solution, Solver
from locprice.runtime.run import Run

TOLERANCE = 1e-6


class Master:
    """A master has the columns x, then the revenue. With a `box`, it keeps that many recent cuts of each kind."""

    def __init__(self, customer: Indices, most_revenue: float, box: int | None) -> None:
        self._model, self._box = LinearModel(), box
        self._x = self._model.add_columns("x", len(customer), integer=True)
        self._revenue = self._model.add_columns("revenue", 1, objective=1, upper=most_revenue)
        self._model.add_rows("one_site", int(customer.max()) + 1, (customer, self._x, 1), upper=1)
        self._cuts: list[Cut] = []
        """The cuts in force."""
        self._recent: dict[bool, deque[Cut]] = {True: deque(), False: deque()}
        self._dropped: list[Cut] = []
        """The cuts dropped since the last solve."""
        self._is_relaxed, self._last_bound = True, np.inf
        self._solver: Solver | None = None

    def require_integers(self) -> None:
        self._is_relaxed, self._last_bound, self._solver = False, np.inf, None

    def add(self, cut: Cut, *, for_good: bool = False) -> None:
        self._cuts.append(cut)
        if self._box is not None and not for_good:
            recent = self._recent[cut.is_optimality]
            recent.append(cut)
            if len(recent) > self._box:
                self._dropped.append(oldest := recent.popleft())
                self._cuts, self._solver = [kept for kept in self._cuts if kept is not oldest], None
        if self._solver:
            self._solver.add_rows(self._row(cut))

    def solve(self, run: Run[Any]) -> Solution:
        if self._solver is None:
            self._solver = Solver(self._model, relax=self._is_relaxed)
            for cut in self._cuts:
                self._solver.add_rows(self._row(cut))
        solution = self._solver.solve(run)
        if self._is_relaxed and solution.status == "optimal":
            solution = solution._replace(bound=self._solver.dual_bound())
        if solution.bound > self._last_bound + TOLERANCE:
            for cut in self._dropped:
                self.add(cut, for_good=True)
        self._dropped, self._last_bound = [], solution.bound
        return solution

    def _row(self, cut: Cut) -> Rows:
        return make_rows(1, (0, self._x, -cut.slope), (0, self._revenue, float(cut.is_optimality)), upper=cut.constant)
