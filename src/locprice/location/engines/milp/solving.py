"""The method `milp`: solve the model on HiGHS, and turn its answers into exact plans and safe bounds."""

import math

import numpy as np

from locprice.location.engines.milp.formulation import Weights, all_trips, formulate, weights
from locprice.location.evaluator import evaluate
from locprice.location.plan import Flows, Plan, allocated
from locprice.location.problem import Location, without_excluded
from locprice.location.trips import Pairs
from locprice.model.arrays import Flags, Floats
from locprice.model.linear import make_rows
from locprice.runtime.proof import UnslicedProof
from locprice.runtime.run import Run

TRUST = 1e-8
"""HiGHS works in floats. Its bound is raised by this share of the objective's range before it is believed."""
MOST_SOLVES = 50


def proof(location: Location, run: Run[Plan], method: str) -> UnslicedProof:
    """Return the method `milp` as an engine's proof."""
    return UnslicedProof(lambda: milp(location, run))


def milp(location: Location, run: Run[Plan]) -> None:
    """Where the margin on HiGHS's bound leaves a gap, its sites are valued exactly and ruled out, and it goes on."""
    from locprice.runtime.highs import Solver

    location = without_excluded(location)
    pairs = all_trips(location)
    if run.should_stop():
        return
    scaled = _Objective(location, pairs)
    model, is_open, share = formulate(location, pairs, scaled.weight, scaled.unit)
    tolerance = 1e-6 if scaled.range < 1e5 and location.units.load.max() < 1e5 else 1e-8
    gap = 0 if location.tolerance else 0.5 / scaled.unit
    solver = Solver(model, threads=run.threads, mip_abs_gap=gap, mip_feasibility_tolerance=tolerance)
    is_assigned = location.has_capacities and location.single_source
    has_ruled_out = False

    def on_solution(values: Floats) -> None:
        plan = _exact_plan(location, pairs, values[is_open] > 0.5, values[share] > 0.5 if is_assigned else None)
        if (value := evaluate(location, plan)[0]) is not None:
            run.offer(value, plan)

    def on_bound(bound: float) -> None:
        safe = scaled.safe_bound(bound) if math.isfinite(bound) else bound
        # With no sites ruled out, a bound below a known plan shows that rounding has misled HiGHS.
        if has_ruled_out or safe >= run.best_value:
            run.tighten(max(safe, run.best_value))

    start = None if run.best_plan is None else (is_open, run.best_plan.is_open.astype(np.float64))
    for _ in range(1 if is_assigned else MOST_SOLVES):
        solution = solver.solve(run, start=start, on_solution=on_solution, on_bound=on_bound)
        if solution.values is not None:
            on_solution(solution.values)
        on_bound(solution.bound)
        if solution.status != "optimal" or solution.values is None or run.should_stop():
            return
        chosen = solution.values[is_open] > 0.5
        solver.add_rows(make_rows(1, (0, is_open, np.where(chosen, 1, -1)), upper=chosen.sum() - 1))
        start, has_ruled_out = None, True


class _Objective:
    """The objective in small whole steps, which HiGHS can tell apart."""

    def __init__(self, location: Location, pairs: Pairs) -> None:
        weight, self._is_whole = weights(location, pairs), not location.tolerance
        self._levels, self._step = None, 1
        if location.goal == "worst":
            # Only the order of the costs matters.
            self._levels, rank = np.unique(np.append(weight.trip, 0), return_inverse=True)
            weight = weight._replace(trip=rank[:-1])
        elif not location.has_capacities or location.single_source or location.goal == "sites":
            self._step = int(np.gcd.reduce(np.concatenate(weight))) or 1
        self.weight = Weights(*(part // self._step for part in weight))
        dearest = np.zeros(len(location.customers), dtype=np.int64)
        np.maximum.at(dearest, pairs.customer, self.weight.trip)
        trips = dearest.max() if location.goal == "worst" else dearest.sum()
        self.range = max(float(trips + self.weight.site.sum() + self.weight.customer.sum()), 1.0)
        self.unit = max(1.0, self.range / 1e6)

    def safe_bound(self, bound: float) -> float:
        """HiGHS's bound in the run's units."""
        steps = bound * self.unit + TRUST * self.range
        if not self._is_whole:
            return steps + 1e-6 * self.unit
        whole = math.floor(steps + 0.01)
        if self._levels is None:
            return whole * self._step
        return -int(self._levels[np.clip(-whole, 0, len(self._levels) - 1)])


def _exact_plan(location: Location, pairs: Pairs, is_open: Flags, is_taken: Flags | None) -> Plan:
    """Only the whole-number decisions are taken from HiGHS. Split flows are worked out again in integers."""
    if is_taken is not None:
        customer = pairs.customer[is_taken]
        return Plan(is_open, Flows.in_order(pairs.site[is_taken], customer, location.units.load[customer]))
    return allocated(location, is_open) if location.has_capacities else Plan(is_open)
