import csv
import json

import numpy as np
import pytest

import locprice
from locprice import InputError
from tests.market.capacitated.brute_force import best_earnings, optimum, random_case

MARKET = locprice.Market(
    [[0, 1, 2], [2, 1, 0]],
    [9, 7, 9],
    demand=[4, 6, 4],
    capacity=[5, 6],
    sites=["A", "B"],
    customers=["x", "y", "z"],
    geography={"system": "latlon", "sites": [[50, 8], [50, 9]], "customers": [[50.1, 8], [50.1, 8.5], [50.1, 9]]},
)
PRICES = {"A": 6, "B": 6}


def flows(*rows):
    return [dict(zip(("customer", "site", "quantity", "price"), row, strict=True)) for row in rows]


def test_a_market_without_capacities_saves_and_answers_as_before():
    free = MARKET.replace(capacity=None)
    assert not {"capacity", "single_source"} & free.to_dict().keys()
    assert "flows" not in locprice.solve(free.replace(single_source=True), "uniform-approx").plan
    assert locprice.evaluate(free, locprice.evaluate(MARKET, {"prices": PRICES})).objective == 84


def test_prices_get_the_best_flows():
    for seed in range(150):
        case = random_case(seed) | {"pricing": "mill", "min_price": None, "max_price": None, "price_step": None}
        case |= {"open": None, "opening_cost": None}
        market = locprice.Market(**case)
        prices = np.random.default_rng(seed).integers(2, 5, len(market.sites)).tolist()
        found = locprice.evaluate(market, {"prices": dict(zip(market.sites, prices, strict=True))})
        best = best_earnings(case, range(len(prices)), [prices])
        assert found.objective == best if best > -np.inf else "is overfilled by" in found.reason, seed


def test_prices_that_overfill_name_the_site_and_the_excess():
    found = locprice.evaluate(MARKET, {"prices": {"A": 5, "B": 7}})
    assert found.reason == "site 'A' is overfilled by 5 (a demand of 10 for a capacity of 5)"
    edited = locprice.evaluate(MARKET, {"prices": PRICES}).plan | {"prices": {"A": 5, "B": 7}}
    assert locprice.evaluate(MARKET, edited).reason == found.reason
    assert "overfilled by 5" in locprice.evaluate(MARKET, {"prices": {"A": 5.5, "B": 7}}).reason
    assert locprice.solve(MARKET, start=edited).status == "optimal"


@pytest.mark.parametrize(
    ("rows", "reason"),
    [
        ([("x", "A", 3, 6), ("z", "B", 4, 6)], "'x' gets 3 for a demand of 4, and at these prices wants all"),
        ([("x", "B", 4, 6)], "'x' buys at site 'B', though it has a better offer"),
        ([("x", "A", 5, 6), ("z", "B", 4, 6)], "'x' gets 5 for a demand of 4"),
        ([("x", "A", 4, 6), ("y", "A", 1.5, 6), ("z", "B", 4, 6)], "'A' is overfilled by 0.5"),
    ],
)
def test_flows_that_do_not_clear_the_market(rows, reason):
    assert reason in locprice.evaluate(MARKET, {"prices": PRICES, "flows": flows(*rows)}).reason


def test_flows_are_valued_as_given():
    plan = {
        "prices": PRICES,
        "flows": flows(("x", "A", 4, 6), ("y", "A", 1 / 3, 6), ("y", "B", 0.25, 6), ("z", "B", 4, 6)),
    }
    assert locprice.evaluate(MARKET, plan).objective == 51.5
    assert locprice.solve(MARKET, start=plan).objective == locprice.solve(MARKET).objective
    assert "single_source" in locprice.evaluate(MARKET.replace(single_source=True), plan).reason
    quotes = {"flows": flows(("x", "A", 2, 9), ("z", "B", 4, 8.5))}
    assert locprice.evaluate(MARKET.replace(pricing="discriminatory"), quotes).objective == 52
    with pytest.raises(InputError, match="flows, entry 1: price is missing"):
        locprice.evaluate(MARKET, plan | {"flows": [{"customer": "x", "site": "A", "quantity": 1}]})


