"""Find where each open site's sales would go if it were closed, and all else stayed as planned."""

from typing import Any

import numpy as np

from locprice.io.results.tables import tidy
from locprice.market.data.rivals import Answer
from locprice.market.evaluation.choices import Option, rests
from locprice.market.evaluation.shares import Shares
from locprice.market.plan import Plan
from locprice.market.problem import Market
from locprice.model.arrays import Ints
from locprice.model.money import from_units

HEADINGS = {"new_demand": "New", "from_rivals": "From rivals", "from_own_sites": "From own sites"}
"""A site's sales, by whether the buyers would otherwise buy nothing, from a rival, or at another open site."""


def with_sure_choices(market: Market, plan: Plan, seller: Ints) -> dict[str, list[Any]]:
    """Return the columns of `HEADINGS` without a spread. `seller` is each customer's site, or -1.

    A discriminatory price holds at one site alone, so there the firm may quote again: it keeps the customer if another
    site can sell at an allowed price without a loss.
    """
    units, routes = (plan.finer_market or market).units, market.routes
    price = plan.prices
    if market.pricing == "discriminatory":
        steps = -(-np.maximum(0, units.unit_cost - units.min_price) // units.price_step)
        if units.max_price is not None:
            steps = np.minimum(steps, (units.max_price - units.min_price) // units.price_step)
        price = units.min_price + steps * units.price_step
    # With no surplus, a customer buys only if the firm wants it to.
    least_worth = price + (price < units.unit_cost)
    is_taken = plan.is_open[routes.site] & (units.worth >= least_worth[routes.site])
    is_taken &= seller[routes.customer] != routes.site
    stays = np.bincount(routes.customer[is_taken], minlength=len(seller)) > 0
    origin = np.where(stays, 2, market.outside_option(0).rivals > 0)
    sold, buys = np.zeros((len(HEADINGS), len(market.sites)), dtype=np.int64), seller >= 0
    np.add.at(sold, (origin[buys], seller[buys]), units.demand[buys])
    return {
        key: [from_units(amount, units.demand_decimals) for amount in row]
        for key, row in zip(HEADINGS, sold.tolist(), strict=True)
    }


def with_logit_choices(market: Market, choices: Shares, answer: Answer | None) -> dict[str, list[Any]]:
    """Return the columns of `HEADINGS`: a closed site's buyers divide among the other options as their shares do."""
    sold = market.demand[choices.customer] * choices.share
    # If every sale earns 1, what the rest of a choice earns is the firm's share of it.
    offered, count = Option(choices.surplus, np.ones(len(sold))), len(market.customers)
    own = rests(choices.customer, offered, count, market.spread, np.arange(len(sold)))[1].earning.clip(0, 1)
    rivals = market.outside_option(market.spread, answer).rivals[choices.customer]
    parts = (1 - own) * (1 - rivals), (1 - own) * rivals, own
    return {
        key: list(map(tidy, np.bincount(choices.site, sold * part, len(market.sites)).tolist()))
        for key, part in zip(HEADINGS, parts, strict=True)
    }
