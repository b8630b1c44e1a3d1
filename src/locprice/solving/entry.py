"""Share a solve's time between the best plan, its alternatives and its explanation."""

from collections.abc import Callable, Mapping
from concurrent.futures import Executor
from contextlib import suppress
from dataclasses import replace
from typing import Any

from locprice.io.results.matching import explained
from locprice.model import checks
from locprice.model.errors import InputError, located
from locprice.model.problem import Problem, family_of
from locprice.model.result import Result
from locprice.runtime.clock import Clock
from locprice.runtime.effort import MOST_SECONDS, Effort
from locprice.runtime.parallel import available_cores
from locprice.runtime.run import Progress, Run
from locprice.siting.alternatives import FIRST_SHARE, next_best
from locprice.siting.problem import SitingProblem
from locprice.siting.ruled import RuledProblem
from locprice.solving.arguments import checked_limits, loaded_method
from locprice.solving.plans import PlanLike, plan_of
from locprice.solving.solver import Solver

ENDING_SHARE = 0.25
"""A solve keeps back at most this share of its time to confirm and describe its last plan."""
EXPLAINING_SHARE, PAIR_SECONDS = 0.2, 5e-7
"""For the change from today a solve keeps back so long for each site and customer, up to this share."""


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
    alternatives: int = 0,
    differ_by: int = 1,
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
    start : dict, Result, Evaluation, str or path-like, optional
        A plan to improve on, as `evaluate` takes it. One that breaks the problem's rules is repaired first.
    options : dict, optional
        The method's own. `auto`, `exact` and `search` have "engine", which names the one to run.
    progress : callable, optional
        Called about ten times a second with a `Progress`.
    executor : concurrent.futures.Executor, optional
        Its workers do the work: `search` starts once on each, and `exact` and `auto` split the proof between them.
    alternatives : int
        Also find up to this many next best plans, within the same time limit.
    differ_by : int
        The open sites of any two of the plans differ in at least this many. A swap counts as two.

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
    family_of(problem)
    keywords = loaded_method(problem, method, options)[1]
    if threads is None:
        threads = available_cores() if executor is None else 1
    limits = checked_limits(time_limit, gap, seed, threads, iterations)
    if progress is not None and not callable(progress):
        raise InputError(f"progress: expected a function, got {type(progress).__name__}")
    count, differ_by = checks.whole("alternatives", alternatives), checks.whole("differ_by", differ_by, minimum=1)
    with located("start"):
        plan = None if start is None else plan_of(problem, start)
    clock, time_allowed = Clock(), limits["time_limit"]
    limits["time_limit"] -= min(ENDING_SHARE * time_allowed, problem.ending_seconds)
    if isinstance(problem, SitingProblem) and problem.has_today:
        needed = PAIR_SECONDS * len(problem.sites) * len(problem.customers)
        limits["time_limit"] -= min(EXPLAINING_SHARE * time_allowed, MOST_SECONDS, needed)
    solver = Solver(method, keywords, limits, progress, executor)
    if count:
        _check_alternatives(problem, method, keywords.get("engine"))
    if count and isinstance(problem, RuledProblem) and problem.site_rules.only_set is None:
        result = _with_alternatives(problem, solver, plan, count, differ_by)
    else:
        result = solver.solve(problem, limits["time_limit"], plan)
    solved_at = clock.elapsed()
    remaining = 0 if result.stopped_by == "interrupt" else time_allowed - solved_at
    with suppress(KeyboardInterrupt):
        result = explained(problem, result, Effort.after(solved_at, remaining, is_wanted=problem.has_today))
    return replace(result, seconds=round(result.seconds + clock.elapsed() - solved_at, 6))


def _check_alternatives(problem: Problem, method: str, engine: str | None) -> None:
    """Refuse alternatives at once where the limits that find them would be refused later."""
    if not isinstance(problem, RuledProblem):
        raise InputError(f"alternatives: they differ in their open sites, and a {problem.kind} has none")
    if "limits" not in problem.family.method(method).honours:
        raise InputError(f"method {method} cannot honour alternatives; use auto")
    if engine is not None and "limits" not in problem.family.engine_for(problem, engine).honours:
        raise InputError(f"engine {engine} cannot honour alternatives; name no engine")


def _with_alternatives(
    problem: RuledProblem, solver: "Solver", start: Mapping[str, Any] | None, count: int, differ_by: int
) -> Result:
    """Solve for the best plan and then for the next best. Progress goes on showing the best."""
    whole: Run[Any] = Run(time_limit=solver.limits["time_limit"])
    best = solver.solve(problem, whole.remaining() * FIRST_SHARE, start)
    if (best.status, best.stopped_by) == ("unknown", "time_limit"):
        best = replace(solver.solve(problem, whole.remaining()), seconds=round(whole.elapsed(), 6))
    if best.plan is None:
        return best

    def progress(now: Progress) -> None:
        if solver.progress:
            solver.progress(Progress(whole.elapsed(), best.objective, best.bound, best.gap, now.compiling))

    return next_best(problem, best, count, differ_by, replace(solver, progress=progress, is_quiet=True).solve, whole)
