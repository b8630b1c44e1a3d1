"""List the sales that could take place once sites and prices are known, in the market's units."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from locprice.market.flows import Flows
from locprice.market.plan import ANY_SITE, NO_QUOTE, Plan
from locprice.market.problem import Market
from locprice.model.arrays import Flags, Indices, Ints


class Choices(NamedTuple):
    """Choices are in order of site and then of customer. All that a customer buys must leave it the same `surplus`."""

    site: Indices
    customer: Indices
    price: Ints
    surplus: Ints
    must_serve: Flags
    """Per customer: whether it is sure of a positive surplus, and so buys all of its demand."""

    def only(self, kept: Flags) -> "Choices":
        return Choices(self.site[kept], self.customer[kept], self.price[kept], self.surplus[kept], self.must_serve)

    def divided(self, customer: int, surplus: int) -> tuple["Choices", "Choices"]:
        """Return the choices in which a customer does not get this surplus, and those in which it gets no other."""
        is_own, is_same, must_serve = self.customer == customer, self.surplus == surplus, self.must_serve.copy()
        must_serve[customer] |= surplus > 0
        return self.only(~(is_own & is_same)), self.only(~is_own | is_same)._replace(must_serve=must_serve)

    def clashes(self, demand: Ints, quantity: Ints) -> Flags:
        """Return which customers these sales leave different surpluses, or a positive one on a part of their demand."""
        sold = quantity > 0
        customer, surplus = self.customer[sold], self.surplus[sold]
        best, bought = np.zeros((2, len(demand)), dtype=np.int64)
        np.maximum.at(best, customer, surplus)
        np.add.at(bought, customer, quantity[sold] * (surplus == best[customer]))
        return (best > 0) & (bought < demand)


def _offered(market: Market, is_open: Flags) -> tuple[Indices, Indices, Ints]:
    """Return the (site, customer, worth) of the offers of these sites that some allowed price could sell."""
    routes, units = market.routes, market.units
    kept = np.flatnonzero(is_open[routes.site] & (units.worth >= units.min_price))
    kept = kept[units.demand[routes.customer[kept]] > 0]
    return routes.site[kept], routes.customer[kept], units.worth[kept]


def choices_at(market: Market, plan: Plan) -> Choices:
    """Return each customer's best offers at a plan's prices."""
    site, customer, worth = _offered(market, plan.is_open)
    if plan.quoted_site is None:
        price = plan.prices[site]
    else:
        quote, quoted_site = plan.prices[customer], plan.quoted_site[customer]
        is_quoted = (quote != NO_QUOTE) & ((quoted_site == site) | (quoted_site == ANY_SITE))
        price = np.where(is_quoted, quote, market.units.highest_price)
    surplus, best = worth - price, np.zeros_like(market.units.demand)
    np.maximum.at(best, customer, surplus)
    return Choices(site, customer, price, surplus, best > 0).only(surplus == best[customer])


def highest_quotes(market: Market, is_open: Flags, may_open: Flags | None = None) -> Choices:
    """Return, from each site that may open, the highest quote that each customer would take.

    That leaves the customer as much as it is sure of from the open sites at the highest allowed price.
    """
    units = market.units
    site, customer, worth = _offered(market, is_open if may_open is None else may_open)
    sure = np.zeros_like(units.demand)
    np.maximum.at(sure, customer, (worth - units.highest_price) * is_open[site])
    price = np.minimum(worth - sure[customer], units.highest_price)
    price -= (price - units.min_price) % units.price_step
    return Choices(site, customer, price, worth - price, sure > 0).only(price >= units.min_price)


def with_flows(plan: Plan, choices: Choices, quantity: Ints) -> Plan:
    """Return the plan with these quantities of the choices as its flows."""
    return replace(plan, flows=Flows.in_order(choices.site, choices.customer, quantity, choices.price))


def profit(market: Market, plan: Plan) -> int:
    """Return what a plan's flows earn, less its fees."""
    assert plan.flows is not None
    site, _, quantity, price = plan.flows
    return int(quantity @ (price - market.units.unit_cost[site])) - int(market.units.fee[plan.is_open].sum())
