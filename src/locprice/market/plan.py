"""A market plan: the firm's decisions, in the problem's integer units, or with a spread in money."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from importlib import import_module
from itertools import compress
from typing import Any

import numpy as np

from locprice.market.data.amounts import route_worths
from locprice.market.data.price_rules import is_allowed_in_units, refuse
from locprice.market.data.rivals import Answer
from locprice.market.data.units import at_precision, prices_in_units
from locprice.market.features import RULES_ON_MARGINS, UNCLEARED
from locprice.market.flows import Flows, quantities_in_units, read_flows
from locprice.market.problem import Market
from locprice.model import checks
from locprice.model.arrays import Flags, Floats, Ints
from locprice.model.errors import InputError
from locprice.model.money import from_units, needed_decimals

NO_QUOTE = -1
ANY_SITE = -1
UNTIED = 2**62


@dataclass(frozen=True, eq=False)
class Plan:
    """`prices` is per site, or under discriminatory pricing per customer, with NO_QUOTE for none.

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
    """A plan for a market with a spread. `prices` is as in a `Plan`, but in money, and with NaN for none.

    Under discriminatory pricing with no `quoted_site`, they are margins: each site asks that much over its unit cost.
    """

    is_open: Flags
    prices: Floats
    quoted_site: Ints | None = None
    answer: Answer | None = None
    """Where rivals respond, their prices at the equilibrium of which `prices` is the firm's side."""


def in_money(market: Market, plan: Plan | LogitPlan) -> LogitPlan:
    if isinstance(plan, LogitPlan):
        return plan
    units = (plan.finer_market or market).units
    prices = plan.prices / 10**units.decimals
    if units.stand_ins and market.pricing == "mill":
        prices = np.where(units.stand_ins.is_unpaid, market.lowest_price, prices)
    return LogitPlan(plan.is_open, np.where(plan.prices == NO_QUOTE, np.nan, prices), plan.quoted_site)


def read_plan(market: Market, given: Mapping[str, Any]) -> Plan | LogitPlan:
    """A user's plan, checked against the market's rules."""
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
    by_site, by_customer = ("site", market.sites), ("customer", market.customers)
    axis = by_site if key == "prices" else by_customer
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
        prices[priced] = _asked_in_units(finer or market, priced, amounts, places)
    if key == "prices":
        _check_site_prices(finer or market, is_open, prices)
    quoted_site = _quoted_sites(market, is_open, given) if key == "customer_prices" else None
    if market.spread:
        return _answered(market, is_open, prices) if market.rivals_respond else LogitPlan(is_open, prices, quoted_site)
    plan = Plan(is_open, prices, quoted_site, finer)
    return _with_flows(finer or market, plan, flows) if market.has_capacities else plan


def _has_prices(market: Market, flows: Flows, priced: list[int], amounts: Floats) -> bool:
    """Whether the flows are at the plan's prices. If not, they are left over from before those were changed."""
    is_quoted = market.pricing == "discriminatory"
    party = flows.customer if is_quoted else flows.site
    asked = np.full(len(market.customers if is_quoted else market.sites), np.nan)
    asked[priced] = amounts
    is_same = asked[party] == flows.price
    # With a price step, a customer's parts may have different prices, of which the plan names one.
    return bool(np.isin(priced, party[is_same]).all() if is_quoted else is_same.all())


def _with_flows(market: Market, plan: Plan, given: Flows | None) -> Plan:
    """The plan with the user's flows, or else with the best at its prices."""
    if given is None:
        return allocated(market, plan)
    price = _in_units(
        market, given.price, [f"flows, entry {spot + 1}, price" for spot in range(len(given.site))], given.site
    )
    flows = Flows.in_order(given.site, given.customer, quantities_in_units(market, given.quantity), price)
    if plan.quoted_site is not None:
        plan = replace(plan, prices=np.full_like(plan.prices, NO_QUOTE))
    return replace(plan, flows=flows)


