"""Read the ends of limits as options: `at_most={"capex": 20}`, or singly as "at_most:capex", which a sweep can vary."""

from collections.abc import Callable, Mapping
from typing import Any

from locprice.model.errors import InputError, unknown
from locprice.model.family import Document
from locprice.model.fields import Field, Use

KEYS = {"at_least": "min", "at_most": "max"}
"""Each option, with the key of a limit that it sets."""

Ends = dict[str, Document]
"""By a limit's name, its new "min" or "max". None takes that end away."""


def end_field(option: str) -> Field | None:
    """Return the declaration of an option such as "at_most:capex", or None if it is not the end of a limit."""
    side, _, name = option.partition(":")
    if side not in KEYS or not name:
        return None
    return Field(option, float, least=None, uses=Use.OPTION | Use.AXIS, label=f"{name}, {side.replace('_', ' ')}")


def take_ends(keywords: Document) -> Ends:
    """Take the ends of limits out of some keywords."""
    options: Document = {}
    for side in KEYS:
        if not isinstance(given := keywords.pop(side, None) or {}, Mapping):
            raise InputError(f"{side}: expected a dict such as {{'capex': 20}}, got {type(given).__name__}")
        options |= {f"{side}:{name}": end for name, end in given.items()}
    options |= {option: keywords.pop(option) for option in list(keywords) if end_field(option)}
    ends: Ends = {}
    for option, end in options.items():
        side, _, name = option.partition(":")
        ends.setdefault(name, {})[KEYS[side]] = end
    return ends


def with_ends(limits: list[Document], ends: Ends, new: Callable[[str], list[Document]]) -> list[Document]:
    """Return the limits with these ends. "NAME" also stands for every "NAME: GROUP", and any other name is `new`."""
    limits = list(map(dict, limits))
    for name in sorted(ends, key=lambda name: ": " in name):  # One group's own end outranks that of them all.
        named = [limit for limit in limits if limit["name"] == name]
        if not (named := named or [limit for limit in limits if limit["name"].startswith(f"{name}: ")]):
            limits += (named := new(name))
        for limit in named:
            limit.update(ends[name])
    return limits


def limited(problem: Any, ends: Ends) -> Any:
    """Return a problem with these ends. With no table at hand, a new limit can sum only one of its sites' fields."""
    if not ends:
        return problem
    if "limits" not in problem.family.keys:
        raise InputError(f"at_least and at_most are limits on sites, and a {problem.kind} has none")
    limits = problem.limits or []
    amounts = (name for name, field in problem.family.keys.items() if field.per == "sites" and field.type is float)
    sums = {name: values for name in amounts if (values := getattr(problem, name)) is not None}

    def new(name: str) -> list[Document]:
        if name not in sums:
            raise unknown("limit", name, [*(limit["name"] for limit in limits), *sums])
        return [{"name": name, "weights": dict(zip(problem.sites, sums[name].tolist(), strict=True))}]

    return problem.replace(limits=with_ends(limits, ends, new))
