"""Run the `milp` method under capacities."""

import numpy as np

from locprice.algorithms.lists import owners
from locprice.market.engines.capacitated.allocation import Allocation
from locprice.market.engines.capacitated.choices import choices_at, highest_quotes, profit, with_flows
from locprice.market.engines.capacitated.method import CapacitatedMarketProof
from locprice.market.engines.milp.formulation import Formulation
from locprice.market.engines.milp.solving import Translation, solve_model
from locprice.market.engines.offers import CLOSED, Presolved
from locprice.market.plan import Plan, at_highest_prices
from locprice.market.problem import Market
from locprice.model.arrays import Flags, Floats, Indices, Ints
from locprice.runtime.proof import search_first
from locprice.runtime.run import Run

ALLOCATION_SECONDS = 0.5
"""The single sources of one solution are sought for at most so long."""


def milp(market: Market, run: Run[Plan]) -> None:
    """Give HiGHS the model, with the plan of a short search as its start."""
    proof = CapacitatedMarketProof(market, run, "milp")
    search_first(proof, run)
    solve_model(proof.presolved, run, Translation(_start, _exact_plan))
    if not run.should_stop():
        # Floats cannot settle the last digits, or that there is no plan. Give the tree as long again.
        proof.own_tree.advance(max(1.0, run.elapsed()))


def _among(presolved: Presolved, site: Indices, customer: Indices) -> tuple[Ints, Ints]:
    """Return sortable keys for the offers, and for these pairs."""
    lists, count = presolved.offers.by_site, len(presolved.offers.demand)
    return owners(lists).astype(np.int64) * count + lists.other, site.astype(np.int64) * count + customer


def _has_whole_uses(presolved: Presolved, formulation: Formulation) -> bool:
    """Return whether the model has a binary for each offer that says whether it is used."""
    return presolved.market.single_source or formulation.used is not formulation.buy


def _start(presolved: Presolved, formulation: Formulation, plan: Plan) -> tuple[Ints, Floats]:
    """Return the columns that a plan decides, and their values."""
    assert plan.flows is not None
    assert formulation.used is not None
    if not _has_whole_uses(presolved, formulation):
        return formulation.is_open, plan.is_open.astype(np.float64)
    is_used = np.isin(*_among(presolved, plan.flows.site, plan.flows.customer))
    return np.append(formulation.is_open, formulation.used), np.append(plan.is_open, is_used).astype(np.float64)


def _exact_plan(presolved: Presolved, formulation: Formulation, values: Floats) -> tuple[int, Plan] | None:
    """Return the (value, plan) with a solution's sites and offers, whose prices and flows are found in integers."""
    market, is_open = presolved.market, values[formulation.is_open] > 0.5
    is_used = values[formulation.buy] > 1e-9
    if _has_whole_uses(presolved, formulation):
        is_used &= values[formulation.used] > 0.5
    if market.pricing == "discriminatory":
        plan, choices = at_highest_prices(market, is_open), highest_quotes(market, is_open)
        offered, chosen = _among(presolved, choices.site, choices.customer)
        choices = choices.only(np.isin(chosen, offered[is_used]))
        choices.must_serve[choices.customer[choices.surplus > 0]] = True
    else:
        plan = presolved.plan(_greatest_prices(presolved, is_open, is_used))
        choices = choices_at(market, plan)
    quantity = Allocation(market, choices, Run[Plan]()).best(ALLOCATION_SECONDS)[0]
    if quantity is None or choices.clashes(market.units.demand, quantity).any():
        return None
    plan = with_flows(plan, choices, quantity)
    return profit(market, plan), plan


def _greatest_prices(presolved: Presolved, is_open: Flags, is_used: Flags) -> Ints:
    """Return the greatest prices at which each used offer is among its customer's best, by Bellman-Ford."""
    offers = presolved.offers
    site, customer, worth = owners(offers.by_site), offers.by_site.other, offers.by_site.worth
    prices, surplus = offers.highest.copy(), np.zeros_like(offers.demand)
    for _ in range(10 * len(prices) + 100):
        np.maximum.at(surplus, customer, (worth - prices[site]) * is_open[site])
        limit, before = np.maximum(worth - surplus[customer], 0) // offers.step * offers.step, prices.copy()
        np.minimum.at(prices, site[is_used], limit[is_used])
        if presolved.market.pricing == "uniform":
            prices[:] = prices.min()
        if (prices == before).all():
            break
    return np.where(is_open, prices, CLOSED)
