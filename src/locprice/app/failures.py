"""Errors and warnings as the app's page shows them: the command line's words, and where they belong."""

import logging
import re
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import NamedTuple

from locprice.app.options import DECLARED
from locprice.model.errors import InputError, SolverError

_log = logging.getLogger("locprice")
_WARNINGS: ContextVar[list[str] | None] = ContextVar("warnings", default=None)
_CONTROLS = {*DECLARED, "problem", "decimal", "encoding"}
_SUBJECT = re.compile(r"(?:^|: )(?:unknown |the key ')?(\w+)(?=[:,' ])")
"""A message names its field first, after any files."""


class Failure(NamedTuple):
    message: str
    field: str | None = None
    """The option that it is about."""
    table: str | None = None


def failure_of(error: BaseException) -> Failure:
    """An error that no user should be able to cause also leaves its traceback on the terminal."""
    if isinstance(error, InputError):
        return Failure(str(error), next((word for word in _SUBJECT.findall(str(error)) if word in _CONTROLS), None))
    if isinstance(error, SolverError):
        return Failure(str(error))
    if isinstance(error, MemoryError):
        return Failure("there is not enough memory for this instance")
    logging.getLogger("locprice-app").error("error: this is a fault in locprice", exc_info=error)
    return Failure(f"this is a fault in locprice, and the terminal has the details: {type(error).__name__}: {error}")


@contextmanager
def collected_warnings() -> Iterator[list[str]]:
    """What this thread would have said on the terminal."""
    lines: list[str] = []
    _log.addFilter(_divert)
    before = _WARNINGS.set(lines)
    try:
        yield lines
    finally:
        _WARNINGS.reset(before)


def _divert(record: logging.LogRecord) -> bool:
    if (lines := _WARNINGS.get()) is not None:
        lines.append(record.getMessage().removeprefix("warning: "))
    return lines is None
