"""Define the command `locprice template`."""

import sys
from pathlib import Path

from locprice.cli import options
from locprice.cli.destinations import check_instance_destination
from locprice.cli.help import argument, command
from locprice.families import NAMES, catalogue, family_named
from locprice.model.errors import InputError


@command
@argument("problem", help=f"One of {', '.join(NAMES)}.")
@argument(
    "destination", type=Path, required=False, help="A name that ends in .xlsx, or a folder. Default: PROBLEM.xlsx."
)
@options.force
def template(problem: str, destination: Path | None, force: bool) -> None:
    """Write small filled-in tables, to put your own data in.

    Examples:
        locprice template market
        locprice template location depots/
    """
    from locprice.io.tables import saving

    tables = family_named(problem).tables.TEMPLATE
    destination = destination or Path(f"{problem}.xlsx")
    if destination.suffix.lower() in (".json", ".csv", ".tsv", ".xls"):
        raise InputError(f"{destination}: a template is several tables; give a name that ends in .xlsx, or a folder")
    check_instance_destination(destination, force)
    saving.save(tables, destination, catalogue())
    print(f"Wrote {destination}, with the tables {', '.join(tables)}.", file=sys.stderr)
