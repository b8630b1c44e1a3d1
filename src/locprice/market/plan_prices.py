"""This module turns the prices of a user's plan into a market's integer units, without breaking a tie or a rule."""

from itertools import compress
from typing import Any

import numpy as np

from locprice.market.data.amounts import route_worths
from locprice.market.data.price_rules import is_allowed_in_units, refuse
from locprice.market.data.units import at_precision, prices_in_units
from locprice.market.problem import Market
from locprice.model.arrays import Floats, Ints
from locprice.model.errors import InputError
from locprice.model.money import needed_decimals

LARGEST = 2**62
"""No price in units is above this, so sums of two fit in 64 bits."""


def finer_market(market: Market, amounts: Floats) -> Market | None:
    """Return the market in units fine enough for these prices, as far as they fit. None if its own must do."""
    if market.precision is None and market.units.denominator == 1:
        payable = amounts[amounts <= market.units.price(market.units.highest_price)]
        for decimals in range(needed_decimals([payable])[0], market.units.decimals, -1):
            try:
                return market.replace(precision=decimals)
            except InputError:
                continue
    return None


def asked_in_units(market: Market, priced: list[int], amounts: Floats, places: list[str]) -> Ints:
    """Return the prices that a plan gives to these sites, or to these customers, as integers."""
    sites = None if market.pricing == "discriminatory" else np.array(priced, dtype=np.intp)
    prices = _keeping_ties(market, priced, amounts, checked_in_units(market, amounts, places, sites))
    return (
        prices if market.pricing != "mill" else np.clip(prices, market.units.lowest[sites], market.units.highest[sites])
    )


def _keeping_ties(market: Market, priced: list[int], amounts: Floats, prices: Ints) -> Ints:
    """Return the prices, with one that had to be rounded held as the same integer as a worth that it equals."""
    units, routes = market.units, market.routes
    is_rounded = prices / float(units.scale) != amounts
    if market.price_step is not None or not is_rounded.any():
        return prices
    party = routes.customer if market.pricing == "discriminatory" else routes.site
    asked = np.full(max(len(market.sites), len(market.customers)), np.nan)
    asked[priced] = np.where(is_rounded, amounts, np.nan)
    worth, noise = route_worths(market)
    is_tied = (np.abs(worth - asked[party]) <= noise) & (units.worth >= units.min_price)
    least = np.full(len(asked), LARGEST)
    np.minimum.at(least, party[is_tied], units.worth[is_tied])
    tied = least[priced]
    if market.pricing == "uniform":
        tied[:] = tied.min()
    return np.where(tied == LARGEST, prices, np.minimum(tied, units.highest_price))


def checked_in_units(market: Market, amounts: Floats, places: list[str], sites: Any) -> Ints:
    """Return a user's prices as integers, or refuse one that breaks a rule. `sites` are theirs, if they have any."""
    units, held = market.units, amounts
    if sites is not None and market.has_own_range.any():
        # The units may leave out an end of a site's range, or hold a stand-in for all of it. They may also round
        # it, and a result's own prices then keep the rounded range.
        held = np.where(units.stand_ins.is_unpaid[sites], 0, amounts) if units.stand_ins else amounts
        whole = np.rint(np.minimum(held * float(units.scale), LARGEST)).astype(np.int64)
        is_own = units.rounded & (whole / units.scale == amounts) & is_allowed_in_units(market, units, whole, sites)
        is_own |= (units.denominator > 1) & ((whole == units.lowest[sites]) | (whole == units.highest[sites]))
        refuse(market, at_precision(market, amounts[~is_own]), list(compress(places, ~is_own)), sites[~is_own])
    if (huge := held * float(units.scale) > LARGEST).any():
        raise InputError(f"{places[huge.argmax()]}: {amounts[huge.argmax()]:g} is too large and would overflow")
    prices = prices_in_units(market, held, units.scale, sites)
    if not market.has_own_range.any() and (wrong := ~is_allowed_in_units(market, units, prices)).any():
        refuse(market, amounts[wrong], list(compress(places, wrong)))
    return prices
