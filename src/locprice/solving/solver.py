"""Run a method on a problem, and have the evaluator confirm its plan."""

import logging
import math
from collections.abc import Callable, Mapping
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from typing import Any

from locprice.io.results import fingerprints
from locprice.model.errors import InputError, SolverError, located
from locprice.model.problem import Problem
from locprice.model.result import Evaluation, Result, Status, relative_gap
from locprice.runtime.background_compiler import compiling_ahead
from locprice.runtime.clock import PAUSES, Clock
from locprice.runtime.run import Progress, Run
from locprice.runtime.supervise import supervise
from locprice.solving.arguments import loaded_method
from locprice.solving.infeasibility import rule_clash, why_infeasible
from locprice.solving.narrowing import begun, begun_finer

ROUNDING = 1e-9
"""A bound within this share of the objective differs from it only by the rounding of floats."""
_log = logging.getLogger("locprice")


@dataclass(frozen=True)
class Solver:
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
        clock, limits = Clock(), {**self.limits, "time_limit": seconds}
        held, run = begun(problem, limits)
        result = self._result(held, run, start)
        if finer := begun_finer(problem, held, run, limits):
            result = self._result(*finer, None)
        return replace(result, seconds=round(clock.elapsed(), 6))

    def _result(self, problem: Problem, run: Run[Any], start: Mapping[str, Any] | None) -> Result:
        """Let the method work on a run that has begun, and return what the evaluator confirms."""
        family, (function, _) = problem.family, loaded_method(problem, self.method, self.keywords)
        chosen, tick = family.method(self.method), _ticker(problem, run, self.progress)
        engine = family.engine_for(problem, self.keywords.get("engine")) if chosen.has_engines else None
        if run.best_plan is None and (reason := rule_clash(problem, run, tick)):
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
        trial = Solver("auto", {}, {**self.limits, "iterations": None}, _stop_at_a_plan, None, is_quiet=True)
        return None if self.is_quiet else why_infeasible(problem, run, trial.solve)


def _stop_at_a_plan(now: Progress) -> None:
    """End a solve that only has to tell whether there is any plan."""
    if now.objective is not None:
        raise KeyboardInterrupt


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
    problem: Problem, run: Run[Any], solver: Solver, engine: str | None, why: Callable[[], str | None]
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
