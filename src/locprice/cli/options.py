"""Define options that several commands share."""

import re
from collections.abc import Callable, Iterable, Sequence
from contextlib import AbstractContextManager, nullcontext
from typing import Any

from locprice.cli.help import Function, option
from locprice.model.errors import InputError
from locprice.model.fields import Field

SOLVER, LIMITS, OUTPUT = "How to solve", "When to stop", "Output"

BAD_INPUT, SOLVER_FAILED, INTERRUPTED = 2, 3, 130
"""A command that does not succeed may exit with one of these."""
Decorator = Callable[[Any], Any]


def whole(text: str | int) -> int:
    """Return a count, which a spreadsheet or a script may well have written as 3.0."""
    try:
        return int(re.sub(r"\.0+$", "", str(text)))
    except ValueError:
        raise ValueError(f"{text!r} is not a whole number") from None


def number(text: str | float) -> float:
    try:
        return float(text)
    except ValueError:
        raise ValueError(f"{text!r} is not a number such as 1200 or 0.5") from None


def together(decorators: Sequence[Decorator]) -> Callable[[Function], Function]:
    """Return one decorator for these options, as if each were written above the function in this order."""

    def decorate(function: Function) -> Function:
        for decorator in reversed(decorators):
            function = decorator(function)
        return function

    return decorate


def count(name: str, text: str, *, group: str = SOLVER, default: int | None = None) -> Decorator:
    """Return an option whose value is a whole number."""
    return option(name, "N", text, group=group, type=whole, default=default)


def solver(threads: str) -> Decorator:
    """Return the options for the method and its limits. `threads` is the help of that option."""
    return together(
        [
            option("--method", "NAME", "One that `locprice methods` lists.", group=SOLVER, default="auto"),
            option("--time-limit", "SECONDS", "For a solve; inf for no limit.", group=LIMITS, type=number, default=60),
            option("--gap", "SHARE", "This near to the bound: 0.01 is 1%.", group=LIMITS, type=number, default=0),
            count("--seed", "Seeds every random choice.", default=0),
            count("--threads", threads),
            count("--iterations", "Limit a heuristic, so that a seed repeats its run.", group=LIMITS),
        ]
    )


def json(text: str) -> Decorator:
    return option("--json", None, text, group=OUTPUT)


method_options = option("--option", "NAME=VALUE", "For the method; may be repeated.", group=SOLVER, multiple=True)
scheduler = option("--scheduler", "ADDRESS", "Solve on this Dask cluster.", group=SOLVER)
force = option("--force", None, "Replace a file that is already there, unless the command reads it.", group=OUTPUT)


def of_field(field: Field, text: str, groups: Sequence[str], **settings: Any) -> Decorator:
    name = field.name.replace("_", "-")
    choices = f" ({', '.join(field.choices)})" if field.choices else ""
    text = f"{text.replace('`', '')}{choices}."
    if field.type is bool:
        return option(f"--{name}/--no-{name}", None, text, group=groups, **{"default": None} | settings)
    value, convert = {int: ("N", whole), float: ("NUMBER", number), str: ("NAME", str)}[field.type]
    return option(f"--{name}", value, text, group=groups, type=convert, **settings)


def named_values(flag: str, form: str, values: Iterable[str]) -> dict[str, str]:
    pairs: dict[str, str] = {}
    for value in values:
        name, equals, rest = (part.strip() for part in value.partition("="))
        if not equals:
            raise InputError(f"{flag}: expected {form}, got {value!r}")
        if pairs.setdefault(name, rest) != rest:
            raise InputError(f"{flag}: {name} is given twice")
    return pairs


def workers_at(address: str | None) -> AbstractContextManager[Any]:
    """Return the cluster's executor, or None to work on this machine."""
    if address is None:
        return nullcontext()
    from locprice.cluster.connection import connect

    return connect(address)
