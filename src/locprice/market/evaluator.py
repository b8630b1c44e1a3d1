"""Work out what a market plan is worth, in plain NumPy and sharing no code with any method."""

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from locprice.market.data.price_rules import is_allowed_in_units
from locprice.market.evaluation import clearing, logit
from locprice.market.evaluation.conclusion import conclude as conclude
from locprice.market.plan import ANY_SITE, NO_QUOTE, LogitPlan, Plan
from locprice.market.problem import Market
from locprice.model.arrays import Flags, Ints
from locprice.model.money import from_units
from locprice.model.result import Evaluation

why_infeasible = clearing.why_infeasible


def evaluate(market: Market, plan: Plan | LogitPlan) -> tuple[Any, Evaluation]:
    """Let every customer choose, and add up what the firm earns."""
    if not market.site_rules.allows(plan.is_open):
        return None, Evaluation(None, None, reason="it does not open the sites that the problem calls for")
    if isinstance(plan, LogitPlan):
        value, evaluation = logit.evaluate(market, plan)
        units = replace(market.units, rounded=market.units.rounded and market.precision is not None)
    else:
        value, evaluation = _with_sure_choices(market, plan)
        units = (plan.finer_market or market).units
    if value is None:
        return None, evaluation
    precision = units.decimals if units.denominator == 1 else None
    details = {"precision": precision, "demand_precision": units.demand_decimals, "rounded": units.rounded}
    details |= market.geography.details() | evaluation.details
    return value, replace(evaluation, details=details)


def _with_sure_choices(market: Market, plan: Plan) -> tuple[Any, Evaluation]:
    value: Any
    if plan.finer_market is not None and plan.finer_market is not market:
        value, evaluation = _with_sure_choices(plan.finer_market, plan)
        ours, theirs = market.units, plan.finer_market.units
        finer_by = theirs.decimals + theirs.demand_decimals - ours.decimals - ours.demand_decimals
        return None if value is None else value / Fraction(10) ** finer_by, evaluation
    if broken := _broken_rule(market, plan):
        return None, Evaluation(None, None, reason=broken)
    units = market.units
    if market.has_capacities:
        assert plan.flows is not None
        if broken := clearing.broken_rule(market, plan, _best_surplus(market, plan)):
            return None, Evaluation(None, None, reason=broken)
        site, customer, demand, paid = plan.flows
    else:
        site, customer, paid = _sales(market, plan)
        demand = units.demand[customer]
    earned = demand @ (paid - units.unit_cost[site])
    fees = int(np.where(plan.is_open, units.fee, units.closing).sum())
    value = (earned if isinstance(earned, Fraction) else int(earned)) - fees
    details = _details(market, plan, site, demand, paid)
    owed = _charge_stand_ins(market, plan, details["sites"])
    if market.report_cost:
        details["cost"] = units.money(int(units.demand @ units.budget) - value) + owed
    if market.has_capacities:
        described = _described(market, plan, *clearing.largest_parts(plan)) | {"flows": clearing.listed(market, plan)}
        details["sites"] = clearing.with_use(market, plan, details["sites"])
    else:
        described = _described(market, plan, site, customer, paid)
    return value, Evaluation(units.money(value) - owed, described, details)


def _charge_stand_ins(market: Market, plan: Plan, rows: dict[str, Any]) -> float:
    """Add to each open site's figures the costs that its stand-ins leave out, and return their sum."""
    total, left_out = 0, market.units.stand_ins
    for site, row in zip(np.flatnonzero(plan.is_open).tolist(), rows.values(), strict=True):
        if left_out and (left_out.fee[site] or left_out.unit_cost[site]):
            fee, unit_costs = left_out.fee[site].item(), left_out.unit_cost[site].item() * row["demand"]
            row["opening_cost"] += fee
            row["unit_costs"] += unit_costs
            row["profit"] -= fee + unit_costs
            total += fee + unit_costs
    return total


def _broken_rule(market: Market, plan: Plan) -> str | None:
    prices = plan.prices[plan.prices != NO_QUOTE if market.pricing == "discriminatory" else plan.is_open]
    if plan.flows is not None and market.pricing == "discriminatory":
        prices = np.append(prices, plan.flows.price)
    if not is_allowed_in_units(market, market.units, prices, plan.is_open if market.pricing == "mill" else None).all():
        return "it has a price that is not allowed"
    if market.pricing == "uniform" and len(np.unique(prices)) > 1:
        return "its prices are not uniform"
    return None


