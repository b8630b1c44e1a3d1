"""The page of a market plan."""

from collections.abc import Collection
from typing import Any

import numpy as np

from locprice.market.evaluation.stress import PERCENTAGES
from locprice.market.problem import Market
from locprice.market.report import cannibalisation
from locprice.market.report.layers import layers as layers
from locprice.market.report.layers import places as places
from locprice.market.report.layers import with_shown_prices
from locprice.market.report.summary import (
    capacity_account,
    capacity_headings,
    stress_advice,
    stress_changes,
)
from locprice.model.family import Tables
from locprice.model.result import Result
from locprice.report import capacities
from locprice.report.grids import MOST_CURVES, Content, Section, figure_text, grid
from locprice.report.palette import site_colours
from locprice.report.wording import amount, percent

_PRICINGS = {"mill": "A price per site", "uniform": "One price for all", "discriminatory": "A price per customer"}
_CHOICE = (
    "Each customer buys where price plus transport is lowest. "
    "One who is not served finds every open site beyond their budget, or is not worth selling to."
)
_LOGIT_CHOICE = (
    "Buyers differ, so each customer splits its demand between the open sites, any rivals, and not buying. "
    "Figures are expected values, and a customer is shown with its likeliest site."
)
_CLEARING = " Prices keep each site within its capacity. The firm divides customers between their equally good sites."
_CUSTOMERS = {"id": "Customer", "site": "Buys at", "price": "Price", "transport": "Transport", "budget": "Budget"}


def draw(market: Market, result: Result, tables: Tables) -> dict[str, Any]:
    from locprice.market.report import charts

    return charts.draw(market, result, tables)


def content(market: Market, result: Result, tables: Tables, plots: Collection[str]) -> Content:
    sites, customers = with_shown_prices(market, tables["sites"]), with_shown_prices(market, tables["customers"])
    colours = site_colours(market.geography, sites, "profit")
    is_weighted = bool((market.demand != 1).any())
    choice = _LOGIT_CHOICE if market.spread else _CHOICE + _CLEARING * market.has_capacities
    sections = [Section("Who buys where", choice, "map" if "map" in plots else "shares")]
    if colours:
        sums = {"customers": "Customers"} | ({"demand": "Demand"} if is_weighted else {}) | {"revenue": "Revenue"}
        sums |= {"unit_costs": "Cost of sales"} if market.unit_cost.any() else {}
        sums |= {"opening_cost": "Opening cost"} if market.opening_cost is not None else {}
        sums |= {"profit": "Profit"}
        headings = {"id": "Site", "price": "Price", "mean_price": "Mean price"} | sums
        summed = [key for key in sums if key != "customers" or not market.has_capacities or market.single_source]
        by_site = grid(
            sites, headings | capacity_headings(result.details), list(colours), colours=colours, summed=summed
        )
        account = f" {capacity_account(result.plan or {}, result.details)}" if market.has_capacities else ""
        sections.append(Section("Open sites", f"The most profitable come first.{account}", grid=by_site))
        if not market.has_capacities:
            sections.append(_cannibalisation(market, sites, colours))
        if result.details.get("stress"):
            sections.append(_stress(market, result))
    if "prices" in plots:
        sections.append(_prices(market, len(colours)))
    sections.append(_customers(market, customers, is_weighted))
    if market.has_capacities:
        sections.append(capacities.flows_section(tables["flows"]))
    return Content(_facts(market, result.details, tables, is_weighted), sections)


def _facts(market: Market, details: dict[str, Any], tables: Tables, is_weighted: bool) -> dict[str, str]:
    sites = tables["sites"]
    facts = {"Sites open": f"{sum(sites['open']):,} of {len(market.sites):,}"}
    if not market.spread:
        facts["Customers served"] = f"{sum(tables['customers']['served']):,} of {len(market.customers):,}"
    if (is_weighted or market.spread) and market.demand.any():
        facts["Demand served"] = f"{sum(sites['demand']) / market.demand.sum():.1%}"
    facts |= {"Revenue": figure_text(sum(sites["revenue"])), "Pricing": _PRICINGS[market.pricing]}
    if market.spread:
        facts["Spread"] = amount(market.spread)
    if "cost" in details:
        facts["Budgets less profit"] = figure_text(details["cost"])
    if details.get("cost_gap"):
        facts["Gap on that cost"] = percent(details["cost_gap"])
    return facts


