"""Read a method's options, which are its keyword-only parameters."""

import inspect
from collections.abc import Callable, Mapping
from typing import Any, get_type_hints

import msgspec

from locprice.model.errors import InputError, unknown


def keyword_defaults(function: Callable[..., Any]) -> dict[str, Any]:
    parameters = inspect.signature(function).parameters.values()
    return {p.name: p.default for p in parameters if p.kind is p.KEYWORD_ONLY}


def option_types(function: Callable[..., Any]) -> dict[str, Any]:
    types = get_type_hints(function, include_extras=True)
    return {name: types[name] for name in keyword_defaults(function)}


def converted(given: Mapping[str, Any], types: Mapping[str, Any]) -> dict[str, Any]:
    """Return options in their declared types. Text from the command line converts too."""
    options = {}
    for name, value in given.items():
        key = name.replace("-", "_")
        if key not in types:
            raise unknown("option", name, types)
        try:
            options[key] = msgspec.convert(value.item() if hasattr(value, "item") else value, types[key], strict=False)
        except msgspec.ValidationError as error:
            raise InputError(f"option {name}: {value!r} will not do: {error}") from None
    return options
