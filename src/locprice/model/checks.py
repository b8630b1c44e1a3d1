"""Turn what a user gave into clean values, or say exactly what is wrong with it."""

import math
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from datetime import timedelta
from decimal import Decimal
from itertools import compress
from numbers import Integral, Real
from typing import Any

import numpy as np

from locprice.model.arrays import Flags, Floats, frozen
from locprice.model.errors import InputError, located, unknown
from locprice.model.fields import Field
from locprice.model.frames import as_array, frame_rows, widened

LARGEST = 1e15
"""Whole numbers up to here are exact as floats."""

Labels = tuple[str, Sequence[str]]
"""An axis of the data: what it counts ("site") and the ids along it."""


def is_listing(value: object) -> bool:
    """Return whether a value is a list, array, series or the like."""
    return hasattr(value, "__len__") and not isinstance(value, str | bytes | Mapping) and getattr(value, "ndim", 1) > 0


def is_frame(value: object) -> bool:
    """Return whether a value is a data frame with labels on both edges."""
    return hasattr(value, "columns") and hasattr(value, "iloc")


def _is_number(value: object) -> bool:
    # NumPy counts its durations among the integers.
    return isinstance(value, Real | Decimal) and not isinstance(value, bool | np.timedelta64)


def _brief(value: object) -> str:
    text = "null" if value is None else str(value) if _is_number(value) else repr(value)
    return text if len(text) <= 40 else text[:37] + "..."


def length(field: str, values: Any) -> int:
    """Return the length of a field that must be a list with something in it."""
    if not is_listing(values):
        raise InputError(f"{field}: expected a list, got {_brief(values)}")
    if len(values) == 0:
        raise InputError(f"{field}: the list is empty")
    return len(values)


def number(field: str, value: Any, *, minimum: float | None = 0) -> float:
    """Return one finite number of at least `minimum`."""
    if isinstance(value, timedelta | np.timedelta64):
        raise InputError(f"{field}: expected a number, got the duration {value}; divide it by a unit of time")
    if not _is_number(value):
        raise InputError(f"{field}: expected a number, got {_brief(value)}")
    if isinstance(value, np.floating):
        value = widened(value)
    if value != value:
        raise InputError(f"{field}: expected a number, got NaN")
    if abs(value) > LARGEST:
        raise InputError(f"{field}: {_brief(value)} is too large and would overflow; the limit is {LARGEST:g}")
    if minimum is not None and value < minimum:
        rule = "must not be negative" if minimum == 0 else f"must be at least {minimum:g}"
        raise InputError(f"{field}: {rule}, got {float(value):.15g}")
    return float(value)


def whole(field: str, value: Any, *, minimum: int = 0) -> int:
    """Return one whole number of at least `minimum`."""
    if not _is_number(value) or not (isinstance(value, Integral) or (math.isfinite(value) and value == int(value))):
        raise InputError(f"{field}: expected a whole number, got {_brief(value)}")
    if value < minimum:
        raise InputError(f"{field}: must be at least {minimum}, got {value}")
    return int(value)


def floats(values: Any, place: Callable[[int], str], *, minimum: float | None = 0, gaps: bool = False) -> Floats:
    """Return a flat list as floats. With `gaps`, None and infinity mark absent entries and become infinity."""
    if hasattr(values, "__array__"):
        values = as_array(values)
    if isinstance(values, np.ndarray) and values.dtype.kind in "iuf" and values.ndim == 1:
        result = values.astype(np.float64)
    else:
        result = _from_objects(values, place, gaps)
    fine = (result >= (-LARGEST if minimum is None else minimum)) & (result <= LARGEST)
    if gaps:
        fine |= result == math.inf
    if not fine.all():
        index = int(np.argmin(fine))
        number(place(index), float(result[index]), minimum=minimum)
    return result


