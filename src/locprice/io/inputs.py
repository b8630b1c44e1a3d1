"""Remember the files that a command has read, which it may never replace.

A file is known by its device and inode, so that a link to it, or another spelling of its name, is the same file.
"""

import os
import stat
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

from locprice.model.errors import InputError

_READ: ContextVar[list[os.stat_result] | None] = ContextVar("read", default=None)


@contextmanager
def guarding_inputs() -> Iterator[None]:
    """Keep every file that is read inside from being written inside."""
    before = _READ.set([])
    try:
        yield
    finally:
        _READ.reset(before)


def record_input(path: Path) -> None:
    """Note that a file, or a folder of tables, is read. A terminal or a pipe has nothing to lose."""
    if (read := _READ.get()) is not None and os.path.exists(path):
        identity = path.stat()
        if stat.S_ISREG(identity.st_mode) or stat.S_ISDIR(identity.st_mode):
            read.append(identity)


def refuse_input(path: Path) -> None:
    """Refuse to write to a file or folder that was read."""
    if (read := _READ.get()) and os.path.exists(path):
        identity = path.stat()
        if any(os.path.samestat(identity, other) for other in read):
            raise InputError(f"{path}: this command reads it, and so will not replace it; choose another name")
