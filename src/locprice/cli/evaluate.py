"""`locprice evaluate`."""

import math
import sys
from pathlib import Path
from typing import Any

from locprice.cli import options
from locprice.cli.help import argument, command
from locprice.cli.instance import takes_instance
from locprice.model.errors import located


@command
@takes_instance
@argument("plan", type=Path, help="A plan, or a whole result, as JSON.")
@options.json("Print the evaluation as JSON.")
def evaluate(problem: Any, plan: Path, json: bool) -> None:
    """Say what a plan is worth, or check a saved result.

    Exits with 1 if the plan is infeasible, or if a result claims a value or bound that its plan contradicts.

    Examples:
        locprice evaluate case.xlsx result.json
    """
    from locprice import solving
    from locprice.io import json_files, text
    from locprice.io.results import fingerprints
    from locprice.report.summary import print_evaluation

    with located(plan):
        document = json_files.parse(text.read_text(plan))
        claim = json_files.result_from(document) if "status" in document else None
        evaluation = solving.evaluate(problem, document)
    if json:
        sys.stdout.write(json_files.dumps(evaluation.to_dict()))
    else:
        print_evaluation(problem, evaluation)
    worth = evaluation.objective
    if worth is None:
        sys.exit(1)
    if claim is None:
        return
    if claim.problem == problem.kind and (cause := fingerprints.differences(problem, claim.details)):
        print(f"warning: since the solve, {cause}; the result's status and bound do not hold here", file=sys.stderr)
    slack = abs(problem.to_money(problem.tolerance))
    if claim.objective is None or not math.isclose(claim.objective, worth, rel_tol=1e-15, abs_tol=slack):
        print(f"The result is wrong: it claims {claim.objective}, but its plan is worth {worth}.", file=sys.stderr)
        sys.exit(1)
    sense, side = (-1, "above") if problem.is_minimised else (1, "below")
    if claim.bound is not None and sense * (worth - claim.bound) > slack:
        print(f"The result is wrong: its bound, {claim.bound}, is {side} its plan's {worth}.", file=sys.stderr)
        sys.exit(1)
    print("The result's objective is confirmed.", file=sys.stderr)
