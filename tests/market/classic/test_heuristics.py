import pytest
from hypothesis import given, settings

import locprice
from tests.market.brute_force import best_profit
from tests.market.classic.markets import LOCATION, LOCATION_HEURISTICS, PRICE_HEURISTICS, markets_without
from tests.market.strategies import tiny_markets

FEWER = settings(max_examples=settings.default.max_examples // 2)


@given(markets_without(*LOCATION))
@FEWER
def test_price_heuristics_reach_tiny_optima(instance):
    optimum = float(best_profit(instance))
    for method in PRICE_HEURISTICS:
        assert locprice.solve(locprice.read(instance), method, iterations=30, threads=1).objective == optimum


@given(tiny_markets("mill").filter(lambda instance: "open" in instance))
@FEWER
def test_location_heuristics_reach_tiny_optima(instance):
    optimum = float(best_profit(instance))
    for method in LOCATION_HEURISTICS:
        assert locprice.solve(locprice.read(instance), method, iterations=60, threads=1).objective == optimum


@pytest.mark.parametrize("method", LOCATION_HEURISTICS)
def test_a_seeded_run_repeats_and_comes_close(method):
    problem = locprice.generate("market", sites=15, customers=40, open=4, layout="random", seed=5)
    first, second = (locprice.solve(problem, method, iterations=20, threads=2, seed=7) for _ in range(2))
    assert (first.plan, first.stopped_by, first.bound) == (second.plan, "iterations", None)
    assert first.objective >= 0.99 * locprice.solve(problem, "exact").objective


@pytest.mark.parametrize("method", PRICE_HEURISTICS + LOCATION_HEURISTICS)
def test_the_time_limit_leaves_a_plan(method):
    count = 60 if method in LOCATION_HEURISTICS else None
    result = locprice.solve(locprice.generate("market", sites=120, customers=400, open=count), method, time_limit=0.2)
    assert (result.status, result.stopped_by) == ("feasible", "time_limit")


def test_wider_flips_escape_the_optima_of_single_flips():
    problem = locprice.generate("market", sites=6, customers=60, layout="random")
    totals = [
        sum(
            locprice.solve(problem, "vnd", iterations=1, threads=1, seed=seed, options={"flips": flips}).objective
            for seed in range(20)
        )
        for flips in (1, 2, 3)
    ]
    assert totals[0] < totals[1] <= totals[2]
