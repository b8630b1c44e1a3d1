"""Define the exceptions that locprice raises, and help with wording them."""

import shlex
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from difflib import get_close_matches
from typing import Any, NamedTuple


class InputError(ValueError):
    """An input error says that something the user gave cannot be used. It names the place and the cause."""

    place = ""
    """The outermost file or field that `located` put before the `cause`."""

    def __init__(self, *args: object) -> None:
        super().__init__(*args)
        self.cause = str(args[0]) if args else ""


class Answer(NamedTuple):
    """An answer to a `Question` is a label, such as "it is demand", and the keywords of `read` that say so.

    They are added to the keywords already given: `columns` is a dict to merge, and `ignore` a list to extend.
    """

    label: str
    keywords: Mapping[str, Any]

    def options(self) -> str:
        """Return the keywords as they are typed on the command line."""
        words: list[str] = []
        for key, value in self.keywords.items():
            if key == "columns":
                words += (word for pair in value.items() for word in ("--column", "=".join(pair)))
            elif value is True:
                words.append(f"--{key.replace('_', '-')}")
            else:
                for item in value if isinstance(value, list) else [value]:
                    words += f"--{key.replace('_', '-')}", str(item)
        return shlex.join(words)


class Question(InputError):
    """A question refuses data that can be read in more than one way, and lists the ways.

    `cause` names no option, so that a page can show it beside the column. `table`, `heading` and `field` say what it
    is about, and are empty where they do not apply. `place` is the file, and perhaps the row. `advice` is a way
    out that is no answer, such as a change to the file.
    """

    def __init__(
        self,
        cause: str,
        answers: Iterable[Answer] = (),
        *,
        place: str = "",
        table: str = "",
        heading: str = "",
        field: str = "",
        advice: str = "",
    ) -> None:
        super().__init__(cause)
        self.cause, self.answers, self.place = cause, tuple(answers), place
        self.table, self.heading, self.field, self.advice = table, heading, field, advice

    def __str__(self) -> str:
        ways = ", or ".join(f"{answer.options()} ({answer.label})" for answer in self.answers)
        ways = ", or ".join(filter(None, (ways and f"give {ways}", self.advice)))
        return f"{self.place}: " * bool(self.place) + self.cause + f"; {ways}" * bool(ways)


class SolverError(RuntimeError):
    """A solver error says that a method or its back end failed, or the evaluator rejected its answer."""


def unknown(what: str, name: object, known: Iterable[str]) -> InputError:
    """Return the error for a name that is not among `known`, with the likely meant one."""
    choices = list(known)
    close = get_close_matches(str(name), choices, n=1) if len(choices) <= 10_000 else []
    if close:
        hint = f"; did you mean {close[0]!r}?"
    elif 0 < len(choices) <= 25:
        hint = f"; choose from {', '.join(c if c.isprintable() else repr(c) for c in choices)}"
    else:
        hint = ""
    return InputError(f"unknown {what} {name!r}{hint}")


def first_few(names: Sequence[str], most: int = 1) -> str:
    """Return the first `most` names, and how many more there are."""
    return ", ".join(names[:most]) + f" and {len(names) - most:,} more" * (len(names) > most)


@contextmanager
def located(place: object) -> Iterator[None]:
    """Prefix input errors raised inside with the file or field that they are about."""
    try:
        yield
    except Question as question:
        question.place = f"{place}: {question.place}" if question.place else str(place)
        raise
    except InputError as error:
        placed = InputError(f"{place}: {error}")
        placed.place, placed.cause = str(place), str(error)
        raise placed from None