def _cannibalisation(market: Market, sites: dict[str, Any], colours: dict[int, str]) -> Section:
    others = "could quote again from its other sites" if _quotes_again(market) else "kept its other sites and prices"
    text = (
        f"What a site's buyers would do if it closed, and the firm {others}. Its sales are new if they would buy "
        "nothing. Those from the firm's own sites would not be lost."
    )
    parts = dict(cannibalisation.HEADINGS)
    if not any(sites["from_rivals"]):
        del parts["from_rivals"]
    # A spread leaves amounts such as 1e-40, which a reader should see as 0.
    table = sites | {key: [round(value, 6) for value in sites[key]] for key in parts if market.spread}
    by_site = grid(table, {"id": "Site", "demand": "Sales"} | parts, list(colours), colours=colours)
    return Section("Where the sales come from", text, grid=by_site)


def _quotes_again(market: Market) -> bool:
    return market.pricing == "discriminatory" and not market.spread


def _stress(market: Market, result: Result) -> Section:
    cases, further = result.details["stress"], "A further " * bool(market.spread)
    changes = (None if change is None else round(100 * change, 2) for change in stress_changes(result.details))
    table: dict[str, Any] = {
        "case": ["As planned", *(f"{further}{percentage}% of the median budget" for percentage in PERCENTAGES)],
        "spread": [market.spread, *(case["spread"] for case in cases)],
        "profit": [result.objective, *(case["objective"] for case in cases)],
        "change": [None, *changes],
    }
    text = "The same sites and prices, with buyers whose budgets differ by about the spread."
    if _quotes_again(market):
        text += " A price that takes all of a customer's budget then loses half of its buyers."
    if advice := stress_advice(market, result.details):
        text += f" The loss is large. Solving with {advice}"
    headings = {"case": "Case", "spread": "Spread", "profit": "Profit", "change": "Change, %"}
    return Section("What if budgets are a little off?", text, grid=grid(table, headings, range(len(cases) + 1)))


def _customers(market: Market, customers: dict[str, Any], is_weighted: bool) -> Section:
    headings = _CUSTOMERS | ({"demand": "Demand", "revenue": "Revenue"} if is_weighted else {})
    text = "A dash marks a customer who is not served."
    if market.spread:
        headings |= {"site": "Likeliest site", "percentage": "Served, %"}
        customers = customers | {"percentage": [round(100 * share, 2) for share in customers["share"]]}
        text = "Price and transport are those of the likeliest site. A dash marks a customer with no site in reach."
    if market.has_capacities and not market.single_source:
        headings |= {"percentage": "Served, %"}
        customers = customers | {"percentage": [round(100 * share, 2) for share in customers["share_served"]]}
        text += " One who is split is shown with the site of its largest part."
    by_customer = grid(customers, headings, np.argsort(-market.demand, kind="stable").tolist())
    return Section("Customers", f"{'The largest come first. ' * is_weighted}{text}", grid=by_customer, is_folded=True)


def _prices(market: Market, open_count: int) -> Section:
    some = f" These are the {MOST_CURVES} most profitable sites." if open_count > MOST_CURVES else ""
    if market.pricing == "discriminatory":
        text = "Each customer has a price of their own. A bar spans a site's prices, and the dot is its mean per unit."
        return Section("What customers pay", text + some, "prices")
    if market.pricing == "uniform":
        text = "The profit at each common price, with the same sites open. The dot is the plan."
        text += "" if market.spread else " A sudden drop is a customer leaving."
        return Section("What if the price changes?", text, "prices")
    text = "Each panel moves one site's price and keeps the others as planned. The dot is the plan."
    text += "" if market.spread else " A sudden step is a customer leaving, or moving to another site."
    return Section("What if one price changes?", text + some, "prices")
