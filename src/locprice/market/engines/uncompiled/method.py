"""What `auto` does before it has kernels: a first plan, and for a small market a try at the proof."""

import math
import time
from typing import Any

from locprice.market.engines.kept_offers import kept_offers
from locprice.market.engines.uncompiled.box_bound import Box, is_exact
from locprice.market.engines.uncompiled.box_tree import BoxTree
from locprice.market.engines.uncompiled.prices import PriceSearch
from locprice.market.plan import Plan
from locprice.market.problem import Market
from locprice.model.arrays import Ints
from locprice.runtime.run import Run
from locprice.runtime.tree import explore

MOST_PAIRS, MOST_SETS = 3000, 20_000
"""With more pairs of a site and a customer, or more sets of sites to choose from, the box tree seldom ends in time."""
REPRICING_SECONDS = 1.0
"""By the wall clock, since the run's may stand still."""


def is_plain_mill(market: Market) -> bool:
    return market.pricing == "mill" and not market.spread and not market.has_capacities


def is_small(market: Market) -> bool:
    sites, required = len(market.sites), int(market.must_open.sum())
    if sites * len(market.customers) > MOST_PAIRS:
        return False
    free = sites - required
    return (2**free if market.open is None else math.comb(free, market.open - required)) <= MOST_SETS


def first_plan(market: Market, run: Run[Plan]) -> None:
    offers, scale = kept_offers(market)
    search = PriceSearch(offers, market.units.demand)
    prices, deadline = search.greedy(market.open), time.perf_counter() + REPRICING_SECONDS
    profit, prices = search.repriced(prices, lambda: run.should_stop() or time.perf_counter() > deadline)
    run.offer(profit * scale.money_unit, scale.plan(prices))


def prove(market: Market, run: Run[Plan], most_nodes: float) -> int:
    """Improve on the run's plan and its bound. Return how many nodes that took."""
    offers, scale = kept_offers(market)
    if not is_exact(offers, market.units.demand):
        return 0
    nested: Run[Ints] = run.nested(
        lambda profit, prices: run.offer(profit * scale.money_unit, scale.plan(prices)),
        lambda bound: scale.tighten(run, bound),
    )
    tree = BoxTree(offers, market.units.demand, market.open, nested)
    assert run.best_plan is not None
    prices = scale.prices_within(run.best_plan, offers.lowest, offers.highest)
    nested.offer(PriceSearch(offers, market.units.demand).profit(prices), prices)
    phase = nested.phase(threads=1)

    def expand(box: Box, cutoff: Any) -> list[Box]:
        if tree.nodes >= most_nodes:
            phase.end_phase()
            return [box]
        return tree.expand(box, cutoff)

    explore(phase, tree.roots(), lambda: expand)
    run.count("nodes", tree.nodes)
    return tree.nodes
