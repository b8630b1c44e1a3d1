import numpy as np
import pytest

import locprice
from locprice.market.engines.offers import presolve
from locprice.market.engines.search.uniform import UniformWalker
from locprice.market.evaluator import evaluate
from tests.support import cases

PRICINGS = ["mill", "uniform", "discriminatory"]
LOCATIONS = [{}, {"open": 6}, {"opening_cost": 60}]


@pytest.mark.parametrize(("instance", "optimum"), cases("market") + cases("market-rules"))
def test_known_optima_are_found(instance, optimum):
    assert locprice.solve(locprice.read(instance), "search", iterations=200).objective == optimum


@pytest.mark.parametrize("pricing", PRICINGS)
@pytest.mark.parametrize("location", LOCATIONS)
def test_a_seed_with_an_iteration_limit_repeats_the_run(pricing, location):
    problem = locprice.generate("market", sites=40, customers=150, pricing=pricing, layout="random", **location)
    results = [locprice.solve(problem, "search", iterations=4, seed=7, threads=3) for _ in range(4)]
    assert all(result.plan == results[0].plan for result in results)
    assert results[0].stopped_by == ("iterations" if location or pricing == "mill" else "finished")


def test_seeds_differ():
    problem = locprice.generate("market", sites=40, customers=150, open=12, layout="random")
    assert len({locprice.solve(problem, "search", iterations=1, seed=seed).objective for seed in range(6)}) > 1


@pytest.mark.parametrize("pricing", ["uniform", "discriminatory"])
def test_the_polynomial_models_are_solved_outright(pricing):
    problem = locprice.generate("market", pricing=pricing)
    result = locprice.solve(problem, "search", time_limit=None)
    assert (result.status, result.objective) == ("optimal", locprice.solve(problem, "milp").objective)


@pytest.mark.parametrize("pricing", PRICINGS)
def test_a_warm_start_is_kept(pricing):
    problem = locprice.generate("market", sites=30, customers=80, open=6, pricing=pricing)
    best = locprice.solve(problem)
    assert locprice.solve(problem, "search", iterations=0).objective < best.objective
    assert locprice.solve(problem, "search", iterations=0, start=best).objective == best.objective


@pytest.mark.parametrize("method", ["search", "exact", "milp"])
def test_a_warm_start_may_have_finer_prices_than_the_data(method):
    problem = locprice.Market([[1, 4], [5, 2]], [9, 7])
    result = locprice.solve(problem, method, iterations=0, start={"prices": {"1": 7.5, "2": 4.25}})
    assert (result.objective, result.plan["prices"]) == (13, {"1": 8, "2": 5})


@pytest.mark.parametrize("cost_levels", [1, 4])
def test_a_uniform_round_reports_its_records_before_it_ends(cost_levels):
    rng = np.random.default_rng(0)
    transport, budget = rng.integers(0, 30, (300, 5000)), rng.integers(20, 40, 5000)
    problem = locprice.Market(transport, budget, pricing="uniform", open=5, unit_cost=rng.integers(0, cost_levels, 300))
    presolved = presolve(problem)
    walker = UniformWalker(presolved, np.arange(300) < 5, rng)
    first = walker.best_value()
    while walker.best_value() == first:
        assert walker.advance(1) == 0
    assert first < walker.best_value() == evaluate(problem, walker.plan())[0]


@pytest.mark.parametrize("seed", [0, 2, 5])
def test_the_search_reprices_rivals_where_each_customer_has_few_offers(seed):
    """Descents that visit only the sites that won or lost a customer stall on these."""
    rng = np.random.default_rng(seed)
    worth = rng.integers(1, 100, 100)[:, None] * rng.uniform(0.6, 1.4, (100, 100))
    market = locprice.Market(np.where(rng.random((100, 100)) < 0.08, 200 - worth.round(), np.inf), 200)
    proved = locprice.solve(market, "exact")
    found = {locprice.solve(market, "search", iterations=10_000, threads=1, seed=run).objective for run in range(3)}
    assert (proved.status, found) == ("optimal", {proved.objective})