@pytest.mark.parametrize(
    ("demand", "capacity", "single_source", "sold"),
    [([2 / 3] * 3, 2, True, 2), ([1] * 3, 0.7 * 3, False, 2.1), ([1] * 3, 2.99, True, 2), ([0.1] * 3, 0.3, True, 0.3)],
)
def test_capacities_mean_their_decimals(demand, capacity, single_source, sold):
    market = locprice.Market([[0, 0, 0]], 1, demand=demand, capacity=capacity, single_source=single_source)
    assert locprice.solve(market).objective == pytest.approx(sold, rel=1e-10)


def test_the_worth_of_a_unit_is_that_of_a_brute_force():
    checked = 0
    for seed in range(200, 240):
        case = random_case(seed)
        result = locprice.solve(locprice.Market(**case), threads=1)
        for name, row in result.details.get("sites", {}).items():
            assert ("capacity_value" in row) == (row["use"] == 1)
            if (
                row["use"] == 1
                and result.details["capacity_value_holds"] == "sites"
                and row["capacity_value"] is not None
            ):
                capacity = [limit + 1 if str(i) == name else limit for i, limit in enumerate(case["capacity"], 1)]
                held = [int(site) - 1 for site in result.plan["open"]]
                assert row["capacity_value"] == optimum(case | {"capacity": capacity}, held) - result.objective, seed
                checked += row["capacity_value"] > 0
    assert checked >= 3


def test_a_large_market_holds_its_prices_for_the_worth_of_a_unit():
    market = locprice.Market(np.zeros((1, 3000)), 10, unit_cost=3, capacity=100.5)
    details = locprice.evaluate(market, {"prices": {"1": 10}}).details
    assert (details["sites"]["1"]["capacity_value"], details["capacity_value_holds"]) == (7, "prices")


@pytest.mark.parametrize(
    ("fields", "reason"),
    [
        ({}, "price, 4, a demand of 14 must be served, and the sites can serve at most 11"),
        ({"open": 1}, "site 'B' is overfilled by 8 (a demand of 14 for a capacity of 6), and no other choice of sites"),
        (
            {"capacity": [7, 7], "single_source": True},
            "overfilled by 3 (a demand of 10 for a capacity of 7), and no lower",
        ),
    ],
)
def test_an_infeasible_market_says_why(fields, reason):
    result = locprice.solve(MARKET.replace(max_price=4, **fields))
    assert result.status == "infeasible"
    assert reason in result.details["reason"]


def test_refusals():
    with pytest.raises(InputError, match="gls cannot honour capacity; use auto"):
        locprice.solve(MARKET, "gls")


@pytest.mark.parametrize("pricing", ["mill", "discriminatory"])
def test_flows_are_in_every_output(tmp_path, pricing):
    market = MARKET.replace(pricing=pricing, budget=[9, 9, 9])
    result = locprice.solve(market)
    assert result.details["stress"] == []
    for name in ("plan.json", "plan.geojson", "plan.html", "plan/"):
        locprice.write(result, f"{tmp_path}/{name}", problem=market)
    assert locprice.evaluate(market, locprice.read_result(tmp_path / "plan.json")).plan == result.plan
    rows = {
        name: list(csv.DictReader((tmp_path / "plan" / f"{name}.csv").read_text(encoding="utf-8-sig").splitlines()))
        for name in ("flows", "sites", "customers")
    }
    assert sum(float(row["quantity"]) * float(row["price"]) for row in rows["flows"]) == result.objective
    assert sum(float(row["revenue"]) for row in rows["customers"]) == result.objective
    assert [row["use"] for row in rows["sites"]] == ["1.0", "1.0"]
    assert "new_demand" not in rows["sites"][0]
    shapes = [
        feature["geometry"]["type"] for feature in json.loads((tmp_path / "plan.geojson").read_text())["features"]
    ]
    assert shapes.count("LineString") == len(result.plan["flows"])
    assert "Worth of a unit" in (tmp_path / "plan.html").read_text()


def test_tables_keep_their_capacities(tmp_path):
    locprice.write(MARKET.replace(capacity=[5, None], single_source=True), f"{tmp_path}/")
    read = locprice.read(tmp_path)
    assert (read.capacity.tolist(), read.single_source) == ([5, np.inf], True)
    (tmp_path / "settings.csv").unlink()
    assert locprice.read(tmp_path).capacity.tolist() == [5, np.inf]
