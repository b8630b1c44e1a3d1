"""Calibration recovers the parameters of simulated sales, and says which it cannot."""

import csv
import json
import re

import numpy as np
import pytest

import locprice
from tests.market.simulated_sales import World


def write_table(path, columns):
    with path.open("w", newline="") as file:
        csv.writer(file).writerows([columns, *zip(*columns.values(), strict=True)])
    return path


def doubts(calibration):
    return {(entry["parameter"], entry["reason"].split(",")[0]): entry["sites"] for entry in calibration.unidentified}


@pytest.mark.parametrize(("periods", "per_customer"), [(1, True), (4, False)])
@pytest.mark.parametrize("truth", [{}, {"spread": 2, "rivals": 0}, {"cost_per_km": 0.05}])
def test_expected_sales_give_back_their_parameters(periods, per_customer, truth):
    world = World(1, **truth)
    found = locprice.calibrate(world.market(), world.sales(periods, per_customer=per_customer, noise=False))
    assert world.misses(found)[0] == pytest.approx(0, abs=2e-3)
    assert (found.fit["r_squared"], found.fit["relative_error"]) == pytest.approx((1, 0), abs=1e-4)
    assert found.unidentified == []
    prices = np.array([80, 85, 75, 90])
    evaluation = locprice.evaluate(found.problem, {"prices": dict(zip(world.sites, prices, strict=True))})
    assert evaluation.objective == pytest.approx(world.demand @ world.shares(prices)[:, :4] @ prices, rel=1e-4)


@pytest.mark.parametrize(("periods", "per_customer"), [(1, True), (8, False)])
def test_standard_errors_are_as_large_as_the_errors(periods, per_customer):
    scores = []
    for seed in range(8):
        world = World(seed, customers=20, rivals=0)
        found = locprice.calibrate(world.market(cost_per_km=0.3), world.sales(periods, per_customer=per_customer))
        scores += np.divide(*world.misses(found)).tolist()
    assert 0.65 < np.sqrt(np.mean(np.square(scores))) < 1.4


def test_the_unit_of_sales_changes_only_the_dispersion():
    world = World(2)
    sales = world.sales(2, per_customer=True)
    found = locprice.calibrate(world.market(), sales)
    in_grams = sales | {"quantity": 1000 * np.array(sales["quantity"])}
    scaled = locprice.calibrate(world.market(demand=1000 * world.demand), in_grams)
    assert np.concatenate(world.misses(scaled)) == pytest.approx(np.concatenate(world.misses(found)), abs=1e-4)
    assert (found.fit["dispersion"], scaled.fit["dispersion"] / 1000) == pytest.approx((1, 1), rel=0.25)


def test_one_figure_per_site_identifies_either_the_appeal_or_the_rest():
    world = World(3)
    sales = world.sales(1, per_customer=False, noise=False)
    found = locprice.calibrate(world.market(appeal=world.appeal), sales)
    assert doubts(found) == {("appeal", "kept as given"): world.sites}
    assert "more parameters (6) than figures of sales (4)" in found.unidentified[0]["reason"]
    assert found.standard_errors["appeal"] == dict.fromkeys(world.sites)
    assert world.misses(found)[0] == pytest.approx(0, abs=2e-3)

    found = locprice.calibrate(world.market(spread=6, cost_per_km=0.4), sales)
    assert doubts(found) == {("spread", "kept as given"): [], ("cost_per_km", "kept as given"): []}
    assert (found.fit["degrees_of_freedom"], found.fit["dispersion"]) == (0, None)
    assert world.misses(found)[0] == pytest.approx(0, abs=2e-3)


def test_equal_budgets_at_one_price_list_cannot_tell_the_spread_from_the_appeal():
    world = World(4, rivals=0)
    world.budget[:] = 100
    found = locprice.calibrate(world.market(spread=6), world.sales(1, per_customer=True, noise=False))
    assert doubts(found) == {("spread", "kept as given"): []}
    assert "exactly as well" in found.unidentified[0]["reason"]
    assert world.misses(found)[0] == pytest.approx(0, abs=2e-3)


