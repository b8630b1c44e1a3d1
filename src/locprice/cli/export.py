"""Define the command `locprice export`."""

from pathlib import Path
from typing import Any

from locprice.cli import options
from locprice.cli.help import argument, command
from locprice.cli.instance import takes_instance


@command
@takes_instance
@argument("output", type=Path, help="The file to write: .lp or .mps.")
@options.force
def export(problem: Any, output: Path, force: bool) -> None:
    """Write a model for another solver.

    A single-level model is an LP or MPS file, and a bilevel one the MPS and AUX pair that MibS reads.

    Examples:
        locprice export case.xlsx model.lp
    """
    from locprice.io.export import files

    for path in files.export(problem, output, force):
        print(path)
