"""`excluded` and `fixed_price`. The soak tests try both with a spread, with capacities, and on larger markets."""

import json
from concurrent.futures import ThreadPoolExecutor

import highspy
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings

import locprice
from locprice.io.export.files import export
from locprice.market.report.price_curves import price_curves
from tests.market.brute_force import best_profit
from tests.market.strategies import PRICINGS, capped_below_cost, random_market, tiny_markets, what_ifs, with_what_ifs
from tests.market.test_methods import PROVING, assert_proved, unaided
from tests.support import ROOT

MARKET = locprice.Market([[1, 4, 2], [5, 2, 3], [3, 3, 1]], [9, 7, 8], sites=["A", "B", "C"])
MODELS = [{}, {"spread": 0.5}, {"capacity": 2}]


@given(what_ifs(tiny_markets("mill") | tiny_markets()) | capped_below_cost())
@settings(max_examples=2 * settings.default.max_examples)
def test_every_method_and_mill_engine_agrees_with_brute_force(instance):
    problem, optimum = locprice.read(instance), best_profit(instance)
    assert locprice.solve(problem, "search", iterations=300, threads=1).objective == float(optimum)
    for method in PROVING:
        assert_proved(unaided(problem, method, threads=1), optimum)
    for engine in ("mill-envy", "mill-sites") if problem.pricing == "mill" else ():
        assert_proved(unaided(problem, threads=1, options={"engine": engine}), optimum)


@pytest.mark.parametrize("method", [*PROVING, "search"])
@pytest.mark.parametrize("rule", [{"max_price": 5}, {"fixed_price": [5, None]}])
@pytest.mark.parametrize("capacity", [None, [9, 0.5]])
def test_a_site_sells_at_a_loss_to_spare_another_a_greater_one(method, rule, capacity):
    market = locprice.Market([[0], [2]], [10], demand=0.5, unit_cost=[20, 4], capacity=capacity, **rule)
    result = locprice.solve(market, method, iterations=50, threads=1)
    assert (result.objective, result.plan["prices"]) == (-0.5, {"1": 5, "2": 3})


def test_the_envy_bound_closes_on_a_large_forced_loss():
    market = locprice.read(ROOT / "examples" / "market").replace(required=["Prague"], fixed_price={"Prague": 100})
    result = locprice.solve(market, "exact", threads=1, time_limit=None)
    assert (result.status, result.objective < 0) == ("optimal", True)
    assert result.statistics["stages"] < 120


def test_the_exported_model_has_the_optimum(tmp_path):
    for seed in range(30):
        instance = with_what_ifs(random_market(seed, sites=3, customers=5, top=7), seed)
        export(locprice.read(instance), path := tmp_path / "model.lp")
        highs = highspy.Highs()
        highs.setOptionValue("output_flag", False)
        highs.readModel(str(path))
        highs.run()
        assert highs.getObjectiveValue() == pytest.approx(float(best_profit(instance)), abs=1e-4), seed


@pytest.mark.parametrize(
    "given",
    [
        [None, 4.5, None],
        {"B": 4.5},
        {"A": None, "B": 4.5},
        np.array([np.nan, 4.5, np.nan], dtype=np.float32),
        pd.Series({"B": 4.5}),
        pd.Series([None, 4.5, None], dtype="Float64"),
    ],
)
def test_the_ways_to_fix_one_price(given):
    assert MARKET.replace(fixed_price=given).to_dict() == MARKET.to_dict() | {"fixed_price": [None, 4.5, None]}


@pytest.mark.parametrize("nothing", [None, np.nan, {}, [None] * 3])
def test_a_market_that_uses_neither_saves_and_solves_as_without(nothing):
    market = MARKET.replace(fixed_price=nothing, excluded=[])
    assert market.to_dict() == MARKET.to_dict()
    assert not {"excluded", "fixed_price"} & {*market.to_dict(), *locprice.solve(market).details["fingerprint"]}


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"excluded": ["D"]}, "excluded: unknown site 'D'"),
        ({"excluded": ["B"], "required": ["B"]}, "required and excluded: both list the site 'B'"),
        ({"excluded": ["A", "B"], "open": 2}, "open: cannot open 2 sites, as excluded leaves only 1"),
        ({"fixed_price": {"D": 1}}, "fixed_price: unknown site 'D'"),
        ({"fixed_price": [1, 2]}, "fixed_price: has 2 entries for 3 sites"),
        ({"fixed_price": {"B": -1}}, "fixed_price, site 'B': must not be negative"),
        ({"fixed_price": {"B": "5"}}, "fixed_price, site 'B': expected a number"),
        ({"fixed_price": 3, "pricing": "uniform"}, "fixed_price: it needs mill pricing, and the pricing is uniform"),
        ({"fixed_price": {"B": 3}, "min_price": 4}, "fixed_price, site 'B': 3 is below min_price, 4"),
        ({"fixed_price": {"B": 300}, "max_price": 200}, "fixed_price, site 'B': 300 is above max_price"),
        ({"fixed_price": {"B": 3}, "price_step": 2}, "fixed_price, site 'B': 3 is not min_price plus steps of 2"),
    ],
)
@pytest.mark.parametrize("spread", [0, 1])
def test_contradictions_are_named(fields, message, spread):
    with pytest.raises(locprice.InputError, match=message):
        MARKET.replace(spread=spread, **fields)


