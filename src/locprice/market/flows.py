"""The sales of a plan under capacities, and how a user's are read."""

from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from locprice.io.flow_lists import flow_columns
from locprice.market.problem import Market
from locprice.model.arrays import Floats, Indices
from locprice.model.errors import InputError
from locprice.model.money import TOTAL_LIMIT

FINEST_PART = 10**6
"""A user's quantity is read as a fraction of a unit of demand with at most this denominator, so thirds add up."""


class Flows(NamedTuple):
    """Flows are sales. A plan holds them in order of customer and then of site, and in the market's units.

    Methods give whole quantities. Where a user's are finer, they are `Fraction`s.
    """

    site: Indices
    customer: Indices
    quantity: Any
    price: Any

    @classmethod
    def in_order(cls, site: Any, customer: Any, quantity: Any, price: Any) -> "Flows":
        """Return the flows in a plan's order, without those that carry nothing."""
        kept = np.flatnonzero(quantity > 0)
        kept = kept[np.lexsort((site[kept], customer[kept]))]
        return cls(site[kept].astype(np.int32), customer[kept].astype(np.int32), quantity[kept], price[kept])


def read_flows(market: Market, rows: Any) -> Flows:
    """Return the flows as the user lists them, and in the user's units."""
    return Flows(*flow_columns(market, rows, "price"))


def quantities_in_units(market: Market, quantity: Floats) -> Any:
    """Return a user's quantities in the market's units: as integers if all are whole, and otherwise as fractions."""
    scaled = quantity * 10.0**market.units.demand_decimals
    if scaled.sum() > TOTAL_LIMIT:
        raise InputError(f"flows, entry {scaled.argmax() + 1}, quantity: {quantity.max():g} is too large")
    whole = np.rint(scaled)
    is_whole = np.abs(whole - scaled) <= 1e-15 * scaled
    if is_whole.all():
        return whole.astype(np.int64)
    return np.array([Fraction(x).limit_denominator(FINEST_PART) for x in np.where(is_whole, whole, scaled).tolist()])
