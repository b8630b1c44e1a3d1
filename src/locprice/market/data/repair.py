"""Find which of the market's rules the prices of a user's plan break, and the nearest prices that break none."""

from collections.abc import Mapping
from typing import Any, Protocol

import numpy as np

from locprice.market.data.amounts import Amounts
from locprice.market.data.price_rules import breaches, price_rules
from locprice.market.data.units import at_precision
from locprice.model import checks
from locprice.model.arrays import Floats
from locprice.model.family import Document


class Priced(Amounts, Protocol):
    """A priced market has its numbers, with the ids of its sites."""

    sites: tuple[str, ...]


def _prices(plan: Mapping[str, Any], key: str) -> tuple[list[str], Floats]:
    """Return the ids and the amounts under a key of a plan. Reading the plan says if that key is malformed."""
    given = plan[key] if isinstance(plan.get(key), Mapping) else {}
    ids = list(map(str, given))
    return ids, checks.floats(list(given.values()), lambda spot: f"{key}, {ids[spot]!r}")


def broken_price_rules(market: Priced, plan: Mapping[str, Any]) -> dict[str, str]:
    """Return how a plan's prices break each rule that they break, by its key."""
    is_by_site = market.pricing != "discriminatory" or "prices" in plan
    ids, prices = _prices(plan, "prices" if is_by_site else "customer_prices")
    prices = at_precision(market, prices)
    sites = checks.positions("prices", ids, ("site", market.sites)) if is_by_site else None
    found = {
        key: f"the price of {prices[spot]:.15g} for {ids[spot]!r} breaks {key}"
        for key, (spot, _) in breaches(market, prices, sites).items()
    }
    if market.pricing == "discriminatory" and is_by_site:
        found["pricing"] = "the prices are by site, not by customer"
    is_uneven = market.pricing == "uniform" and len(np.unique(prices)) > 1
    return found | ({"pricing": "the prices are not uniform"} if is_uneven else {})


def repaired_prices(market: Priced, plan: Mapping[str, Any], sites: list[str]) -> Document:
    """Return the allowed prices for these open sites that are nearest to a plan's. A new site takes their median."""
    rules = price_rules(market)
    if market.pricing == "discriminatory":
        if "customer_margins" in plan:
            return {"customer_margins": plan["customer_margins"]}
        customers, quotes = _prices(plan, "customer_prices")
        is_open, assignment = set(sites).__contains__, plan.get("assignment", {})
        pairs = assignment.items() if isinstance(assignment, Mapping) else ()
        return {
            "customer_prices": dict(zip(customers, rules.nearest(quotes).tolist(), strict=True)),
            "assignment": {customer: site for customer, site in pairs if is_open(str(site))},
        }
    ids, given = _prices(plan, "prices")
    by_site = "site", market.sites
    prices = np.full(len(market.sites), np.sort(given)[len(given) // 2] if ids else rules.lowest)
    if market.pricing == "mill":
        prices[checks.positions("prices", ids, by_site)] = given
    prices = price_rules(market, slice(None)).nearest(prices)
    return {"prices": dict(zip(sites, prices[checks.positions("open", sites, by_site)].tolist(), strict=True))}
