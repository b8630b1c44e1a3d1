"""Work out what a plan is worth with logit customers, as expected values."""

from typing import Any

import numpy as np

from locprice.market.data.price_rules import price_rules
from locprice.market.data.tolerance import most_sales
from locprice.market.data.units import at_precision
from locprice.market.evaluation.clearing import overfill, with_use
from locprice.market.evaluation.equilibrium import broken_condition
from locprice.market.evaluation.shares import Shares, profit, shares
from locprice.market.plan import ANY_SITE, LogitPlan
from locprice.market.problem import Market
from locprice.model.result import Evaluation


def evaluate(market: Market, plan: LogitPlan) -> tuple[float | None, Evaluation]:
    """Return a plan's profit and its evaluation. It must open the sites that the market calls for."""
    if broken := (market.rivals_respond and broken_condition(market, plan)) or _broken_price_rule(market, plan):
        return None, Evaluation(None, None, reason=broken)
    choices = shares(market, plan, market.spread)
    value = profit(market, plan, choices)
    details: dict[str, Any] = {"sites": _by_site(market, plan, choices)}
    if market.has_capacities:
        sold = np.bincount(choices.site, market.demand[choices.customer] * choices.share, len(market.sites))
        if len(over := np.flatnonzero(sold > most_sales(market))):
            return None, Evaluation(None, None, reason=overfill(market, over, sold[over].astype(np.float64)))
        details["sites"] = with_use(market, plan, details["sites"])
    if market.report_cost:
        details["cost"] = float(market.demand @ at_precision(market, market.lowered_budget)) - value
    return value, Evaluation(value, _described(market, plan, choices), details)


def _broken_price_rule(market: Market, plan: LogitPlan) -> str | None:
    prices = plan.prices[~np.isnan(plan.prices) if market.pricing == "discriminatory" else plan.is_open]
    rules = price_rules(market, plan.is_open if market.pricing == "mill" else None)
    if not np.isfinite(prices).all() or np.any(rules.breaches(prices)):
        return "it has a price that is not allowed"
    if market.pricing == "uniform" and len(np.unique(prices)) > 1:
        return "its prices are not uniform"
    return None


def _described(market: Market, plan: LogitPlan, choices: Shares) -> dict[str, Any]:
    opened, prices = np.flatnonzero(plan.is_open).tolist(), plan.prices.tolist()
    best = np.full(len(market.customers), -np.inf)
    np.maximum.at(best, choices.customer, choices.surplus)
    is_best = np.flatnonzero(choices.surplus == best[choices.customer])
    likeliest = is_best[np.unique(choices.customer[is_best], return_index=True)[1]]
    site_of = dict(zip(choices.customer[likeliest].tolist(), choices.site[likeliest].tolist(), strict=True))
    described: dict[str, Any] = {"open": [market.sites[i] for i in opened]}
    if market.pricing != "discriminatory":
        described["prices"] = {market.sites[i]: prices[i] for i in opened}
    elif plan.quoted_site is None:
        described["customer_margins"] = {market.customers[j]: prices[j] for j in site_of}
    else:
        # Here the assignment is a decision: it says where each price holds.
        quoted = np.flatnonzero(~np.isnan(plan.prices)).tolist()
        described["customer_prices"] = {market.customers[j]: prices[j] for j in quoted}
        site_of = {j: plan.quoted_site[j] for j in quoted if plan.quoted_site[j] != ANY_SITE}
    if market.sellers and plan.answer:
        described["rival_prices"] = dict(zip(market.sellers.ids, plan.answer.prices.tolist(), strict=True))
    return described | {"assignment": {market.customers[j]: market.sites[i] for j, i in site_of.items()}}


def _by_site(market: Market, plan: LogitPlan, choices: Shares) -> dict[str, Any]:
    quantity = market.demand[choices.customer] * choices.share
    customers, sold, revenue = (
        np.bincount(choices.site, amounts, len(market.sites))
        for amounts in (choices.share, quantity, quantity * choices.price)
    )
    unit_costs = sold * at_precision(market, market.unit_cost)
    fee = at_precision(market, market.opening_fee)
    figures = {"customers": customers, "demand": sold, "revenue": revenue, "unit_costs": unit_costs}
    figures |= {"opening_cost": fee, "profit": revenue - unit_costs - fee}
    return {
        market.sites[i]: {name: float(amounts[i]) for name, amounts in figures.items()}
        for i in np.flatnonzero(plan.is_open).tolist()
    }
