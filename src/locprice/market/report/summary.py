"""Describe a market for `locprice check`."""

from collections.abc import Iterator

import numpy as np

from locprice.market.problem import Market
from locprice.report import capacities
from locprice.report.wording import amount, counted, distances, span


def of_problem(market: Market) -> Iterator[str]:
    sizes = f"{counted(len(market.sites), 'site')}, {counted(len(market.customers), 'customer')}"
    yield f"market: {sizes}, {market.pricing} pricing"
    yield from market.rules_in_words("as many sites as pay")
    yield span("budget", market.budget)
    yield f"{span('demand', market.demand)}, {amount(round(market.demand.sum(), 6))} in all"
    yield f"{span('transport', market.routes.cost)}, over {counted(len(market.routes.cost), 'pair')}"
    for name, field in market.family.keys.items():
        if field.type is float and name not in ("budget", "demand", "capacity", "min_spacing"):
            values = np.array(getattr(market, name), dtype=np.float64, ndmin=1)
            given = values[np.isfinite(values)]
            if given.any() or (len(given) and (field.is_limit or name == "max_price_change")):
                yield span(name, given) + f", at {counted(len(given), 'site')}" * field.is_limit
    if market.has_capacities:
        yield capacities.of_problem(market)
    if (rivals := market.sellers) is not None:
        yield f"rivals: {len(rivals.ids):,}, over {counted(len(rivals.routes.cost), 'pair')}"
    yield from distances(market.geography.details())
    held = "fractions" if market.units.denominator > 1 else counted(market.units.decimals, "decimal")
    yield f"money: {held}{', rounded' if market.units.rounded else ''}"
    is_affordable = (market.units.worth >= 0) & market.may_open[market.routes.site]
    reached = np.count_nonzero(np.bincount(market.routes.customer[is_affordable]))
    if (stranded := len(market.customers) - int(reached)) and not market.spread:
        site = "site that may open" if market.excluded else "site"
        yield f"out of reach: {counted(stranded, 'customer')} cannot afford the trip to any {site}"
