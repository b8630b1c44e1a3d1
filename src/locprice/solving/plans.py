"""Read a plan from whatever stands for one, and value it."""

import os
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from locprice.io import json_files, text
from locprice.io.results.matching import explained
from locprice.model.errors import InputError, located
from locprice.model.problem import Problem, family_of
from locprice.model.result import Evaluation, Result
from locprice.runtime.effort import Effort

WAIVER = "; to value it all the same, give --waive-rules"
TABLE_SUFFIXES = (".csv", ".tsv", ".xlsx")
TODAY = "today"
"""This word stands for today's plan."""

PlanLike = Mapping[str, Any] | Result | Evaluation | str | os.PathLike[str]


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