def test_what_the_user_fixes_stays():
    world = World(5)
    market, sales = world.market(spread=9, cost_per_km=0.5, appeal=-1), world.sales(2, per_customer=True)
    found = locprice.calibrate(market, sales, fixed=["cost_per_km", "appeal"])
    assert (found.estimates["cost_per_km"], found.problem.appeal.tolist(), found.unidentified) == (0.5, [-1] * 4, [])
    assert found.estimates["spread"] != 9
    assert found.fit["deviance"] > 10 * locprice.calibrate(market, sales).fit["deviance"]
    kept = locprice.calibrate(market, sales, fixed=["spread", "cost_per_km", "appeal"])
    assert (kept.problem.spread, kept.standard_errors["spread"]) == (9, None)
    assert kept.fit["deviance"] > found.fit["deviance"]


def test_a_site_with_no_rows_and_a_site_that_sold_nothing():
    world = World(6)
    world.appeal[:2] = -1000
    sales = world.sales(1, per_customer=True)
    sales = {key: [*sales[key], cell] for key, cell in zip(sales, (1, "s1", 80, "c0", 0), strict=True)}
    found = locprice.calibrate(world.market(), sales)
    assert doubts(found) == {("appeal", "there are no sales on record"): ["s0"], ("appeal", "nothing was sold"): ["s1"]}
    appeal = list(found.estimates["appeal"].values())
    assert appeal[2:] == pytest.approx(world.appeal[2:], abs=0.3)
    assert appeal[0] == pytest.approx(np.mean(appeal[2:]), abs=1e-3)
    assert found.sales["s1"] == pytest.approx({"observed": 0, "expected": 0.5}, abs=1e-3)


def test_prices_may_differ_by_customer_and_costs_may_be_money():
    transport, budget, prices = np.array([1.0, 4, 2, 7, 3]), np.array([20, 22, 18, 25, 30]), np.array([15, 12, 17, 9])
    market = locprice.Market([transport], budget, demand=100)
    sold = 100 / (1 + np.exp((prices + 2 * transport[:4] - budget[:4] - 1) / 3))
    found = locprice.calibrate(market, {"site": ["1"] * 4, "customer": list("1234"), "price": prices, "sold": sold})
    assert found.estimates.pop("appeal") == pytest.approx({"1": 1})
    assert found.estimates == pytest.approx({"spread": 3, "transport_factor": 2})
    assert "offers only to those listed" in found.notes[-1]


def test_sales_that_rise_with_the_distance_give_it_no_cost():
    world = World(7, cost_per_km=-0.1, rivals=0)
    found = locprice.calibrate(world.market(cost_per_km=0.01), world.sales(2, per_customer=True))
    assert found.estimates["cost_per_km"] == 0
    assert "do not fall with the distance" in found.unidentified[0]["reason"]


def test_a_local_maximum_is_passed_over():
    """The firm sells little beside its rivals. From a wide spread alone, the fit ends at a cost of 0.74."""
    world = World(11, cost_per_km=3)
    found = locprice.calibrate(world.market(), world.sales(1, per_customer=True))
    assert found.estimates["cost_per_km"] == pytest.approx(3, rel=0.02)


def test_a_few_buyers_identify_little():
    market = locprice.Market([[1, 2, 3, 4]], [10, 12, 9, 11], demand=3)
    sales = {"site": ["1"] * 4, "customer": list("1234"), "price": [8] * 4, "quantity": [1, 2, 1, 2]}
    found = locprice.calibrate(market, sales, fixed=["transport_factor", "appeal"])
    assert [(entry["parameter"], entry["reason"][:6]) for entry in found.unidentified] == [("spread", "weakly")]


