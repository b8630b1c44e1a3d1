"""Save a problem or a result."""

import os
from pathlib import Path

from locprice.core.errors import InputError
from locprice.core.family import Problem
from locprice.core.result import Result
from locprice.io import json_files
from locprice.io.text import check_writable, write_text

_NOT_JSON = (".csv", ".tsv", ".xlsx", ".xls", ".geojson", ".html")


def check_destination(path: Path) -> None:
    if path.suffix.lower() in _NOT_JSON:
        raise InputError(f"{path}: this is written as JSON; give the file a name that ends in .json")
    check_writable(path)


def write(item: Problem | Result, path: str | os.PathLike[str]) -> None:
    """Save a problem or a result as JSON. An existing file is replaced only once the new one is whole.

    A problem is saved as tables if `path` ends in .xlsx or a slash, or is a folder.
    """
    if not hasattr(item, "to_dict"):
        raise InputError(f"expected a problem or a result to write, got {type(item).__name__}")
    if hasattr(item, "kind") and is_for_tables(path):
        from locprice.io.tables import saving

        saving.save(saving.as_tables(item.to_dict()), Path(path))
        return
    check_destination(Path(path))
    write_text(Path(path), json_files.dumps(item.to_dict()))


def is_for_tables(path: str | os.PathLike[str]) -> bool:
    return os.fspath(path).lower().endswith((".xlsx", "/", os.sep)) or os.path.isdir(path)
