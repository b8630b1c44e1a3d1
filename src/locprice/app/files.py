"""The app's own copies of its users' files. A name from outside never decides where a file is read or written."""

import os
import re
import shutil
import tempfile
import weakref
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from io import BytesIO
from pathlib import Path
from typing import BinaryIO

from locprice.io.text import read_bytes
from locprice.model.errors import InputError, located

_LONGEST_NAME = 120
"""In bytes, which leaves room for the folder within Windows' 260 characters."""
_DEVICE = re.compile(r"(?i)(con|prn|aux|nul|conin\$|conout\$|(com|lpt)[\d¹²³]) *(\.|$)")


def safe_name(name: str) -> str:
    """A path's last part, as a name that is an ordinary file's on every system."""
    last = re.split(r"[/\\]", name)[-1]
    kept = "".join(letter if letter.isprintable() and letter not in '<>:"|?*' else "_" for letter in last)
    stem, suffix = os.path.splitext(kept.strip(" .") or "file")
    suffix = suffix[:20]
    stem = stem.encode()[: _LONGEST_NAME - len(suffix.encode())].decode(errors="ignore")
    return "_" * bool(_DEVICE.match(stem)) + (stem + suffix).rstrip(" .")


class StoredFile:
    """It is deleted once nothing refers to it."""

    def __init__(self, folder: Path, content: BinaryIO) -> None:
        try:
            handle, name = tempfile.mkstemp(dir=folder)
            self.path = Path(name)
            weakref.finalize(self, _remove, self.path)
            with open(handle, "wb") as file:
                shutil.copyfileobj(content, file)
                self.size = file.tell()
        except OSError as error:
            raise InputError(f"the file cannot be kept: {error.strerror}") from None

    def place_at(self, path: Path) -> Path:
        try:
            os.link(self.path, path)
        except OSError:
            shutil.copyfile(self.path, path)
        return path


class Store:
    """A temporary folder that only this user can open."""

    def __init__(self) -> None:
        self.folder = Path(tempfile.mkdtemp(prefix="locprice-"))

    def keep(self, content: BinaryIO) -> StoredFile:
        return StoredFile(self.folder, content)

    def copy(self, path: Path) -> StoredFile:
        """So that scenarios stay comparable while the original is edited."""
        with located(path):
            return self.keep(BytesIO(read_bytes(path)))

    @contextmanager
    def scratch(self) -> Iterator[Path]:
        with tempfile.TemporaryDirectory(dir=self.folder, ignore_cleanup_errors=True) as folder:
            yield Path(folder)

    def remove(self) -> None:
        shutil.rmtree(self.folder, ignore_errors=True)


def _remove(path: Path) -> None:
    with suppress(OSError):
        path.unlink()
