"""Costs that follow from coordinates, so that no table of all pairs is ever held."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from locprice.model import checks
from locprice.model.arrays import Floats
from locprice.model.errors import InputError, located, unknown
from locprice.model.geography import checked_points
from locprice.model.money import MOST_DECIMALS

DECIMALS = 6
_HALF_EQUATOR, _KM_PER_DEGREE = 20_040, 112


@dataclass(frozen=True, eq=False)
class Coordinates:
    """Coordinates make a trip cost its length times `rate`, rounded to `decimals`. On the Earth, lengths are in km."""

    system: str
    sites: Floats
    customers: Floats
    rate: float
    decimals: int
    rounding: str

    @staticmethod
    def are_in(cost: Any) -> bool:
        return isinstance(cost, Mapping) and any(key in cost for key in ("system", "sites", "customers"))

    @classmethod
    def checked(cls, given: Mapping[str, Any]) -> "Coordinates":
        with located("cost"):
            checks.known_keys("key", given, [field.name for field in fields(cls)])
            defaults: dict[str, Any] = {"rate": 1, "decimals": DECIMALS, "rounding": "nearest"}
            given = defaults | {key: value for key, value in given.items() if value is not None}
            sites, customers = (
                checked_points(key, given.get(key), checks.length(key, given.get(key)), given.get("system"))
                for key in ("sites", "customers")
            )
            assert sites is not None
            assert customers is not None
            if given["rounding"] not in ("nearest", "down"):
                raise unknown("rounding", given["rounding"], ("nearest", "down"))
            if (decimals := checks.whole("decimals", given["decimals"])) > MOST_DECIMALS:
                raise InputError(f"decimals: at most {MOST_DECIMALS}, got {decimals}")
            rate = checks.number("rate", given["rate"])
            return cls(given["system"], sites, customers, rate, decimals, given["rounding"])

    def dearest(self) -> float:
        """Return a cost that no trip exceeds."""
        points = np.concatenate((self.sites, self.customers))
        span = np.ptp(points, axis=0)
        length = min(_KM_PER_DEGREE * span.sum(), _HALF_EQUATOR) if self.system == "latlon" else np.hypot(*span)
        return float(length * self.rate)
