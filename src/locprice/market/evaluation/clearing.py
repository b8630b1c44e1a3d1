"""Check, in plain NumPy, whether a plan's flows clear a market with capacities, and find what they use."""

from typing import Any

import numpy as np

from locprice.market.engines.transform import without_excluded
from locprice.market.plan import LogitPlan, Plan, allocated, at_highest_prices
from locprice.market.problem import Market
from locprice.model.arrays import Floats, Ints
from locprice.model.money import from_units
from locprice.report.wording import amount, counted
from locprice.siting.clashes import names_of

MOST_NAMED = 3
USE_DECIMALS = 5
"""Under a spread a site's use is rounded, since a price fills it only so nearly."""


def broken_rule(market: Market, plan: Plan, best_surplus: Ints) -> str | None:
    """Return the first rule that a plan's flows break. `best_surplus` is each customer's at its prices, or 0."""
    assert plan.flows is not None
    units, (site, customer, quantity, price) = market.units, plan.flows
    surplus, best = _worth(market, site, customer) - price, best_surplus.copy()
    np.maximum.at(best, customer, surplus)
    faults = (
        (~plan.is_open[site], "which is not open"),
        (plan.quoted_site is None and price != plan.prices[site], "but not at its price"),
        (surplus < 0, "which it cannot reach or afford"),
        (surplus < best[customer], "though it has a better offer"),
        (
            market.single_source and quantity != units.demand[customer],
            "but not all of its demand, as single_source asks",
        ),
    )
    for is_wrong, fault in faults:
        if np.any(is_wrong):
            spot = np.argmax(is_wrong)
            return f"customer {market.customers[customer[spot]]!r} buys at site {market.sites[site[spot]]!r}, {fault}"
    bought = _totals(customer, quantity, len(best))
    if (is_wrong := (bought > units.demand) | ((best > 0) & (bought < units.demand))).any():
        j = is_wrong.argmax()
        text = f"customer {market.customers[j]!r} gets {_text(market, bought[j])} for a demand of "
        cause = ", and at these prices wants all of it" if bought[j] < units.demand[j] else ""
        return f"{text}{_text(market, units.demand[j])}{cause}"
    return _overfilled(market, plan)


def _worth(market: Market, site: Any, customer: Any) -> Ints:
    """Return the worths of these pairs, which are negative where there is no route."""
    routes, count = market.routes, len(market.customers)
    keys, wanted = routes.site.astype(np.int64) * count + routes.customer, site.astype(np.int64) * count + customer
    spot = np.searchsorted(keys, wanted)
    return np.where(np.append(keys, -1)[spot] == wanted, np.append(market.units.worth, -1)[spot], -1)


def _totals(party: Any, quantity: Any, count: int) -> Any:
    totals = np.zeros(count, dtype=quantity.dtype)
    np.add.at(totals, party, quantity)
    return totals


def loads(market: Market, plan: Plan) -> Any:
    """Return the quantity that each site serves."""
    assert plan.flows is not None
    return _totals(plan.flows.site, plan.flows.quantity, len(market.sites))


def _text(market: Market, quantity: Any) -> str:
    return amount(from_units(quantity, market.units.demand_decimals))


def _overfilled(market: Market, plan: Plan) -> str | None:
    """Return the words that name a plan's most overfilled sites, if it has any."""
    load = loads(market, plan)
    over = np.flatnonzero(load > market.units.capacity)
    wanted = np.array([from_units(load[i], market.units.demand_decimals) for i in over], dtype=np.float64)
    return overfill(market, over, wanted)


def overfill(market: Market, over: Ints, wanted: Floats) -> str | None:
    """Return the words for these overfilled sites, from which so much is wanted. None if there are none."""
    excess = wanted - market.capacity[over]
    parts = [
        f"site {market.sites[over[k]]!r} is overfilled by {amount(float(f'{excess[k]:.12g}'))} "
        f"(a demand of {amount(wanted[k])} for a capacity of {amount(market.capacity[over[k]])})"
        for k in np.argsort(-excess, kind="stable")[:MOST_NAMED]
    ]
    more = f", and {counted(len(over) - MOST_NAMED, 'more site')} too" if len(over) > MOST_NAMED else ""
    return ", ".join(parts) + more or None


def why_infeasible(market: Market) -> str:
    """Return why a market has no plan. Unless a price is capped or fixed, a site can price itself out of any load."""
    start, market = _at_highest(market), without_excluded(market)
    units, routes, rules = market.units, market.routes, market.site_rules
    keen = units.worth > units.highest_prices[routes.site]
    excess = _totals(routes.site[keen], units.demand[routes.customer[keen]], len(market.sites)) - units.capacity
    if not market.has_capacities:
        return f"no choice of sites meets {names_of(market.rules)}"
    if market.spread:
        return "at the allowed prices, every allowed choice of sites overfills a site"
    if not market.has_plain_rules:
        return f"{start}every choice of sites that meets {names_of(market.rules)} overfills a site"
    is_open = rules.best_by_count(excess.min() - excess - 1)
    is_forced = np.bincount(routes.customer[keen & rules.must_open[routes.site]], minlength=len(units.demand)) > 0
    is_largest = rules.best_by_count(market.capacity + 1)
    held = sum(market.capacity[is_largest])
    if (forced := from_units(units.demand[is_forced].sum(), units.demand_decimals)) > held:
        holders = "the sites" if is_largest.all() else f"any {counted(int(is_largest.sum()), 'site')} that may open"
        return (
            f"{start}a demand of {amount(forced)} must be served, and {holders} can serve at most "
            f"{amount(float(f'{held:.12g}'))}"
        )
    others = "no lower prices avoid" if is_open.all() else "no other choice of sites and prices avoids"
    overfilled = _overfilled(market, allocated(market, at_highest_prices(market, is_open)))
    return f"{start}{overfilled}, and {others} overfilling a site"


def _at_highest(market: Market) -> str:
    units = market.units
    highest = f"the highest allowed price, {amount(units.price(units.highest_price))}, "
    return "at each site's highest allowed price, " if market.has_own_range[market.may_open].any() else f"at {highest}"


def largest_parts(plan: Plan) -> tuple[Any, Any, Ints]:
    """Return the (site, customer, price) of each customer's largest flow."""
    assert plan.flows is not None
    site, customer, quantity, price = plan.flows
    order = np.lexsort((-quantity.astype(np.float64), customer))
    first = order[np.diff(customer[order], prepend=-1) > 0]
    return site[first], customer[first], price[first]


def listed(market: Market, plan: Plan) -> list[dict[str, Any]]:
    """Return a plan's flows in the user's terms."""
    assert plan.flows is not None
    units = market.units
    return [
        {
            "customer": market.customers[j],
            "site": market.sites[i],
            "quantity": from_units(quantity, units.demand_decimals),
            "price": units.price(price),
        }
        for i, j, quantity, price in zip(*(column.tolist() for column in plan.flows), strict=True)
    ]


def with_use(market: Market, plan: Plan | LogitPlan, by_site: dict[str, Any]) -> dict[str, Any]:
    """Return the open sites' figures, with how much of its capacity each uses."""
    rows = {}
    for (name, row), capacity in zip(by_site.items(), market.capacity[plan.is_open].tolist(), strict=True):
        rows[name] = row | {"load": row["demand"], "capacity": None, "use": None}
        if capacity < np.inf:
            use = min(row["demand"] / capacity, 1.0) if capacity else 1.0
            use = round(use, USE_DECIMALS) if market.spread else use
            rows[name] |= {"capacity": from_units(capacity, 0), "use": use}
    return rows
