"""Say which prices a market allows: those of the rules that all sites share, and each site's own range within them."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from locprice.market.data.amounts import NOISE, Amounts
from locprice.market.data.units import Units, at_precision
from locprice.model.arrays import Flags, Floats, Ints, frozen
from locprice.model.errors import InputError
from locprice.model.money import needed_decimals

SLACK = 1e-12
"""The share of a price by which it may miss a rule, as a sum of many steps does."""

Breaches = tuple[Flags, Flags, Flags]
"""Which prices are too low, too high and off the steps."""


class PriceRules(NamedTuple):
    """Price rules give the allowed prices in money. `highest` is allowed, or infinite; a `step` of 0 allows all.

    The two ends are numbers, or arrays with an entry for each of the prices that the methods are given.
    """

    lowest: Any
    highest: Any
    step: float

    def breaches(self, prices: Floats) -> Breaches:
        """Return the prices that break a rule by more than floats round."""
        slack = SLACK * prices
        is_off = np.abs(prices - self._on_steps(prices)) > slack
        return prices + slack < self.lowest, ~is_off & (prices - slack > self.highest), is_off

    def nearest(self, prices: Floats) -> Floats:
        """Return the prices, with each one that is not allowed moved to the nearest that is."""
        return np.where(np.any(self.breaches(prices), axis=0), self.snapped(prices), prices)

    def snapped(self, prices: Floats) -> Floats:
        """Return the allowed price that is nearest to each of these."""
        return np.clip(self._on_steps(prices), self.lowest, self.highest)

    def _on_steps(self, prices: Floats) -> Floats:
        return self.lowest + np.rint((prices - self.lowest) / self.step) * self.step if self.step else prices


def price_rules(market: Amounts, sites: Any = None) -> PriceRules:
    """Return the rules that all sites share, or the whole rules of the sites that an index picks."""
    cap = math.inf if market.price_cap is None else market.price_cap
    lowest, highest, step = at_precision(market, np.array([market.price_floor, cap, market.price_step or 0])).tolist()
    if sites is not None:
        return PriceRules(market.lowest_price[sites], market.highest_price[sites], step)
    if step and highest < math.inf:
        highest = min(highest, lowest + step * math.floor((highest * (1 + NOISE) - lowest) / step))
    return PriceRules(lowest, highest, step)


def stated_ranges(market: Any) -> dict[str, tuple[Floats, Floats]]:
    """Return, by key, the lowest and the highest price that it alone allows at each site."""
    none, fixed, current = np.zeros(len(market.sites)), market.fixed_price, market.current_price
    cap, change = (none + (np.inf if end is None else end) for end in (market.max_price, market.max_price_change))
    is_held = np.isfinite(current + change)
    middle, change = np.where(is_held, current, 0), np.where(is_held, change, 0)
    near = [as_written(middle + sign * change, middle, change) for sign in (-1, 1)]
    ranges = {
        "min_price": (none + market.min_price, none + np.inf),
        "max_price": (none, cap),
        "fixed_price": (np.where(np.isfinite(fixed), fixed, 0), fixed),
        "max_price_change": (np.maximum(near[0], 0), np.where(is_held, near[1], np.inf)),
    }
    return {key: (at_precision(market, low), at_precision(market, high)) for key, (low, high) in ranges.items()}


def shared_range(market: Any) -> tuple[float, float | None]:
    """Return `min_price` and `max_price` where they hold for all sites, and otherwise 0 and None."""
    floor = 0.0 if isinstance(market.min_price, np.ndarray) else market.min_price
    cap = None if isinstance(market.max_price, np.ndarray) else market.max_price
    if cap is not None and cap < floor:
        raise InputError(f"max_price: {cap:.15g} is below min_price, {floor:.15g}")
    return floor, cap


def own_ranges(market: Any) -> Flags:
    """Return which sites have rules of their own on their price, or refuse such rules where they mean nothing."""
    is_priced = np.isfinite(market.current_price)
    for site in np.flatnonzero(is_priced & ~market.exists)[:1]:
        raise InputError(
            f"current_price: site {market.sites[site]!r} has one, and is not among the existing sites; "
            "list it as existing, or leave the prices out (in tables, --column current_price=none)"
        )
    if market.max_price_change is not None and market.existing and not is_priced.any():
        raise InputError("max_price_change: it needs the current_price of the existing sites")
    has_own = np.zeros(len(market.sites), dtype=bool)
    for key, (lowest, highest) in stated_ranges(market).items():
        if key == "max_price_change" or np.ndim(getattr(market, key)) > 0:
            has_own |= (lowest > 0) | (highest < np.inf)
        if market.pricing != "mill" and has_own.any():
            is_one_price = market.pricing == "uniform" and key == "fixed_price"
            advice = "; for one price everywhere, set min_price and max_price to it" if is_one_price else ""
            what = "a value per site" if key in ("min_price", "max_price") else "it"
            raise InputError(f"{key}: {what} needs mill pricing, and the pricing is {market.pricing}{advice}")
    return has_own


def as_written(sums: Floats, *terms: Any) -> Floats:
    """Return sums of decimal terms without the noise of floats, so that 1.1 - 0.3 is 0.8."""
    decimals, is_exact = needed_decimals(map(np.atleast_1d, terms))
    return np.round(sums, decimals) if is_exact else sums


def site_ranges(market: Any) -> tuple[Floats, Floats]:
    """Return each site's lowest and highest allowed price, or refuse a site that has none.

    All of a site's ranges hold together, and its steps count from its own `min_price`.
    """
    ranges, step = stated_ranges(market), price_rules(market).step
    lows, highs = (np.array(ends) for ends in zip(*ranges.values(), strict=True))
    lowest, highest, origin = lows.max(axis=0), highs.min(axis=0), ranges["min_price"][0]
    if step:
        ends = np.array([lowest, highest])
        steps = np.array(
            [np.ceil((lowest * (1 - NOISE) - origin) / step), np.floor((highest * (1 + NOISE) - origin) / step)]
        )
        on_steps = as_written(origin + steps * step, origin, step)
        lowest, highest = np.where(np.isclose(on_steps, ends, rtol=SLACK, atol=0), ends, on_steps)
    fixed = np.flatnonzero(np.isfinite(market.fixed_price))
    places = [f"fixed_price, site {market.sites[site]!r}" for site in fixed]
    refuse(market, ranges["fixed_price"][1][fixed], places, fixed)
    for site in np.flatnonzero(lowest * (1 - SLACK) > highest)[:1]:
        keys, low, high = list(ranges), lows[:, site], highs[:, site]
        raise InputError(
            f"site {market.sites[site]!r} has no allowed price: {keys[low.argmax()]} asks for at least "
            f"{low.max():.15g}, and {keys[high.argmin()]} for at most {high.min():.15g}"
            + f", with no step of {step:.15g} from min_price between them"
            * bool(low.max() <= high.min())
        )
    return frozen(lowest), frozen(np.maximum(lowest, highest))


def breaches(market: Any, prices: Floats, sites: Any = None) -> dict[str, tuple[int, str]]:
    """Return, by the key of each rule that these prices break, the first that does and how.

    `sites` picks the site of each price. It is not needed where all sites have the same rules.
    """
    sites = np.zeros(len(prices), dtype=np.intp) if sites is None else sites
    ranges = {key: (low[sites], high[sites]) for key, (low, high) in stated_ranges(market).items()}
    found, step = {}, price_rules(market).step
    for key, (low, high) in ranges.items():
        is_low, is_high, _ = PriceRules(low, high, 0).breaches(prices)
        for spot in np.flatnonzero(is_low | is_high)[:1].tolist():
            side, end = ("below", low[spot]) if is_low[spot] else ("above", high[spot])
            found[key] = spot, f"is {side} {'what max_price_change allows' if 'change' in key else key}, {end:.15g}"
    if (is_off := PriceRules(ranges["min_price"][0], np.inf, step).breaches(prices)[2]).any():
        found["price_step"] = int(is_off.argmax()), f"is not min_price plus steps of {market.price_step}"
    return found


def refuse(market: Any, prices: Floats, places: Sequence[str], sites: Any = None) -> None:
    """Raise an error for the first rule that these prices break, if they break any. `places` says whose each is."""
    for spot, cause in breaches(market, prices, sites).values() if len(prices) else ():
        raise InputError(f"{places[spot]}: {prices[spot]:.15g} {cause}")


def is_allowed_in_units(market: Amounts, units: Units, prices: Ints, sites: Any = None) -> Flags:
    """Return which prices keep the rules that all sites share, or the whole rules of the sites that an index picks."""
    cap = np.inf if market.price_cap is None else np.rint(market.price_cap * units.scale)
    lowest = units.min_price if sites is None else units.lowest[sites]
    is_within = (prices >= lowest) & (prices <= max(cap, units.max_price or 0))
    return is_within & ((prices - lowest) % units.price_step == 0) & (sites is None or prices <= units.highest[sites])