@pytest.mark.parametrize(
    ("table", "keywords", "cause"),
    [
        ("site,price,quantity\nNorht,5,1", {}, "row 2, column 'site': unknown site 'Norht'; did you mean 'North'"),
        ("site,customer,price,quantity\nNorth,z,5,1", {}, "row 2, column 'customer': unknown customer 'z'"),
        ("site,quantity\nNorth,1", {}, "no column for price"),
        ("site,price,tonnes\nNorth,5,1", {}, "--column sales.quantity=HEADING"),
        ("site,price,quantity\nNorth,5,-1", {}, "row 2, column 'quantity': '-1' must not be negative"),
        ("site,price,quantity\nNorth,,1", {}, "row 2, column 'price': the cell is empty"),
        ("site,price,quantity", {}, "no rows"),
        ("site,price,quantity\nNorth,5,0", {}, "nothing was sold"),
        ("site,price,quantity\nNorth,5,1\nNorth,6,1", {}, "row 3, column 'site': 'North' is repeated from row 2"),
        ("site,price,quantity\nNorth,5,15\nSouth,5,6", {}, "the customers buy 21 in all, from a demand of 20"),
        ("site,customer,price,quantity\nNorth,a,5,11", {}, "'a' buys 11 in all, from a demand of 10"),
        ("site,customer,price,quantity\nNorth,b,5,1", {}, "customer 'b' cannot reach site 'North'"),
        ("site,customer,price,quantity\nNorth,a,5,10\nSouth,b,5,10", {}, "customers buy all or nothing"),
        ("site,price,quantity\nNorth,5,1", {"fixed": ["spread"]}, "the instance has none"),
        ("site,price,quantity\nNorth,5,1", {"fixed": ["apeal"]}, "did you mean 'appeal'"),
        ("site,price,quantity\nNorth,5,1", {"fixed": 3}, "fixed: expected a list"),
    ],
)
def test_bad_sales_are_refused_by_place_and_cause(tmp_path, table, keywords, cause):
    market = locprice.Market([[1, None], [9, 2]], 9, sites=["North", "South"], customers=["a", "b"], demand=10)
    (tmp_path / "sales.csv").write_text(table)
    with pytest.raises(locprice.InputError, match=re.escape(cause)):
        locprice.calibrate(market, tmp_path / "sales.csv", **keywords)


@pytest.mark.parametrize("name", ["fitted.json", "fitted.xlsx"])
def test_the_command_saves_an_instance_to_solve(cli, tmp_path, name):
    world = World(8, sites=2, customers=12)
    for table, columns in world.tables().items():
        write_table(tmp_path / f"{table}.csv", columns)
    sales = world.sales(2, per_customer=True)
    path = write_table(tmp_path / "till.csv", {key.replace("quantity", "Tonnes"): sales[key] for key in sales})
    arguments = ("calibrate", tmp_path, path, "--travel-unit", "km", "--column", "sales.quantity=Tonnes")
    status, out, _ = cli(*arguments, "--json", "--output", tmp_path / name)
    found = locprice.calibrate(world.market(), sales)
    assert (status, json.loads(out)["estimates"]) == (0, found.estimates)
    plan = {"prices": {"s0": 80, "s1": 85}}
    saved = locprice.read(tmp_path / name)
    assert locprice.evaluate(saved, plan).objective == locprice.evaluate(found.problem, plan).objective
    assert re.search(rf"cost_per_km +{found.estimates['cost_per_km']}", cli(*arguments).out)
    assert "this command reads it" in cli(*arguments, "--output", path).err


def test_only_a_market_is_calibrated(cli, tmp_path):
    locprice.write(competition := locprice.generate("competition"), tmp_path / "game.json")
    assert "a competition has nothing to fit" in cli("calibrate", tmp_path / "game.json", "sales.csv").err
    with pytest.raises(locprice.InputError, match="expected a market"):
        locprice.calibrate(competition, "sales.csv")
