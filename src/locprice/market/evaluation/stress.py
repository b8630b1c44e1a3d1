"""The stress test finds what a plan earns from logit customers, at spreads a little above the market's own.

The plan's price list stays as it is. So a discriminatory quote holds at its own site alone, and one that takes all of
a customer's surplus wins half of its demand.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from locprice.market.data.units import at_precision
from locprice.market.evaluation.shares import asked, fees_paid
from locprice.market.plan import LogitPlan, Plan, in_money
from locprice.market.problem import Market
from locprice.model.arrays import Floats
from locprice.model.routes import Routes

PERCENTAGES = (1, 5)
"""These percentages of the median budget, as rivals lower it, are added to the spread."""
_DIGITS = 3
"""What is added has this many digits, so that the spread which a summary prints gives its figure again."""
_BLOCK = 2**16
"""Routes at a time. Arrays as long as all of them would take more time to allocate than to fill."""


def stress(market: Market, plan: Plan | LogitPlan) -> list[dict[str, Any]]:
    """Return the plan's profit at each of the larger spreads.

    With d_ij = price + transport - appeal, and its least value D_j, a unit of j's demand earns at spread s

    Σ_i margin_ij exp((D_j - d_ij) / s) / (exp((D_j - budget_j) / s) + Σ_i exp((D_j - d_ij) / s)).

    There budget_j is that of the outside option. Every solve ends here, so this shares its work between the spreads.
    """
    if not (typical := _median_budget(np.maximum(market.lowered_budget, 0))):
        return []
    spreads = [market.spread + float(f"{typical * percentage / 100:.{_DIGITS}g}") for percentage in PERCENTAGES]
    plan, routes = in_money(market, plan), market.routes_at(spreads[-1])
    least = np.full(len(market.customers), np.inf)
    for customer, delivered, _ in _offers(market, routes, plan):
        np.minimum.at(least, customer, delivered)
    with np.errstate(over="ignore"):
        totals = [np.exp((least - market.outside_option(spread, plan.answer).budget) / spread) for spread in spreads]
    earnings = np.zeros((len(spreads), len(least)))
    for customer, delivered, margin in _offers(market, routes, plan):
        saving = least[customer] - delivered
        for spread, total, earned in zip(spreads, totals, earnings, strict=True):
            attraction = np.exp(saving / spread)
            np.add.at(total, customer, attraction)
            np.add.at(earned, customer, attraction * margin)
    fees = fees_paid(market, plan)
    return [
        {"spread": spread, "objective": float((market.demand * (earned / total)).sum() - fees)}
        for spread, total, earned in zip(spreads, totals, earnings, strict=True)
    ]


def _median_budget(budget: Floats) -> float:
    """Return the median, or if it is 0 that of the budgets above 0. On a few, `np.median` is several times slower."""
    middle = (len(budget) - 1) // 2, len(budget) // 2
    ordered = np.partition(budget, middle)
    median = float(ordered[middle[0]] + ordered[middle[1]]) / 2
    return median if median or not budget.any() else _median_budget(budget[budget > 0])


def _offers(market: Market, routes: Routes, plan: LogitPlan) -> Iterator[tuple[Any, Floats, Floats]]:
    """Return, for each offer of an open site, its customer, its delivered price less the appeal, and its margin."""
    appeal, unit_cost = at_precision(market, market.appeal), at_precision(market, market.unit_cost)
    for first in range(0, len(routes.site), _BLOCK):
        offered = first + plan.is_open[routes.site[first : first + _BLOCK]].nonzero()[0]
        site, customer = routes.site[offered], routes.customer[offered]
        price = asked(market, plan, site, customer)
        if market.pricing == "discriminatory":
            made = (price >= 0).nonzero()[0]
            offered, site, customer, price = offered[made], site[made], customer[made], price[made]
        delivered = price + at_precision(market, routes.cost[offered]) - appeal.take(site)
        yield customer.astype(np.intp), delivered, price - unit_cost.take(site)
