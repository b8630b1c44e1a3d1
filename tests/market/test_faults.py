"""Small inputs of the kinds that break other location and bilevel solvers."""

import highspy
import numpy as np
import pytest

import locprice
from locprice import InputError, Market, SolverError
from locprice.market.family import FAMILY

PRICINGS = ["mill", "uniform", "discriminatory"]
TRANSPORT, BUDGET = [[1, 4, None], [5, 2, 3], [2, 2, 6]], [9, 7, 8]


@pytest.fixture(params=[(m, p) for m in ["auto", "search", "exact", "milp"] for p in PRICINGS], ids="-".join)
def solved(request):
    method, pricing = request.param

    def solve(transport, budget, **fields):
        result = locprice.solve(Market(transport, budget, pricing=pricing, **fields), method, iterations=200, threads=1)
        assert result.status == "optimal" or method == "search"
        return result

    solve.pricing = pricing
    return solve


def test_decimals_lose_no_sale(solved):
    result = solved([[0.1]], [0.3])
    assert (result.objective, result.plan["assignment"]) == (0.2, {"1": "1"})


@pytest.mark.parametrize("location", [{}, {"open": 1}, {"opening_cost": [0]}])
def test_a_budget_below_the_trip_buys_nothing(solved, location):
    result = solved([[6]], [5], **location)
    assert (result.objective, result.plan["assignment"]) == (0, {})


def test_the_customer_takes_its_own_best_offer():
    evaluation = locprice.evaluate(Market([[4], [1]], [10]), {"prices": {"1": 1, "2": 6}})
    assert (evaluation.objective, evaluation.plan["assignment"]) == (1, {"1": "1"})


@pytest.mark.parametrize("cap", [9, 10, 1e15])
def test_a_slack_cap_changes_nothing(solved, cap):
    assert solved(TRANSPORT, BUDGET, open=2, max_price=cap).objective == solved(TRANSPORT, BUDGET, open=2).objective


def test_the_optimum_scales_with_the_money(solved):
    scaled = [[None if cost is None else cost * 10**6 for cost in row] for row in TRANSPORT]
    large = solved(scaled, np.multiply(BUDGET, 10**6), opening_cost=2e6)
    assert large.objective == solved(TRANSPORT, BUDGET, opening_cost=2).objective * 10**6


def test_tiny_and_huge_budgets_are_both_priced(solved):
    result = solved([[0, None], [None, 0]], [1, 1e7], open=2)
    assert result.objective == 10**7 + (solved.pricing != "uniform")


def test_required_sites_are_exactly_those_open(solved):
    ids = ["0", "1", "2"]
    assert solved(TRANSPORT, BUDGET, sites=ids, required=ids, opening_cost=50).plan["open"] == ids
    assert solved([[0], [99]], [5], sites=["1", "0"], required=["0"], open=1).plan["open"] == ["0"]


def test_impossible_counts_give_both_numbers():
    with pytest.raises(InputError, match=r"open: cannot open 4 sites.* only 3"):
        Market(TRANSPORT, BUDGET, open=4)
    with pytest.raises(InputError, match=r"3 sites are required, but only 2"):
        Market(TRANSPORT, BUDGET, open=2, required=["1", "2", "3"])


def test_similar_ids_stay_apart(solved):
    result = solved([[0, None], [None, 0]], [3, 3], sites=["A-1", "A+1"], customers=["11", "1"])
    assert result.plan["assignment"] == {"11": "A-1", "1": "A+1"}


@pytest.mark.parametrize("method", ["auto", "search", "exact", "milp"])
def test_a_time_out_is_not_optimal(method):
    hard = locprice.generate("market", sites=100, customers=300, open=20, layout="random")
    result = locprice.solve(hard, method, time_limit=0.01)
    assert result.status != "optimal"
    assert result.stopped_by == "time_limit"


@pytest.mark.parametrize("method", ["auto", "search", "milp"])
def test_a_large_instance_ends_at_the_limit_with_a_plan(method):
    problem = locprice.generate("market", sites=300, customers=600, open=20)
    result = locprice.solve(problem, method, time_limit=1)
    assert (result.status, result.stopped_by) == ("feasible", "time_limit")


def test_equal_costs_end_in_a_proof(solved):
    assert solved(np.ones((60, 60)), 5, open=7).objective == 240


def test_a_failed_back_end_raises(monkeypatch):
    monkeypatch.setattr(highspy.Highs, "run", lambda _: highspy.HighsStatus.kError)
    with pytest.raises(SolverError, match="HiGHS failed"):
        locprice.solve(locprice.generate("market"), "milp")


@pytest.mark.parametrize(("extra_value", "bound", "message"), [(1, 10**9, "evaluator"), (0, 0, "bound")])
def test_the_evaluator_rejects_a_wrong_method(monkeypatch, extra_value, bound, message):
    problem = Market([[1]], [5])

    def wrong(market, run):
        run.offer(4 + extra_value, FAMILY.plan.read_plan(market, {"prices": {"1": 4}}))
        run.tighten(bound)

    monkeypatch.setattr("locprice.runtime.methods.auto", wrong)
    with pytest.raises(SolverError, match=message):
        locprice.solve(problem)
