"""Check that a plan's prices and its rivals' answer are an equilibrium. This shares no code with any method.

A seller's best margin is spread + Σ_j w_j q_ij R_j / Σ_j w_j q_ij, where R_j = Σ_k q_kj m_k over its owner's sellers.
Its price must be the one in its range that is nearest to that.
"""

from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np

from locprice.market.data.rivals import Rivals
from locprice.market.data.units import at_precision
from locprice.market.evaluation.shares import profit, shares
from locprice.market.plan import LogitPlan
from locprice.market.problem import Market
from locprice.model.arrays import Floats, Indices
from locprice.model.engines import load
from locprice.model.routes import Routes

TOLERANCE, NOISE = 1e-7, 1e-12
"""A price may miss its condition by the first share of the spread, plus the second of itself and its unit cost."""
LEAST_SALES = 1e-200
"""Floats cannot tell the best price of a seller that sells less than this."""
UNSETTLED = "its prices and the rivals' reach no equilibrium from today's"


def broken_condition(market: Market, plan: LogitPlan) -> str | None:
    """Return why the prices are no equilibrium, or why a rival's unit cost is neither given nor implied by today."""
    rivals, answer, count = market.sellers, plan.answer, len(market.sites)
    if rivals is None or answer is None:
        return UNSETTLED
    is_implied, free = np.isinf(rivals.unit_cost), np.full(len(rivals.ids), np.inf)
    cost = at_precision(market, np.append(market.unit_cost, rivals.unit_cost))
    cost[count:][is_implied] = answer.unit_cost[is_implied]
    cases = {"is not its owner's best against the others'": (plan, np.append(plan.is_open, free > 0))}
    if is_implied.any():
        today = LogitPlan(market.exists, at_precision(market, market.current_price))
        cases["today is not explained by its unit cost"] = today, np.append(np.zeros(count, dtype=bool), is_implied)
    for fault, (ours, is_checked) in cases.items():
        prices = np.append(ours.prices, answer.prices if ours.answer else at_precision(market, rivals.price))
        best = cost + _best_margins(market, rivals, ours, prices, cost)
        best = np.clip(best, np.append(market.lowest_price, -free), np.append(market.highest_price, free))
        is_met = np.abs(best - prices) <= TOLERANCE * market.spread + NOISE * (np.abs(cost) + np.abs(prices))
        for seller in np.flatnonzero(is_checked & ~np.isnan(best) & ~is_met)[:1]:
            return f"the price of {(market.sites + rivals.ids)[seller]!r} {fault}"
    return None


def _best_margins(market: Market, rivals: Rivals, plan: LogitPlan, prices: Floats, cost: Floats) -> Floats:
    """Return the best margin of each site and then each rival at these prices, or NaN for one that sells nothing."""
    count, spread, choices = len(market.sites), market.spread, shares(market, plan, market.spread)
    with_firm = np.zeros(len(market.customers))
    np.logaddexp.at(with_firm, choices.customer, choices.surplus / spread)
    # An offer at the delivered price P has the share exp((level - P) / spread).
    level = market.outside_option(spread, plan.answer).budget - spread * with_firm
    charged = prices - at_precision(market, np.append(market.appeal, rivals.appeal))
    trips = _trips(market.routes, count) + _trips(rivals.routes, len(rivals.ids))
    owners = {-1: np.flatnonzero(plan.is_open).tolist()}
    for seller, owner in enumerate(rivals.owner_numbers.tolist(), count):
        owners.setdefault(owner, []).append(seller)
    margins = np.full(len(prices), np.nan)
    for sellers in owners.values():
        earned, offers = np.zeros(len(level)), []
        for seller in sellers:
            customer, trip = trips[seller][0].astype(np.intp), at_precision(market, trips[seller][1])
            share = np.exp((level[customer] - trip - charged[seller]) / spread)
            earned[customer] += share * (prices[seller] - cost[seller])
            offers.append((seller, customer, market.demand[customer] * share))
        for seller, customer, sales in offers:
            if (sold := sales.sum()) > LEAST_SALES:
                margins[seller] = spread + sales @ earned[customer] / sold
    return margins


def _trips(routes: Routes, count: int) -> list[tuple[Indices, Floats]]:
    """Return each seller's customers, and their costs."""
    first = np.searchsorted(routes.site, np.arange(count + 1, dtype=routes.site.dtype)).tolist()
    return [(routes.customer[start:end], routes.cost[start:end]) for start, end in pairwise(first)]


def answer_details(market: Market, plan: LogitPlan) -> dict[str, Any]:
    """Return the regret, the profit before the answer, and the rivals' unit costs with what casts doubt on them."""
    rivals, answer = market.sellers, plan.answer
    assert rivals is not None
    assert answer is not None
    before = replace(plan, prices=plan.prices if answer.planned is None else answer.planned, answer=None)
    tempted = int(np.argmax(rivals.owner_numbers == answer.tempted))
    found = {
        "profit_before": profit(market, before, shares(market, before, market.spread)),
        "unit_costs": dict(zip(rivals.ids, answer.unit_cost.tolist(), strict=True)),
        "implied_costs": int(np.isinf(rivals.unit_cost).sum()),
        "margins_above_price": int((answer.unit_cost < 0).sum()),
        "restless_today": load("market.engines.respond.equilibrium:restless_rivals")(market),
        "most_tempted": None if answer.tempted < 0 else rivals.owner[tempted] or rivals.ids[tempted],
    }
    return {"regret": answer.regret, "answer": found}