@pytest.mark.parametrize("model", MODELS)
def test_a_plan_must_keep_to_both(model):
    market = MARKET.replace(excluded=["C"], fixed_price={"A": 4}, **model)
    with pytest.raises(locprice.InputError, match="plan: open: site 'C' is excluded"):
        locprice.evaluate(market, {"prices": {"A": 4, "B": 5, "C": 5}})
    with pytest.raises(locprice.InputError, match=r"plan: prices, site 'A': 4\.001 is above fixed_price, 4"):
        locprice.evaluate(market, {"prices": {"A": 4.001, "B": 5}})
    start = {"prices": {"A": 4, "B": 4.999}}
    assert locprice.solve(market, start=start, time_limit=0).objective >= locprice.evaluate(market, start).objective


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("price", [0, 4.125, 1e15])
def test_a_price_is_charged_exactly(model, price):
    result = locprice.solve(MARKET.replace(fixed_price={"B": price}, **model), threads=1)
    assert (result.status, result.plan["prices"]["B"]) == ("optimal", price)
    if price > 9:
        assert result.objective == pytest.approx(locprice.solve(MARKET.replace(excluded=["B"], **model)).objective)


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("pricing", PRICINGS)
def test_with_every_site_excluded_nothing_opens(model, pricing):
    market = MARKET.replace(excluded=MARKET.sites, pricing=pricing, **model)
    for method in ("auto", "search"):
        result = locprice.solve(market, method, iterations=5, threads=1)
        assert (result.objective, result.plan["open"]) == (0, [])


@pytest.mark.parametrize("model", [{}, {"spread": 4}, {"capacity": 7}])
@pytest.mark.parametrize("pricing", PRICINGS)
def test_a_cluster_and_a_start_give_the_optimum_of_the_market_without_those_sites(model, pricing):
    whole = locprice.generate("market", sites=7, customers=25, open=3, seed=1).replace(pricing=pricing, **model)
    fixed = {"fixed_price": {"5": 20}} if pricing == "mill" else {}
    market, document = whole.replace(excluded=["1", "2"], **fixed), whole.to_dict()
    rest = locprice.Market(
        document["transport"][2:], whole.budget, sites=whole.sites[2:], open=3, pricing=pricing, **model, **fixed
    )
    best = locprice.solve(rest, threads=1)
    with ThreadPoolExecutor(2) as executor:
        shared = locprice.solve(market, "exact", executor=executor, iterations=1)
        again = locprice.solve(market, "search", executor=executor, iterations=1, start=best)
    assert shared.status == "optimal"
    assert [shared.objective, again.objective] == pytest.approx([best.objective] * 2, rel=1e-6)


def test_fixed_prices_can_leave_capacities_no_plan():
    result = locprice.solve(MARKET.replace(fixed_price=1, capacity=1, excluded=["C"]))
    assert result.status == "infeasible"
    assert result.details["reason"].startswith(
        "at each site's highest allowed price, a demand of 3 must be served, and"
    )


def test_the_curve_of_a_fixed_price_shows_what_fixing_it_costs():
    market = MARKET.replace(fixed_price={"A": 2})
    result = locprice.solve(market)
    (curve,) = price_curves(market, result, ["A"])
    moved = {"prices": result.plan["prices"] | {"A": curve.prices[curve.profits.argmax()]}}
    assert result.bound < curve.profits.max() == locprice.evaluate(MARKET, moved).objective


def test_tables_use_the_columns_and_save_them(tmp_path, cli):
    (tmp_path / "sites.csv").write_text("id,x,y,Excluded,Fixed price\nA,0,0,,2.5\nB,1,0,yes,\nC,2,0,no,\n")
    (tmp_path / "customers.csv").write_text("id,x,y,budget\nJ,0,0,9\n")
    assert locprice.solve(locprice.read(tmp_path, columns={"excluded": None, "fixed_price": None})).objective == 9

    market = locprice.read(tmp_path)
    assert (market.to_dict()["excluded"], market.to_dict()["fixed_price"]) == (["B"], [2.5, None, None])
    for name in ("saved.json", "saved.xlsx", "saved"):
        locprice.write(market, tmp_path / name)
        assert locprice.read(tmp_path / name).to_dict() == market.to_dict()
    sites = locprice.frames(market, locprice.solve(market))["sites"]
    assert (sites["excluded"].tolist(), sites["fixed_price"][0]) == ([False, True, False], 2.5)
    _, shown, _ = cli("check", tmp_path / "saved.json")
    assert "open: every site that may; 1 site excluded\n" in shown
    assert "fixed_price: 2.5, at 1 site\n" in shown
    assert json.loads(cli("solve", tmp_path / "saved.json", "--fixed-price", "inf", "--json")[1])["objective"] == 9
