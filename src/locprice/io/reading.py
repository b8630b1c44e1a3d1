"""Any instance file to a problem."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import msgspec

from locprice.core import checks
from locprice.core.errors import InputError, located, unknown
from locprice.families import family_named
from locprice.io import benchmark_formats, json_files
from locprice.io.text import read_text

FORMATS = ("json", *benchmark_formats.READERS)


def read(source: str | os.PathLike[str] | Mapping[str, Any], *, format: str | None = None, **overrides: Any) -> Any:
    """The problem in a file, or in a dict laid out as a JSON instance. Keywords override its fields.

    The format is recognised from the content; `format` names it where that is ambiguous.
    """
    if isinstance(source, Mapping):
        return build(json_files.instance_fields(dict(source)) | overrides)
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"expected a path or a dict to read, got {type(source).__name__}")
    if format is not None and format not in FORMATS:
        raise unknown("format", format, FORMATS)
    with located(source):
        text = read_text(Path(source))
        if format == "json" or (format is None and text.lstrip()[0] in "{["):
            fields = json_files.instance_fields(json_files.parse(text))
        else:
            fields = benchmark_formats.read(text, format, overrides)
        return build(fields | overrides)


def build(fields: dict[str, Any]) -> Any:
    """The problem that `fields` describes: the key "problem", and the keywords of that problem's class."""
    kind = fields["problem"]
    family = family_named(kind)
    keywords = {key: value for key, value in fields.items() if key != "problem"}
    layout = msgspec.structs.fields(family.file_layout)
    checks.known_keys(f"{kind} key", keywords, [field.name for field in layout])
    for field in layout:
        if field.required and keywords.get(field.name) is None:
            raise InputError(f"the key {field.name!r} is missing")
    return family.problem(**{key: value for key, value in keywords.items() if value is not None})
