"""Give a market plan as tables."""

from typing import Any

import numpy as np

from locprice.io.results.changes import site_columns
from locprice.io.results.flows import capacity_columns, flows_table
from locprice.io.results.tables import figures, points, positions, single_row, tidy
from locprice.market.evaluation.shares import Shares, shares
from locprice.market.plan import Plan, read_plan
from locprice.market.problem import Market
from locprice.market.report import answer, cannibalisation
from locprice.model.arrays import Ints
from locprice.model.family import Tables
from locprice.model.money import plain
from locprice.report.wording import as_money

Columns = dict[str, list[Any]]


def tables(market: Market, plan: dict[str, Any], details: dict[str, Any]) -> Tables:
    """Return the tables of sites and customers, under capacities that of flows, and that of rivals who respond."""
    chosen = list(map(plan.get("assignment", {}).get, market.customers))
    seller = positions(market.sites, chosen)
    paid = _paid(market, plan, chosen, seller)
    sites = _sites(market, plan, details.get("sites", {})) | points(market, "sites")
    customers = _customers(market, chosen, seller, paid) | points(market, "customers")
    more: Tables = {}
    if market.has_flows:
        # A closed site's buyers would overfill the others at the same prices, so there is no cannibalisation to state.
        more["flows"] = flows_table(plan, "price")
        customers |= _bought(market, more["flows"])
    elif not plan:
        sites |= {key: [] for key in cannibalisation.HEADINGS}
        customers |= {key: [] for key in ("share", "rivals_share") if market.spread}
    elif isinstance(decisions := read_plan(market, plan), Plan):
        sites |= cannibalisation.with_sure_choices(market, decisions, seller)
    else:
        choices = shares(market, decisions, market.spread)
        sites |= {} if market.has_capacities else cannibalisation.with_logit_choices(market, choices, decisions.answer)
        customers |= _expected(market, choices)
    if market.has_capacities:
        sites |= capacity_columns(market, details)
    if "rival_prices" in plan:
        more["rivals"] = answer.rival_columns(market, plan, details)
    if market.excluded:
        sites["excluded"] = (~market.may_open).tolist()
    if np.isfinite(market.fixed_price).any():
        sites["fixed_price"] = plain(market.fixed_price)
    sites |= site_columns(market, details)
    if "customer_margins" in plan:
        customers["margin"] = list(map(plan["customer_margins"].get, market.customers))
    summary = single_row(details, "cost", "metric", "unit", "cost_bound", "cost_gap", "regret")
    summary |= single_row(details.get("answer", {}), "profit_before")
    return {"summary": summary, "sites": sites, "customers": customers} | more


def _paid(market: Market, plan: dict[str, Any], chosen: list[str | None], seller: Ints) -> list[Any]:
    """Return what each customer is asked at its site."""
    if market.pricing != "discriminatory":
        return list(map(plan.get("prices", {}).get, chosen))
    if "customer_margins" not in plan:
        return list(map(plan.get("customer_prices", {}).get, market.customers))
    margins = zip(map(plan["customer_margins"].get, market.customers), market.unit_cost[seller].tolist(), strict=True)
    return [None if margin is None else margin + unit_cost for margin, unit_cost in margins]


def _sites(market: Market, plan: dict[str, Any], by_site: dict[str, Any]) -> Columns:
    sites: Columns = {"id": list(market.sites), "open": [site in by_site for site in market.sites]}
    if market.pricing == "discriminatory":
        sales = [by_site.get(site, {}) for site in market.sites]
        sites["mean_price"] = [tidy(row["revenue"] / row["demand"]) if row.get("demand") else None for row in sales]
    else:
        sites["price"] = list(map(plan.get("prices", {}).get, market.sites))
    keys = "customers", "demand", "revenue", "unit_costs", "opening_cost", "profit"
    return sites | figures(market.sites, by_site, *keys)


def _customers(market: Market, chosen: list[str | None], seller: Ints, paid: list[Any]) -> Columns:
    routes = market.routes
    taken = seller[routes.customer] == routes.site
    transport = np.full(len(market.customers), np.inf)
    transport[routes.customer[taken]] = routes.cost[taken]
    demand = plain(market.demand)
    return {
        "id": list(market.customers),
        "served": [name is not None for name in chosen],
        "site": chosen,
        "price": paid,
        "transport": plain(transport),
        "budget": plain(market.lowered_budget),
        "demand": demand,
        "revenue": [tidy((price or 0) * amount) for price, amount in zip(paid, demand, strict=True)],
    }


def _bought(market: Market, flows: Columns) -> Columns:
    """Return what each customer buys, over all of its flows."""
    customer, count = positions(market.customers, flows["customer"]), len(market.customers)
    quantity = np.array(flows["quantity"], dtype=np.float64)
    columns = {
        "revenue": np.bincount(customer, quantity * flows["price"], count),
        "share_served": np.bincount(customer, quantity, count) / np.where(market.demand > 0, market.demand, 1),
    }
    return {key: list(map(tidy, values.astype(np.float64).tolist())) for key, values in columns.items()}


def _expected(market: Market, choices: Shares) -> Columns:
    """Return each logit customer's expected figures, over all of the firm's sites."""
    count = len(market.customers)
    columns = {
        "revenue": market.demand * np.bincount(choices.customer, choices.share * choices.price, count),
        "share": np.bincount(choices.customer, choices.share, count),
        "rivals_share": choices.rivals,
    }
    return {key: list(map(tidy, values.tolist())) for key, values in columns.items()}


def records(plan: dict[str, Any], details: dict[str, Any]) -> list[dict[str, Any]]:
    prices, rows = plan.get("prices"), details.get("sites", {})
    if prices and any(isinstance(row["customers"], float) for row in rows.values()):  # Expected numbers.
        prices = {site: as_money(price) for site, price in prices.items()}
    return [{"site": site} | ({"price": prices.get(site)} if prices else {}) | row for site, row in rows.items()]
