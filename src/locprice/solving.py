"""Pick the method, run it, and have the evaluator confirm its plan."""

import logging
import math
from collections.abc import Callable, Mapping
from concurrent.futures import Executor
from typing import Any

from locprice.io.results import fingerprints
from locprice.model import checks
from locprice.model.errors import InputError, SolverError, located
from locprice.model.family import Family
from locprice.model.options import converted, option_types
from locprice.model.problem import Problem, family_of
from locprice.model.result import Evaluation, Result, Status, relative_gap
from locprice.runtime.background_compiler import compiling_ahead
from locprice.runtime.clock import PAUSES
from locprice.runtime.parallel import available_cores
from locprice.runtime.run import Progress, Run
from locprice.runtime.supervise import supervise

MOST_THREADS = 1024
TRIAL_SHARE = 0.5
"""At most this share of the time goes to finding a plan of a narrowed problem."""
ROUNDING = 1e-9
"""A bound within this share of the objective differs from it only by the rounding of floats."""
_log = logging.getLogger("locprice")

PlanLike = Mapping[str, Any] | Result | Evaluation


def solve(
    problem: Problem,
    method: str = "auto",
    *,
    time_limit: float | None = 60,
    gap: float = 0,
    seed: int = 0,
    threads: int | None = None,
    iterations: int | None = None,
    start: PlanLike | None = None,
    options: Mapping[str, Any] | None = None,
    progress: Callable[[Progress], None] | None = None,
    executor: Executor | None = None,
) -> Result:
    """Find the best plan that a method can within the limits. Ctrl-C returns the best so far.

    Parameters
    ----------
    problem : Problem
        The instance.
    method : str
        One of those that `locprice methods` lists.
    time_limit : float or None
        Seconds, set-up included; None for no limit. Loading and compiling kernels is not counted.
    gap : float
        Stop once the relative distance from the bound is at most this. With `report_cost`, that of the cost too.
    seed : int
        Seeds every random choice.
    threads : int, optional
        By default every core. With an `executor`, for each worker, and then 1 by default.
    iterations : int, optional
        A limit for each thread of a heuristic. With the same `seed` and `threads`, the run then repeats.
    start : dict, Result or Evaluation, optional
        A plan to improve on.
    options : dict, optional
        The method's own. `auto`, `exact` and `search` have "engine", which names the one to run.
    progress : callable, optional
        Called about ten times a second with a `Progress`.
    executor : concurrent.futures.Executor, optional
        Its workers do the work: `search` starts once on each, and `exact` and `auto` split the proof between them.

    Returns
    -------
    Result

    Raises
    ------
    InputError
        If an argument is not valid, or the method cannot honour a part of the problem.
    SolverError
        If a back end fails, or the evaluator rejects the method's answer.
    """
    family = family_of(problem)
    function, keywords = loaded_method(problem, method, options)
    if threads is None:
        threads = available_cores() if executor is None else 1
    limits = checked_limits(time_limit, gap, seed, threads, iterations)
    if progress is not None and not callable(progress):
        raise InputError(f"progress: expected a function, got {type(progress).__name__}")
    problem, run = _begun(problem, limits)
    if start is not None:
        with located("start"):
            plan = family.plan.read_plan(problem, _plan_of(start))
            value, evaluation = family.evaluator.evaluate(problem, plan)
            if value is None:
                raise InputError(f"the plan is infeasible: {evaluation.reason}")
        run.offer(value, plan)
    chosen, tick = family.method(method), _ticker(problem, run, progress)
    engine = family.engine_for(problem, keywords.get("engine")) if chosen.has_engines else None
    if executor is None:
        kernels = engine.kernels_for(problem, proves=chosen.has_proof) if engine else chosen.kernels
        with compiling_ahead(kernels, run.threads):
            supervise(run, lambda: function(problem, run, **keywords), tick)
    else:
        from locprice.cluster.coordinator import coordinate

        coordinate(problem, method, keywords, run, executor, tick)
    return _confirmed(family, problem, run, method, engine.name if engine else None, limits["seed"])


def _begun(problem: Problem, limits: dict[str, Any]) -> tuple[Problem, Run[Any]]:
    """Return the problem in the finest units that are known to hold a best plan, and its run.

    Narrowed units do if they hold any plan, so `auto` looks for one, and the run begins with it.
    """
    tolerances = {"tolerance": problem.tolerance, "relative_tolerance": problem.relative_tolerance}
    run: Run[Any] = Run(**limits, **tolerances, cost_origin=problem.cost_origin)
    if not problem.is_narrowed:
        return problem, run
    trial: Run[Any] = Run(time_limit=limits["time_limit"] * TRIAL_SHARE, seed=limits["seed"], **tolerances)
    first, auto = trial.nested(lambda *_: trial.halt("finished"), lambda _: None), problem.family.method("auto").load()
    supervise(trial, lambda: auto(problem, first), lambda: None)
    if trial.seal() == "interrupt":
        run.halt("interrupt")
    elif first.best_plan is None:
        return _begun(problem.widened(), limits | {"time_limit": run.remaining()})
    if first.best_plan is not None:
        run.offer(first.best_value, first.best_plan)
    else:
        run.seal()  # With no plan in these units, a bound on them says nothing of the problem.
    return problem, run


