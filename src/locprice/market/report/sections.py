"""State the figures and sections of a market plan's report."""

from collections.abc import Iterator
from typing import Any

from locprice.market.evaluation.stress import PERCENTAGES
from locprice.market.report import answer, cannibalisation
from locprice.market.report.layers import with_shown_prices
from locprice.report import capacities, today
from locprice.report.content import Figure, Section, Solved, Table
from locprice.report.grids import MOST_CURVES, figure_text
from locprice.report.sections import largest_first, site_table
from locprice.report.wording import amount, as_money

LARGE_LOSS = 0.05
"""A plan that loses this share of its profit in the stress test comes with advice."""
_NOISE_DECIMALS = 6
"""A spread leaves amounts such as 1e-40, which a reader should see as 0."""
_PRICINGS = {"mill": "A price per site", "uniform": "One price for all", "discriminatory": "A price per customer"}


def figures(solved: Solved) -> Iterator[Figure]:
    market, details, by_site = solved.problem, solved.details, solved.details["sites"].values()
    yield Figure("Sites open", len(by_site), whole=len(market.sites))
    if not market.spread:
        yield Figure("Customers served", len(solved.plan["assignment"]), whole=len(market.customers))
    if (_is_weighted(market) or market.spread) and market.demand.any():
        yield Figure("Demand served", sum(row["demand"] for row in by_site) / float(market.demand.sum()), "share")
    yield Figure("Expected revenue" if market.spread else "Revenue", sum(row["revenue"] for row in by_site))
    if "closing_costs" in details:
        yield Figure("Closing costs", details["closing_costs"])
    yield Figure("Pricing", _PRICINGS[market.pricing])
    if market.spread:
        yield Figure("Spread", market.spread, "exact")
    if "answer" in details:
        yield Figure("Profit before rivals answer", details["answer"]["profit_before"])
    elif market.sellers is not None:
        yield Figure("Rivals", "Keep today's prices")
    if "cost" in details:
        yield Figure("As a cost (budgets less profit)", details["cost"])


def choices(solved: Solved) -> Section:
    text = (
        "Buyers differ, so each customer splits its demand between the open sites, any rivals, and not buying. "
        "Figures are expected values, and a customer is shown with its likeliest site."
        if solved.problem.spread
        else "Each customer buys where price plus transport is lowest. "
        "One who is not served finds every open site beyond their budget, or is not worth selling to."
    )
    if solved.problem.has_capacities:
        text += " Prices keep each site within its capacity."
        text += " The firm divides customers between equally good sites." * solved.problem.has_flows
    return Section("Who buys where", text, plots=["map", "shares"])


def open_sites(solved: Solved) -> Section | None:
    market, details = solved.problem, solved.details
    sums = {"customers": "Customers"} | ({"demand": "Demand"} if _is_weighted(market) else {}) | {"revenue": "Revenue"}
    sums |= {"unit_costs": "Cost of sales"} if market.unit_cost.any() else {}
    sums |= {"opening_cost": "Opening cost"} if market.opening_cost is not None else {}
    sums |= {"profit": "Profit"}
    if "prices" in solved.plan:
        prices = {site: as_money(price) if market.spread else price for site, price in solved.plan["prices"].items()}
        headings, more = {"price": "Price"}, {"price": prices}
    else:
        means = {site: row["revenue"] / row["demand"] for site, row in details["sites"].items() if row["demand"]}
        headings, more = {"mean_price": "Mean price"}, {"mean_price": means}
    headings |= sums | today.marginal_column(solved) | capacities.headings(details, has_load=False)
    findings = []
    if market.has_capacities:
        is_held = details.get("capacity_value_holds") == "prices" and "capacity_value" in headings
        findings = [capacities.account(solved.plan, details) + " Here their prices are held too." * is_held]
    table = site_table(solved, "profit", headings, sums, **more)
    return table and Section(
        "Open sites", "The most profitable come first." + today.marginal_text(solved), table, findings
    )


def sources_of_sales(solved: Solved) -> Section | None:
    market = solved.problem
    if solved.is_brief or market.has_capacities:
        return None
    others = "could quote again from its other sites" if _quotes_again(market) else "kept its other sites and prices"
    text = (
        f"What a site's buyers would do if it closed, and the firm {others}. Its sales are new if they would buy "
        "nothing. Those from the firm's own sites would not be lost."
    )
    sites = solved.tables["sites"]
    parts = {key: name for key, name in cannibalisation.HEADINGS.items() if key != "from_rivals" or any(sites[key])}
    more = {key: dict(zip(sites["id"], (round(x, _NOISE_DECIMALS) for x in sites[key]), strict=True)) for key in parts}
    table = site_table(solved, "profit", {"demand": "Sales"} | parts, (), **more)
    return table and Section("Where the sales come from", text, table)


