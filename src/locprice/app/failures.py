"""Word errors and warnings for the app's page: where they belong, and with its controls called by their labels."""

import logging
import re
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import NamedTuple

from locprice.app.options import DECLARED, label_of
from locprice.families import FIELDS
from locprice.model.errors import InputError, Question, SolverError

_log = logging.getLogger("locprice")
_WARNINGS: ContextVar[list[str] | None] = ContextVar("warnings", default=None)
_LABELS = {name: label_of(name) for name in (*DECLARED, *(field.name for field in FIELDS))}
_LABELS |= {"problem": "Kind of problem", "decimal": "Decimal mark", "encoding": "Encoding"}
_NAME = re.compile(
    r"(?<!\w)'.*?'(?!\w)"  # The user's own text is quoted, and is passed over.
    r"|--(?P<option>[a-z-]+)(?: (?:\w+\.)?[\w=]*[A-Z]{4,})?"
    r"|(?P<field>\b[a-z]+(?:_[a-z]+)+\b(?!\.\w)|(?:^|(?<=: ))[a-z]+(?=: ))"
)


class Failure(NamedTuple):
    """A failure is a message, with whatever is known of the control, table and column that it is about."""

    message: str
    field: str | None = None
    table: str | None = None
    heading: str | None = None
    answers: tuple[str, ...] = ()
    """The labels of a question's answers."""


class RefusalError(InputError):
    """A refusal carries a failure that is already in the page's words."""

    def __init__(self, failure: Failure) -> None:
        super().__init__(failure.message)
        self.failure = failure


class NotFoundError(InputError):
    """The project or scenario that a request names is not there."""


def with_labels(text: str) -> str:
    """Return a message with the name of each field and option replaced by the label of its control."""

    def label(found: re.Match[str]) -> str:
        name = (found["option"] or found["field"] or "").replace("-", "_")
        if name in _LABELS:
            return _LABELS[name] if text.startswith(":", found.end()) else f"“{_LABELS[name]}”"
        if found["option"]:
            return "the list under its heading" if name in ("column", "ignore") else "a file that role under “Files”"
        return found[0]

    return _NAME.sub(label, text)


def failure_of(error: BaseException, option: str | None = None) -> Failure:
    """Return how to show an error. One that no user should be able to cause leaves its traceback on the terminal."""
    if isinstance(error, RefusalError):
        return error.failure
    if isinstance(error, Question):
        answers = tuple(with_labels(answer.label) for answer in error.answers)
        message = f"{error.place}: " * bool(error.place) + with_labels(error.cause)
        message += f"; {with_labels(error.advice)}" * bool(error.advice and not answers)
        return Failure(message, option, error.table or None, error.heading or None, answers)
    if isinstance(error, InputError | SolverError):
        return Failure(with_labels(str(error)), option)
    if isinstance(error, MemoryError):
        return Failure("there is not enough memory for this instance")
    logging.getLogger("locprice-app").error("error: this is a fault in locprice", exc_info=error)
    return Failure(f"this is a fault in locprice, and the terminal has the details: {type(error).__name__}: {error}")


@contextmanager
def collected_warnings() -> Iterator[list[str]]:
    """Collect what this thread would have said on the terminal."""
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
