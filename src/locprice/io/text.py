"""Read files as text, and write them so that a failure loses nothing."""

import os
import shutil
import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from locprice.io import limits
from locprice.io.decoding import decode
from locprice.io.inputs import record_input, record_output, refuse_input
from locprice.model.errors import InputError

RETRY_SECONDS = (0.01, 0.1, 0.5)
"""Windows cannot replace or move an open file, and a virus scanner opens each new one for a moment."""


def read_bytes(path: Path) -> bytes:
    """Return a file's content. Errors do not name the file: the caller does."""
    record_input(path)
    try:
        with path.open("rb") as file:
            size = os.fstat(file.fileno()).st_size
            limits.check("bytes", size, limits.FILE_BYTES)
            parts = [file.read(size)]
            while part := file.read(2**24):  # A pipe does not know its size.
                parts.append(part)
                limits.check("bytes", sum(map(len, parts)), limits.FILE_BYTES)
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}") from None
    return b"".join(parts)


def is_workbook(content: bytes) -> bool:
    """Return whether a file is a zip archive, as .xlsx and .ods are, or a compound document, as .xls is."""
    return content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def as_text(content: bytes, encoding: str | None = None) -> str:
    """Return a file's content as text, and refuse a file that is empty."""
    text = decode(content, encoding)
    if not text or text.isspace():
        raise InputError("the file is empty")
    return text


def read_text(path: Path) -> str:
    """Return a file's text. Errors do not name the file: the caller does."""
    return as_text(read_bytes(path))


def check_writable(path: Path) -> None:
    """Refuse a place that cannot be written, before time is spent on what would go there."""
    refuse_input(path)
    if path.is_dir():
        raise InputError(f"{path}: cannot be written: it is a folder")
    if not path.parent.is_dir():
        raise InputError(f"{path}: cannot be written: the folder {path.parent} does not exist")
    if not os.access(path if path.exists() else path.parent, os.W_OK):
        raise InputError(f"{path}: cannot be written: permission denied")
    if path.is_file():
        # On Windows `os.access` sees neither access lists nor the lock that Excel holds.
        try:
            os.close(os.open(path, os.O_WRONLY))
        except OSError as error:
            raise _unwritable(path, error) from None


def _unwritable(path: Path, error: OSError) -> InputError:
    is_held = isinstance(error, PermissionError) and os.path.isfile(path)
    return InputError(f"{path}: cannot be written: {error.strerror}{'; close any program that has it open' * is_held}")


@contextmanager
def atomic(path: Path) -> Iterator[Path]:
    """Yield a scratch path that replaces `path` once it is written whole."""
    check_writable(path)
    if path.exists() and not path.is_file():
        yield path  # A pipe or device cannot be replaced.
        return
    target = path.resolve()
    scratch = target.with_name(f".{uuid.uuid4().hex}{target.suffix}")
    try:
        yield scratch
        if target.exists():
            shutil.copymode(target, scratch)
        _replace(scratch, target)
        record_output(target)
    except OSError as error:
        raise _unwritable(path, error) from None
    finally:
        with suppress(OSError):
            scratch.unlink()


def _replace(scratch: Path, target: Path) -> None:
    for seconds in RETRY_SECONDS:
        with suppress(PermissionError):
            return os.replace(scratch, target)
        time.sleep(seconds)
    return os.replace(scratch, target)


def write_text(path: Path, text: str) -> None:
    with atomic(path) as scratch:
        scratch.write_text(text, encoding="utf-8", newline="\n")
