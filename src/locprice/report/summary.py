"""A result or an evaluation on the terminal: the verdict, then the problem's own account of the plan."""

from typing import Any

from rich.console import Console

from locprice.model.family import Wording
from locprice.model.problem import Problem
from locprice.model.result import Evaluation, Result
from locprice.report.answer import as_a_cost, why_infeasible
from locprice.report.wording import ENDINGS, amount, literal, percent, plain_console

_PLAIN = Wording()


def verdict(result: Result, wording: Wording = _PLAIN) -> str:
    """The answer in one sentence."""
    if result.status == "infeasible":
        reason = why_infeasible(result)
        return f"No plan is feasible. This is proved{reason and ': '}{reason}."
    if result.objective is None:
        return "No plan was found, though one may exist."
    worth = wording.worth.format(_rounded(result.objective))
    if result.status == "optimal":
        return f"{worth}, proved optimal."
    if result.bound is None:
        return f"{worth}. This method does not say how far that is from the best."
    limit = f"{wording.limit.format(_rounded(result.bound))} (gap {percent(result.gap)})."
    return f"{worth}. {as_a_cost(result, _rounded) or limit}"


def _rounded(value: float) -> str:
    """An amount of up to six decimals is shown in full. Any other has seven digits, or two decimals if that is more."""
    if abs(value) < 1 or round(value, 6) == value:
        return amount(value)
    return amount(round(value, max(2, 7 - len(f"{abs(value):.0f}"))))


def print_result(problem: Problem, result: Result) -> None:
    console = plain_console()
    console.print(verdict(result, problem.family.wording(result)), style="bold", soft_wrap=True)
    confirmed = " The evaluator confirmed the plan." if result.plan is not None else ""
    ending = f"Method {result.method} {ENDINGS[result.stopped_by]} after {result.seconds:.2f} s.{confirmed}"
    console.print(ending, soft_wrap=True)
    _print_plan(console, problem, result.plan, result.details)


def print_evaluation(problem: Problem, evaluation: Evaluation) -> None:
    console = plain_console()
    if evaluation.objective is None:
        console.print(literal(f"The plan is infeasible: {evaluation.reason}"), style="bold", soft_wrap=True)
    else:
        worth = problem.family.wording(evaluation).worth.format(_rounded(evaluation.objective))
        console.print(f"{worth}.", style="bold", soft_wrap=True)
    _print_plan(console, problem, evaluation.plan, evaluation.details)


def _print_plan(console: Console, problem: Problem, plan: dict[str, Any] | None, details: dict[str, Any]) -> None:
    if plan is None:
        return
    for part in problem.family.summary.of_plan(problem, plan, details):
        console.print()
        console.print(part)