def _from_objects(values: Any, place: Callable[[int], str], gaps: bool) -> Floats:
    entries = [math.inf if gaps and value is None else value for value in values]
    if set(map(type, entries)) <= {int, float}:
        with suppress(OverflowError):
            return np.array(entries, dtype=np.float64)
    return np.array(
        [
            math.inf if _is_number(value) and value == math.inf else number(place(index), value, minimum=None)
            for index, value in enumerate(entries)
        ]
    )


def vector(field: str, values: Any, axis: Labels, *, minimum: float | None = 0, gaps: bool = False) -> Floats:
    """Return a number per id of `axis`, from a list in order, a mapping or labelled series, or one number for all."""
    noun, names = axis
    if isinstance(values := _by_label(values, names), Mapping):
        values = _in_order(field, values, axis)
    if not is_listing(values):
        is_gap = gaps and _is_number(values) and values == math.inf
        return frozen(np.full(len(names), math.inf if is_gap else number(field, values, minimum=minimum)))
    if len(values) != len(names):
        raise InputError(f"{field}: has {len(values)} entries for {len(names)} {noun}s")
    return frozen(floats(values, lambda index: f"{field}, {noun} {names[index]!r}", minimum=minimum, gaps=gaps))


def with_gaps(values: Any, names: Sequence[str]) -> Any:
    """Return values for `vector`, with a gap for NaN and for each id that a mapping or series leaves out."""

    def entry(value: Any) -> Any:
        # pandas' NA cannot be compared, and pandas is not ours to import.
        is_gap = value is None or type(value).__name__ == "NAType" or (_is_number(value) and value != value)
        return math.inf if is_gap else value

    if isinstance(values := _by_label(values, names), Mapping):
        return dict.fromkeys(names, math.inf) | {str(key): entry(value) for key, value in values.items()}
    if not is_listing(values):
        return entry(values)
    return list(map(entry, as_array(values) if hasattr(values, "__array__") else values))


def _by_label(values: Any, names: Sequence[str]) -> Any:
    """Return a labelled series as a mapping, and anything else as it is."""
    if hasattr(values, "index") and hasattr(values, "items") and _is_labelled(values.index, names):
        return dict(zip(values.index, as_array(values), strict=True))
    return values


def _is_labelled(index: Any, names: Sequence[str]) -> bool:
    """Return whether a series is read by label: its labels are text, or exactly the ids."""
    return any(isinstance(label, str) for label in index) or set(map(str, index)) == set(names)


def _in_order(field: str, values: Mapping[Any, Any], axis: Labels) -> list[Any]:
    noun, names = axis
    by_id = {str(key): value for key, value in values.items()}
    positions(field, list(by_id), axis)
    for name in names:
        if name not in by_id:
            raise InputError(f"{field}: no entry for {noun} {name!r}")
    return [by_id[name] for name in names]


def matrix(field: str, values: Any, rows: Labels, columns: Labels, *, gaps: bool = False) -> Floats:
    """Return a table of non-negative numbers, one row per id of `rows`. See `floats` for `gaps`."""
    if is_frame(values):
        for axis, (labels, ours) in enumerate(((values.index, rows), (values.columns, columns))):
            if _is_labelled(labels, ours[1]):
                spots = {label: spot for spot, label in enumerate(ids(field, list(labels), len(labels)))}
                values = values.take(_in_order(field, spots, ours), axis=axis)
    if hasattr(values, "columns"):
        values = frame_rows(values)
    if length(field, values) != len(rows[1]):
        raise InputError(f"{field}: has {len(values)} rows for {len(rows[1])} {rows[0]}s")
    result = np.empty((len(rows[1]), len(columns[1])))
    for index, row in enumerate(values):
        place = f"{field}, row {index + 1} ({rows[0]} {rows[1][index]!r})"
        if length(place, row) != len(columns[1]):
            raise InputError(f"{place}: has {len(row)} entries for {len(columns[1])} {columns[0]}s")

        def cell(column: int, place: str = place) -> str:
            return f"{place}, column {column + 1} ({columns[0]} {columns[1][column]!r})"

        result[index] = floats(row, cell, gaps=gaps)
    return frozen(result)