def stress_test(solved: Solved) -> Section | None:
    market, profit, cases = solved.problem, solved.answer.objective, solved.details.get("stress")
    if not cases or not solved.details["sites"]:
        return None
    changes = [(case["objective"] - profit) / abs(profit) if profit else None for case in cases]
    further, advice = "a further " * bool(market.spread), _stress_advice(market, changes)
    if solved.is_brief:
        extent = further + " or ".join(f"{percentage}%" for percentage in PERCENTAGES)
        spreads = " or ".join(amount(float(f"{case['spread']:.12g}")) for case in cases)
        earnings = " or ".join(
            figure_text(case["objective"]) + ("" if change is None else f" ({change:+z.0%})")
            for case, change in zip(cases, changes, strict=True)
        )
        line = f"Stress test: if budgets vary by {extent} (a spread of {spreads}), it earns {earnings}. {advice}"
        return Section("Stress test", findings=[line.strip()])
    columns: dict[str, Any] = {
        "case": ["As planned", *(f"{further}{share}% of the median budget".capitalize() for share in PERCENTAGES)],
        "spread": [market.spread, *(case["spread"] for case in cases)],
        "profit": [profit, *(case["objective"] for case in cases)],
        "relative_change": [None, *changes],
    }
    text = "The same sites and prices, with buyers whose budgets differ by about the spread."
    text += " A price that takes all of a customer's budget then loses half of its buyers." * _quotes_again(market)
    table = Table(columns, {"case": "Case", "spread": "Spread", "profit": "Profit", "relative_change": "Change"})
    findings = [f"The loss is large. Solving with {advice}"] if advice else []
    return Section("What if budgets are a little off?", text, table, findings)


def _stress_advice(market: Any, changes: list[float | None]) -> str:
    # Where the result is a cost, the budgets only make everyone buy.
    if market.spread or market.report_cost or min(change or 0 for change in changes) > -LARGE_LOSS:
        return ""
    has_rules = market.price_floor or market.price_cap is not None or market.price_step is not None
    return f"--spread plans for that{', without price rules' * bool(has_rules and _quotes_again(market))}."


def prices(solved: Solved) -> Section:
    market, is_cut = solved.problem, len(solved.details["sites"]) > MOST_CURVES
    some = f" These are the {MOST_CURVES} most profitable sites." * is_cut
    if market.pricing == "discriminatory":
        text = "Each customer has a price of their own. A bar spans a site's prices, and the dot is its mean per unit."
        return Section("What customers pay", text + some, plots=["prices"])
    if market.pricing == "uniform":
        text = "The profit at each common price, with the same sites open. The dot is the plan."
        text += "" if market.spread else " A sudden drop is a customer leaving."
        return Section("What if the price changes?", text, plots=["prices"])
    text = "Each panel moves one site's price and keeps the others as planned. The dot is the plan."
    text += "" if market.spread else " A sudden step is a customer leaving, or moving to another site."
    return Section("What if one price changes?", text + some, plots=["prices"])


def customers(solved: Solved) -> Section | None:
    if solved.is_brief:
        return None
    market = solved.problem
    headings = {"id": "Customer", "site": "Buys at", "price": "Price", "transport": "Transport", "budget": "Budget"}
    headings |= {"demand": "Demand", "revenue": "Revenue"} if _is_weighted(market) else {}
    text = "A dash marks a customer who is not served."
    if market.spread:
        headings |= {"site": "Likeliest site", "share": "Served"}
        text = "Price and transport are those of the likeliest site. A dash marks a customer with no site in reach."
    if market.has_flows and not market.single_source:
        headings |= {"share_served": "Served"}
        text += " One who is split is shown with the site of its largest part."
    table = Table(with_shown_prices(market, solved.tables["customers"]), headings, largest_first(market.demand))
    return Section("Customers", "The largest come first. " * _is_weighted(market) + text, table, is_folded=True)


SECTIONS = (choices, open_sites, answer.answer, sources_of_sales, stress_test, prices, answer.rival_prices, customers)


def _is_weighted(market: Any) -> bool:
    return bool((market.demand != 1).any())


def _quotes_again(market: Any) -> bool:
    """Return whether each price is a quote to one customer, which takes all of its surplus."""
    return market.pricing == "discriminatory" and not market.spread