def _answered(market: Market, is_open: Flags, prices: Floats | None) -> LogitPlan:
    """Return these sites with the prices of their equilibrium. Its kernels take time to load."""
    return import_module("locprice.market.engines.respond.equilibrium").answered(market, is_open, prices)


def allocated(market: Market, plan: Plan) -> Plan:
    """The plan with its best flows, or with those that overfill its sites least. Their kernels take time to load."""
    return import_module("locprice.market.engines.capacitated.allocation").allocated(market, plan)


def at_highest_prices(market: Market, is_open: Flags) -> Plan:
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


def finer_market(market: Market, amounts: Floats) -> Market | None:
    """The market in units fine enough for these prices, as far as they fit."""
    if market.precision is None:
        payable = amounts[amounts <= from_units(market.units.highest_price, market.units.decimals)]
        for decimals in range(needed_decimals([payable])[0], market.units.decimals, -1):
            try:
                return market.replace(precision=decimals)
            except InputError:
                continue
    return None


def _asked_in_units(market: Market, priced: list[int], amounts: Floats, places: list[str]) -> Ints:
    """Return the prices that a plan gives to these sites, or to these customers, as integers."""
    sites = None if market.pricing == "discriminatory" else np.array(priced, dtype=np.intp)
    prices = _keeping_ties(market, priced, amounts, _in_units(market, amounts, places, sites))
    return (
        prices if market.pricing != "mill" else np.clip(prices, market.units.lowest[sites], market.units.highest[sites])
    )


def _keeping_ties(market: Market, priced: list[int], amounts: Floats, prices: Ints) -> Ints:
    """Return the prices, with one that had to be rounded held as the same integer as a worth that it equals."""
    units, routes = market.units, market.routes
    is_rounded = prices / 10.0**units.decimals != amounts
    if market.price_step is not None or not is_rounded.any():
        return prices
    party = routes.customer if market.pricing == "discriminatory" else routes.site
    asked = np.full(max(len(market.sites), len(market.customers)), np.nan)
    asked[priced] = np.where(is_rounded, amounts, np.nan)
    worth, noise = route_worths(market)
    is_tied = (np.abs(worth - asked[party]) <= noise) & (units.worth >= units.min_price)
    least = np.full(len(asked), UNTIED)
    np.minimum.at(least, party[is_tied], units.worth[is_tied])
    tied = least[priced]
    if market.pricing == "uniform":
        tied[:] = tied.min()
    return np.where(tied == UNTIED, prices, np.minimum(tied, units.highest_price))


def _in_units(market: Market, amounts: Floats, places: list[str], sites: Any) -> Ints:
    """Return a user's prices as integers, or refuse one that breaks a rule. `sites` are theirs, if they have any."""
    units, held = market.units, amounts
    if sites is not None and market.has_own_range.any():
        # The units may leave out an end of a site's range, or hold a stand-in for all of it. They may also round
        # it, and a result's own prices then keep the rounded range.
        held = np.where(units.stand_ins.is_unpaid[sites], 0, amounts) if units.stand_ins else amounts
        whole = np.rint(np.minimum(held * 10.0**units.decimals, 2**62)).astype(np.int64)
        is_own = (
            units.rounded & (whole / 10**units.decimals == amounts) & is_allowed_in_units(market, units, whole, sites)
        )
        refuse(market, at_precision(market, amounts[~is_own]), list(compress(places, ~is_own)), sites[~is_own])
    if (huge := held * 10.0**units.decimals > 2**62).any():
        raise InputError(f"{places[huge.argmax()]}: {amounts[huge.argmax()]:g} is too large and would overflow")
    prices = prices_in_units(market, held, units.decimals, sites)
    if not market.has_own_range.any() and (wrong := ~is_allowed_in_units(market, units, prices)).any():
        refuse(market, amounts[wrong], list(compress(places, wrong)))
    return prices


saved_plan = read_plan
