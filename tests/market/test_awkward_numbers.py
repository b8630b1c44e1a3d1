"""Markets whose huge, fine or endless numbers must change neither the answer nor the work that it takes."""

from dataclasses import replace

import numpy as np
import pytest

import locprice
from locprice import Market
from locprice.io.results.matching import matched
from tests.soak.markets import tight_case
from tests.support import ROOT


def fault(name):
    return locprice.read(ROOT / "tests" / "cases" / "faults" / name)


def solved(market, method="auto", **limits):
    return locprice.solve(market, method, threads=1, **limits)


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"excluded": [], "unit_cost": [0, 0, 0, 0, 2000]},
        {"excluded": [], "opening_cost": [0, 0, 0, 0, 1e13]},
        {"excluded": [], "fixed_price": [None, None, None, None, 2000]},
        {"excluded": [], "required": ["1", "2", "3", "4"], "open": 4},
    ],
    ids=["excluded", "unit cost", "fee", "fixed price", "count"],
)
def test_revenue_that_no_plan_earns_does_not_loosen_a_logit_proof(changes):
    result = solved(fault("logit-tolerance.json").replace(**changes))
    assert result.status == "optimal"
    assert result.objective == pytest.approx(69.753703, rel=1e-6)
    assert 69.753703 <= result.bound <= result.objective * (1 + 1e-6)


def test_a_bound_within_the_tolerance_is_still_reported(monkeypatch):
    market = fault("logit-tolerance.json")
    monkeypatch.setitem(vars(market), "tolerance", 1.0)
    assert solved(market).bound >= 69.753703


def test_infeasibility_is_proved_without_visiting_every_price():
    result = solved(fault("infeasible-unproved.json"))
    assert result.status == "infeasible"
    assert result.statistics["nodes"] < 2000


def test_the_tree_is_tried_before_highs(monkeypatch):
    monkeypatch.setattr("locprice.market.engines.exact.method.TRIAL_OFFERS_PER_SECOND", 1)
    monkeypatch.setattr("locprice.market.engines.exact.method.solve_model", lambda *_: pytest.fail("HiGHS was called"))
    result = solved(fault("slow-uniform-proof.json"), time_limit=None)
    assert (result.status, result.objective) == ("optimal", 70806281.71)
    assert result.statistics["nodes"] < 10_000


@pytest.mark.parametrize("method", ["auto", "exact", "milp"])
def test_the_gap_holds_for_a_reported_cost(method):
    result = solved(fault("cost-gap.txt"), method, gap=0.05)
    assert result.details["cost_gap"] <= 0.05
    assert result.stopped_by in ("gap", "finished")


def test_a_price_that_nobody_pays_rounds_nothing():
    market = fault("price-rounds-the-rest.json")
    result = solved(market)
    assert (result.status, result.objective, result.details["rounded"]) == ("optimal", 9.55, False)
    assert result.plan["prices"] == {"1": 1e15, "2": 9.55}
    assert locprice.evaluate(market, result).objective == 9.55


def test_a_price_that_nobody_pays_must_still_keep_the_rules():
    with pytest.raises(locprice.InputError, match=r"fixed_price.*above max_price"):
        fault("price-rounds-the-rest.json").replace(max_price=1e14)


@pytest.mark.parametrize("method", ["auto", "exact", "milp"])
@pytest.mark.parametrize(
    "fields",
    [
        {"opening_cost": [0, 1e15]},
        {"opening_cost": [0, 1e15], "open": 1},
        {"unit_cost": [0, 1e15]},
        {"appeal": [0, 1e15], "excluded": ["2"]},
        {"budget": [10.55, 1e15]},
        {"demand": [1, 1e15]},
        {"budget": [1e15, 5], "max_price": 9.55},
        {"transport": [[1, 1], [1, 1]], "budget": [10.55, 1e15], "demand": [1, 0]},
    ],
    ids=str,
)
def test_an_amount_that_cannot_matter_rounds_nothing(fields, method):
    market = Market(**{"transport": [[1, None], [1, None]], "budget": [10.55, 5]} | fields)
    result = solved(market, method)
    assert (result.status, result.objective, result.details["rounded"]) == ("optimal", 9.55, False)


@pytest.mark.parametrize("field", ["opening_cost", "unit_cost"])
def test_a_plan_that_meets_a_prohibitive_cost_pays_all_of_it(field):
    market = Market([[1], [1]], [10.55], open=1, **{field: [0, 1e15]})
    evaluation = locprice.evaluate(market, {"prices": {"2": 9}})
    assert evaluation.objective == evaluation.details["sites"]["2"]["profit"] == 9 - 1e15


