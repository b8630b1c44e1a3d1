"""Where a problem's sites and customers are, and how its costs were measured. No method reads this."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from locprice.model import checks
from locprice.model.arrays import Floats, frozen
from locprice.model.errors import InputError, located, unknown


@dataclass(frozen=True, eq=False)
class Geography:
    """Points are rows of (lat, lon) or (x, y), as `system` says. Whoever is served is in `customers`."""

    system: str | None = None
    sites: Floats | None = None
    customers: Floats | None = None
    metric: str | None = None
    unit: str | None = None
    rivals: Floats | None = None

    @classmethod
    def checked(
        cls, given: Mapping[str, Any] | None, site_count: int, customer_count: int, rival_count: int = 0
    ) -> "Geography":
        if given is None:
            return cls()
        with located("geography"):
            checks.known_keys("key", given, [field.name for field in fields(cls)])
            for key in ("system", "metric", "unit"):
                if not isinstance(given.get(key), str | None):
                    raise InputError(f"{key}: expected text")
            system = given.get("system")
            sites = checked_points("sites", given.get("sites"), site_count, system)
            customers = checked_points("customers", given.get("customers"), customer_count, system)
            rivals = checked_points("rivals", given.get("rivals"), rival_count, system)
            return cls(system, sites, customers, given.get("metric"), given.get("unit"), rivals)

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
    if system not in ("latlon", "xy"):
        raise unknown("system", system, ("latlon", "xy"))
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
