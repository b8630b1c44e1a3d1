"""Find what one more unit of capacity at a full site is worth, with the open sites held."""

from typing import Any, Literal

import numpy as np

from locprice.market.engines.capacitated.allocation import Allocation
from locprice.market.engines.capacitated.choices import choices_at, highest_quotes, profit
from locprice.market.engines.capacitated.tree import new_tree
from locprice.market.engines.offers import presolve
from locprice.market.engines.transform import with_units
from locprice.market.plan import Plan
from locprice.market.problem import Market
from locprice.runtime.run import Run
from locprice.runtime.tree import explore

MOST_OFFERS, MOST_NODES = 2000, 300
"""Prices are set anew if that takes no more offers of open sites, and no more nodes for each capacity."""
MOST_CHOICES = 2_000_000
"""Otherwise flows are set anew, if the full sites times the choices are no more."""
SECONDS = 0.5
"""New prices get so long in all, and so do new flows."""


def capacity_values(market: Market, plan: Plan, full: list[int]) -> tuple[list[Any], Literal["sites", "prices"]]:
    """Return each full site's gain, or None if it is unknown, and whether sites alone were held or prices too."""
    units, is_quoted = market.units, market.pricing == "discriminatory"
    unit, total = min(10**units.demand_decimals, int(units.demand.sum())), units.demand.sum()
    larger = (np.minimum(units.capacity + unit * (np.arange(len(market.sites)) == i), total) for i in full)
    markets = [market, *(with_units(market, capacity=capacity) for capacity in larger)]
    values = None
    if np.count_nonzero(plan.is_open[market.routes.site] & (units.worth >= 0)) <= MOST_OFFERS:
        values = _with_new_prices(markets, plan)
    held: Literal["sites", "prices"] = "sites" if values or is_quoted else "prices"
    values = values or _with_new_flows(markets, plan)
    return [None if None in (values[0], value) else value - values[0] for value in values[1:]], held


def _with_new_prices(markets: list[Market], plan: Plan) -> list[Any] | None:
    """Return each market's best profit with the plan's sites, or None unless all are quickly proved."""
    whole, values = Run[Plan](time_limit=SECONDS), []
    for market in markets:
        run = whole.nested(lambda *_: None, lambda _: None)
        if plan.flows is not None and plan.flows.quantity.dtype == np.int64:
            run.offer(profit(market, plan), plan)
        roots, new_expander = new_tree(presolve(market), run, plan.is_open)
        expand, most = new_expander(), whole.statistics.get("nodes", 0) + MOST_NODES

        def within_limit(node: Any, cutoff: int, expand: Any = expand, most: int = most) -> Any:
            if whole.statistics.get("nodes", 0) >= most:
                whole.halt("iterations")
            return expand(node, cutoff)

        explore(run, roots, lambda: within_limit)
        if not run.is_proved():
            return None
        values.append(run.best_value)
        if market is markets[0]:
            assert run.best_plan is not None
            plan = run.best_plan
    return values


def _with_new_flows(markets: list[Market], plan: Plan) -> list[Any]:
    """Return each market's best earnings at the plan's prices, with None where they are not quickly proved."""
    market, run = markets[0], Run[Plan](time_limit=SECONDS)
    choices = highest_quotes(market, plan.is_open) if market.pricing == "discriminatory" else choices_at(market, plan)
    values: list[Any] = [None] * len(markets)
    for spot, market in enumerate(markets if len(markets) * len(choices.site) <= MOST_CHOICES else ()):
        quantity, is_proved = (allocation := Allocation(market, choices, run)).best()
        if quantity is not None and is_proved and not choices.clashes(market.units.demand, quantity).any():
            values[spot] = allocation.earnings(quantity)
        if values[0] is None or (market.single_source and run.remaining() <= 0):
            break
    return values