def ids(field: str, values: Any, count: int) -> tuple[str, ...]:
    """Return `count` distinct ids as text; "1", "2", ... where none are given."""
    if values is None:
        return tuple(map(str, range(1, count + 1)))
    if length(field, values) != count:
        raise InputError(f"{field}: has {len(values)} ids, but the data has {count}")
    if hasattr(values, "to_pylist"):
        values = values.to_pylist()
    is_all_text = set(map(type, values)) == {str} and all(values)
    for index, value in enumerate(() if is_all_text else values):
        if not isinstance(value, str | Integral) or isinstance(value, bool | np.timedelta64) or value == "":
            raise InputError(f"{field}, entry {index + 1}: an id must be text, got {_brief(value)}")
    names = tuple(map(str, values))
    if len(set(names)) < count:
        repeated, times = Counter(names).most_common(1)[0]
        raise InputError(f"{field}: the id {repeated!r} is repeated ({times} times)")
    try:
        "".join(names).encode()
    except UnicodeEncodeError:
        raise InputError(f"{field}: an id holds half of a surrogate pair, which is not text") from None
    return names


def positions(field: str, names: Any, axis: Labels) -> list[int]:
    """Return where each of `names` stands on `axis`."""
    if not is_listing(names):
        raise InputError(f"{field}: expected a list of {axis[0]} ids, got {_brief(names)}")
    index = {name: position for position, name in enumerate(axis[1])}
    try:
        return [index[str(name)] for name in names]
    except KeyError as error:
        with located(field):
            raise unknown(axis[0], error.args[0], axis[1]) from None


def subset(field: str, names: Any, axis: Labels) -> Flags:
    """Return a list of distinct ids, as one flag per id of `axis`."""
    times = np.bincount(np.array(positions(field, names, axis), dtype=np.int64), minlength=len(axis[1]))
    if times.max(initial=0) > 1:
        raise InputError(f"{field}: the id {axis[1][int(times.argmax())]!r} is repeated")
    return times > 0


def known_keys(what: str, given: Any, known: Sequence[str]) -> None:
    """Refuse anything but a mapping whose keys are all among `known`."""
    if not isinstance(given, Mapping):
        raise InputError(f"expected an object with the keys {', '.join(known)}; got {_brief(given)}")
    for key in given:
        if key not in known:
            raise unknown(what, key, known)


def declared(field: Field, value: Any, ids: Sequence[str] = ()) -> Any:
    """Return a plain field's value, or its default for None. `ids` are those of the table that it is per."""
    name, axis = field.name, (field.noun, ids)
    if value is None and not field.required and (value := field.default) is None:
        return None
    if field.type is bool and field.per:
        return tuple(compress(ids, subset(name, value, axis)))
    if field.choices and not (isinstance(value, str) and value in field.choices):
        raise unknown(name, value, field.choices)
    if field.type in (str, bool):
        if not isinstance(value, field.type):
            raise InputError(f"{name}: expected {'text' if field.type is str else 'true or false'}, got {value!r}")
        return value
    if field.also_per and (is_listing(value) or isinstance(value, Mapping)):
        value = vector(name, with_gaps(value, ids), axis, minimum=field.least, gaps=True)
        if np.isinf(value).all():
            return declared(field, None)
        return value if field.default is None else frozen(np.where(np.isinf(value), field.default, value))
    if field.per:
        value = vector(name, value, axis, minimum=field.least, gaps=field.is_limit)
    elif field.type is int:
        value = whole(name, value, minimum=int(field.least or 0))
    else:
        value = number(name, value, minimum=field.least)
    if field.above_zero and not np.all(value):
        raise InputError(f"{name}: must be above 0{'' if field.required else '; leave it out if there is none'}")
    if (largest := value.max() if field.per else value) > field.most:
        raise InputError(f"{name}: must be at most {field.most:g}, got {largest}")
    return value