def test_a_plan_that_prices_a_site_out_keeps_its_other_decimals():
    assert locprice.evaluate(Market([[1], [1]], [11]), {"prices": {"1": 1e15, "2": 9.55}}).objective == 9.55


@pytest.mark.parametrize("rule", ["fixed_price", "min_price", "price_step"])
def test_a_customer_who_can_just_afford_a_rounded_price_buys(rule):
    assert solved(Market([[2 / 3]], [4 / 3], **{rule: 2 / 3})).objective == pytest.approx(2 / 3)


def test_a_whole_number_of_rounded_steps_is_an_allowed_price():
    market = Market([[1]], [3], price_step=2 / 3, max_price=2)
    assert solved(market).objective == pytest.approx(2)
    assert locprice.evaluate(market, {"prices": {"1": 2}}).objective == pytest.approx(2)


def test_rounding_forces_no_sale_on_a_full_site():
    result = solved(Market([[1 / 3]], [2 / 3], demand=2, capacity=1, max_price=1 / 3))
    assert result.objective == pytest.approx(1 / 3)


@pytest.mark.parametrize("pricing", ["mill", "uniform", "discriminatory"])
def test_a_price_worked_out_as_budget_less_transport_sells(pricing):
    key = "customer_prices" if pricing == "discriminatory" else "prices"
    for root in range(2, 30):
        budget, cost = 6 + root**0.3, root**0.5
        evaluation = locprice.evaluate(Market([[cost]], [budget], pricing=pricing), {key: {"1": budget - cost}})
        assert evaluation.objective == pytest.approx(budget - cost), root


def test_a_capacity_with_many_decimals_leaves_the_money_its_own():
    market = Market([[0], [9]], [6], demand=4, capacity=[5, 1.33333333333333], opening_cost=[20 / 3, 0], open=2)
    assert solved(market).objective == pytest.approx(24 - 20 / 3)


@pytest.mark.parametrize("seed", [16, 40, 55, 109, 172])
def test_a_tie_between_full_sites_is_not_followed_price_by_price(seed):
    result = solved(Market(**tight_case(seed)), "exact")
    assert result.status == "optimal"
    assert result.statistics["nodes"] < 2000


@pytest.mark.parametrize("method", ["auto", "search", "exact", "milp"])
def test_a_cap_above_every_budget_holds_at_a_site_whose_unit_cost_is_higher(method):
    result = solved(Market([[0], [0]], [2], unit_cost=[4, 1], max_price=3), method, iterations=10)
    assert result.objective == 1
    assert result.plan["prices"]["1"] <= 3


def test_a_result_keeps_a_fixed_price_that_had_to_be_rounded():
    market = locprice.Market([[0, 1 / 3], [2**0.5, 0]], [5000, 7000], demand=1000, fixed_price=[2 / 3, None])
    result = locprice.solve(market)
    assert result.plan["prices"]["1"] > 2 / 3
    assert locprice.evaluate(market, result).objective == result.objective


def test_a_prohibitive_fee_cancels_no_digits_of_a_chains_bound():
    transport, budget = np.array([[4, 0, 1, 5, 2], [0] * 5]) / 3, np.array([7, 4, 5, 8, 3]) / 3
    result = locprice.solve(locprice.Market(transport, budget, open=1, opening_cost=[8 / 3, 1e15], spread=80 / 3))
    assert (result.status, result.bound) == ("optimal", pytest.approx(35.565077, rel=1e-6))


@pytest.mark.parametrize("parts", [3, 7, 60])
def test_a_tie_between_sums_of_fractions_goes_to_the_firm(parts):
    """Rounded, a trip of 1/3 and a price of 1/3 came to less than the price of 2/3."""
    market = locprice.Market([[0], [1 / parts]], [2], fixed_price=[2 / parts, 1 / parts])
    result = locprice.solve(market, threads=1)
    assert (result.status, result.objective, result.details["rounded"]) == ("optimal", 2 / parts, False)
    assert locprice.evaluate(market, result).objective == matched(market, result).objective == 2 / parts


def test_a_result_whose_thirds_were_rounded_still_opens():
    market = locprice.Market([[0], [1 / 3]], [2], fixed_price=[2 / 3, 1 / 3])
    plan = {"open": ["1", "2"], "prices": {"1": 0.66666666667, "2": 0.33333333333}, "assignment": {"1": "2"}}
    details = {"precision": 11, "demand_precision": 0, "rounded": True}
    figures = dict.fromkeys(("objective", "bound"), 0.33333333333)
    saved = replace(locprice.solve(market), plan=plan, details=details, release=None, **figures)
    assert matched(market, saved).objective == 0.33333333333
    assert locprice.evaluate(market, saved).objective == 2 / 3
