"""What a result records of its instance. A bound or a proof holds for that instance alone.

Saved results hold these values, so a later release must compute the same ones.
"""

import json
import zlib
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np

KEY = "fingerprint"
"""Its place in a result's `details`."""

# Coordinates and `report_cost` are left out: they change how a plan is shown, and not which is best.
_SETTINGS = {
    "market": ("pricing", "open", "min_price", "max_price", "price_step", "precision"),
    "competition": ("leader_sites", "follower_sites", "precision"),
    "partnership": (),
}
_DATA = {
    "market": ("sites", "customers", "transport", "budget", "demand", "opening_cost", "unit_cost", "required"),
    "competition": ("sites", "markets", "cost", "profit", "demand"),
    "partnership": ("state", "investor", "production", "infrastructure", "ecology"),
}
_BLOCK = 2**16


def fingerprint(problem: Any) -> dict[str, Any]:
    """By key of the instance's file: a setting's value, or a checksum of the data."""
    if problem.kind == "partnership":
        fields = problem.to_dict()
    else:
        fields = vars(problem) | ({"transport": problem.routes._asdict()} if problem.kind == "market" else {})
    settings = {key: fields[key] for key in _SETTINGS[problem.kind]}
    return settings | {key: _checksum(_as_bytes(fields[key])) for key in _DATA[problem.kind]}


def differences(problem: Any, details: Mapping[str, Any]) -> str | None:
    """How the problem differs from the one that a result's details record, if they record one."""
    recorded = details.get(KEY)
    if not isinstance(recorded, Mapping):
        return None
    ours = fingerprint(problem)
    changed = [key for key in ours if key in recorded and recorded[key] != ours[key]]
    causes = [
        f"{key} was {_shown(recorded[key])} and is now {_shown(ours[key])}"
        for key in changed
        if key in _SETTINGS[problem.kind]
    ]
    if data := [key for key in changed if key in _DATA[problem.kind]]:
        causes.append(f"the data changed in {', '.join(data)}")
    return "; ".join(causes) or None


def _shown(setting: Any) -> str:
    return "not set" if setting is None else repr(setting).removesuffix(".0")


def _checksum(parts: Iterable[Any]) -> str:
    """It guards against slips, not forgery, and must be quick on millions of routes."""
    total = 0
    for part in parts:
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
