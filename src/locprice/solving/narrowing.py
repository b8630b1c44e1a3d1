"""Choose the units in which a narrowed problem is solved: the finest that are known to hold a best plan.

See `Problem.sure_value`, and `location/data/prohibitive.py` for the family that has such problems.
"""

import math
from typing import Any

from locprice.model.problem import Problem
from locprice.runtime.run import Run
from locprice.runtime.supervise import supervise

TRIAL_SHARE = 0.5
"""At most this share of the time goes to finding a plan of a narrowed problem."""


def begun(problem: Problem, limits: dict[str, Any]) -> tuple[Problem, Run[Any]]:
    """Return the problem in the finest units that are known to hold a best plan, and its run.

    Narrowed units do if they hold a plan worth `sure_value`, so `auto` looks for one, and the run begins with it.
    """
    run, sure = _run(problem, **limits), problem.sure_value
    if sure == -math.inf:
        return problem, run
    trial = _run(problem, time_limit=limits["time_limit"] * TRIAL_SHARE, seed=limits["seed"])

    def on_plan(value: float, _: Any) -> None:
        if value >= sure:
            trial.halt("finished")

    def on_bound(bound: float) -> None:
        if bound < sure:
            trial.halt("finished")

    first, auto = trial.nested(on_plan, on_bound), problem.family.method("auto").load()
    supervise(trial, lambda: auto(problem, first), lambda: None)
    if trial.seal() == "interrupt":
        run.halt("interrupt")
    elif first.best_value < sure:
        return begun(problem.widened(), limits | {"time_limit": run.remaining()})
    if first.best_plan is not None:
        run.offer(first.best_value, first.best_plan)
    if first.best_value < sure:
        run.seal()  # A bound on these units would say nothing of the problem.
    return problem, run


def begun_finer(
    problem: Problem, wide: Problem, run: Run[Any], limits: dict[str, Any]
) -> tuple[Problem, Run[Any]] | None:
    """Return finer units and a new run, if the best plan in the `wide` units turns out not to need them."""
    if wide is problem or run.best_plan is None or not run.is_proved() or not run.remaining():
        return None
    evaluate = problem.family.evaluator.evaluate
    finer = problem.in_units_of(evaluate(problem, run.best_plan)[1].details)
    if finer.sure_value == -math.inf or finer.to_money(1) == wide.to_money(1):
        return None
    if (value := evaluate(finer, run.best_plan)[0]) is None:
        return None
    again = _run(finer, **limits | {"time_limit": run.remaining()})
    again.offer(value, run.best_plan)
    return finer, again


def _run(problem: Problem, **limits: Any) -> Run[Any]:
    tolerances: dict[str, Any] = {"tolerance": problem.tolerance, "relative_tolerance": problem.relative_tolerance}
    return Run(**limits, **tolerances, cost_origin=problem.cost_origin)
