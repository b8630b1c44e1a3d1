"""Describe a market's map."""

from typing import Any

import numpy as np

from locprice.io.results.flows import flow_shares
from locprice.io.results.tables import positions
from locprice.market.problem import Market
from locprice.market.report.results import Columns
from locprice.model.family import Tables
from locprice.model.result import Result
from locprice.report.grids import figure_text, price_text
from locprice.report.maps.layers import Layers, Places, Rivals, catchment_keys, facts
from locprice.report.palette import site_colours
from locprice.report.wording import as_money

_FEW = 0.05
"""A logit customer that buys less than this share of its demand is drawn as not served."""
_SITES = {"price": "Price", "mean_price": "Mean price", "customers": "Customers", "demand": "Demand"}
_EARNINGS = {"revenue": "Revenue", "profit": "Profit", "use": "Capacity used"}
_CUSTOMERS = {"price": "Price", "transport": "Transport", "budget": "Budget", "demand": "Demand"}


def places(market: Market) -> Places:
    costs = {} if market.opening_cost is None else {"opening_cost": market.opening_cost}
    costs |= {"unit_cost": market.unit_cost} if market.unit_cost.any() else {}
    return Places(
        market.geography,
        market.sites,
        market.customers,
        market.demand,
        required=market.required,
        excluded=market.excluded,
        existing=market.existing,
        fixed=_fixed_prices(market),
        rivals=_rivals(market),
        site_facts=facts(costs, {"opening_cost": "Opening cost", "unit_cost": "Unit cost"}),
        customer_facts=facts({"budget": market.lowered_budget, "demand": market.demand}, _CUSTOMERS),
    )


def _rivals(market: Market) -> Rivals | None:
    rivals, points = market.sellers, market.geography.rivals
    if rivals is None or points is None:
        return None
    shown: dict[str, Any] = {"Price": ("price", rivals.price.tolist())}
    if rivals.appeal.any():
        shown["Appeal"] = "appeal", rivals.appeal.tolist()
    if any(rivals.owner):
        shown["Owner"] = "owner", list(rivals.owner)
    return Rivals(rivals.ids, points, shown)


def layers(market: Market, result: Result, tables: Tables) -> Layers:
    sites, customers = with_shown_prices(market, tables["sites"]), with_shown_prices(market, tables["customers"])
    colours, serving = site_colours(market.geography, sites, "profit"), positions(market.sites, customers["site"])
    weight, sized_by, unserved = market.demand, "demand" if np.ptp(market.demand) else "", "Not served"
    if market.spread:
        share = np.array(customers["share"])
        serving[share < _FEW] = -1
        weight, sized_by, unserved = market.demand * share, "expected sales", f"Under {_FEW:.0%} served"
    return Layers(
        colours,
        serving,
        weight,
        catchment_keys(sized_by, unserved if (serving < 0).any() else ""),
        facts(sites, _SITES | _EARNINGS),
        facts(customers, _CUSTOMERS | {"share": "Served", "share_served": "Served"}),
        "Expected sales" if market.spread else "Demand",
        _price_notes(market, sites, list(colours)),
        flow_shares(market, result.plan or {}, market.demand) if market.has_flows else None,
    )


def with_shown_prices(market: Market, table: Columns) -> Columns:
    if not market.spread or "price" not in table:
        return table
    return table | {"price": [price and as_money(price) for price in table["price"]]}


def _price_notes(market: Market, sites: Columns, opened: list[int]) -> dict[int, str]:
    """Return what follows each site's name in a plot."""
    if "price" not in sites:
        means = sites["mean_price"]
        return {site: "" if means[site] is None else f" · mean price {figure_text(means[site])}" for site in opened}
    fixed = _fixed_prices(market)
    return {
        site: f" · {'fixed ' * (market.sites[site] in fixed)}price {price_text(sites['price'][site])}"
        for site in opened
    }


def _fixed_prices(market: Market) -> dict[str, str]:
    prices = market.fixed_price
    return {market.sites[site]: price_text(float(prices[site])) for site in np.flatnonzero(np.isfinite(prices))}
