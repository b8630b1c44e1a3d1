"""Where each open site's sales would go if it were closed, and all else stayed as planned."""

from typing import Any, NamedTuple

import numpy as np

from locprice.io.results.tables import tidy
from locprice.market.evaluation.shares import Shares
from locprice.market.plan import Plan
from locprice.market.problem import Market
from locprice.market.rivals import Answer
from locprice.market.units import at_precision
from locprice.model.arrays import Floats, Ints
from locprice.model.money import from_units

HEADINGS = {"new_demand": "New", "from_rivals": "From rivals", "from_own_sites": "From own sites"}
"""A site's sales, by whether the buyers would otherwise buy nothing, from a rival, or at another open site."""


class Alternatives(NamedTuple):
    """For each offer to a logit customer, the rest of the customer's choice."""

    surplus: Floats
    """That of one option which would draw as many as all the rest: spread x ln Σ exp(surplus / spread)."""
    own_share: Floats
    """The share that the firm would get without the offer."""
    margin: Floats
    """What the firm would then earn on a unit of the customer's demand."""


def with_sure_choices(market: Market, plan: Plan, seller: Ints) -> dict[str, list[Any]]:
    """`seller` is each customer's site, or -1.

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
    """A closed site's buyers divide among the other options in proportion to those options' shares."""
    sold = market.demand[choices.customer] * choices.share
    own = alternatives(market, choices).own_share
    rivals = market.outside_option(market.spread, answer).rivals[choices.customer]
    parts = (1 - own) * (1 - rivals), (1 - own) * rivals, own
    return {
        key: list(map(tidy, np.bincount(choices.site, sold * part, len(market.sites)).tolist()))
        for key, part in zip(HEADINGS, parts, strict=True)
    }


def alternatives(market: Market, choices: Shares) -> Alternatives:
    customer, share, spread = choices.customer, choices.share, market.spread
    margin = choices.price - at_precision(market, market.unit_cost)[choices.site]
    # Taking a share near 1 from the whole would leave no digits, so the rest of such a choice is added up afresh.
    is_most = share > 0.75
    whole, rest = (pooled(market, choices, margin, kept) for kept in (slice(None), ~is_most))
    taken = np.where(is_most, 0, share)
    surplus, own_share, earned = (
        np.where(is_most, of_rest[customer], of_whole[customer]) for of_whole, of_rest in zip(whole, rest, strict=True)
    )
    return Alternatives(
        surplus + spread * np.log1p(-taken),
        np.clip((own_share - taken) / (1 - taken), 0, 1),
        (earned - taken * margin) / (1 - taken),
    )


def pooled(market: Market, choices: Shares, margin: Floats, kept: Any, *, leaving: float = 0) -> Alternatives:
    """Per customer, a choice among the `kept` offers and buying elsewhere, which has the surplus `leaving`."""
    customer, surplus, count = choices.customer[kept], choices.surplus[kept], len(market.customers)
    best = np.full(count, float(leaving))
    np.maximum.at(best, customer, surplus)
    with np.errstate(over="ignore"):
        attraction = np.exp((surplus - best[customer]) / market.spread)
        own = np.bincount(customer, attraction, count)
        total = own + np.exp((leaving - best) / market.spread)
    earned = np.bincount(customer, attraction * margin[kept], count)
    return Alternatives(best + market.spread * np.log(total), own / total, earned / total)
