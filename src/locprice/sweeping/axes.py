"""Read what a sweep can vary, and its values as the command line writes them."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace
from decimal import Decimal, InvalidOperation
from itertools import islice
from typing import Any

from locprice.families import FIELDS
from locprice.io.tables.declarations import TRAVEL_FIELDS
from locprice.model import checks
from locprice.model.errors import InputError, located, unknown
from locprice.model.fields import Field, Use, having
from locprice.siting.ends import end_field

MOST_SOLVES = 100_000

SOLVER = {"seed": Field("seed", int), "method": Field("method", str)}
_DECLARED = having(Use.AXIS, FIELDS)
PER_PLACE = {name: field for name, field in _DECLARED.items() if field.per and field.has(Use.KEY)}
"""The amounts that each site, customer or market has of its own."""
FACTORS = {f"{name}_factor": name for name in PER_PLACE}
"""The axes that multiply every place's own amount, each with the field that it multiplies."""
EACH = {f"{name}_each": name for name in PER_PLACE}
"""The axes that give every place one amount, as the field's own name does, even if it looks like a factor."""
AXES = _DECLARED | SOLVER | {axis: Field(axis, float) for axis in FACTORS}
AXES |= {axis: replace(PER_PLACE[name], name=axis, label="") for axis, name in EACH.items()}
TRAVEL = having(Use.AXIS, TRAVEL_FIELDS)
KEYS = {field.name for field in FIELDS if field.has(Use.AXIS) and field.has(Use.KEY)}
REREAD = [
    name for name, field in AXES.items() if name in TRAVEL or (name in KEYS and (field.type is float or field.excludes))
] + list(EACH)
"""Amounts can change what reading keeps or how it rounds, and a choice which keys count, so files are read again."""
CHANGED = [name for name in AXES if name not in (*REREAD, *SOLVER)]
"""These change an instance that is already read."""

_FLAGS = {"true": True, "yes": True, "false": False, "no": False}


def field_of(axis: str) -> Field:
    """Return the declaration of an axis, which may be the end of a limit."""
    if (field := AXES.get(axis) or end_field(axis)) is None:
        raise unknown("setting to sweep", axis, [*AXES, "at_most:LIMIT", "at_least:LIMIT"])
    return field


def checked(over: Mapping[str, Any]) -> dict[str, list[Any]]:
    """Return each axis's values, as plain text and numbers."""
    if not isinstance(over, Mapping):
        raise InputError(f"over: expected a dict such as {{'open': range(1, 6)}}, got {type(over).__name__}")
    axes: dict[str, list[Any]] = {}
    for given, values in over.items():
        setting, colon, limit = str(given).strip().partition(":")
        field = field_of(name := setting.replace("-", "_") + colon + limit.strip())
        if EACH.get(name, name) in (EACH.get(other, other) for other in axes):
            raise InputError(f"{name} is swept twice")
        if isinstance(values, str):
            with located(name):
                values = _parse(values, is_words=field.type in (str, bool))
        if not isinstance(values, Iterable):
            raise InputError(f"{name}: expected a list of values, got {values!r}")
        axes[name] = list(dict.fromkeys(_plain(field, value) for value in islice(values, MOST_SOLVES + 1)))
        if not axes[name]:
            raise InputError(f"{name}: there are no values to sweep")
    if math.prod(map(len, axes.values())) > MOST_SOLVES:
        raise InputError(f"a sweep may have at most {MOST_SOLVES:,} solves")
    return axes


def _plain(field: Field, value: Any) -> Any:
    name, kind = field.name, field.type
    if kind is str:
        return str(value)
    if kind is bool:
        if (word := str(value).lower()) not in _FLAGS:
            raise InputError(f"{name}: expected true or false, got {value!r}")
        return _FLAGS[word]
    if kind is int:
        return checks.whole(name, value)
    if field.is_limit and (value is None or value == math.inf):
        return math.inf
    number = checks.number(name, value, minimum=field.least)
    return int(number) if number.is_integer() else number


def _parse(text: str, *, is_words: bool) -> list[Any]:
    """Return the values in text such as "mill,uniform", "1..5,10" or "0.2..0.6:0.1"."""
    parts = [part.strip() for part in text.split(",")]
    if not all(parts):
        raise InputError(f"a value is missing in {text!r}")
    return parts if is_words else [value for part in parts for value in _numbers(part)]


def _numbers(part: str) -> list[Decimal]:
    if part == "inf":
        return [Decimal(part)]
    first, dots, rest = part.partition("..")
    last, colon, stride = rest.partition(":")
    try:
        start, stop, step = Decimal(first), Decimal(last if dots else first), Decimal(stride if colon else 1)
    except InvalidOperation:
        raise InputError(f"expected a number, FIRST..LAST or FIRST..LAST:STEP, got {part!r}") from None
    if "..." in part or not all(number.is_finite() and math.isfinite(number) for number in (start, stop, step)):
        raise InputError(f"expected finite numbers, with two dots in a range, got {part!r}")
    if step <= 0 or stop < start:
        raise InputError(f"a range must go upwards, by a step above 0, got {part!r}")
    if stop > start and stop - start >= step * MOST_SOLVES:
        raise InputError(f"a sweep may have at most {MOST_SOLVES:,} solves")
    return [start + step * index for index in range(int((stop - start) // step) + 1)]
