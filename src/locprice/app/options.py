"""Make the options form from the field declarations, and read what is typed into it."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from decimal import Decimal
from typing import Any

import numpy as np

from locprice.families import FIELDS
from locprice.io.tables.declarations import PLACES, TRAVEL_FIELDS
from locprice.model import checks
from locprice.model.errors import InputError, unknown
from locprice.model.family import Document, Family
from locprice.model.fields import TIES, Field, Use, having
from locprice.siting.ends import KEYS, end_field
from locprice.siting.fields import SITING_FIELDS
from locprice.solving import checked_limits

SOLVER = {
    field.name: field
    for field in (
        Field("method", str, "How to look for the plan", default="auto"),
        Field("time_limit", float, "Seconds for a solve; inf for no limit", default=60),
        Field("gap", float, "Stop within this share of the bound: 0.01 is 1%", default=0, percent=True),
        Field("seed", int, "Seeds every random choice", default=0),
        Field("alternatives", int, "Also find so many next best plans, in the same time", default=0),
        Field("differ_by", int, "Alternatives differ in so many sites; a swap counts as 2", default=1, least=1),
    )
}
"""The keywords of `solve` that the form has."""
_ON_SITES = ("alternatives", "differ_by")
"""The form offers these keywords of `solve` only for a problem with site rules."""
_TRAVEL = having(Use.OPTION, TRAVEL_FIELDS)
_READ = {name: field for name, field in having(Use.OPTION, FIELDS).items() if name != "problem"}
_VARIED = {name: field for name, field in having(Use.AXIS, FIELDS).items() if name not in _READ}
_GROUPS = {"solver": SOLVER, "travel": _TRAVEL, "rules": having(Use.OPTION, SITING_FIELDS)}
DECLARED = _READ | _VARIED | SOLVER
_NONE = "none"
_KINDS = {float: "a number such as 1200 or 0.5", int: "a whole number", bool: "true or false"}


def as_text(value: Any) -> str:
    """Return a value as it would be typed. For a value in each row, the one that they share."""
    if isinstance(value, np.ndarray):
        return as_text(value.flat[0].item()) if value.size and (value == value.flat[0]).all() else "varies"
    if isinstance(value, bool):
        return str(value).lower()
    return "" if value is None else repr(value).removesuffix(".0") if type(value) is float else str(value)


def filled(options: Mapping[str, str]) -> dict[str, str]:
    """Return the options that are not blank."""
    return {name: text.strip() for name, text in options.items() if text.strip()}


def mistakes(options: Mapping[str, str]) -> dict[str, InputError]:
    """Return what is wrong with each option that can be judged without the data."""
    found = {}
    for name, text in options.items():
        try:
            if (field := DECLARED.get(name) or end_field(name)) is None:
                raise unknown("option", name, DECLARED)
            value = value_of(field, text)
            if name in _ON_SITES:
                checks.declared(field, value)
            elif name in SOLVER and name != "method":
                checked_limits(**{"time_limit": 0, "gap": 0, "seed": 0, name: value}, threads=None, iterations=None)
        except InputError as error:
            found[name] = error
    return found


def value_of(field: Field, text: str) -> Any:
    """Return the value that was typed. The word "none" removes what the data say.

    The problem's class checks the range.
    """
    if text.lower() == _NONE and field.name not in (*SOLVER, *_VARIED):
        return None
    try:
        if field.type is bool:
            return {"true": True, "false": False}[text.lower()]
        if field.percent and text.endswith("%"):
            return float(Decimal(text[:-1]) / 100)
        value = field.type(text.removesuffix(".0") if field.type is int else text)
    except (ValueError, KeyError, ArithmeticError):
        raise InputError(f"{field.name}: {text[:60]!r} is not {_KINDS[field.type]}") from None
    if field.percent and value >= 1:
        raise InputError(f"{field.name}: {text} would be {value:,.0%}; type {text}% or {value:.0%}, as you mean it")
    return value


def as_typed(name: str, value: Any) -> str:
    """Return an option's value as text that gives it back."""
    is_large_share = name in DECLARED and DECLARED[name].percent and value >= 1
    return f"{100 * value:.15g}%" if is_large_share else as_text(value)


