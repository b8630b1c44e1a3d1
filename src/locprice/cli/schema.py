"""Define the command `locprice schema`."""

import json

from locprice.cli.help import argument, command
from locprice.families import FAMILIES, NAMES
from locprice.model.errors import unknown


@command
@argument("name", help=f"One of {', '.join(NAMES)} or result.")
def schema(name: str) -> None:
    """Print the JSON Schema of an instance or result file.

    Examples:
        locprice schema result
    """
    from locprice.io import schemas

    if name not in (*NAMES, "result"):
        raise unknown("schema", name, (*NAMES, "result"))
    document = schemas.result_schema() if name == "result" else schemas.instance_schema(FAMILIES[name])
    print(json.dumps(document, indent=2))
