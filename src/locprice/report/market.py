"""A market plan, site by site."""

from collections.abc import Iterator
from typing import Any

from rich.console import RenderableType

from locprice.market.problem import Market
from locprice.report.wording import amount, caveats, counted, table

MOST_ROWS = 60


def describe(market: Market, plan: dict[str, Any], details: dict[str, Any]) -> Iterator[RenderableType]:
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
    rows = (
        [site, _price(plan, site, by_site[site]), *(amount(by_site[site][key]) for key in columns)]
        for site in shown[:MOST_ROWS]
    )
    if by_site:
        yield table(["Site", "Price" if "prices" in plan else "Mean price", *columns.values()], rows)
    lines = [
        f"{len(by_site):,} of {counted(len(market.sites), 'site')} open; "
        f"{len(plan['assignment']):,} of {counted(len(market.customers), 'customer')} served."
    ]
    if len(by_site) > MOST_ROWS:
        lines.append(f"The table shows the {MOST_ROWS} most profitable sites; --json gives all.")
    if "cost" in details:
        lines.append(f"As a cost (the sum of budgets less the profit): {amount(details['cost'])}.")
    yield "\n".join(lines + caveats(details))


def _price(plan: dict[str, Any], site: str, figures: dict[str, Any]) -> str:
    if "prices" in plan:
        return amount(plan["prices"][site])
    return f"{figures['revenue'] / figures['demand']:,.2f}" if figures["demand"] else "-"
