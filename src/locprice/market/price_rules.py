"""Which prices `min_price`, `max_price` and `price_step` allow."""

import math
from typing import NamedTuple

import numpy as np

from locprice.market.amounts import NOISE, Amounts
from locprice.market.units import Units, at_precision
from locprice.model.arrays import Flags, Floats, Ints
from locprice.model.errors import InputError

SLACK = 1e-12
"""The share of a price by which it may miss a rule, as a sum of many steps does."""

Breaches = tuple[Flags, Flags, Flags]
"""Which prices are too low, too high and off the steps."""


class PriceRules(NamedTuple):
    """The allowed prices, in money. `highest` is itself allowed, or infinite; a `step` of 0 allows all between."""

    lowest: float
    highest: float
    step: float

    def breaches(self, prices: Floats) -> Breaches:
        """Return the prices that break a rule by more than floats round."""
        slack = SLACK * prices
        nearest = self.lowest + np.rint((prices - self.lowest) / self.step) * self.step if self.step else prices
        is_off = np.abs(prices - nearest) > slack
        return prices + slack < self.lowest, ~is_off & (prices - slack > self.highest), is_off

    def nearest(self, prices: Floats) -> Floats:
        """Return the prices, with each one that is not allowed moved to the nearest that is."""
        moved = self.lowest + np.rint((prices - self.lowest) / self.step) * self.step if self.step else prices
        return np.where(np.any(self.breaches(prices), axis=0), np.clip(moved, self.lowest, self.highest), prices)


def price_rules(market: Amounts) -> PriceRules:
    given = np.array(
        [market.min_price, math.inf if market.max_price is None else market.max_price, market.price_step or 0]
    )
    lowest, highest, step = at_precision(market, given).tolist()
    if step and highest < math.inf:
        highest = min(highest, lowest + step * math.floor((highest * (1 + NOISE) - lowest) / step))
    return PriceRules(lowest, highest, step)


def breaches_in_units(market: Amounts, units: Units, prices: Ints) -> Breaches:
    highest = np.inf if market.max_price is None else np.rint(market.max_price * 10.0**units.decimals)
    is_too_high = prices > max(highest, units.max_price or 0)
    return prices < units.min_price, is_too_high, (prices - units.min_price) % units.price_step != 0


def refuse(market: Amounts, amounts: Floats, places: list[str], breaches: Breaches) -> None:
    causes = (
        f"is below min_price, {market.min_price:.15g}",
        f"is above max_price, {market.max_price}",
        f"is not min_price plus steps of {market.price_step}",
    )
    for wrong, cause in zip(breaches, causes, strict=True):
        if wrong.any():
            raise InputError(f"{places[wrong.argmax()]}: {amounts[wrong.argmax()]:.15g} {cause}")
