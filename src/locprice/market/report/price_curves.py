"""Find how a market's profit changes when one price moves and the others stay, exactly, in its integer units."""

from typing import Any, NamedTuple

import numpy as np

from locprice.io.results.matching import MISMATCH
from locprice.market.evaluation.best_prices import Buyers
from locprice.market.evaluation.choices import Option, rests
from locprice.market.plan import Plan, read_plan
from locprice.market.problem import Market
from locprice.model.arrays import Floats, Ints
from locprice.model.errors import InputError
from locprice.model.result import Result

MOST_POINTS = 400


class Curve(NamedTuple):
    """A curve is the firm's whole profit at allowed prices. `site` is None for the one price of uniform pricing."""

    site: str | None
    chosen_price: float
    prices: Floats
    profits: Floats


def price_curves(market: Market, result: Result, sites: list[str]) -> list[Curve]:
    """Return a curve for each of these open sites under mill pricing, and one for all under uniform pricing."""
    plan = read_plan(market, result.plan or {})
    assert isinstance(plan, Plan)
    market = plan.finer_market or market
    if market.pricing == "uniform":
        first = int(plan.is_open.argmax())
        return [_curve(market, result, None, plan.prices[first], _uniform_buyers(market, plan))]
    units, offered = market.units, plan.is_open[market.routes.site] & (market.units.worth >= 0)
    site, customer, worth = market.routes.site[offered], market.routes.customer[offered], units.worth[offered]
    made = Option(worth - plan.prices[site] + 0.0, (plan.prices - units.unit_cost)[site] + 0.0)
    rest = rests(customer, made, len(units.demand), 0, np.arange(len(site)))[1]
    surplus, earning = (part.astype(np.int64) for part in rest)
    buyers, curves = Buyers(worth - surplus, units.demand[customer], units.unit_cost[site] + earning), []
    for name in sites:
        own = market.sites.index(name)
        curves.append(_curve(market, result, name, plan.prices[own], buyers.at(site == own)))
    return curves


def _uniform_buyers(market: Market, plan: Plan) -> Buyers:
    units, routes = market.units, market.routes
    offered = np.flatnonzero(plan.is_open[routes.site] & (units.worth >= 0))
    customer, worth, cost = routes.customer[offered], units.worth[offered], units.unit_cost[routes.site[offered]]
    ranked = np.lexsort((cost, -worth, customer))
    best = ranked[np.diff(customer[ranked], prepend=-1) != 0]
    return Buyers(worth[best], units.demand[customer[best]], cost[best])


def _curve(market: Market, result: Result, site: str | None, chosen: Any, buyers: Buyers) -> Curve:
    prices = _turning_points(market, chosen, buyers)
    gains = _gains(prices, buyers)
    at_chosen, best = int(np.searchsorted(prices, chosen)), int(gains.argmax())
    scale = float(market.units.scale)
    profits = result.objective + (gains - gains[at_chosen]) / (scale * 10.0**market.units.demand_decimals)
    # The bound says nothing about prices outside a site's own range.
    is_free = site is None or not market.has_own_range[market.sites.index(site)]
    if is_free and result.bound is not None and profits[best] > result.bound + 1e-9 * abs(result.bound):
        raise InputError(
            f"{MISMATCH}: it says that no plan earns more than {result.bound:.15g}, "
            f"but here a change of one price earns {profits[best]:.15g}"
        )
    if len(prices) > MOST_POINTS:
        spread = np.searchsorted(prices, np.linspace(prices[0], prices[-1], MOST_POINTS // 2).astype(np.int64))
        kept = np.unique(np.clip([*spread, *(spread - 1), at_chosen, best], 0, len(prices) - 1))
        prices, profits = prices[kept], profits[kept]
    return Curve(site, chosen / scale, prices / scale, profits)


def _turning_points(market: Market, chosen: Any, buyers: Buyers) -> Ints:
    """Return allowed prices, from about half the margin to where all have left, between which the profit is linear."""
    units = market.units
    step = units.price_step
    last = max(chosen, buyers.limit.max(initial=0))
    lowest = max(units.min_price, min(chosen - chosen // 10, (chosen + units.unit_cost.min()) // 2))
    highest = last + max(step, (last - lowest) // 12)
    highest = highest if units.max_price is None else min(highest, units.max_price)
    points = np.concatenate((buyers.limit - 1, buyers.limit, buyers.limit + step, [lowest, chosen, highest]))
    points = np.clip(points, lowest, highest)
    return np.unique(points - (points - units.min_price) % step)


def _gains(prices: Ints, buyers: Buyers) -> Ints:
    order = np.argsort(buyers.limit)
    limit, demand, forgone = (column[order] for column in buyers)
    staying = np.searchsorted(limit, prices, side="right")
    tied = np.searchsorted(limit, prices, side="left")
    # A customer at its limit is indifferent, and does what earns the firm more.
    sold, lost, at_limit = (
        np.append(0, np.cumsum(part)) for part in (demand, demand * forgone, demand * np.maximum(0, limit - forgone))
    )
    return prices * (sold[-1] - sold[staying]) - (lost[-1] - lost[staying]) + at_limit[staying] - at_limit[tied]
