"""Define the command `locprice convert`."""

import os
import sys
from pathlib import Path
from typing import Any

from locprice.cli import options
from locprice.cli.destinations import save_instance
from locprice.cli.help import argument, command
from locprice.cli.instance import takes_instance


@command
@takes_instance
@argument("destination", help="A name that ends in .json or .xlsx, a folder, or - to print JSON.")
@options.force
def convert(problem: Any, destination: str, force: bool) -> None:
    """Save an instance as JSON, a workbook or a folder of CSV files.

    Examples:
        locprice convert case.xlsx case.json
        locprice convert case.xlsx tables/ --open 3
    """
    from locprice.io import json_files

    if destination == "-":
        sys.stdout.write(json_files.dumps(problem.to_dict()))
        return
    if not Path(destination).suffix and not os.path.exists(destination):
        destination = os.path.join(destination, "")
    save_instance(problem, destination, force)