def _values(fields: Mapping[str, Field], options: Mapping[str, str]) -> Document:
    return {name: value_of(fields[name], text) for name, text in options.items() if name in fields}


def for_reading(options: Mapping[str, str]) -> Document:
    return _values(_READ | {name: field for name in options if (field := end_field(name))}, options)


def for_varying(options: Mapping[str, str]) -> Document:
    """Return the options that a sweep has and `read` does not, such as a party's budget."""
    return _values(_VARIED, options)


def for_solving(options: Mapping[str, str]) -> Document:
    return {name: field.default for name, field in SOLVER.items()} | _values(SOLVER, options)


def fields_of(family: Family, has_tables: bool) -> dict[str, Field]:
    own = having(Use.OPTION, family.fields) | having(Use.AXIS, family.fields)
    return own | (_TRAVEL if has_tables and "costs" in family.input_tables else {})


def label_of(name: str) -> str:
    return ((field := DECLARED.get(name) or end_field(name)) and field.label) or name.replace("_", " ").capitalize()


def form(family: Family, problem: Any, stated: Mapping[str, str], has_tables: bool) -> list[Document]:
    """Return the controls. `stated` is what holds where nothing is typed. With no problem, all methods are offered."""
    controls = [_control(field, stated.get(name, "")) for name, field in fields_of(family, has_tables).items()]
    methods = {
        method.name: method.summary for method in family.methods if problem is None or family.can_solve(problem, method)
    }
    method, *limits = (field for name, field in SOLVER.items() if name not in _ON_SITES or "limits" in family.keys)
    controls.append(_control(replace(method, choices=tuple(methods)), method.default) | {"choice_help": methods})
    return controls + [_control(field, as_text(field.default)) for field in limits]


def limit_form(limits: Sequence[Document], typed: Collection[str], sites: Document | None) -> list[Document]:
    """Return a control for each end of each limit, and one that adds a limit on a column of the `sites` preview."""
    named: dict[str, list[Document]] = {name.partition(":")[2]: [] for name in typed if end_field(name)}
    for limit in limits:
        named.setdefault(limit["name"].partition(": ")[0], []).append(limit)
    controls = []
    for name, members in named.items():
        for side, key in KEYS.items():
            stated = {as_text(limit.get(key)) for limit in members if f"{side}:{name}" not in typed} or {""}
            field = end_field(f"{side}:{name}") or Field(name, float)
            control = _control(field, stated.pop() if len(stated) == 1 else "varies")
            controls.append(control | {"group": "rules", "common": True})
    spare = [column["heading"] for column in (sites or {}).get("columns", ()) if column["field"] not in PLACES]
    sums = (*spare, *(f"sites per {heading}" for heading in spare))
    text = "A column of the sites to sum, such as capex, or a count by one: sites per region"
    adder = _control(Field("limit", str, text, choices=sums, label="Add a limit"), "")
    return [*controls, adder | {"type": "limit", "group": "rules", "common": False}]


def _control(field: Field, current: str) -> Document:
    text = field.help.replace("`null`", "inf").replace("`", "")
    if field.per:
        text = f"One value for every {field.noun}. {text}".strip()
    is_stated = current not in ("", as_text(field.default)) and not field.per
    group = next((name for name, fields in _GROUPS.items() if field.name in fields), "problem")
    is_main = field.required or field.label or (field.choices and field is not TIES)
    is_main = (is_main and group == "problem") or field.name in ("method", "time_limit")
    return {
        "name": field.name,
        "label": field.label or label_of(field.name),
        "help": text,
        "type": field.type.__name__,
        "choices": field.choices,
        "group": group,
        "common": bool(is_stated or (is_main and current != "varies")),
        "current": current,
    }
