"""A market and its plans, on the terminal."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from rich.console import RenderableType

from locprice.market.evaluation.stress import PERCENTAGES
from locprice.market.problem import Market
from locprice.market.report.results import shown_price
from locprice.report import capacities
from locprice.report.grids import figure_text
from locprice.report.wording import amount, caveats, counted, distances, span, table

MOST_ROWS = 60
LARGE_LOSS = 0.05
"""A plan that loses this share of its profit in the stress test comes with advice."""


def of_problem(market: Market) -> Iterator[str]:
    sizes = f"{counted(len(market.sites), 'site')}, {counted(len(market.customers), 'customer')}"
    yield f"market: {sizes}, {market.pricing} pricing"
    free = "every site" + " that may" * bool(market.excluded) if market.opening_cost is None else "as many sites as pay"
    required = f"; {counted(len(market.required), 'site')} required" if market.required else ""
    excluded = f"; {counted(len(market.excluded), 'site')} excluded" if market.excluded else ""
    yield f"open: {free if market.open is None else counted(market.open, 'site')}{required}{excluded}"
    yield span("budget", market.budget)
    yield f"{span('demand', market.demand)}, {amount(round(market.demand.sum(), 6))} in all"
    yield f"{span('transport', market.routes.cost)}, over {counted(len(market.routes.cost), 'pair')}"
    for name, field in market.family.keys.items():
        if (
            field.type is float
            and name not in ("budget", "demand", "capacity", "fixed_price")
            and np.any(value := getattr(market, name))
        ):
            yield span(name, np.atleast_1d(value))
    if len(fixed := market.fixed_price[np.isfinite(market.fixed_price)]):
        yield f"{span('fixed_price', fixed)}, at {counted(len(fixed), 'site')}"
    if market.has_capacities:
        yield capacities.of_problem(market)
    if (rivals := market.sellers) is not None:
        yield f"rivals: {len(rivals.ids):,}, over {counted(len(rivals.routes.cost), 'pair')}"
    yield from distances(market.geography.details())
    yield f"money: {counted(market.units.decimals, 'decimal')}{', rounded' if market.units.rounded else ''}"
    is_affordable = (market.units.worth >= 0) & market.may_open[market.routes.site]
    reached = np.count_nonzero(np.bincount(market.routes.customer[is_affordable]))
    if (stranded := len(market.customers) - int(reached)) and not market.spread:
        site = "site that may open" if market.excluded else "site"
        yield f"out of reach: {counted(stranded, 'customer')} cannot afford the trip to any {site}"


def of_plan(market: Market, plan: dict[str, Any], details: dict[str, Any]) -> Iterator[RenderableType]:
    by_site = details["sites"]
    columns = {"customers": "Customers"}
    if (market.demand != 1).any():
        columns["demand"] = "Demand"
    columns["revenue"] = "Revenue"
    if market.unit_cost.any():
        columns["unit_costs"] = "Unit costs"
    if market.opening_cost is not None:
        columns["opening_cost"] = "Opening cost"
    if market.unit_cost.any() or market.opening_cost is not None:
        columns["profit"] = "Profit"
    shown = list(by_site) if len(by_site) <= MOST_ROWS else sorted(by_site, key=lambda s: -by_site[s]["profit"])
    text = figure_text if market.spread else amount
    shown, more = shown[:MOST_ROWS], capacity_headings(details)
    cells = [capacities.column([by_site[site] for site in shown], key) for key in more]
    rows = (
        [site, _price(market, plan, site, by_site[site]), *(text(by_site[site][key]) for key in columns), *rest]
        for site, *rest in zip(shown, *cells, strict=True)
    )
    if by_site:
        yield table(["Site", "Price" if "prices" in plan else "Mean price", *columns.values(), *more.values()], rows)
    served = f"{len(plan['assignment']):,} of {counted(len(market.customers), 'customer')} served."
    if market.spread:
        won = sum(row["demand"] for row in by_site.values()) / (market.demand.sum() or 1)
        served = f"{won:.1%} of the demand served. Figures are expected values, at a spread of {amount(market.spread)}."
    lines = [f"{len(by_site):,} of {counted(len(market.sites), 'site')} open; {served}"]
    if len(by_site) > MOST_ROWS:
        lines.append(f"The table shows the {MOST_ROWS} most profitable sites; --json gives all.")
    if market.has_capacities:
        lines.append(capacity_account(plan, details))
    if "cost" in details:
        lines.append(f"As a cost (the sum of budgets less the profit): {text(details['cost'])}.")
    if details.get("stress"):
        lines.append(_stress(market, details))
    yield "\n".join(lines + caveats(details))


def capacity_headings(details: dict[str, Any]) -> dict[str, str]:
    """A site's load is its demand, which has a column already."""
    return {key: text for key, text in capacities.headings(details).items() if key != "load"}


def capacity_account(plan: dict[str, Any], details: dict[str, Any]) -> str:
    is_held = details.get("capacity_value_holds") == "prices" and "capacity_value" in capacity_headings(details)
    return capacities.account(plan, details) + " Here their prices are held too." * is_held


def _stress(market: Market, details: dict[str, Any]) -> str:
    cases = []
    for case, change in zip(details["stress"], stress_changes(details), strict=True):
        relative = "" if change is None else f" ({change:+z.0%})"
        cases.append(f"{figure_text(case['objective'])}{relative}")
    spreads = " or ".join(amount(float(f"{case['spread']:.12g}")) for case in details["stress"])
    percentages = " or ".join(f"{percentage}%" for percentage in PERCENTAGES)
    extent = "a further " * bool(market.spread) + percentages
    line = f"Stress test: if budgets vary by {extent} (a spread of {spreads}), it earns {' or '.join(cases)}."
    return f"{line} {stress_advice(market, details)}".strip()


def stress_changes(details: dict[str, Any]) -> list[float | None]:
    """How the profit changes in each case, as a share of its size. None for a profit of 0."""
    profit = sum(row["profit"] for row in details["sites"].values())
    return [(case["objective"] - profit) / abs(profit) if profit else None for case in details["stress"]]


def stress_advice(market: Market, details: dict[str, Any]) -> str:
    worst = min(change or 0 for change in stress_changes(details))
    # Where the result is a cost, the budgets only make everyone buy.
    if market.spread or market.report_cost or worst > -LARGE_LOSS:
        return ""
    has_rules = market.min_price or market.max_price is not None or market.price_step is not None
    return f"--spread plans for that{', without price rules' * bool(has_rules and market.pricing == 'discriminatory')}."


def _price(market: Market, plan: dict[str, Any], site: str, figures: dict[str, Any]) -> str:
    if "prices" in plan:
        return amount(shown_price(plan["prices"][site]) if market.spread else plan["prices"][site])
    return f"{figures['revenue'] / figures['demand']:,.2f}" if figures["demand"] else "-"
