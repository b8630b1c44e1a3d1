"""Improve a run's plan and bound with a mixed-integer model, without trusting HiGHS's floats for either.

Only the whole-number decisions are taken from a solution, and its plan is valued again exactly. Its bound is raised by
a margin, and dropped if a known plan contradicts it.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

from locprice.model.arrays import Floats, Ints
from locprice.model.linear import LinearModel, ruling_out
from locprice.runtime.run import Run

TRUST = 1e-8
"""HiGHS's bound is raised by this share of the objective's span before it is believed."""
WIDEST_SPAN = 1e6
"""A model's objective is scaled down to span no more than this."""
LARGE, LOOSE_TOLERANCE, TIGHT_TOLERANCE = 1e5, 1e-6, 1e-8
"""HiGHS's feasibility tolerance is the tight one once the span or a coefficient is large."""
WHOLE_MARGIN = 0.01
"""A bound this near below a whole step is rounded up to it."""
MOST_SOLVES = 50


class Objective(NamedTuple):
    """An objective is counted in steps, the least amounts by which two plans can differ if it `is_whole`."""

    span: float
    """The most steps that lie between any two plans. At least 1."""
    in_run_units: Callable[[float], float]
    """From a bound in steps to the run's units. It is given minus infinity if HiGHS finds that there is no plan."""
    is_whole: bool = True

    @property
    def unit(self) -> float:
        """Return the number of steps in one unit of the model's objective."""
        return max(1.0, self.span / WIDEST_SPAN)

    def safe_bound(self, bound: float) -> float:
        """Return HiGHS's bound in the run's units, with the margin for its tolerances."""
        if bound == math.inf:
            return bound
        steps = bound * self.unit + TRUST * self.span
        if self.is_whole and math.isfinite(steps):
            return self.in_run_units(math.floor(steps + WHOLE_MARGIN))
        return self.in_run_units(steps + LOOSE_TOLERANCE * self.unit)


def solve_milp(
    run: Run[Any],
    model: LinearModel,
    objective: Objective,
    exact_plan: Callable[[Floats], tuple[Any, Any] | None],
    *,
    start: tuple[Ints, Floats] | None = None,
    deciding: Ints | None = None,
    largest_coefficient: float = 0,
) -> None:
    """Solve the model until the run stops. `exact_plan` turns a solution into (value, plan), or None if it is not one.

    `start` gives some columns and their values. `deciding` are binary columns for whose values `exact_plan` finds the
    very best plan. Where the margin leaves a gap, their values at HiGHS's optimum are then ruled out, and it goes on.
    """
    from locprice.runtime.highs import Solver

    if run.should_stop():
        return
    half_step = 0.5 / objective.unit if objective.is_whole else 0
    tolerance = LOOSE_TOLERANCE if max(objective.span, largest_coefficient) < LARGE else TIGHT_TOLERANCE
    solver = Solver(model, threads=run.threads, mip_abs_gap=half_step, mip_feasibility_tolerance=tolerance)
    has_ruled_out = False

    def on_solution(values: Floats) -> None:
        if found := exact_plan(values):
            run.offer(*found)

    def on_bound(bound: float) -> None:
        # With nothing ruled out, a bound below a known plan shows that rounding has misled HiGHS.
        if (safe := objective.safe_bound(bound)) >= run.best_value or has_ruled_out:
            run.tighten(max(safe, run.best_value))

    for _ in range(MOST_SOLVES):
        solution = solver.solve(run, start=start, on_solution=on_solution, on_bound=on_bound)
        if solution.values is not None:
            on_solution(solution.values)
        on_bound(solution.bound)
        if deciding is None or solution.status != "optimal" or solution.values is None or run.should_stop():
            return
        solver.add_rows(ruling_out(deciding, solution.values[deciding] > 0.5))
        start, has_ruled_out = None, True
