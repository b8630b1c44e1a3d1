"""Compute what a result records of its instance. A bound or a proof holds for that instance alone.

Saved results hold these values, so a later release must compute the same ones.
"""

import json
import zlib
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from locprice.model.problem import Problem

KEY = "fingerprint"
"""Its place in a result's `details`."""

_BLOCK = 2**16


def fingerprint(problem: Problem) -> dict[str, Any]:
    """Return, by key of the instance's file, a single value or a checksum of the data."""
    data, settings, checksums = problem.data(), {}, {}
    for name, field in problem.family.keys.items():
        if field.cosmetic or (not problem.family.records(field) and field.is_default(data[name])):
            continue
        if field.is_single and not isinstance(data[name], np.ndarray):
            settings[name] = data[name]
        else:
            checksums[name] = _checksum(data[name])
    return settings | checksums


def changes(problem: Problem, details: Mapping[str, Any]) -> dict[str, tuple[Any, Any]]:
    """Return the old and new entry of each key in which the problem differs from the one that `details` record."""
    recorded = details.get(KEY)
    if not isinstance(recorded, Mapping):
        return {}
    ours, recorded = fingerprint(problem), problem.migrated_fingerprint(recorded, _checksum)
    return {
        key: (recorded.get(key), ours.get(key))
        for key, field in problem.family.keys.items()
        if (key in recorded or not problem.family.records(field)) and recorded.get(key) != ours.get(key)
    }


def differences(problem: Problem, details: Mapping[str, Any]) -> str | None:
    """Return in words how the problem differs from the one that `details` record, if it does."""
    changed, keys = changes(problem, details), problem.family.keys
    # A number that may also be given per site then has a checksum, which is text.
    data = [
        key
        for key, entries in changed.items()
        if not keys[key].is_single or (keys[key].also_per and str in map(type, entries))
    ]
    causes = [
        f"{key} was {_shown(old)} and is now {_shown(new)}" for key, (old, new) in changed.items() if key not in data
    ]
    if data:
        causes.append(f"the data changed in {', '.join(data)}")
    return "; ".join(causes) or None


def _shown(setting: Any) -> str:
    return "not set" if setting is None else repr(setting).removesuffix(".0")


def _checksum(value: Any) -> str:
    """Return a checksum of any value. It guards against slips, not forgery, and is quick on millions of routes."""
    total = 0
    for part in _as_bytes(value):
        total = zlib.crc32(part, total)
    return f"{total:08x}"


def _as_bytes(value: Any) -> Iterator[Any]:
    if isinstance(value, np.ndarray):
        flat = value.ravel()
        for start in range(0, len(flat), _BLOCK):
            # The same bytes on any machine and for any type of number; adding 0 turns -0.0 into 0.0.
            yield (flat[start : start + _BLOCK] + 0.0).astype("<f8", copy=False)
    elif isinstance(value, Mapping):
        for key in sorted(value):
            yield from _as_bytes(value[key])
    else:
        yield json.dumps(value, sort_keys=True).encode()