def checked_limits(time_limit: Any, gap: Any, seed: Any, threads: Any, iterations: Any) -> dict[str, Any]:
    """These keywords of `solve` as plain numbers. `threads` and `iterations` may stay None."""
    if threads is not None and checks.whole("threads", threads, minimum=1) > MOST_THREADS:
        raise InputError(f"threads: at most {MOST_THREADS}, got {threads}")
    return {
        "time_limit": math.inf if time_limit in (None, math.inf) else checks.number("time_limit", time_limit),
        "gap": checks.number("gap", gap),
        "seed": checks.whole("seed", seed),
        "threads": None if threads is None else int(threads),
        "iterations": None if iterations is None else min(checks.whole("iterations", iterations), 2**62),
    }


def loaded_method(problem: Problem, method: str, options: Any) -> tuple[Callable[..., None], dict[str, Any]]:
    """The function of a method that honours all of the problem, and its options in the types that it declares."""
    problem.family.check_method(problem, method)
    function = problem.family.method(method).load()
    if not isinstance(options, Mapping | None):
        raise InputError(f"options: expected a dict, got {type(options).__name__}")
    with located(f"method {method}"):
        return function, converted(options or {}, option_types(function))


def evaluate(problem: Problem, plan: PlanLike) -> Evaluation:
    """Find the followers' best reply to a plan, and what the plan is then worth.

    Parameters
    ----------
    problem : Problem
        The instance.
    plan : dict, Result or Evaluation
        The leader's decisions, by id. A result stands for its plan.

    Returns
    -------
    Evaluation
        With a `reason` and no objective if the plan is infeasible.

    Raises
    ------
    InputError
        If the plan is malformed, or breaks the problem's own rules, such as the number of sites.
    """
    family = family_of(problem)
    with located("plan"):
        read = family.plan.read_plan(problem, _plan_of(plan))
        return family.concluded(problem, read, family.evaluator.evaluate(problem, read)[1], None)


def _plan_of(given: Any) -> Mapping[str, Any]:
    if isinstance(given, Result | Evaluation):
        given = given.plan
    elif isinstance(given, Mapping) and "plan" in given:
        given = given["plan"]
    if given is None:
        raise InputError("the result holds no plan")
    if not isinstance(given, Mapping):
        raise InputError(f"expected a plan or a result, got {type(given).__name__}")
    return given


def _money(problem: Problem, value: float) -> float | None:
    return problem.to_money(value) if math.isfinite(value) else None


def _gap(value: float, bound: float) -> float | None:
    return relative_gap(value, bound) if math.isfinite(value) and math.isfinite(bound) else None


def _ticker(problem: Problem, run: Run[Any], progress: Callable[[Progress], None] | None) -> Callable[[], None]:
    compilations_before = PAUSES.compilations
    announced = False

    def tick() -> None:
        nonlocal announced
        if PAUSES.compilations > compilations_before and not announced:
            announced = True
            _log.warning("Compiling the solver for this kind of problem, once. The time limit does not count it.")
        if progress:
            value, bound = run.best_value, run.bound
            progress(
                Progress(run.elapsed(), _money(problem, value), _money(problem, bound), _gap(value, bound), announced)
            )

    return tick


def _confirmed(family: Family, problem: Problem, run: Run[Any], method: str, engine: str | None, seed: int) -> Result:
    stopped_by = run.seal()
    value, bound = run.best_value, run.bound
    evaluation = Evaluation(None, None)
    status: Status = "infeasible" if bound == -math.inf else "unknown"
    if run.best_plan is not None:
        confirmed, evaluation = family.evaluator.evaluate(problem, run.best_plan)
        if confirmed is None or abs(confirmed - value) > run.tolerance:
            found = evaluation.reason or evaluation.objective
            raise SolverError(f"{method} valued its plan at {_money(problem, value)}, but the evaluator finds: {found}")
        if bound < confirmed - run.tolerance:
            raise SolverError(f"{method} gave the bound {_money(problem, bound)} for a plan of {evaluation.objective}")
        status = "optimal" if run.is_proved() else "feasible"
        # A tolerance that allows for more than rounding leaves a gap, which the result states.
        is_closed = run.is_proved() and bound - confirmed <= ROUNDING * abs(confirmed)
        value, bound = confirmed, confirmed if is_closed else max(bound, confirmed)
        evaluation = family.concluded(problem, run.best_plan, evaluation, _money(problem, bound))
    elif status == "infeasible" and (why := getattr(family.evaluator, "why_infeasible", None)):
        evaluation = Evaluation(None, None, {"reason": why(problem)})
    return Result(
        problem=problem.kind,
        status=status,
        stopped_by=stopped_by,
        objective=evaluation.objective,
        bound=_money(problem, bound),
        # Near zero, where the absolute tolerance settles a proof, a relative gap means nothing.
        gap=0.0 if status == "optimal" and run.tolerance == problem.tolerance else _gap(value, bound),
        method=method,
        engine=engine,
        seed=seed,
        seconds=round(run.elapsed(), 6),
        plan=evaluation.plan,
        details=evaluation.details | {fingerprints.KEY: fingerprints.fingerprint(problem)},
        statistics=dict(run.statistics),
        trace=[[round(at, 6), _money(problem, best), _money(problem, limit)] for at, best, limit in run.trace],
    )
