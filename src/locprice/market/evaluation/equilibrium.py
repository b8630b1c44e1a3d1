"""Whether a plan's prices and its rivals' answer are an equilibrium. Plain NumPy, sharing no code with any method.

A seller's best margin is spread + Σ_j w_j q_ij R_j / Σ_j w_j q_ij, where R_j = Σ_k q_kj m_k over its owner's sellers.
Its price must be the one in its range that is nearest to that.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from locprice.market.data.units import at_precision
from locprice.market.evaluation.shares import profit, shares
from locprice.market.plan import LogitPlan
from locprice.market.problem import Market
from locprice.model.arrays import Floats, Ints, starts
from locprice.model.engines import load

TOLERANCE, NOISE = 1e-7, 1e-12
"""A price may miss its condition by the first share of the spread, plus the second of itself and its unit cost."""
LEAST_SALES = 1e-200
"""Floats cannot tell the best price of a seller that sells less than this."""
UNSETTLED = "its prices and the rivals' reach no equilibrium from today's"


def broken_condition(market: Market, plan: LogitPlan) -> str | None:
    """Return why the prices are no equilibrium, or why a rival's unit cost is neither given nor implied by today."""
    rivals, answer = market.sellers, plan.answer
    if rivals is None or answer is None:
        return UNSETTLED

    from scipy.sparse import csr_array

    def both(ours: Any, theirs: Any) -> Any:
        return np.concatenate((ours, theirs))

    count, is_implied = len(market.sites), np.isinf(rivals.unit_cost)
    cost = at_precision(market, both(market.unit_cost, rivals.unit_cost))
    cost[count:][is_implied] = answer.unit_cost[is_implied]
    start = both(
        starts(market.routes.site, count)[:-1], len(market.routes.site) + starts(rivals.routes.site, len(is_implied))
    )
    trips = both(market.routes.cost, rivals.routes.cost), both(market.routes.customer, rivals.routes.customer)
    worth = csr_array(
        (at_precision(market, market.budget)[trips[1]] - at_precision(market, trips[0]), trips[1], start),
        (len(cost), len(market.customers)),
    )
    owner, free = both(np.zeros(count, dtype=np.int64), 1 + rivals.owner_numbers), np.full(len(is_implied), np.inf)
    lowest, highest = both(market.lowest_price, -free), both(market.highest_price, free)
    answered = both(np.where(plan.is_open, plan.prices, np.inf), answer.prices)
    today = at_precision(market, both(market.current_price, rivals.price))
    cases = {"is not its owner's best against the others'": (answered, answered < np.inf)}
    if is_implied.any():
        cases["today is not explained by its unit cost"] = today, both(np.zeros(count, dtype=bool), is_implied)
    for fault, (prices, is_checked) in cases.items():
        margin = np.where(prices < np.inf, prices - cost, 0)
        charged = prices - at_precision(market, both(market.appeal, rivals.appeal))
        best = np.clip(cost + _best_margins(market, worth, owner, charged, margin), lowest, highest)
        allowed = TOLERANCE * market.spread + NOISE * (np.abs(cost) + np.abs(margin))
        for seller in np.flatnonzero(is_checked & ~np.isnan(best) & ~(np.abs(best - prices) <= allowed))[:1]:
            return f"the price of {(market.sites + rivals.ids)[seller]!r} {fault}"
    return None


def _best_margins(market: Market, worth: Any, owner: Ints, charged: Floats, margin: Floats) -> Floats:
    """Return each seller's best margin, or NaN if it sells nothing. `charged` is its price less its appeal."""
    customer, best = worth.indices, np.zeros(len(market.customers))
    surplus = worth.data - np.repeat(charged, np.diff(worth.indptr))
    np.maximum.at(best, customer, surplus)
    attraction = type(worth)((np.exp((surplus - best[customer]) / market.spread), customer, worth.indptr), worth.shape)
    total = np.exp(-best / market.spread) + attraction.sum(axis=0)
    sales = attraction @ (market.demand / total)
    # For an owner of one seller, R_j is q_ij m_i.
    weighted = margin * (attraction.power(2) @ (market.demand / total**2))
    for chain in np.flatnonzero(np.bincount(owner) > 1):
        own = attraction[sellers := np.flatnonzero(owner == chain)]
        weighted[sellers] = own @ (market.demand * (margin[sellers] @ own) / total**2)
    return market.spread + weighted / np.where(sales > LEAST_SALES, sales, np.nan)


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
