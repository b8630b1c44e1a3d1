"""Where logit customers buy under a plan. Plain NumPy for the evaluator, sharing no code with any method.

With spread s, the offer of site i leaves customer j the surplus v_ij = budget_j - transport_ij + appeal_i - price, and
gets the share exp(v_ij / s) / (1 + sum_k exp(v_kj / s)) of its demand, the sum being over the open sites in reach.
"""

from typing import NamedTuple

import numpy as np

from locprice.market.data.price_rules import price_rules
from locprice.market.data.units import at_precision
from locprice.market.plan import ANY_SITE, LogitPlan, Plan, in_money
from locprice.market.problem import Market
from locprice.model.arrays import Floats, Indices


class Shares(NamedTuple):
    """Shares have, in their first five fields, an entry per offer of an open site, in order of site, then customer."""

    site: Indices
    customer: Indices
    share: Floats
    price: Floats
    surplus: Floats
    rivals: Floats
    """Per customer, the share that buys from rivals."""
    nothing: Floats
    """Per customer, the share that buys nowhere."""


def shares(market: Market, plan: Plan | LogitPlan, spread: float) -> Shares:
    """Return the choices at this spread, which is above 0 and need not be the market's own."""
    plan = in_money(market, plan)
    routes, outside = market.routes, market.outside_option(spread, plan.answer)
    offered = np.flatnonzero(plan.is_open[routes.site])
    site, customer = routes.site[offered], routes.customer[offered]
    price = asked(market, plan, site, customer)
    if not (is_made := ~np.isnan(price)).all():
        offered, site, customer, price = offered[is_made], site[is_made], customer[is_made], price[is_made]
    worth = outside.budget[customer] - at_precision(market, routes.cost[offered])
    surplus = worth + at_precision(market, market.appeal)[site] - price

    # Counted from each customer's best surplus, no exponent is above 0.
    best = np.zeros(len(market.customers))
    np.maximum.at(best, customer, surplus)
    with np.errstate(over="ignore"):
        attraction, elsewhere = np.exp((surplus - best[customer]) / spread), np.exp(-best / spread)
    total = elsewhere + np.bincount(customer, attraction, len(best))
    lost = elsewhere / total
    share = attraction / total[customer]
    return Shares(site, customer, share, price, surplus, lost * outside.rivals, lost * (1 - outside.rivals))


def profit(market: Market, plan: Plan | LogitPlan, choices: Shares) -> float:
    """Return the expected profit of a plan under which customers make these choices."""
    margin = choices.price - at_precision(market, market.unit_cost)[choices.site]
    return float((market.demand[choices.customer] * choices.share * margin).sum() - fees_paid(market, plan))


def fees_paid(market: Market, plan: Plan | LogitPlan) -> float:
    """Return the opening costs of a plan's open sites and the closing costs of the others, in money."""
    return at_precision(market, np.where(plan.is_open, market.opening_fee, market.closing_fee)).sum()


def asked(market: Market, plan: LogitPlan, site: Indices, customer: Indices) -> Floats:
    """Return the price in each of these pairs; NaN where the site does not sell to the customer."""
    if market.pricing != "discriminatory":
        return plan.prices[site]
    if plan.quoted_site is None:
        return plan.prices[customer] + at_precision(market, market.unit_cost)[site]
    quote, quoted_site, highest = plan.prices[customer], plan.quoted_site[customer], price_rules(market).highest
    is_quoted = ~np.isnan(quote) & ((quoted_site == site) | (quoted_site == ANY_SITE))
    return np.where(is_quoted, quote, highest if np.isfinite(highest) else np.nan)
