"""Define the command `locprice evaluate`."""

import math
import sys
from collections.abc import Collection
from typing import TYPE_CHECKING, Any

import click

from locprice.cli import options
from locprice.cli.destinations import FORMATS, save
from locprice.cli.help import argument, command, option
from locprice.cli.instance import takes_instance
from locprice.families import FIELDS
from locprice.io.tables.declarations import TRAVEL_FIELDS
from locprice.model.errors import located
from locprice.model.fields import Use, having

if TYPE_CHECKING:
    from locprice.model.result import Result


@command
@takes_instance
@argument("plan", help="A plan or a result as JSON, a table of sites and prices, or the word today.")
@option("--waive-rules", None, "Value a plan that breaks rules, and say which.", group="What to value")
@options.json("Print the evaluation as JSON.")
@option("--output -o", "FILE", FORMATS, group=options.OUTPUT, multiple=True)
@options.force
def evaluate(problem: Any, plan: str, waive_rules: bool, json: bool, output: tuple[str, ...], force: bool) -> None:
    """Say what a plan is worth, or check a saved result.

    Exits with 1 if the plan is infeasible, or if a result claims a value or bound that its plan contradicts. With a
    setting that the result was not solved with, it only says what the plan is worth under that setting. The word
    today stands for the existing sites at their current prices.

    Examples:
        locprice evaluate case.xlsx result.json
        locprice evaluate case.xlsx result.json --spread 5
    """
    from locprice import solving, writing
    from locprice.io import json_files
    from locprice.report.summary import print_evaluation

    document = solving.document_of(problem, plan)
    for destination in output:
        writing.check_destination(destination, problem, force)
    with located(plan):
        claim = json_files.result_from(document) if "status" in document else None
        evaluation = solving.evaluate(problem, document, waive_rules=waive_rules or plan == solving.TODAY)
    broken = evaluation.details.get("broken_rules")
    if json:
        sys.stdout.write(json_files.dumps(evaluation.to_dict()))
    else:
        print_evaluation(problem.waiving(evaluation.plan) if broken and evaluation.plan else problem, evaluation)
    if evaluation.objective is None:
        sys.exit(1)
    save(evaluation, list(output), problem, force)
    if claim is not None and not broken:
        _check(problem, claim, evaluation.objective)


def _check(problem: Any, claim: "Result", worth: float) -> None:
    """Hold a result to what its plan is worth, unless the options ask about another instance than the result's."""
    from locprice.io.results import fingerprints
    from locprice.report.wording import amount

    cause = fingerprints.differences(problem, claim.details) if claim.problem == problem.kind else None
    if cause and _are_asked_for(fingerprints.changes(problem, claim.details), problem):
        print(f"note: since the solve, {cause}; the result's objective was {amount(claim.objective)}", file=sys.stderr)
        return
    if cause:
        print(f"warning: since the solve, {cause}; the result's status and bound do not hold here", file=sys.stderr)
    fault = "The result does not hold here" if cause else "The result is wrong"
    slack = problem.slack(worth)
    if claim.objective is None or not math.isclose(claim.objective, worth, rel_tol=1e-15, abs_tol=slack):
        print(f"{fault}: it claims {claim.objective}, but its plan is worth {worth}.", file=sys.stderr)
        sys.exit(1)
    sense, side = (-1, "above") if problem.is_minimised else (1, "below")
    if claim.bound is not None and sense * (worth - claim.bound) > slack:
        print(f"{fault}: its bound, {claim.bound}, is {side} its plan's {worth}.", file=sys.stderr)
        sys.exit(1)
    print("The result's objective is confirmed.", file=sys.stderr)


def _are_asked_for(changed: Collection[str], problem: Any) -> bool:
    """Return whether an option of this command made one of these changes. A rate of travel changes the costs."""
    values = click.get_current_context().params
    given = {name for name in having(Use.OPTION, FIELDS) if values[name] is not None}
    given |= {"limits"} if values["at_most"] or values["at_least"] else set()
    has_rate = any(field.name in given for field in TRAVEL_FIELDS)
    return any(key in given or (has_rate and problem.family.keys[key].schema is not None) for key in changed)
