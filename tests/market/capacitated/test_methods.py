import json
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import highspy
import numpy as np
import pytest

import locprice
from locprice.io.export.files import export
from locprice.market.engines.capacitated.method import CapacitatedMarketProof
from locprice.market.engines.capacitated.tolled import TolledProver
from locprice.market.engines.offers import presolve
from locprice.runtime.run import Run
from tests.market.capacitated.brute_force import optimum, random_case

CASES = [
    json.loads(line)
    for line in (Path(__file__).parents[2] / "cases" / "market-capacity.jsonl").read_text().splitlines()
]


def crowded(pricing="mill", sites=12, customers=60, **fields):
    market = locprice.generate("market", sites=sites, customers=customers, open=3, pricing=pricing, seed=1)
    return market.replace(**{"demand": 1 + np.arange(customers) % 4, "capacity": 11} | fields)


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["name"])
def test_the_known_optima_are_proved(case):
    result = locprice.solve(locprice.read(case["instance"]), threads=1)
    assert (result.status, result.objective) == ("optimal", case["optimum"])


def test_the_search_alone_finds_the_known_optima():
    found = [locprice.solve(locprice.read(case["instance"]), "search", iterations=200, threads=1) for case in CASES]
    assert [result.objective for result in found] == [case["optimum"] for case in CASES]


@pytest.mark.parametrize("suffix", [".lp", ".mps"])
def test_the_exported_model_has_the_optimum(tmp_path, suffix):
    for seed in range(100 + 30 * (suffix == ".lp"), 130 + 30 * (suffix == ".lp")):
        case, highs = random_case(seed), highspy.Highs()
        export(locprice.Market(**case), path := tmp_path / f"model{suffix}")
        highs.setOptionValue("output_flag", False)
        highs.setOptionValue("mip_rel_gap", 0.0)
        highs.readModel(str(path))
        highs.run()
        if (best := optimum(case)) is None:
            assert highs.getModelStatus() == highspy.HighsModelStatus.kInfeasible, seed
        else:
            assert highs.getObjectiveValue() == pytest.approx(best if suffix == ".lp" else -best, abs=1e-4), seed


@pytest.mark.parametrize("fields", [{}, {"open": None, "opening_cost": 150}])
def test_prices_on_capacity_give_a_valid_bound_below_that_without_capacities(fields):
    market, run = crowded(sites=5, **fields), Run(time_limit=30)
    CapacitatedMarketProof(market, run, "exact").search(run.phase(iterations=1))
    run.gap = 0.05
    TolledProver(presolve(market), run).advance(30)
    assert "stages" in run.statistics
    best, unlimited = (locprice.solve(one, threads=1).objective for one in (market, market.replace(capacity=None)))
    assert best <= run.bound < unlimited


@pytest.mark.parametrize("pricing", ["mill", "uniform", "discriminatory"])
def test_capacities_that_do_not_bind_cost_no_more_nodes(pricing):
    free, limited = (locprice.solve(crowded(pricing, capacity=capacity), threads=1) for capacity in (None, 140))
    assert (limited.status, limited.objective) == ("optimal", free.objective)
    assert limited.statistics.get("nodes", 0) <= free.statistics.get("nodes", 0)


@pytest.mark.parametrize("fields", [{}, {"pricing": "uniform"}, {"pricing": "discriminatory", "price_step": 5}])
def test_limits_starts_and_workers(fields):
    market = crowded(**fields)
    first, again = (locprice.solve(market, "search", iterations=10, seed=3, threads=2) for _ in range(2))
    assert (first.plan, first.stopped_by) == (again.plan, "iterations")
    assert locprice.solve(market, time_limit=0).plan is not None
    assert locprice.solve(market, "search", iterations=0, start=first).objective >= first.objective
    best, rough = locprice.solve(market, threads=2), locprice.solve(market, gap=0.2, threads=1)
    assert rough.gap <= 0.2
    assert rough.objective <= best.objective <= rough.bound
    with ThreadPoolExecutor(2) as executor:
        shared = locprice.solve(market, "exact", executor=executor)
    assert (best.status, shared.status, shared.objective) == ("optimal", "optimal", best.objective)


def test_a_site_sells_at_a_loss_to_draw_off_what_would_overfill_another():
    market = locprice.Market([[0, 0], [None, 3]], 10, capacity=[1, None], unit_cost=[0, 4], max_price=5)
    result = locprice.solve(market)
    assert (result.status, result.objective, result.plan["prices"]) == ("optimal", 3, {"1": 5, "2": 2})


def test_a_worker_that_has_searched_still_gets_the_tree():
    run = Run(time_limit=30)
    proof = CapacitatedMarketProof(crowded(capacity=140), run, "exact")
    proof.search(run.phase(0.01))
    assert proof.tree is not None
