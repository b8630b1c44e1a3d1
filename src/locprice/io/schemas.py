"""Give the JSON Schemas of instance and result files."""

from typing import Any

import msgspec

from locprice.model.family import Family
from locprice.model.fields import TEXT, record
from locprice.model.result import FORMAT_VERSION, Result

_DRAFT = "https://json-schema.org/draft/2020-12/schema"
_VERSION = {"locprice": {"const": FORMAT_VERSION}}


def instance_schema(family: Family) -> dict[str, Any]:
    required = {name: field.json_schema() for name, field in family.keys.items() if field.required}
    optional = {name: field.json_schema() for name, field in family.keys.items() if not field.required}
    root = record(_VERSION | {"problem": {"const": family.name}} | required, {"$schema": TEXT} | optional)
    for name, field in family.keys.items():
        root["properties"][name] = {"description": field.help, **root["properties"][name]}
    return {"$schema": _DRAFT, "title": f"locprice {family.name}", "description": family.about, **root}


def result_schema() -> dict[str, Any]:
    root = msgspec.json.schema(Result)["$defs"]["Result"]
    root["properties"]["alternatives"]["items"] = {"$ref": "#"}
    header = {"$schema": _DRAFT, "title": "locprice result", "description": "The best plan found, and its bound"}
    keys = {"properties": _VERSION | root["properties"], "required": ["locprice", *root["required"]]}
    return root | header | keys
