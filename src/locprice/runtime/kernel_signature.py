"""A kernel's annotations state the types that it is called with, so it can be compiled before any call."""

from collections.abc import Callable, Iterator
from typing import Any, get_args, get_origin, get_type_hints

import numba
import numpy as np


def declared_signature(function: Callable[..., Any]) -> tuple[Any, ...]:
    """Return Numba's types for the arguments. Arrays are contiguous and writable."""
    return tuple(numba.typeof(_example(hint, f"{function.__name__}: {name}")) for name, hint in _arguments(function))


def _arguments(function: Callable[..., Any]) -> list[tuple[str, Any]]:
    hints, code = get_type_hints(function), function.__code__
    return [(name, hints.get(name)) for name in code.co_varnames[: code.co_argcount]]


def _example(hint: Any, place: str) -> Any:
    if hint in (int, float, bool):
        return hint()
    if hasattr(hint, "_fields"):
        return hint._make(_example(member, f"{place}.{name}") for name, member in get_type_hints(hint).items())
    if get_origin(hint) is tuple:
        return tuple(_example(member, place) for member in get_args(hint))
    parts = list(_parts(hint))
    scalar = next((part for part in parts if isinstance(part, type) and issubclass(part, np.generic)), None)
    if scalar not in np.sctypeDict.values():
        raise TypeError(f"{place} is annotated {hint}, which is not one exact type")
    # The shape of an `Array2D` is annotated tuple[int, int].
    return np.empty((0,) * max(1, parts.count(int) * (... not in parts)), dtype=scalar)


def _parts(hint: Any) -> Iterator[Any]:
    yield hint
    for argument in get_args(hint):
        yield from _parts(argument)
