"""Work out the details that only a user needs, for the last plan of a solve alone."""

from typing import Any

from locprice.market.evaluation.equilibrium import answer_details
from locprice.market.evaluation.stress import stress
from locprice.market.plan import LogitPlan, Plan
from locprice.market.problem import Market
from locprice.model.result import Evaluation, relative_gap


def conclude(market: Market, plan: Plan | LogitPlan, evaluation: Evaluation, bound: float | None) -> dict[str, Any]:
    """Return the bound on the cost, the rivals' answer, and the stress test or the values of capacity."""
    details: dict[str, Any] = {}
    if market.report_cost:
        least = None if bound is None else _cost_bound(market, evaluation, bound)
        gap = None if least is None else relative_gap(least, evaluation.details["cost"])
        details |= {"cost_bound": least, "cost_gap": gap}
    if isinstance(plan, LogitPlan) and plan.answer:
        details |= answer_details(market, plan)
    if market.has_flows:
        assert isinstance(plan, Plan)
        return details | {"stress": []} | _capacity_values(plan.finer_market or market, plan, evaluation)
    return details | {"stress": [] if market.has_capacities else stress(market, plan)}


def _capacity_values(market: Market, plan: Plan, evaluation: Evaluation) -> dict[str, Any]:
    sites = dict(evaluation.details["sites"])
    full = [i for i, name in enumerate(market.sites) if (sites.get(name, {}).get("use") or 0) >= 1 - 1e-12]
    if not full:
        return {}
    from locprice.market.engines.capacitated.capacity_values import capacity_values

    gains, held = capacity_values(market, plan, full)
    for i, gain in zip(full, gains, strict=True):
        sites[market.sites[i]] = sites[market.sites[i]] | {"capacity_value": gain and market.to_money(gain)}
    return {"sites": sites, "capacity_value_holds": held}


def _cost_bound(market: Market, evaluation: Evaluation, bound: float) -> float:
    """Return a bound on the cost. Cost and profit add up to a constant, so one falls only as far as the other rises."""
    details = evaluation.details
    assert evaluation.objective is not None
    if bound <= evaluation.objective:
        return details["cost"]
    least = details["cost"] - (bound - evaluation.objective)
    if market.spread:
        return least
    if details["precision"] is not None:
        least = round(least, details["precision"] + details["demand_precision"])
    # Without appeal nobody pays more than its budget.
    return least if market.appeal.max() > 0 else max(least, 0)
