"""`locprice convert`."""

import os
import sys
from pathlib import Path
from typing import Annotated, Any

import typer

from locprice.cli.destinations import save_instance
from locprice.cli.instance import takes_instance
from locprice.cli.options import Force


@takes_instance
def convert(
    problem: Any,
    destination: Annotated[
        str,
        typer.Argument(help="A name that ends in .json or .xlsx, a folder, or - to print JSON.", show_default=False),
    ],
    force: Force = False,
) -> None:
    """Save an instance as JSON, as a workbook, or as a folder of CSV files."""
    from locprice.io import json_files

    if destination == "-":
        sys.stdout.write(json_files.dumps(problem.to_dict()))
        return
    if not Path(destination).suffix and not os.path.exists(destination):
        destination = os.path.join(destination, "")
    save_instance(problem, destination, force)
