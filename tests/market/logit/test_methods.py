"""`auto`, `search` and `exact` with a spread. tests/soak/test_logit.py has the random checks of the bounds."""

import json
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from scipy.special import wrightomega

import locprice
from locprice.solving.solver import Solver
from tests.market.logit.brute_force import Logit, random_logit_market
from tests.market.strategies import PRICINGS

CASES = [json.loads(line) for line in (Path(__file__).parent / "logit.jsonl").read_text().splitlines()]


def town(**changes):
    return locprice.generate("market", sites=12, customers=60, open=3, seed=1).replace(**{"spread": 4} | changes)


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["name"])
def test_known_optima(case):
    market = locprice.read(case["instance"])
    result = locprice.solve(market, threads=1, time_limit=None)
    assert result.status == "optimal"
    assert result.objective == pytest.approx(case["optimum"], rel=1e-6)
    assert case["optimum"] - 1e-8 <= result.bound <= result.objective * (1 + 1e-6)
    assert Logit(case["instance"]).value(result.plan) == pytest.approx(result.objective, rel=1e-12)
    assert locprice.evaluate(market, json.loads(json.dumps(result.plan))).objective == result.objective


@pytest.mark.parametrize("seed", range(8))
def test_the_search_finds_small_optima(seed):
    instance = random_logit_market(seed, sites=3, customers=6)
    result = locprice.solve(locprice.read(instance), "search", iterations=25, threads=1, time_limit=None)
    best = Logit(instance).best(3000)
    assert result.objective >= best - 1e-6 * abs(best) - 1e-9


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("pricing", PRICINGS)
@pytest.mark.parametrize("spread", [1e-9, 5e-324])
def test_a_tiny_spread_is_nearly_none(pricing, spread):
    market = locprice.generate("market", sites=3, customers=8, open=2, pricing=pricing).replace(unit_cost=[3, 0, 7])
    result = locprice.solve(market.replace(spread=spread), threads=1, iterations=3, time_limit=None)
    assert result.status == "optimal"
    assert result.objective == pytest.approx(locprice.solve(market).objective, rel=1e-6)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("pricing", PRICINGS)
def test_a_huge_spread_hides_the_data(pricing):
    result = locprice.solve(locprice.Market([[1, 2], [3, 4]], 9, spread=1e14, pricing=pricing), threads=1)
    assert result.objective == pytest.approx(2e14 * wrightomega(np.log(2) - 1), rel=1e-6)


def test_a_customer_yields_lamberts_function():
    budget = np.array([*np.linspace(0, 90, 181), 1e3, 1e9])
    market = locprice.Market(np.full((1, len(budget)), 45), budget, spread=1, pricing="discriminatory")
    margins = list(locprice.solve(market).plan["customer_margins"].values())
    assert margins == pytest.approx(1 + wrightomega(budget - 46), rel=1e-13)


@pytest.mark.parametrize("pricing", PRICINGS)
def test_threads_and_workers_prove_the_same(pricing):
    market = town(pricing=pricing)
    results = [locprice.solve(market, "exact", threads=threads, iterations=2, time_limit=None) for threads in (1, 3)]
    with ThreadPoolExecutor(2) as executor:
        results.append(locprice.solve(market, "exact", executor=executor, iterations=2, time_limit=None))
    assert [result.status for result in results] == ["optimal"] * 3
    assert [result.objective for result in results] == pytest.approx([results[0].objective] * 3, rel=1e-6)


def test_a_search_repeats():
    one, two = (locprice.solve(town(), "search", iterations=10, threads=2, seed=5, time_limit=None) for _ in range(2))
    assert (one.plan, one.stopped_by) == (two.plan, "iterations")


def test_limits():
    stopped = locprice.solve(town(), time_limit=0, threads=1)
    assert stopped.status == "feasible"
    near = locprice.solve(town(), gap=0.05, threads=1, time_limit=None)
    assert (near.stopped_by, near.gap <= 0.05) == ("gap", True)
    assert stopped.bound >= near.objective
    assert locprice.solve(town(), "search", start=near, time_limit=0).objective >= near.objective


def test_a_solve_keeps_back_time_for_its_ending(monkeypatch):
    given, solve, market = [], Solver.solve, town(open=1)
    monkeypatch.setattr(Solver, "solve", lambda *arguments: given.append(arguments[2]) or solve(*arguments))
    locprice.solve(market, time_limit=60, threads=1)
    locprice.solve(market, time_limit=1e-9, threads=1)
    assert given == [60 - market.ending_seconds, pytest.approx(0.75e-9, rel=1e-9, abs=0)]
    assert 0 < market.ending_seconds < town(open=12).ending_seconds
