"""Pick the method, run it, and have the evaluator confirm its plan."""

import logging
import math
import os
from collections.abc import Callable, Mapping
from concurrent.futures import Executor
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from locprice.io import json_files, text
from locprice.io.results import fingerprints
from locprice.io.results.matching import explained
from locprice.model import checks
from locprice.model.errors import InputError, SolverError, located
from locprice.model.options import converted, option_types
from locprice.model.problem import Problem, family_of
from locprice.model.result import Evaluation, Result, Status, relative_gap
from locprice.runtime.background_compiler import compiling_ahead
from locprice.runtime.clock import PAUSES, Clock
from locprice.runtime.effort import MOST_SECONDS, Effort
from locprice.runtime.parallel import available_cores
from locprice.runtime.run import Progress, Run
from locprice.runtime.supervise import supervise
from locprice.siting.alternatives import FIRST_SHARE, next_best
from locprice.siting.clashes import EXPLAINING_SECONDS, clash, irreducible
from locprice.siting.problem import SitingProblem
from locprice.siting.ruled import RuledProblem
from locprice.siting.rules import Rule

MOST_THREADS = 1024
TRIAL_SHARE = 0.5
"""At most this share of the time goes to finding a plan of a narrowed problem."""
ROUNDING = 1e-9
"""A bound within this share of the objective differs from it only by the rounding of floats."""
WAIVER = "; to value it all the same, give --waive-rules"
_log = logging.getLogger("locprice")

TABLE_SUFFIXES = (".csv", ".tsv", ".xlsx")
TODAY = "today"
"""This word stands for today's plan."""
EXPLAINING_SHARE, PAIR_SECONDS = 0.2, 5e-7
"""For the change from today a solve keeps back so long for each site and customer, up to this share."""

PlanLike = Mapping[str, Any] | Result | Evaluation | str | os.PathLike[str]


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
    if isinstance(problem, SitingProblem) and problem.has_today:
        needed = PAIR_SECONDS * len(problem.sites) * len(problem.customers)
        limits["time_limit"] -= min(EXPLAINING_SHARE * time_allowed, MOST_SECONDS, needed)
    solver = _Solver(method, keywords, limits, progress, executor)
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
    problem: RuledProblem, solver: "_Solver", start: Mapping[str, Any] | None, count: int, differ_by: int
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


@dataclass(frozen=True)
class _Solver:
    """A solver is a method with its checked options and limits, for one problem or for several variants of it."""

    method: str
    keywords: Mapping[str, Any]
    limits: Mapping[str, Any]
    progress: Callable[[Progress], None] | None
    executor: Executor | None
    is_quiet: bool = False
    """Whether the problem is not the user's own, so that only its plan and its bound are wanted."""

    def solve(self, problem: Problem, seconds: float, start: Mapping[str, Any] | None = None) -> Result:
        """Return the confirmed result of a solve of at most so many seconds."""
        family, (function, _) = problem.family, loaded_method(problem, self.method, self.keywords)
        problem, run = _begun(problem, {**self.limits, "time_limit": seconds})
        chosen, tick = family.method(self.method), _ticker(problem, run, self.progress)
        engine = family.engine_for(problem, self.keywords.get("engine")) if chosen.has_engines else None
        if run.best_plan is None and (reason := _clash(problem, run, tick)):
            run.tighten(-math.inf)
            return _confirmed(problem, run, self, None, lambda: reason)
        if start is not None:
            with located("start"):
                self._offer(problem, start, run)
        if self.executor is None:
            kernels = engine.kernels_for(problem, proves=chosen.has_proof) if engine else chosen.kernels
            with compiling_ahead(kernels, run.threads):
                supervise(run, lambda: function(problem, run, **self.keywords), tick)
        else:
            from locprice.cluster.coordinator import coordinate

            coordinate(problem, self.method, dict(self.keywords), run, self.executor, tick)
        ties: dict[str, Any] = {}
        if (tie_break := family.tie_break) and run.best_plan is not None and not self.is_quiet:
            supervise(run, lambda: ties.update(tie_break(problem, run)), tick)
        result = _confirmed(
            problem, run, self, engine.name if engine else None, lambda: self._why_infeasible(problem, run)
        )
        return replace(result, details=result.details | ties)

    def _offer(self, problem: Problem, given: Mapping[str, Any], run: Run[Any]) -> None:
        """Offer the run a start, repaired if it breaks the rules. One that stays infeasible is set aside."""
        family, value = problem.family, None
        try:
            value, evaluation = family.evaluator.evaluate(problem, plan := family.plan.read_plan(problem, given))
            fault = evaluation.reason
        except InputError:
            if not (fault := "; ".join(problem.broken_rules(given).values())):
                raise
        if value is None and (repaired := problem.repaired(given, run)) is not None:
            value = family.evaluator.evaluate(problem, plan := family.plan.read_plan(problem, repaired))[0]
        if value is not None:
            run.offer(value, plan)
        if fault and not self.is_quiet:
            _log.warning(f"warning: the start was {'set aside' if value is None else 'repaired'}: {fault}")

    def _why_infeasible(self, problem: Problem, run: Run[Any]) -> str | None:
        """Return the family's reason, for the problem without the rules that play no part in it."""
        why = getattr(problem.family.evaluator, "why_infeasible", None)
        if why is None or self.is_quiet:
            return None
        if not isinstance(problem, SitingProblem) or problem.has_plain_rules:
            return why(problem)
        phase, names = run.phase(EXPLAINING_SECONDS), {rule.name for rule in problem.rules}
        trial = _Solver("auto", {}, {**self.limits, "iterations": None}, _stop_at_a_plan, None, is_quiet=True)

        def keeping(rules: list[Rule]) -> SitingProblem:
            return problem.without_rules(names - {rule.name for rule in rules})

        def do_clash(rules: list[Rule]) -> bool:
            with suppress(InputError):  # An excluded site's amounts may be too large to use.
                if phase.remaining() > 0:
                    result = trial.solve(keeping(rules), phase.remaining())
                    if result.stopped_by == "interrupt" and result.plan is None:
                        phase.end_phase()
                    return result.status == "infeasible"
            return False

        return why(keeping(irreducible(problem.rules, do_clash)))


