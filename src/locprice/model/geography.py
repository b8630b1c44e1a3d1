"""Define where a problem's sites and customers are, and how its costs were measured. No method reads this."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from locprice.model import checks
from locprice.model.arrays import Floats, frozen
from locprice.model.errors import InputError, located, unknown

AXES = {"latlon": ("lat", "lon"), "xy": ("x", "y")}
"""Each system of coordinates has these headings, in the tables of instances and of results."""
ROAD_KEYS = ("streets", "main_roads")
_POINT = r"-?\d{1,3}+(?:\.\d++)?+(?:e-\d++)?+ -?\d{1,2}+(?:\.\d++)?+(?:e-\d++)?+"
_LINE = rf"\({_POINT}(?:, {_POINT})++\)"
_LINES = re.compile(rf"MULTILINESTRING \({_LINE}(?:, {_LINE})*+\)", re.ASCII)


@dataclass(frozen=True, eq=False)
class Geography:
    """Points are rows of (lat, lon) or (x, y), as `system` says. Whoever is served is in `customers`."""

    system: str | None = None
    sites: Floats | None = None
    customers: Floats | None = None
    metric: str | None = None
    unit: str | None = None
    rivals: Floats | None = None
    main_roads: str | None = None
    streets: str | None = None
    """This and `main_roads` are lines for a map to draw, each as a MULTILINESTRING of longitudes and latitudes."""
    credit: str | None = None
    """Whose those lines are."""

    @classmethod
    def checked(
        cls, given: Mapping[str, Any] | None, site_count: int, customer_count: int, rival_count: int = 0
    ) -> "Geography":
        if given is None:
            return cls()
        with located("geography"):
            checks.known_keys("key", given, [field.name for field in fields(cls)])
            texts = {key: given.get(key) for key in ("system", "metric", "unit", "credit", *ROAD_KEYS)}
            for key, text in texts.items():
                if not isinstance(text, str | None):
                    raise InputError(f"{key}: expected text")
                if key in ROAD_KEYS and text is not None and not _LINES.fullmatch(text):
                    raise InputError(f"{key}: expected lines such as MULTILINESTRING ((7.41 43.73, 7.42 43.74))")
            system = given.get("system")
            sites = checked_points("sites", given.get("sites"), site_count, system)
            customers = checked_points("customers", given.get("customers"), customer_count, system)
            rivals = checked_points("rivals", given.get("rivals"), rival_count, system)
            return cls(sites=sites, customers=customers, rivals=rivals, **texts)

    def data(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if value is not None}

    def to_dict(self) -> dict[str, Any]:
        return {key: value.tolist() if isinstance(value, np.ndarray) else value for key, value in self.data().items()}

    def details(self) -> dict[str, Any]:
        """Return what a result says about distances."""
        return {"metric": self.metric, "unit": self.unit} if self.metric else {}


def checked_points(field: str, given: Any, count: int, system: str | None) -> Floats | None:
    if given is None:
        return None
    if system not in tuple(AXES):
        raise unknown("system", system, AXES)
    try:
        points = np.array(given, dtype=np.float64)
    except (TypeError, ValueError, OverflowError):
        points = np.empty(0)
    if points.shape != (count, 2):
        raise InputError(f"{field}: expected {count} pairs of numbers")
    possible = (np.abs(points) <= ((90, 180) if system == "latlon" else checks.LARGEST)).all(axis=1)
    if not possible.all():
        index = int(possible.argmin())
        raise InputError(f"{field}, entry {index + 1}: {points[index].tolist()} is not a possible {system} position")
    return frozen(points)
