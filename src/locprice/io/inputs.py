"""Remember the files that were read. A command never replaces them, and a program only if it insists.

A file is known by its device and inode, so that a link to it, or another spelling of its name, is the same file.
"""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

from locprice.model.errors import InputError

_READ: ContextVar[list[os.stat_result] | None] = ContextVar("read", default=None)
_IS_SOURCE: dict[tuple[int, ...], bool] = {}
"""For each version of a file that this process has met, whether it read that version and did not write it."""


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
    if os.path.isfile(path) or os.path.isdir(path):
        _IS_SOURCE.setdefault(_version(identity := path.stat()), True)
        if (read := _READ.get()) is not None:
            read.append(identity)


def record_output(path: Path) -> None:
    """Note that a file was written, so that this process may replace it again."""
    _IS_SOURCE[_version(path.stat())] = False


def refuse_source(path: Path) -> None:
    """Refuse to write a problem over a file that was read, since the problem holds only a part of what it says."""
    if os.path.isfile(path) and _IS_SOURCE.get(_version(path.stat())):
        raise InputError(f"{path}: this program has read it; choose another name, or give force=True to replace it")


def _version(identity: os.stat_result) -> tuple[int, ...]:
    return identity.st_dev, identity.st_ino, identity.st_mtime_ns, identity.st_size


def refuse_input(path: Path) -> None:
    """Refuse to write to a file or folder that was read."""
    if (read := _READ.get()) and os.path.exists(path):
        identity = path.stat()
        if any(os.path.samestat(identity, other) for other in read):
            raise InputError(f"{path}: this command reads it, and so will not replace it; choose another name")