def _stop_at_a_plan(now: Progress) -> None:
    """End a solve that only has to tell whether there is any plan."""
    if now.objective is not None:
        raise KeyboardInterrupt


def _clash(problem: Problem, run: Run[Any], tick: Callable[[], None]) -> str | None:
    """Return which rules clash, if they allow no set of sites. That can take HiGHS a while, so Ctrl-C is heard."""
    if not isinstance(problem, RuledProblem) or (problem.site_rules.sizes and not problem.site_rules.has_rows):
        return None
    reasons: list[str | None] = []
    supervise(run, lambda: reasons.append(clash(problem, run)), tick)
    return next(iter(reasons), None)


def _begun(problem: Problem, limits: dict[str, Any]) -> tuple[Problem, Run[Any]]:
    """Return the problem in the finest units that are known to hold a best plan, and its run.

    Narrowed units do if they hold any plan, so `auto` looks for one, and the run begins with it.
    """
    tolerances: dict[str, Any] = {"tolerance": problem.tolerance, "relative_tolerance": problem.relative_tolerance}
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


def evaluate(problem: Problem, plan: PlanLike, *, waive_rules: bool = False) -> Evaluation:
    """Find the followers' best reply to a plan, and what the plan is then worth.

    Parameters
    ----------
    problem : Problem
        The instance.
    plan : dict, Result, Evaluation, str or path-like
        The leader's decisions, by id. A result stands for its plan. A file holds either as JSON, or is a table of
        sites with their prices. "today" is the existing sites at their current prices, and waives the rules.
    waive_rules : bool
        Value a plan even if it breaks rules on sites or prices. `details["broken_rules"]` then says which, and how.

    Returns
    -------
    Evaluation
        With a `reason` and no objective if the plan is infeasible.

    Raises
    ------
    InputError
        If the plan is malformed, or breaks the problem's own rules, such as the number of sites, unless waived.
    """
    family, waive_rules = family_of(problem), waive_rules or (isinstance(plan, str) and plan == TODAY)
    with located("plan"):
        given = plan_of(problem, plan)
        broken = problem.broken_rules(given) if waive_rules else {}
        valued = problem.waiving(given) if broken else problem
        try:
            read = family.plan.read_plan(valued, given)
        except InputError as error:
            with suppress(InputError):  # A malformed plan has no rules to break, and the first error says why.
                broken = problem.broken_rules(given)
            if broken and not waive_rules:
                raise InputError(f"{error}{WAIVER}") from None
            raise
        evaluation = family.concluded(valued, read, family.evaluator.evaluate(valued, read)[1], None)
    evaluation = explained(problem, evaluation, Effort.after(0, is_wanted=problem.has_today))
    if not waive_rules:
        return evaluation
    uses = problem.rule_details(evaluation.plan) if evaluation.plan else {}
    return replace(evaluation, details=evaluation.details | uses | {"broken_rules": broken})


def document_of(problem: Problem, name: str | os.PathLike[str]) -> Any:
    """Return the plan or result that a file holds, or today's plan for the word that stands for it."""
    if name == TODAY:
        return problem.today_plan()
    if (path := Path(name)).suffix.lower() in TABLE_SUFFIXES:
        from locprice.io.tables.plans import read_plan_table

        return read_plan_table(problem, path)
    with located(path):
        return json_files.parse(text.read_text(path))


def plan_of(problem: Problem, given: Any) -> Mapping[str, Any]:
    """Return the decisions in anything that stands for a plan."""
    if isinstance(given, str | os.PathLike):
        given = document_of(problem, given)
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


def _confirmed(
    problem: Problem, run: Run[Any], solver: _Solver, engine: str | None, why: Callable[[], str | None]
) -> Result:
    """Return the run's result, with its plan checked by the evaluator. `why` gives the reason if there is no plan."""
    family, method, stopped_by = problem.family, solver.method, run.seal()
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
        if not solver.is_quiet:
            evaluation = family.concluded(problem, run.best_plan, evaluation, _money(problem, bound))
    elif status == "infeasible" and (reason := why()):
        evaluation = Evaluation(None, None, {"reason": reason})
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
        seed=solver.limits["seed"],
        seconds=round(run.elapsed(), 6),
        plan=evaluation.plan,
        details=evaluation.details | {fingerprints.KEY: fingerprints.fingerprint(problem)},
        statistics=dict(run.statistics),
        trace=[[round(at, 6), _money(problem, best), _money(problem, limit)] for at, best, limit in run.trace],
    )