def _sales(market: Market, plan: Plan) -> tuple[Any, Any, Ints]:
    """Return the (site, customer, price) of every sale, in order of customer.

    A customer takes the largest surplus, then the larger earning, then the site that made the quote, then the first
    site. Not buying has surplus 0 and earns 0, and a tie with it goes to the sale.
    """
    units = market.units
    best_surplus, best_earning = np.zeros((2, len(market.customers)), dtype=np.int64)
    seller, has_quote = np.full(len(market.customers), -1), np.zeros(len(market.customers), dtype=bool)
    for site, customer, worth, price, is_quoted in _offers(market, plan):
        surplus, earning = worth - price, price - units.unit_cost[site]
        lead, gain = surplus - best_surplus[customer], earning - best_earning[customer]
        wins_tie = (seller[customer] < 0) | (is_quoted & ~has_quote[customer])
        wins = (worth >= 0) & ((lead > 0) | ((lead == 0) & ((gain > 0) | ((gain == 0) & wins_tie))))
        won = customer[wins]
        best_surplus[won], best_earning[won] = surplus[wins], earning[wins]
        seller[won], has_quote[won] = site, is_quoted[wins]
    buyers = np.flatnonzero(seller >= 0)
    return seller[buyers], buyers, best_earning[buyers] + units.unit_cost[seller[buyers]]


def _best_surplus(market: Market, plan: Plan) -> Ints:
    best = np.zeros(len(market.customers), dtype=np.int64)
    for _, customer, worth, price, _ in _offers(market, plan):
        best[customer] = np.maximum(best[customer], worth - price)
    return best


def _offers(market: Market, plan: Plan) -> Iterator[tuple[int, Any, Ints, Ints, Flags]]:
    """Yield each open site, the customers that can reach it, what it is worth to them, and what it has `_asked`."""
    routes = market.routes
    first = np.searchsorted(routes.site, np.arange(len(market.sites) + 1, dtype=routes.site.dtype)).tolist()
    for site in np.flatnonzero(plan.is_open).tolist():
        customer = routes.customer[first[site] : first[site + 1]].astype(np.intp)
        worth = market.units.worth[first[site] : first[site + 1]]
        yield site, customer, worth, *_asked(market, plan, site, customer, worth)


def _asked(market: Market, plan: Plan, site: int, customer: Any, worth: Ints) -> tuple[Ints, Flags]:
    """Return what a site asks of these customers, and whether that is the plan's own price and not just the highest."""
    if plan.quoted_site is None:
        return np.full(len(customer), plan.prices[site]), np.ones(len(customer), dtype=bool)
    units, quoted_site, quote = market.units, plan.quoted_site[customer], plan.prices[customer]
    is_quoted = (quote != NO_QUOTE) & ((quoted_site == site) | (quoted_site == ANY_SITE))
    if units.max_price is None:
        return np.where(is_quoted, quote, worth + 1), is_quoted
    return np.where(is_quoted, quote, units.highest_price), is_quoted


def _described(market: Market, plan: Plan, site: Any, customer: Any, paid: Ints) -> dict[str, Any]:
    price, opened = market.units.price, np.flatnonzero(plan.is_open).tolist()
    buyers = [market.customers[j] for j in customer.tolist()]
    described: dict[str, Any] = {"open": [market.sites[i] for i in opened]}
    if market.pricing == "discriminatory":
        described["customer_prices"] = {j: price(p) for j, p in zip(buyers, paid.tolist(), strict=True)}
    else:
        described["prices"] = {market.sites[i]: price(plan.prices[i]) for i in opened}
        if stand_ins := market.units.stand_ins:
            unpaid = (i for i in opened if stand_ins.is_unpaid[i])
            described["prices"] |= {market.sites[i]: market.lowest_price[i].item() for i in unpaid}
    return described | {"assignment": {j: market.sites[i] for j, i in zip(buyers, site.tolist(), strict=True)}}


def _details(market: Market, plan: Plan, site: Any, demand: Ints, paid: Ints) -> dict[str, Any]:
    units = market.units
    customers, sold, revenue = np.zeros((3, len(market.sites)), dtype=demand.dtype)
    for total, amounts in ((customers, 1), (sold, demand), (revenue, demand * paid)):
        np.add.at(total, site, amounts)
    unit_costs = sold * units.unit_cost
    by_site = {
        market.sites[i]: {
            "customers": int(customers[i]),
            "demand": from_units(sold[i], units.demand_decimals),
            "revenue": units.money(revenue[i]),
            "unit_costs": units.money(unit_costs[i]),
            "opening_cost": units.money(units.fee[i]),
            "profit": units.money(revenue[i] - unit_costs[i] - units.fee[i]),
        }
        for i in np.flatnonzero(plan.is_open).tolist()
    }
    return {"sites": by_site}
