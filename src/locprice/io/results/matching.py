"""Decide whether a result belongs to an instance."""

import math
from dataclasses import replace
from typing import Any, TypeVar

from locprice.io.results import fingerprints
from locprice.model.errors import InputError, located
from locprice.model.problem import family_of
from locprice.model.result import Evaluation, Result
from locprice.runtime.effort import Effort

_LARGEST = 1e300
MISMATCH = "the result does not belong to this instance, or was solved with other options"
GIVEN = "evaluate"
"""The method of a result whose plan was given, and only valued."""

AnswerT = TypeVar("AnswerT", Result, Evaluation)


def explained(problem: Any, answer: AnswerT, effort: Effort) -> AnswerT:
    """Return an answer with its marginal values and its steps from today, as far as the effort allows."""
    if answer.plan is None:
        return answer
    details = {key: value for key, value in answer.details.items() if key != "left_out"}
    return replace(answer, details=details | problem.explanation(answer.plan, answer.objective, effort))


def as_result(problem: Any, evaluation: Evaluation, seconds: float = 0) -> Result:
    """Return an evaluation as a result, to be shown and saved as any other. It proves nothing, so has no bound."""
    reason = {"reason": evaluation.reason} if evaluation.reason else {}
    return Result(
        problem=problem.kind,
        status="unknown" if evaluation.plan is None else "feasible",
        stopped_by="finished",
        objective=evaluation.objective,
        bound=None,
        gap=None,
        method=GIVEN,
        seed=0,
        seconds=round(seconds, 6),
        plan=evaluation.plan,
        details=evaluation.details | reason | {fingerprints.KEY: fingerprints.fingerprint(problem)},
    )


def presented(problem: Any, answer: Result | Evaluation, effort: Effort | None = None) -> tuple[Any, Result]:
    """Return an answer `matched` and `explained`, after the problem in which its plan is valid.

    That is another problem only for an evaluation with waived rules, which are left out of it.
    """
    valid, waived = problem, {}
    if isinstance(answer, Evaluation):
        family_of(problem)
        if answer.plan is None:
            raise InputError(f"the plan is infeasible, so there is nothing to show: {answer.reason}")
        if answer.details.get("broken_rules") and (broken := problem.broken_rules(answer.plan)):
            valid, waived = problem.waiving(answer.plan), problem.rule_details(answer.plan) | {"broken_rules": broken}
        answer = as_result(valid, answer)
    result = matched(valid, answer)
    effort = effort or Effort.for_report(is_wanted=problem.has_today)
    return valid, explained(problem, replace(result, details=result.details | waived), effort)


def matched(problem: Any, result: Result) -> Result:
    """Return the result with its plan's figures worked out afresh. One from any other instance is refused."""
    family = family_of(problem)
    if not isinstance(result, Result):
        raise InputError(f"expected a result, such as locprice.solve returns; got {type(result).__name__}")
    _check_whole(result)
    with located(MISMATCH):
        if result.problem != problem.kind:
            raise InputError(f"it is for a {result.problem}, and this is a {problem.kind}")
        if cause := fingerprints.differences(problem, result.details):
            raise InputError(f"since the solve, {cause}")
        if result.plan is None or result.objective is None:
            kept = {"reason": str, fingerprints.KEY: dict}
            return replace(result, details={k: v for k, v in result.details.items() if type(v) is kept.get(k)})
        held = problem.in_units_of(result.details) if result.release else problem.migrated_units(result.details)
        plan = family.plan.saved_plan(held, result.plan)
        evaluation = family.evaluator.evaluate(held, plan)[1]
        if evaluation.objective is None or evaluation.plan is None:
            raise InputError(f"its plan is infeasible: {evaluation.reason}")
        slack, sense = held.slack(evaluation.objective), -1 if problem.is_minimised else 1
        if not math.isclose(result.objective, evaluation.objective, rel_tol=1e-15, abs_tol=slack):
            raise InputError(f"it claims {result.objective}, but here its plan is worth {evaluation.objective}")
        if result.bound is not None and sense * (evaluation.objective - result.bound) > slack:
            side = "above" if problem.is_minimised else "below"
            raise InputError(f"its bound, {result.bound}, is {side} its plan's {evaluation.objective}")
        for key, found in evaluation.plan.items():
            if not _agrees(result.plan.get(key), found, slack):
                raise InputError(f"its plan has a different {key!r} here")
    details = family.concluded(held, plan, evaluation, result.bound).details
    with located("alternatives"):
        others = [matched(problem, other) for other in result.alternatives]
        if any(other.plan is None for other in others):
            raise InputError("the result is damaged: one of them has no plan")
    return replace(result, plan=evaluation.plan, details=_tie_values(result) | details, alternatives=others)


def _tie_values(result: Result) -> dict[str, Any]:
    """Return the plan's saved worth under each rule for ties, which only a new solve of the reply could find."""
    values = result.details.get("tie_values")
    if values is None:
        return {}
    is_whole = isinstance(values, dict) and values.keys() == {"optimistic", "pessimistic"}
    if not (is_whole and all(type(value) in (int, float) and abs(value) < _LARGEST for value in values.values())):
        raise InputError("the result is damaged: its tie_values must be an optimistic and a pessimistic number")
    return {"tie_values": values}


def _check_whole(result: Result) -> None:
    has_plan = result.status in ("optimal", "feasible")
    if (result.plan is not None, result.objective is not None) != (has_plan, has_plan):
        raise InputError(f"the result is damaged: its plan and objective do not fit the status {result.status!r}")
    if any(len(entry) != 3 or entry[0] is None for entry in result.trace):
        raise InputError("the result is damaged: each entry of its trace must be [seconds, objective, bound]")
    figures = (result.objective, result.bound, result.gap, result.seconds, *(x for row in result.trace for x in row))
    if not all(figure is None or abs(figure) < _LARGEST for figure in figures):
        raise InputError("the result is damaged: one of its figures is not a finite number")


def _agrees(stated: Any, found: Any, slack: float) -> bool:
    if isinstance(found, list) and found and isinstance(found[0], dict):
        is_as_long = isinstance(stated, list) and len(stated) == len(found)
        return is_as_long and all(_same_record(*pair) for pair in zip(_in_order(stated), _in_order(found), strict=True))
    if isinstance(found, list):
        return isinstance(stated, list) and set(map(str, stated)) == set(found)
    if isinstance(found, float) and isinstance(stated, int | float):
        return math.isclose(stated, found, rel_tol=1e-12, abs_tol=slack)
    return stated == found


def _in_order(records: list[Any]) -> list[Any]:
    """Return records such as flows, sorted by the ids that they hold."""
    return sorted(records, key=lambda r: sorted(f for f in r.items() if type(f[1]) is str) if type(r) is dict else [])


def _same_record(stated: Any, found: dict[str, Any]) -> bool:
    return isinstance(stated, dict) and all(_agrees(stated.get(key), value, 0) for key, value in found.items())
