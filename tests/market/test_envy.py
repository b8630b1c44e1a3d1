"""The envy bound's parts: its Lagrangian at any multipliers, its groups, and its choice as the engine."""

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

import locprice
from locprice.market.engines.envy.aggregation import grouped, ungrouped
from locprice.market.engines.envy.instance import instance_of
from locprice.market.engines.envy.lookup import NO_OFFER, find_offer, offer_table
from locprice.market.engines.envy.node import root_node
from locprice.market.engines.envy.relaxation import Relaxation
from locprice.market.engines.envy.restriction import MOST_WEIGHTS
from locprice.market.engines.envy.stage import Stage
from locprice.market.engines.envy.team import Team
from locprice.market.engines.exact import engines
from locprice.market.engines.offers import best_earnings, owners, presolve
from tests.market.brute_force import best_profit
from tests.market.strategies import tiny_markets


def bounds_by_stage(offers, groups, stages, threads=1, disturb=lambda node: node):
    """The root's bound before each stage, with a cutoff so low that nothing is discarded."""
    instance = instance_of(groups, offers.highest)
    node, cutoff = root_node(instance, 0, int(best_earnings(offers).sum())), -int(instance.total) - 2
    with Team(threads, len(groups.offers.demand), len(offers.fee), np.zeros(1, dtype=bool)) as team:
        for _ in range(stages):
            relaxation = Relaxation(instance, disturb(node), cutoff, team)
            yield relaxation.bound
            stage = Stage(relaxation, np.ones(len(node.bands.site), dtype=bool), 8.0)
            stage.descend()
            node = stage.separated(np.random.default_rng(0))


@given(tiny_markets("mill"), st.sampled_from([None, 1, 3]), st.integers(0, 99))
def test_the_lagrangian_is_a_bound_at_any_multipliers(instance, count, seed):
    presolved, rng = presolve(locprice.read(instance)), np.random.default_rng(seed)
    offers = presolved.offers
    assume(len(offers.by_site.worth))

    def disturb(node):
        weight = node.multipliers.weight * rng.choice([0, 1, 1, 3], len(node.multipliers.weight)).astype(np.float32)
        return node._replace(multipliers=node.multipliers._replace(weight=weight))

    groups = ungrouped(offers) if count is None else grouped(offers, count)
    lowest = min(bounds_by_stage(offers, groups, 4, disturb=disturb))
    assert presolved.market.to_money(int(np.floor(lowest)) * presolved.money_unit) >= float(best_profit(instance))


def test_threads_share_a_pass_without_changing_its_sum():
    offers = presolve(locprice.generate("market", sites=12, customers=90, open=4)).offers
    alone, shared = (list(bounds_by_stage(offers, ungrouped(offers), 2, threads)) for threads in (1, 3))
    assert shared == pytest.approx(alone, rel=1e-6)
    assert alone[1] < alone[0]


@pytest.mark.parametrize("share", [0.02, 0.4, 1])
def test_every_offer_is_found_and_no_other(share):
    rng = np.random.default_rng(0)
    transport = np.where(rng.random((70, 40)) < share, 1.0, np.inf)
    lists = presolve(locprice.Market(transport, 5)).offers.by_customer
    expected = np.full(transport.shape, NO_OFFER)
    expected[lists.other, owners(lists)] = np.arange(len(lists.other))
    table = offer_table(lists, 70)
    assert [[find_offer.py_func(table, j, i) for j in range(40)] for i in range(70)] == expected.tolist()


def test_a_sources_weights_fit_their_index_type():
    demand = np.append(10**9, np.ones(30_000))
    offers = presolve(locprice.Market(np.zeros((1, len(demand))), 5, demand=demand)).offers
    instance = instance_of(ungrouped(offers), offers.highest)
    assert 0.9 * MOST_WEIGHTS < instance.most_pairs.max() * (instance.most_levels + 1) <= MOST_WEIGHTS


@pytest.mark.parametrize(("elsewhere", "is_envy"), [(np.inf, False), (3, True)])
def test_many_customers_get_the_envy_bound_where_sites_compete(elsewhere, is_envy, monkeypatch):
    monkeypatch.setattr(engines, "MANY_CUSTOMERS", 100)
    transport = np.where(np.arange(14)[:, None] == np.arange(400) % 14, 0, elsewhere)
    market = locprice.Market(transport, np.random.default_rng(0).integers(20, 80, 400), open=7)
    result = locprice.solve(market, "exact", gap=0.02, time_limit=None, options={"engine": "mill-mixed"})
    assert ("stages" in result.statistics) == is_envy
