"""Define the command `locprice report`."""

from pathlib import Path
from typing import Any

from locprice.cli import options
from locprice.cli.destinations import FORMATS, save
from locprice.cli.help import argument, command, option
from locprice.cli.instance import takes_instance
from locprice.model.errors import located


@command
@takes_instance
@argument("result", type=Path, help="A result that `solve` saved as JSON.")
@option("--output -o", "FILE", f"{FORMATS} Default: RESULT's name with .html.", group=options.OUTPUT, multiple=True)
@options.force
def report(problem: Any, result: Path, output: tuple[str, ...], force: bool) -> None:
    """Turn a saved result into a page, or into tables.

    Give the instance with the options that it was solved with, such as --open or --pricing.

    Examples:
        locprice report case.xlsx result.json -o plan.html -o plan.xlsx
    """
    from locprice import writing
    from locprice.io import json_files
    from locprice.io.results.matching import matched

    saved = json_files.read_result(result)
    with located(result):
        matched(problem, saved)
    destinations = list(output) or [str(result.with_suffix(".html"))]
    for destination in destinations:
        writing.check_destination(destination, problem, force)
    save(saved, destinations, problem, force)
    print(*destinations, sep="\n")
