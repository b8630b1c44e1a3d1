"""The envy bound's parts: its Lagrangian at any multipliers, its groups, its samples, and its choice as the engine."""

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

import locprice
from locprice.market.engines.envy.aggregation import grouped
from locprice.market.engines.envy.bands import sample, split
from locprice.market.engines.envy.instance import Instance
from locprice.market.engines.envy.node import root_node
from locprice.market.engines.envy.relaxation import Relaxation
from locprice.market.engines.envy.restriction import MOST_WEIGHTS
from locprice.market.engines.envy.stage import Stage
from locprice.market.engines.envy.sure import SureMarket
from locprice.market.engines.envy.team import Team
from locprice.market.engines.exact import engines
from locprice.market.engines.offers import presolve
from tests.market.brute_force import best_profit
from tests.market.strategies import tiny_markets


def instance_of(market, groups=None):
    presolved = presolve(market)
    offers = presolved.offers
    whole = SureMarket(offers, presolved.rules, offers.highest).instance(0)
    if groups is None:
        return whole
    return Instance(grouped(offers.by_customer, 1.0 * offers.demand, groups), whole.sites, whole.sales)


def relaxations(instance, stages, threads=1, disturb=lambda node: node, cutoff=None):
    """The root's relaxation before each stage, with no band discarded. By default no stage ends early."""
    node = root_node(instance, 0, instance.most_earned.sum())
    cutoff = -instance.total - 2 if cutoff is None else cutoff
    with Team(threads, len(instance.groups.demand), len(node.status), np.zeros(1, dtype=bool)) as team:
        for _ in range(stages):
            relaxation = Relaxation(instance, disturb(node), cutoff, team, np.random.default_rng(0))
            yield relaxation
            stage = Stage(relaxation, np.ones(len(relaxation.loss), dtype=bool), 8.0)
            stage.descend()
            node = stage.separated()


def disturbance(rng):
    def disturb(node):
        weight = node.multipliers.weight * rng.choice([0, 1, 1, 3], len(node.multipliers.weight)).astype(np.float32)
        return node._replace(multipliers=node.multipliers._replace(weight=weight))

    return disturb


def finer(instance, disturb=lambda node: node):
    """Wide bands leave so much slack that it would hide a wrong term."""

    def refined(node):
        bands = split(node.bands, node.bands.mass > 0.003, instance.by_site, instance.sites.step)
        return disturb(node._replace(bands=bands, smoothing=node.smoothing / 2))

    return refined


@given(tiny_markets("mill"), st.sampled_from([None, 1, 3]), st.integers(0, 99))
def test_the_lagrangian_is_a_bound_at_any_multipliers(document, groups, seed):
    presolved = presolve(market := locprice.read(document))
    assume(len(presolved.offers.by_site.worth))
    stages = relaxations(instance_of(market, groups), 4, disturb=disturbance(np.random.default_rng(seed)))
    lowest = min(relaxation.bound for relaxation in stages)
    assert market.to_money(int(np.floor(lowest)) * presolved.money_unit) >= float(best_profit(document))


@pytest.mark.parametrize("scatter", [0, 1, 3])
@pytest.mark.parametrize("seed", range(3))
def test_a_group_of_neighbours_earns_by_its_demand_curve(scatter, seed):
    """Without the curve, every member would pay the highest budget, which is about twice the best profit."""
    rng = np.random.default_rng(seed)
    transport = rng.integers(0, 30, (4, 3)).repeat(40, axis=1) + rng.integers(0, scatter + 1, (4, 120))
    market = locprice.Market(transport, rng.integers(70, 200, 120), demand=rng.integers(1, 4, 120), open=2)
    optimum = locprice.solve(market, "exact", threads=1, options={"engine": "mill-sites"}).objective
    instance = instance_of(market, 3)
    bound = min(one.bound for one in relaxations(instance, 8, disturb=finer(instance), cutoff=optimum - 1))
    assert len(instance.groups.demand) < 20
    assert optimum <= bound <= optimum * (1.03 + 0.05 * scatter)


def test_threads_share_a_pass_without_changing_its_sum():
    instance = instance_of(locprice.generate("market", sites=12, customers=90, open=4))
    alone, shared = ([one.bound for one in relaxations(instance, 2, threads)] for threads in (1, 3))
    assert shared == pytest.approx(alone, rel=1e-6)
    assert alone[1] < alone[0]


def test_a_sample_keeps_the_heavy_bands_and_stands_for_the_light_ones():
    rng = np.random.default_rng(0)
    mass = np.concatenate((rng.random(3000) / 1000, np.ones(5), np.zeros(40)))
    chance = sample(mass, 100, rng)
    assert 90 <= np.count_nonzero(chance) <= 101
    assert chance[3000:].tolist() == [1] * 5 + [0] * 40
    assert (mass[chance > 0] / chance[chance > 0]).sum() == pytest.approx(mass.sum(), rel=0.01)


def test_a_sources_weights_fit_their_index_type():
    demand = np.append(10**9, np.ones(30_000))
    instance = instance_of(locprice.Market(np.zeros((1, len(demand))), 5, demand=demand))
    assert 0.9 * MOST_WEIGHTS < instance.most_pairs.max() * (instance.most_levels + 1) <= MOST_WEIGHTS


@pytest.mark.parametrize(("elsewhere", "is_envy"), [(np.inf, False), (3, True)])
def test_many_customers_get_the_envy_bound_where_sites_compete(elsewhere, is_envy, monkeypatch):
    monkeypatch.setattr(engines, "MANY_CUSTOMERS", 100)
    transport = np.where(np.arange(14)[:, None] == np.arange(400) % 14, 0, elsewhere)
    market = locprice.Market(transport, np.random.default_rng(0).integers(20, 80, 400), open=7)
    result = locprice.solve(market, "exact", gap=0.02, time_limit=None, options={"engine": "mill-mixed"})
    assert ("stages" in result.statistics) == is_envy
