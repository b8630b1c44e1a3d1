"""The stress test, cannibalisation, the gap on a cost, and the reports of logit plans, against plain loops."""

import json
import math
import statistics
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import locprice
from locprice.io.results.matching import matched
from locprice.io.results.tables import tables_of
from locprice.market.report.expected_curves import expected_curves
from locprice.report.summary import print_result
from tests.market.simulated_sales import World
from tests.market.strategies import PRICINGS, tiny_markets
from tests.report.solved import result_for, shops
from tests.support import ROOT

EXAMPLE = ROOT / "examples" / "market"
FEWER = settings(max_examples=settings().max_examples // 2)
ORIGINS = ("new_demand", "from_rivals", "from_own_sites")


def tables(market, plan):
    return tables_of(market, matched(market, result_for(market, plan)))


def price_list(market, plan):
    """By (site, customer), what is asked."""
    if "prices" in plan:
        return {(site, customer): price for site, price in plan["prices"].items() for customer in market.customers}
    asked = {}
    if market.max_price is not None:
        step = market.price_step or 1e-9
        highest = market.min_price + step * math.floor((market.max_price - market.min_price) / step + 1e-6)
        asked = {(site, customer): highest for site in plan["open"] for customer in market.customers}
    return asked | {
        (site, customer): plan["customer_prices"][customer] for customer, site in plan["assignment"].items()
    }


def logit_profit(instance, market, plan, spread):
    asked, profit = price_list(market, plan), 0
    for j, customer in enumerate(market.customers):
        options = [(0, 0)]
        for i, site in enumerate(market.sites):
            if (site, customer) in asked and (trip := instance["transport"][i][j]) is not None:
                price = asked[site, customer]
                options.append((instance["budget"][j] - trip - price, price - market.unit_cost[i]))
        weights = [math.exp((surplus - max(options)[0]) / spread) for surplus, _ in options]
        profit += market.demand[j] * np.average([margin for _, margin in options], weights=weights)
    fees = dict(zip(market.sites, instance.get("opening_cost", [0] * len(market.sites)), strict=True))
    return profit - sum(fees[site] for site in plan["open"])


@FEWER
@given(tiny_markets())
def test_the_stress_test_is_the_logit_profit_of_the_price_list(instance):
    market = locprice.read(instance)
    result = locprice.solve(market, "search", iterations=2, threads=1)
    budgets = [budget for budget in instance["budget"] if budget]
    median = statistics.median(instance["budget"]) or statistics.median(budgets or [0])
    expected = [
        {"spread": spread, "objective": logit_profit(instance, market, result.plan, spread)}
        for spread in (0.01 * median, 0.05 * median)
        if spread
    ]
    assert result.details["stress"] == [pytest.approx(case, abs=1e-6) for case in expected]


@pytest.mark.parametrize(
    ("pricing", "profits"), [("mill", [4_175_796, 3_186_649]), ("discriminatory", [3_219_283, 2_302_410])]
)
def test_the_example_under_stress(pricing, profits, capsys):
    market = locprice.read(EXAMPLE, pricing=pricing)
    result = locprice.solve(market, threads=1)
    assert [round(case["objective"]) for case in result.details["stress"]] == profits
    assert locprice.evaluate(market, result).details["stress"] == result.details["stress"]
    print_result(market, result)
    (line,) = (line for line in capsys.readouterr().out.splitlines() if line.startswith("Stress test"))
    assert all(part in line for part in (f"{profits[0]:,}", f"{profits[1]:,}", "--spread"))


@pytest.mark.parametrize("pricing", ["mill", "discriminatory"])
def test_the_stress_test_does_not_depend_on_its_blocks(pricing, monkeypatch):
    market = locprice.read(EXAMPLE, pricing=pricing)
    result = locprice.solve(market, threads=1)
    monkeypatch.setattr("locprice.market.evaluation.stress._BLOCK", 7)
    assert locprice.evaluate(market, result).details["stress"] == result.details["stress"]


@pytest.mark.parametrize(("budgets", "spreads"), [([0, 0, 0, 100, 300], [2, 10]), ([0, 0], [])])
def test_a_median_budget_of_0(budgets, spreads, tmp_path):
    market = locprice.Market([[0] * len(budgets)], budgets)
    result = locprice.solve(market, threads=1)
    assert [case["spread"] for case in result.details["stress"]] == spreads
    locprice.write(result, tmp_path / "plan.html", problem=market)
    assert ("a little off" in (tmp_path / "plan.html").read_text()) == bool(spreads)


def test_a_plan_with_room_to_spare_gets_no_advice(capsys):
    market = shops()[0]
    print_result(market, result_for(market, {"prices": {"North": 0.5}}))
    out = capsys.readouterr().out
    assert "Stress test" in out
    assert "--spread" not in out


def test_a_result_without_a_stress_test_gets_one_on_its_page(cli, tmp_path):
    case = ROOT / "tests" / "release" / "saved" / "market-template"
    assert "stress" not in locprice.read_result(case / "result.json").details
    assert cli("report", case / "template", case / "result.json", "--output", tmp_path / "old.html").status == 0
    assert "5% of the median budget" in (tmp_path / "old.html").read_text()


def test_the_stress_test_of_a_logit_plan_keeps_rivals_and_appeal():
    market = World(0).market(spread=3, cost_per_km=0.2, appeal=[1, -2, 0, 4])
    plan = {"prices": dict(zip(market.sites, [80, 75.5, 90, 85], strict=True))}
    for case in locprice.evaluate(market, plan).details["stress"]:
        assert case["objective"] == pytest.approx(
            locprice.evaluate(market.replace(spread=case["spread"]), plan).objective
        )


@FEWER
@given(tiny_markets("mill"), st.sampled_from([0, 0, 1e-4, 0.7]), st.integers(0, 2**32))
def test_sales_from_own_sites_are_those_that_closing_a_site_moves(instance, spread, seed):
    free = {"open": None, "required": None, "opening_cost": 0, "min_price": None, "max_price": None, "price_step": None}
    market = locprice.read(instance).replace(**free, spread=spread)
    amounts = np.random.default_rng(seed).integers(0, 4, len(market.sites)) * max(instance["budget"]) / 8
    prices = dict(zip(market.sites, amounts.round(1).tolist(), strict=True))
    sites = tables(market, {"prices": prices})["sites"]
    for i, site in enumerate(market.sites):
        rest = locprice.evaluate(market, {"prices": {name: p for name, p in prices.items() if name != site}})
        lost = sum(sites["demand"]) - sum(row["demand"] for row in rest.details["sites"].values())
        assert [sites[key][i] for key in ORIGINS] == pytest.approx([lost, 0, sites["demand"][i] - lost], abs=1e-8)


@pytest.mark.parametrize("spread", [0, 1e-3, 6])
def test_sales_from_rivals(spread):
    world = World(1, spread=spread or 1e-9)
    prices = np.array([70.0, 78, 74, 82])
    market = world.market(spread=spread, cost_per_km=world.cost_per_km, appeal=world.appeal, precision=9)
    sites = tables(market, {"prices": dict(zip(world.sites, prices.tolist(), strict=True))})["sites"]
    for i in range(4):
        gained = world.demand @ (world.shares(np.where(np.arange(4) == i, np.inf, prices)) - world.shares(prices))
        expected = gained[-1], gained[4:-1].sum(), np.delete(gained[:4], i).sum()
        assert [sites[key][i] for key in ORIGINS] == pytest.approx(expected, abs=0.01)
    assert all(sum(sites[key]) > 100 for key in ORIGINS)


def test_under_discriminatory_pricing_another_site_may_quote_again():
    market = locprice.Market(
        [[1, 1, 1], [5, 7, None]], 10, pricing="discriminatory", unit_cost=[0, 4], demand=[1, 2, 4]
    )
    sites = tables(market, locprice.solve(market, threads=1))["sites"]
    assert [sites[key] for key in ORIGINS] == [[6, 0], [0, 0], [1, 0]]


def test_new_columns_follow_the_released_ones():
    assert list(tables(*shops())["sites"])[-6:] == ["profit", "lat", "lon", *ORIGINS]


def costly(bound):
    """Budgets add up to 2,000.3, and the plan's trips cost 10."""
    market = locprice.Market([[4, 6], [1, 2]], [1000.1, 1000.2], pricing="discriminatory", open=1, report_cost=True)
    plan = {"open": ["1"], "customer_prices": {"1": 996.1, "2": 994.2}}
    return market, result_for(market, plan, bound=bound, gap=bound and 1 - 1990.3 / bound)


@pytest.mark.parametrize(
    ("bound", "figures"), [(1997.3, [3, 0.7]), (1990.3, [10, 0]), (3000, [0, 1]), (None, [None] * 2)]
)
def test_the_bound_and_gap_on_a_cost(bound, figures):
    market, result = costly(bound)
    summary = tables_of(market, matched(market, result))["summary"]
    assert [summary[key][0] for key in ("cost", "cost_bound", "cost_gap")] == [10, *figures]


def test_a_solve_gives_the_bound_on_its_cost():
    details = locprice.solve(costly(None)[0], threads=1).details
    assert [details[key] for key in ("cost", "cost_bound", "cost_gap")] == [3, 3, 0]


def test_the_summary_and_the_page_show_the_gap_on_the_cost(capsys, tmp_path):
    market, result = costly(1997.3)
    print_result(market, matched(market, result))
    locprice.write(result, tmp_path / "plan.html", problem=market)
    for text in (capsys.readouterr().out, (tmp_path / "plan.html").read_text()):
        assert "costs less than 3" in text
        assert "70.00%" in text
        assert "0.35%" not in text
        assert "--spread" not in text


def logit_result(pricing):
    market = World(2, customers=20).market(spread=5, cost_per_km=0.4, pricing=pricing, unit_cost=[50, 55, 52, 50])
    if pricing == "discriminatory":
        margins = {customer: 20 + j / 7 for j, customer in enumerate(market.customers)}
        return market, result_for(market, {"customer_margins": margins})
    prices = {site: 80 + (pricing == "mill") * i + 1 / 7 for i, site in enumerate(market.sites)}
    return market, result_for(market, {"prices": prices})


@pytest.mark.parametrize("pricing", PRICINGS)
def test_the_reports_of_a_logit_plan(pricing, capsys, tmp_path):
    market, result = logit_result(pricing)
    found = tables_of(market, matched(market, result))
    sites, customers = found["sites"], found["customers"]
    assert sum(customers["revenue"]) == pytest.approx(sum(sites["revenue"]))
    assert market.demand @ customers["share"] == pytest.approx(sum(sites["demand"]))
    assert customers["site"] == list(result.plan["assignment"].values())
    if pricing == "discriminatory":
        unit_costs = [market.unit_cost[market.sites.index(site)] for site in customers["site"]]
        assert np.subtract(customers["price"], customers["margin"]) == pytest.approx(unit_costs)

    locprice.write(result, tmp_path / "plan.geojson", problem=market)
    assert json.loads((tmp_path / "plan.geojson").read_text())["features"][-1]["properties"]["share"] > 0
    locprice.write(result, tmp_path / "plan.html", problem=market)
    page = (tmp_path / "plan.html").read_text()
    assert all(words in page for words in ("Likeliest site", "sized by expected sales", "From rivals"))
    print_result(market, result)
    for text in (page, capsys.readouterr().out, result._repr_html_()):
        assert "80.142857" not in text
        assert pricing == "discriminatory" or "80.14" in text
    no_plan = replace(result, status="unknown", plan=None, objective=None)
    assert tables_of(market, matched(market, no_plan))["sites"].keys() == sites.keys()


@pytest.mark.parametrize("pricing", ["mill", "uniform"])
@pytest.mark.parametrize("changes", [{}, {"spread": 1e-3}, {"min_price": 78 + 1 / 7, "max_price": 90, "price_step": 1}])
def test_a_price_curve_is_the_profit_at_each_price(pricing, changes):
    market, result = logit_result(pricing)
    market = market.replace(**changes)
    result = result_for(market, result)
    (curve,) = expected_curves(market, result, ["s1"])
    for price, profit in list(zip(curve.prices, curve.profits, strict=True))[:: len(curve.prices) // 6]:
        moved = dict.fromkeys(["s1"] if pricing == "mill" else market.sites, price)
        assert locprice.evaluate(market, {"prices": result.plan["prices"] | moved}).objective == pytest.approx(profit)


def test_spread_is_an_axis_of_a_sweep(tmp_path):
    world = World(3, sites=2, customers=8)
    fields = {"cost_per_km": 0.4, "pricing": "uniform"}
    swept = locprice.sweep(world.market(**fields), {"spread": [0, 2, 8]}, threads=1, save=tmp_path)
    alone = [locprice.solve(world.market(**fields, spread=spread), threads=1).objective for spread in (0, 2, 8)]
    assert [row.objective for row in swept.rows] == pytest.approx(alone, rel=1e-5)
    assert len(set(alone)) == 3
