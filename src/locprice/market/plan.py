"""A market plan holds the firm's decisions, in the problem's integer units, or with a spread in money."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from importlib import import_module
from typing import Any

import numpy as np

from locprice.market.data.price_rules import refuse
from locprice.market.data.rivals import Answer
from locprice.market.features import RULES_ON_MARGINS, UNCLEARED
from locprice.market.flows import Flows, quantities_in_units, read_flows
from locprice.market.plan_prices import asked_in_units, checked_in_units, finer_market
from locprice.market.problem import Market
from locprice.model import checks
from locprice.model.arrays import Flags, Floats, Ints
from locprice.model.errors import InputError

NO_QUOTE = -1
ANY_SITE = -1


@dataclass(frozen=True, eq=False)
class Plan:
    """A plan has open sites and `prices`: per site, or under discriminatory pricing per customer. NO_QUOTE is none.

    A customer's quote holds at `quoted_site`, or at all open sites for ANY_SITE. Every other site asks that customer
    the highest allowed price, and with no highest price does not sell to it.
    """

    is_open: Flags
    prices: Ints
    quoted_site: Ints | None = None
    finer_market: Market | None = None
    """Set when a user's prices have more decimals than the problem: the same problem, in the plan's units."""
    flows: Flows | None = None
    """Under capacities, the sales. Under discriminatory pricing each is a quote too."""


@dataclass(frozen=True, eq=False)
class LogitPlan:
    """A logit plan is for a market with a spread. `prices` is as in a `Plan`, but in money, and with NaN for none.

    Under discriminatory pricing with no `quoted_site`, they are margins: each site asks that much over its unit cost.
    """

    is_open: Flags
    prices: Floats
    quoted_site: Ints | None = None
    answer: Answer | None = None
    """Where rivals respond, their prices at the equilibrium of which `prices` is the firm's side."""


def in_money(market: Market, plan: Plan | LogitPlan) -> LogitPlan:
    """Return any plan with its prices in money."""
    if isinstance(plan, LogitPlan):
        return plan
    units = (plan.finer_market or market).units
    prices = plan.prices / units.scale
    if units.stand_ins and market.pricing == "mill":
        prices = np.where(units.stand_ins.is_unpaid, market.lowest_price, prices)
    return LogitPlan(plan.is_open, np.where(plan.prices == NO_QUOTE, np.nan, prices), plan.quoted_site)


def read_plan(market: Market, given: Mapping[str, Any]) -> Plan | LogitPlan:
    """Return a user's plan, checked against the market's rules."""
    for feature in UNCLEARED:
        if feature.is_in(market):
            raise InputError(f"no plan can be evaluated for {feature.name}")
    key = _price_key(market, given)
    checks.known_keys(f"key for {market.pricing} pricing", given, ("open", key, "assignment", "flows", "rival_prices"))
    if market.rivals_respond and key not in given:
        return _answered(market, market.allowed(given), None)
    # Without capacities, flows are the customers' reply, which is found afresh.
    flows = read_flows(market, given["flows"]) if market.has_flows and given.get("flows") is not None else None
    if flows is not None and key == "customer_prices" and key not in given:
        given = {**given, key: {}}
    if not isinstance(given.get(key), Mapping):
        raise InputError(f"{key}: expected an object that gives a price for each id")
    axis = ("site", market.sites) if key == "prices" else ("customer", market.customers)
    names = list(given[key])
    priced = checks.positions(key, names, axis)
    amounts = checks.floats(list(given[key].values()), lambda index: f"{key}, {axis[0]} {names[index]!r}")
    is_open = market.allowed(given)

    places = [f"{key}, {axis[0]} {name!r}" for name in names]
    if flows is not None and not _has_prices(market, flows, priced, amounts):
        flows = None
    prices, finer = np.full(len(axis[1]), np.nan if market.spread else NO_QUOTE), None
    if market.spread:
        refuse(market, amounts, places, priced if key == "prices" else None)
        prices[priced] = amounts
    else:
        finer = finer_market(market, amounts if flows is None else np.append(amounts, flows.price))
        prices[priced] = asked_in_units(finer or market, priced, amounts, places)
    if key == "prices":
        _check_site_prices(finer or market, is_open, prices)
    quoted_site = _quoted_sites(market, is_open, given) if key == "customer_prices" else None
    if market.spread:
        return _answered(market, is_open, prices) if market.rivals_respond else LogitPlan(is_open, prices, quoted_site)
    plan = Plan(is_open, prices, quoted_site, finer)
    return _with_flows(finer or market, plan, flows) if market.has_capacities else plan


