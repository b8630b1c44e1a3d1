"""Find how the expected profit from logit customers changes when one price moves and the others stay.

A customer takes an offer at price p with the share 1 / (1 + exp((p - limit) / spread)), where `limit` is the price at
which the offer is as good as the rest of its choice together.
"""

import numpy as np

from locprice.market.data.price_rules import price_rules
from locprice.market.data.units import at_precision
from locprice.market.evaluation.best_prices import Buyers
from locprice.market.evaluation.choices import Option, pooled, rests
from locprice.market.evaluation.shares import shares
from locprice.market.plan import in_money, read_plan
from locprice.market.problem import Market
from locprice.market.report.price_curves import MOST_POINTS, Curve
from locprice.model.result import Result

_FEWEST_POINTS = 30
_WORK = 5_000_000
"""A curve has fewer points where customers times points would pass this."""


def expected_curves(market: Market, result: Result, sites: list[str]) -> list[Curve]:
    """Return a curve for each of these open sites under mill pricing, and one for all under uniform pricing."""
    plan = in_money(market, read_plan(market, result.plan or {}))
    choices, unit_cost = shares(market, plan, market.spread), at_precision(market, market.unit_cost)
    count = len(market.customers)
    if market.pricing == "uniform":
        price = plan.prices[plan.is_open.argmax()]
        # Leaving at a surplus below every offer's by so much leaves the choice among the firm's sites alone.
        never = choices.surplus.min(initial=0) - 50 * market.spread
        offered = Option(choices.surplus, unit_cost[choices.site])
        firm, reached = pooled(choices.customer, offered, count, market.spread, never)[0], np.unique(choices.customer)
        buyers = Buyers(firm.surplus + price, market.demand, firm.earning).at(reached)
        return [_curve(market, result, None, price, buyers)]
    offered, curves = Option(choices.surplus, choices.price - unit_cost[choices.site]), []
    rest = rests(choices.customer, offered, count, market.spread, np.arange(len(choices.site)))[1]
    limit, forgone = choices.price + choices.surplus - rest.surplus, unit_cost[choices.site] + rest.earning
    buyers = Buyers(limit, market.demand[choices.customer], forgone)
    for name in sites:
        site = market.sites.index(name)
        own = slice(*np.searchsorted(choices.site, [site, site + 1]))
        curves.append(_curve(market, result, name, plan.prices[site], buyers.at(own)))
    return curves


def _curve(market: Market, result: Result, site: str | None, chosen: float, buyers: Buyers) -> Curve:
    """Return the curve of the profit around a chosen price, for the buyers that the price bears on."""
    limit = buyers.limit
    rules = price_rules(market)
    lowest = max(rules.lowest, min(0.9 * chosen, (chosen + market.unit_cost.min()) / 2))
    highest = min(rules.highest, limit.max(initial=chosen) + 4 * market.spread)
    prices = np.linspace(lowest, highest, int(np.clip(_WORK // max(1, len(limit)), _FEWEST_POINTS, MOST_POINTS)))
    if rules.step:
        prices = rules.lowest + rules.step * np.rint((prices - rules.lowest) / rules.step)
    prices = np.union1d(prices, [chosen])
    gains = np.concatenate([buyers.expected_gains(price, market.spread) for price in prices[:, None]])
    return Curve(site, chosen, prices, (result.objective or 0) + gains - gains[np.searchsorted(prices, chosen)])
