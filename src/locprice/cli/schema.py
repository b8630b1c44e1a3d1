"""`locprice schema`."""

import json
from typing import Annotated

import typer


def schema(name: Annotated[str, typer.Argument(help="market, competition, partnership or result.")]) -> None:
    """Print the JSON Schema of an instance or result file."""
    from locprice.io import json_files

    print(json.dumps(json_files.schema(name), indent=2))
