"""Every method and every engine against known optima, brute force, and each other."""

import pytest
from hypothesis import given, settings

import locprice
from locprice.algorithms.subgradient import site_tree
from locprice.market.engines import price_tree
from locprice.runtime import tree
from tests.market.brute_force import best_profit
from tests.market.strategies import random_market, small_markets, tiny_markets
from tests.support import cases

PROVING = ["auto", "exact", "milp"]


def assert_proved(result, optimum):
    assert (result.status, result.stopped_by, result.gap) == ("optimal", "finished", 0)
    assert result.objective == result.bound == float(optimum)
    for _, value, bound in result.trace:
        assert value is None or value <= result.objective
        assert bound is None or bound >= result.objective


def unaided(problem, method="exact", **limits):
    """With no search first, the proof has to find the optimum as well, so a wrong pruning shows."""
    return locprice.solve(problem, method, iterations=0, **limits)


@pytest.mark.parametrize("method", PROVING)
@pytest.mark.parametrize(("instance", "optimum"), cases("market") + cases("market-rules"))
def test_known_optima_are_proved(instance, optimum, method):
    assert_proved(locprice.solve(locprice.read(instance), method), optimum)


@pytest.mark.parametrize(("instance", "optimum"), cases("mill"))
def test_mill_optima_are_proved(instance, optimum):
    assert_proved(locprice.solve(locprice.read(instance), time_limit=None), optimum)


@given(tiny_markets())
def test_methods_agree_with_brute_force(instance):
    problem, optimum = locprice.read(instance), best_profit(instance)
    assert locprice.solve(problem, "search", iterations=300, threads=1).objective == float(optimum)
    for method in PROVING:
        assert_proved(unaided(problem, method), optimum)


@given(tiny_markets())
def test_an_ascent_put_aside_after_every_step_agrees_with_brute_force(instance):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(site_tree, "LONGEST_SLICE", 0)
        options = {"engine": "mill-sites"} if instance.get("pricing", "mill") == "mill" else None
        assert_proved(unaided(locprice.read(instance), options=options), best_profit(instance))


@pytest.mark.parametrize("engine", ["mill-envy", "mill-sites", "mill-mixed", "milp"])
@given(instance=tiny_markets("mill"))
def test_each_mill_engine_agrees_with_brute_force(engine, instance):
    assert_proved(unaided(locprice.read(instance), options={"engine": engine}), best_profit(instance))


@given(small_markets())
def test_exact_agrees_with_milp(instance):
    problem = locprice.read(instance)
    by_milp = locprice.solve(problem, "milp", threads=1)
    assert_proved(by_milp, by_milp.objective)
    assert_proved(unaided(problem), by_milp.objective)


@given(small_markets("mill"))
@settings(max_examples=settings.default.max_examples // 2)
def test_the_envy_bound_alone_agrees_with_the_site_tree(instance):
    """Neither rounding nor the price tree helps here, so every optimum must survive the bound's own pruning."""
    problem = locprice.read(instance)
    optimum = locprice.solve(problem, "exact", options={"engine": "mill-sites"}).objective
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("locprice.market.engines.envy.tree._Expander._offer_rounded", lambda *_: None)
        patch.setattr(price_tree, "SLICE", 50)
        assert_proved(unaided(problem, options={"engine": "mill-envy"}), optimum)


@pytest.mark.parametrize("pricing", ["mill", "uniform", "discriminatory"])
def test_a_tree_with_no_memory_to_spare_still_proves(pricing, monkeypatch):
    problem = locprice.generate("market", sites=16, customers=40, open=5, pricing=pricing, layout="random", seed=3)
    optimum = locprice.solve(problem).objective
    monkeypatch.setattr(tree, "MEMORY", 0)
    monkeypatch.setattr(site_tree, "DEPTH", 3)
    assert_proved(unaided(problem), optimum)


@pytest.mark.parametrize("seed", range(12))
def test_a_gap_stops_early_with_a_valid_bound(seed):
    problem = locprice.read(random_market(seed, sites=12, customers=25, top=100, rules=False))
    optimum = locprice.solve(problem).objective
    result = unaided(problem, gap=0.05)
    assert result.objective <= optimum <= result.bound
    assert result.gap <= 0.05
    assert result.stopped_by == ("finished" if result.status == "optimal" else "gap")


@pytest.mark.parametrize("pricing", ["mill", "uniform", "discriminatory"])
@pytest.mark.parametrize("count", [None, 3])
def test_money_with_many_decimals_is_proved(pricing, count):
    problem = locprice.generate("market", sites=8, customers=14, open=count, pricing=pricing, decimals=9)
    result = locprice.solve(problem, "exact")
    assert_proved(result, locprice.solve(problem, "milp").objective)
    assert result.details["precision"] == 9


def test_separate_groups_of_sites_add_up():
    parts = [random_market(seed, sites=3, customers=5, top=9, pricing="mill", rules=False) for seed in range(20)]
    parts = [{key: part[key] for key in ("transport", "budget")} for part in parts]
    transport = [
        [None] * 5 * k + row + [None] * 5 * (19 - k) for k, part in enumerate(parts) for row in part["transport"]
    ]
    problem = locprice.Market(transport, [budget for part in parts for budget in part["budget"]])
    assert_proved(unaided(problem), sum(map(best_profit, parts)))


def test_too_many_sites_for_a_proof_still_give_a_valid_bound(monkeypatch):
    problem = locprice.generate("market", sites=9, customers=40)
    optimum = locprice.solve(problem).objective
    monkeypatch.setattr("locprice.market.engines.exact.mill_tree.MOST_SITES", 3)
    result = unaided(problem, time_limit=0.5, options={"engine": "mill-sites"})
    assert (result.status, result.stopped_by) == ("feasible", "time_limit")
    assert (
        result.objective <= optimum < result.bound < locprice.solve(problem.replace(pricing="discriminatory")).objective
    )
