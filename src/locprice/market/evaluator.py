"""The judge of market plans. Plain NumPy, sharing no code with any method."""

from fractions import Fraction
from typing import Any

import numpy as np

from locprice.core.arrays import Ints
from locprice.core.money import from_units
from locprice.core.result import Evaluation
from locprice.market.plan import ANY_SITE, NO_QUOTE, Plan
from locprice.market.problem import Market


def evaluate(market: Market, plan: Plan) -> tuple[Any, Evaluation]:
    """Let every customer choose, and add up what the firm earns."""
    if plan.finer_market is not None and plan.finer_market is not market:
        value, evaluation = evaluate(plan.finer_market, plan)
        ours, theirs = market.units, plan.finer_market.units
        finer_by = theirs.decimals + theirs.demand_decimals - ours.decimals - ours.demand_decimals
        return value / Fraction(10) ** finer_by, evaluation
    if broken := _broken_rule(market, plan):
        return None, Evaluation(None, None, reason=broken)
    units = market.units
    site, customer, paid = _sales(market, plan)
    demand = units.demand[customer]
    value = int(demand @ (paid - units.unit_cost[site])) - int(units.fee[plan.is_open].sum())
    details = _details(market, plan, site, demand, paid)
    if market.report_cost:
        details["cost"] = market.to_money(int(units.demand @ units.budget) - value)
    return value, Evaluation(market.to_money(value), _described(market, plan, site, customer, paid), details)


def _broken_rule(market: Market, plan: Plan) -> str | None:
    units = market.units
    if (market.must_open & ~plan.is_open).any() or market.open not in (None, plan.is_open.sum()):
        return "it does not open the sites that the problem calls for"
    prices = plan.prices[plan.prices != NO_QUOTE if market.pricing == "discriminatory" else plan.is_open]
    too_high = market.max_price is not None and (prices > np.rint(market.max_price * 10.0**units.decimals)).any()
    if too_high or (prices < units.min_price).any() or ((prices - units.min_price) % units.price_step).any():
        return "it has a price that is not allowed"
    if market.pricing == "uniform" and len(np.unique(prices)) > 1:
        return "its prices are not uniform"
    return None


def _sales(market: Market, plan: Plan) -> tuple[Any, Any, Ints]:
    """(site, customer, price) of every sale, in order of customer."""
    units = market.units
    offered = np.flatnonzero(plan.is_open[market.routes.site] & (units.worth >= 0))
    site, customer, worth = market.routes.site[offered], market.routes.customer[offered], units.worth[offered]
    if plan.quoted_site is None:
        price = plan.prices[site]
        is_quoted = np.ones(len(site), dtype=bool)
    else:
        quoted_site = plan.quoted_site[customer]
        is_quoted = (plan.prices[customer] != NO_QUOTE) & ((quoted_site == site) | (quoted_site == ANY_SITE))
        if units.max_price is None:
            otherwise = worth + 1
        else:
            otherwise = np.full(len(site), units.max_price - (units.max_price - units.min_price) % units.price_step)
        price = np.where(is_quoted, plan.prices[customer], otherwise)
    surplus, earning = worth - price, price - units.unit_cost[site]
    # Not buying has surplus 0 and earns 0, and a tie with it goes to the sale.
    best_surplus = np.zeros(len(market.customers), dtype=np.int64)
    np.maximum.at(best_surplus, customer, surplus)
    tied = np.flatnonzero((surplus == best_surplus[customer]) & ((surplus > 0) | (earning >= 0)))
    # Among ties: the larger earning, then the site that made the quote, then the first site.
    for merit in (earning, is_quoted.astype(np.int64), -np.arange(len(site))):
        best = np.full(len(market.customers), np.iinfo(np.int64).min)
        buyer, merits = customer[tied], merit[tied]
        np.maximum.at(best, buyer, merits)
        tied = tied[merits == best[buyer]]
    chosen = tied[np.argsort(customer[tied])]
    return site[chosen], customer[chosen], price[chosen]


def _described(market: Market, plan: Plan, site: Any, customer: Any, paid: Ints) -> dict[str, Any]:
    decimals, opened = market.units.decimals, np.flatnonzero(plan.is_open).tolist()
    buyers = [market.customers[j] for j in customer.tolist()]
    described: dict[str, Any] = {"open": [market.sites[i] for i in opened]}
    if market.pricing == "discriminatory":
        described["customer_prices"] = {j: from_units(p, decimals) for j, p in zip(buyers, paid.tolist(), strict=True)}
    else:
        described["prices"] = {market.sites[i]: from_units(plan.prices[i], decimals) for i in opened}
    return described | {"assignment": {j: market.sites[i] for j, i in zip(buyers, site.tolist(), strict=True)}}


def _details(market: Market, plan: Plan, site: Any, demand: Ints, paid: Ints) -> dict[str, Any]:
    units = market.units
    customers, sold, revenue = np.zeros((3, len(market.sites)), dtype=np.int64)
    for total, amounts in ((customers, 1), (sold, demand), (revenue, demand * paid)):
        np.add.at(total, site, amounts)
    unit_costs = sold * units.unit_cost
    by_site = {
        market.sites[i]: {
            "customers": int(customers[i]),
            "demand": from_units(sold[i], units.demand_decimals),
            "revenue": market.to_money(revenue[i]),
            "unit_costs": market.to_money(unit_costs[i]),
            "opening_cost": market.to_money(units.fee[i]),
            "profit": market.to_money(revenue[i] - unit_costs[i] - units.fee[i]),
        }
        for i in np.flatnonzero(plan.is_open).tolist()
    }
    precision = {"precision": units.decimals, "demand_precision": units.demand_decimals, "rounded": units.rounded}
    return precision | market.geography.details() | {"sites": by_site}
