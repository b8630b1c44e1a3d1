"""Define the command `locprice calibrate`."""

import sys
from functools import partial
from pathlib import Path
from typing import Any

from locprice.cli import options
from locprice.cli.destinations import check_instance_destination, save_instance
from locprice.cli.help import argument, command, option
from locprice.cli.instance import Unread, takes_instances
from locprice.model.errors import InputError


@command
@partial(takes_instances, usage="INSTANCE")
@argument("sales", type=Path, help="A table with site, price and quantity, and perhaps customer and period.")
@option(
    "--fix",
    "NAME",
    "Keep spread, appeal or cost_per_km as it is given; may be repeated.",
    group="What to fit",
    multiple=True,
)
@options.json("Print the estimates as JSON, not as a summary.")
@option("--output -o", "FILE", "Save the fitted instance: .json, .xlsx, or a folder/.", group=options.OUTPUT)
@options.force
def calibrate(unread: Unread, sales: Path, fix: tuple[str, ...], json: bool, output: str | None, force: bool) -> None:
    """Fit the spread, appeal and cost per km to observed sales.

    Name a column of SALES with --column sales.FIELD=HEADING.

    Examples:
        locprice calibrate case.xlsx sales.csv --fix cost_per_km -o fitted.json
    """
    from locprice.cli.progress import reading_progress
    from locprice.io import json_files
    from locprice.io.inputs import record_input
    from locprice.reading import read
    from locprice.report.wording import literal

    if len(unread.sources) > 1:
        raise InputError(f"expected one instance and one table of sales, but got {len(unread.sources) + 1} paths")
    source = unread.only()
    of_instance, of_sales = _shared_out(source, unread.keywords)
    with reading_progress():
        problem = read(source, **of_instance)
    if not problem.family.calibrated:
        raise InputError(f"a {problem.kind} has nothing to fit to sales")
    if output is not None:
        record_input(sales)
        check_instance_destination(Path(output), force)
    calibration = problem.family.calibration.calibrate(problem, sales, fixed=fix, **of_sales)
    for line in calibration.notes:
        print(f"note: {literal(line)}", file=sys.stderr)
    try:
        if output is not None:
            save_instance(calibration.problem, output, force)
    finally:
        if json:
            sys.stdout.write(json_files.dumps(calibration.to_dict()))
        else:
            problem.family.calibration.print_summary(calibration)


def _shared_out(source: Path | None, keywords: dict[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    """Return the keywords for reading the instance, and those for reading the sales."""
    of_instance = dict(keywords)
    columns = of_instance.pop("columns", {})
    own = {key: heading for key, heading in columns.items() if key.startswith("sales.")}
    of_sales = {"columns": own, "decimal": keywords.get("decimal"), "encoding": keywords.get("encoding")}
    if others := {key: heading for key, heading in columns.items() if key not in own}:
        of_instance["columns"] = others
    if source is not None and source.suffix.lower() == ".json":
        of_instance.pop("decimal", None)
    return of_instance, of_sales
