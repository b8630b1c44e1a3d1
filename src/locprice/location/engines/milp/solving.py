"""Solve the model on HiGHS, for the method and the engine `milp`, and turn its columns into exact plans."""

import math

import numpy as np

from locprice.location.data.trips import Pairs
from locprice.location.engines.milp.formulation import Weights, all_trips, formulate, plan_of, weights
from locprice.location.evaluator import evaluate
from locprice.location.plan import Plan, allocated
from locprice.location.problem import Location, plainer, plainer_run
from locprice.model.arrays import Floats
from locprice.runtime.milp import Objective, solve_milp
from locprice.runtime.proof import UnslicedProof
from locprice.runtime.run import Run


def proof(location: Location, run: Run[Plan], method: str) -> UnslicedProof:
    """Return the method `milp` as an engine's proof."""
    return UnslicedProof(lambda: milp(location, run))


def milp(location: Location, run: Run[Plan]) -> None:
    """Improve on the run's plan and bound with HiGHS."""
    location, run = plainer(location), plainer_run(location, run)
    pairs = all_trips(location)
    if run.should_stop():
        return
    weight, objective = _in_steps(location, pairs)
    model, is_open, share = formulate(location, pairs, weight, objective.unit)
    assigned = share if location.has_capacities and location.serves_whole else None

    def exact_plan(values: Floats) -> tuple[float, Plan] | None:
        """Return the plan with HiGHS's whole-number decisions. Split flows are worked out again in integers."""
        chosen = values[is_open] > 0.5
        if assigned is not None:
            plan = plan_of(location, pairs, chosen, values[assigned])
        else:
            plan = allocated(location, chosen) if location.has_capacities else Plan(chosen)
        value = evaluate(location, plan)[0]
        return None if value is None else (value, plan)

    solve_milp(
        run,
        model,
        objective,
        exact_plan,
        start=None if run.best_plan is None else (is_open, run.best_plan.is_open.astype(np.float64)),
        deciding=is_open if assigned is None else np.append(is_open, assigned),
        largest_coefficient=location.units.load.max(),
    )


def _in_steps(location: Location, pairs: Pairs) -> tuple[Weights, Objective]:
    """Return the weights in small whole steps, which HiGHS can tell apart, and the objective that they make."""
    weight, levels, step = weights(location, pairs), None, 1
    if location.goal == "worst":
        # Only the order of the costs matters.
        levels, rank = np.unique(np.append(weight.trip, 0), return_inverse=True)
        weight = weight._replace(trip=rank[:-1])
    elif not location.has_capacities or location.serves_whole or location.goal == "sites":
        step = int(np.gcd.reduce(np.concatenate(weight))) or 1
    weight = Weights(*(part // step for part in weight))
    dearest = np.zeros(len(location.customers), dtype=np.int64)
    np.maximum.at(dearest, pairs.customer, weight.trip)
    trips = dearest.max() if location.goal == "worst" else dearest.sum()

    def in_run_units(steps: float) -> float:
        if levels is None or not math.isfinite(steps):
            return steps * step
        return -int(levels[np.clip(-int(steps), 0, len(levels) - 1)])

    span = max(float(trips + np.abs(weight.site).sum() + weight.customer.sum()), 1.0)
    return weight, Objective(span, in_run_units, is_whole=not location.tolerance)
