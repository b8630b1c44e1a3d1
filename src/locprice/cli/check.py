"""Define the command `locprice check`."""

from typing import Any

from locprice.cli.help import command
from locprice.cli.instance import takes_instance
from locprice.io.notes import Notes


@command
@takes_instance
def check(problem: Any, notes: Notes) -> None:
    """Validate an instance, and say what was understood.

    Examples:
        locprice check case.xlsx
        locprice check --sites case/sites.csv --customers case/customers.csv
    """
    from locprice.report.wording import literal

    for line in (*notes.details, *problem.family.summary.of_problem(problem), "The instance is valid."):
        print(literal(line))