def _has_prices(market: Market, flows: Flows, priced: list[int], amounts: Floats) -> bool:
    """Return whether the flows are at the plan's prices. If not, they are left from before those were changed."""
    is_quoted = market.pricing == "discriminatory"
    party = flows.customer if is_quoted else flows.site
    asked = np.full(len(market.customers if is_quoted else market.sites), np.nan)
    asked[priced] = amounts
    is_same = asked[party] == flows.price
    # With a price step, a customer's parts may have different prices, of which the plan names one.
    return bool(np.isin(priced, party[is_same]).all() if is_quoted else is_same.all())


def _with_flows(market: Market, plan: Plan, given: Flows | None) -> Plan:
    """Return the plan with the user's flows, or else with the best at its prices."""
    if given is None:
        return allocated(market, plan)
    places = [f"flows, entry {spot + 1}, price" for spot in range(len(given.site))]
    price = checked_in_units(market, given.price, places, given.site)
    flows = Flows.in_order(given.site, given.customer, quantities_in_units(market, given.quantity), price)
    if plan.quoted_site is not None:
        plan = replace(plan, prices=np.full_like(plan.prices, NO_QUOTE))
    return replace(plan, flows=flows)


def _answered(market: Market, is_open: Flags, prices: Floats | None) -> LogitPlan:
    """Return these sites with the prices of their equilibrium. Its kernels take time to load."""
    return import_module("locprice.market.engines.respond.equilibrium").answered(market, is_open, prices)


def allocated(market: Market, plan: Plan) -> Plan:
    """Return the plan with its best flows, or those that overfill its sites least. Their kernels take time to load."""
    return import_module("locprice.market.engines.capacitated.allocation").allocated(market, plan)


def at_highest_prices(market: Market, is_open: Flags) -> Plan:
    """Return the plan in which these sites ask the most that they may."""
    if market.pricing != "discriminatory":
        return Plan(is_open, np.where(is_open, market.units.highest_prices, NO_QUOTE))
    count = len(market.customers)
    return Plan(is_open, np.full(count, NO_QUOTE), np.full(count, ANY_SITE))


def _price_key(market: Market, given: Mapping[str, Any]) -> str:
    if market.pricing != "discriminatory":
        return "prices"
    # A plan that was made without a spread can be tried with one.
    if not market.spread or "customer_prices" in given:
        return "customer_prices"
    for rule in RULES_ON_MARGINS:
        if rule.is_in(market):
            raise InputError(f"customer_margins cannot honour {rule.name}")
    return "customer_margins"


def _quoted_sites(market: Market, is_open: Flags, given: Mapping[str, Any]) -> Ints:
    by_site, by_customer = ("site", market.sites), ("customer", market.customers)
    assignment = given.get("assignment", {})
    if not isinstance(assignment, Mapping):
        raise InputError("assignment: expected an object that gives a site for each customer")
    sites = checks.positions("assignment", list(assignment.values()), by_site)
    if not is_open[sites].all():
        raise InputError(f"assignment: site {market.sites[sites[is_open[sites].argmin()]]!r} is not open")
    quoted_site = np.full(len(market.customers), ANY_SITE, dtype=np.int64)
    quoted_site[checks.positions("assignment", list(assignment), by_customer)] = sites
    return quoted_site


def _check_site_prices(market: Market, is_open: Flags, prices: Ints | Floats) -> None:
    if (wrong := is_open != (prices >= 0)).any():
        cause = "is open and has no price" if is_open[wrong.argmax()] else "has a price and is not open"
        raise InputError(f"prices: site {market.sites[wrong.argmax()]!r} {cause}")
    if market.pricing == "uniform" and len(np.unique(prices[is_open])) > 1:
        raise InputError("prices: under uniform pricing every open site must have the same price")


saved_plan = read_plan
