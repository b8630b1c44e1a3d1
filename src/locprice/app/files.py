"""Name and describe the user's files. A name from outside never decides where a file is read or written."""

import hashlib
import os
import re
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

from locprice.io import gis
from locprice.io.tables.workbooks import Workbook
from locprice.io.text import is_workbook
from locprice.model.errors import InputError

_LONGEST_NAME = 120
"""In bytes, which leaves room for the folder within Windows' 260 characters."""
_LONGEST_SUFFIX = 20
_DEVICE = re.compile(r"(?i)(con|prn|aux|nul|conin\$|conout\$|(com|lpt)[\d¹²³]) *(\.|$)")
_SEPARATOR = re.compile(r"[/\\]")

Contents = dict[str, bytes]
"""The bytes of some files, by their names."""


class File(NamedTuple):
    """A file is known by the SHA-256 of its content, which the store keeps once however many scenarios use it."""

    digest: str
    sheets: tuple[str, ...]


def described(name: str, content: bytes) -> File:
    """Return a file's digest, with its sheets or layers if it has any and opens. Reading says why one does not."""
    sheets: list[str] = []
    with suppress(InputError):
        if name.lower().endswith((".gpkg", ".zip")):
            with scratch() as folder:
                (path := folder / safe_name(name)).write_bytes(content)
                sheets = gis.layers(path)
        elif is_workbook(content):
            sheets = Workbook(content).sheets
    return File(hashlib.sha256(content).hexdigest(), tuple(filter(is_plain, sheets)))


def is_plain(name: str) -> bool:
    """Return whether a name can be added to a path without leading to another folder."""
    return not _SEPARATOR.search(name)


def safe_name(name: str) -> str:
    """Return a path's last part, as a name that is an ordinary file's on every system."""
    last = _SEPARATOR.split(name)[-1]
    kept = "".join(letter if letter.isprintable() and letter not in '<>:"|?*' else "_" for letter in last)
    stem, suffix = os.path.splitext(kept.strip(" .") or "file")
    suffix = suffix[:_LONGEST_SUFFIX]
    stem = stem.encode()[: _LONGEST_NAME - len(suffix.encode())].decode(errors="ignore")
    return "_" * bool(_DEVICE.match(stem)) + (stem + suffix).rstrip(" .")


def uploaded(uploads: Iterable[tuple[str, bytes]]) -> Contents:
    """Return an upload's files by safe names, without the lock and resource files that Office and macOS leave."""
    contents: Contents = {}
    for given, content in uploads:
        if _SEPARATOR.split(given)[-1].startswith(("~", ".")):
            continue
        if (name := safe_name(given)).casefold() in map(str.casefold, contents):
            raise InputError(f"two of the files are called {name!r}; rename one")
        contents[name] = content
    if not contents:
        raise InputError("there is nothing to read: give a workbook, or a file for each table")
    return contents


@contextmanager
def scratch() -> Iterator[Path]:
    """Give a temporary folder that only this user can open."""
    with tempfile.TemporaryDirectory(prefix="locprice-", ignore_cleanup_errors=True) as folder:
        yield Path(folder)
