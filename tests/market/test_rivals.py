"""Rivals as data of a market, and the trips that a market from coordinates or roads leaves out."""

import itertools
import json
import pickle
from pathlib import Path

import jsonschema
import numpy as np
import pytest

import locprice
from locprice import InputError, Market
from locprice.io.schemas import instance_schema
from locprice.market.data import source
from locprice.market.report.layers import places
from tests.support import ROOT

EXAMPLE = ROOT / "examples" / "market"
SAVED = Path(__file__).parent / "saved_rivals"
"""Version 0.2.0 saved the instances and results here, from the invented tables beside them."""
LATER_KEYS = ("max_open", "existing", "current_price", "rivals_respond", "max_price_change", "min_price", "max_price")
CASES = [json.loads(line) for line in (ROOT / "tests/cases/rivals.jsonl").read_text(encoding="utf-8").splitlines()]
PLAN = {"prices": {"Prague": 280, "Brno": 270, "Ostrava": 275}}


def instance_of(case):
    return {key: value for key, value in case["instance"].items() if key not in LATER_KEYS}


def converted(market, folder, name="market.json"):
    locprice.write(market, path := f"{folder}/{name}")
    return path


def profit(instance, prices):
    """Every rival is a seller of its own, and no budget is folded."""
    rivals, spread, total = instance["rivals"], instance.get("spread", 0), 0
    for j, (budget, demand) in enumerate(zip(instance["budget"], instance["demand"], strict=True)):
        options = [(0, 0)] + [
            (budget - row[j] + appeal - price, 0)
            for row, price, appeal in zip(rivals["transport"], rivals["price"], rivals["appeal"], strict=True)
            if row[j] is not None
        ]
        for i, price in prices.items():
            if (cost := instance["transport"][i][j]) is not None:
                appeal = instance["appeal"][i] if "appeal" in instance else 0
                options.append((budget - cost + appeal - price, price - instance["unit_cost"][i]))
        surplus, earning = np.array(options).T
        total += demand * (np.average(earning, weights=np.exp(surplus / spread)) if spread else max(options)[1])
    return total - sum(instance["opening_cost"][i] for i in prices)


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["name"])
def test_a_plan_is_worth_what_it_earns_beside_each_rival(case):
    instance = instance_of(case)
    jsonschema.validate(instance, instance_schema(Market.family))
    found = locprice.evaluate(locprice.read(instance), {"prices": {"A": 5, "C": 4}})
    assert found.objective == pytest.approx(profit(instance, {0: 5, 2: 4}), rel=1e-12)


@pytest.mark.parametrize("case", [case for case in CASES if "still" in case["name"]], ids=lambda case: case["name"])
def test_the_cases_in_which_rivals_stand_still(case):
    market, counts = locprice.read(instance_of(case)), range(1, case["instance"]["max_open"] + 1)
    best = max(locprice.solve(market.replace(open=count), threads=1).objective for count in counts)
    assert max(best, 0) == pytest.approx(case["optimum"], rel=2e-6)


def test_a_rival_may_be_worth_more_than_its_price():
    instance = instance_of(CASES[0]) | {"appeal": [14, 0, 12, 0], "open": 2}
    instance["rivals"] = instance["rivals"] | {"appeal": [0, 11, -2, 0]}
    market = locprice.read(instance)
    assert market.lowered_budget.max() < 0
    plans = itertools.product(itertools.combinations(range(4), 2), itertools.product(range(13), repeat=2))
    best = max(profit(instance, dict(zip(*plan, strict=True))) for plan in plans)
    assert locprice.solve(market, threads=1).objective == best > 0


@pytest.mark.parametrize("name", ["out.json", "out.xlsx", "out/"])
def test_every_part_is_saved(tmp_path, name):
    rivals = {"ids": ["X", "Y", "Z"], "transport": [[1, None], [None, None], [0, 2.5]], "price": [4, 5, 6]}
    rivals |= {"appeal": [0, -1.5, 2], "owner": ["Big", None, "7"], "unit_cost": [None, 3, 0]}
    points = {"system": "xy", "sites": [[0, 0]], "customers": [[1, 0], [2, 0]], "rivals": [[0, 1], [0, 2], [0, 3]]}
    market = Market([[1, 2]], [9, 8], rivals=rivals, geography=points)
    again = locprice.read(converted(market, tmp_path, name))
    assert again.to_dict() == market.to_dict()
    assert (again.to_dict()["rivals"], again.budget.tolist()) == (rivals, [9, 8])
    assert places(again).rivals.points.tolist() == points["rivals"]
    assert "Big" in page_of(again, tmp_path).read_text(encoding="utf-8")
    jsonschema.validate(again.to_dict(), instance_schema(Market.family))


def page_of(market, folder):
    locprice.write(locprice.solve(market, threads=1), folder / "page.html", problem=market)
    return folder / "page.html"


def test_parts_may_go_by_id():
    pairs = {"site": [1, 0], "customer": [0, 0], "cost": [2, 1]}
    rivals = {"ids": ["X", "Y"], "transport": pairs, "price": {"Y": 1, "X": 5}, "owner": {"Y": "Big"}}
    market = Market([[0]], 9, rivals=rivals | {"unit_cost": {"X": 2}})
    expected = {"transport": [[1], [2]], "price": [5, 1], "owner": [None, "Big"], "unit_cost": [2, None]}
    assert market.to_dict()["rivals"] == {"ids": ["X", "Y"]} | expected


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"price": None}, "rivals: the key 'price' is missing"),
        ({"price": [1, 2]}, "rivals: price: has 2 entries for 1 rivals"),
        ({"price": -1}, "rivals: price: must not be negative"),
        ({"transport": [[1]]}, "has 1 entries for 2 customers"),
        ({"transport": {"site": [0], "customer": [0], "cost": [1]}}, "ids: must be listed"),
        ({"owner": [1.5]}, "owner of rival 'rival 1'"),
        ({"owner": ["a", "b"]}, "owner: has 2 entries"),
        ({"owner": {"X": "a"}}, "unknown rival 'X'"),
        ({"prices": 1}, "unknown key 'prices'"),
    ],
)
def test_bad_rivals_are_refused(change, message):
    with pytest.raises(InputError, match=message):
        Market([[1, 2]], 5, rivals={"transport": [[1, 1]], "price": 1} | change)


def test_a_larger_budget_leaves_the_rivals_in_place(tmp_path):
    tables = locprice.read(EXAMPLE)
    expected, path = locprice.read(EXAMPLE, budget=400), converted(tables, tmp_path)
    others = [locprice.read(path, budget=400), locprice.read(converted(tables, tmp_path, "tables/"), budget=400)]
    for market in (tables.replace(budget=400), locprice.read(path).replace(budget=400), *others):
        assert market.to_dict() == expected.to_dict()
    assert [row.objective for row in locprice.sweep(path, {"budget": [400]}, threads=1).rows] == [6_382_760]


def test_the_stress_test_gives_each_rival_its_share(tmp_path):
    market = locprice.read(EXAMPLE)
    result = locprice.solve(market, threads=1)
    assert (result.objective, result.status) == (4_941_020, "optimal")
    assert result.details["stress"][1] == {"spread": 14.9, "objective": pytest.approx(3_186_649, abs=0.5)}
    saved = locprice.evaluate(locprice.read(converted(market, tmp_path)), result)
    assert saved.details["stress"] == result.details["stress"]
    for case in result.details["stress"]:
        expected = locprice.evaluate(locprice.read(EXAMPLE, spread=case["spread"]), result).objective
        assert case["objective"] == pytest.approx(expected, rel=1e-12)


def test_the_stress_test_adds_to_a_spread():
    market = locprice.read(EXAMPLE, spread=20, open=3)
    stressed = locprice.evaluate(market, PLAN).details["stress"]
    assert 20 < stressed[0]["spread"] < stressed[1]["spread"]
    for case in stressed:
        expected = locprice.evaluate(market.replace(spread=case["spread"]), PLAN).objective
        assert case["objective"] == pytest.approx(expected, rel=1e-12)


def test_calibration_counts_a_rivals_appeal_and_keeps_the_rivals():
    market = locprice.read(EXAMPLE, spread=20, open=3)
    sold = locprice.evaluate(market.replace(appeal=8), PLAN).details["sites"]
    prices = PLAN["prices"]
    sales = {
        "site": list(prices),
        "price": list(prices.values()),
        "quantity": [sold[site]["demand"] for site in prices],
    }
    rivals = market.rivals | {"price": market.rivals["price"] + 30, "appeal": 30, "owner": "Big"}
    fitted = locprice.calibrate(market.replace(rivals=rivals), sales, fixed=["spread", "cost_per_km"]).problem
    assert fitted.appeal == pytest.approx(8, abs=0.01)
    assert (fitted.rivals["ids"], fitted.rivals["owner"]) == (market.rivals["ids"], ("Big",) * 3)
    assert places(fitted).rivals is not None


@pytest.fixture(params=["coordinates", "roads"])
def line(request, tmp_path, monkeypatch):
    """Places along a line, too many to keep every trip. Rivals stand at one end."""
    monkeypatch.setattr(source, "FEW_PAIRS", 0)
    files = {
        "sites": "id,x,y,node\nA,0,0,0\nB,30,0,30\n",
        "customers": "id,x,y,node,budget\n" + "".join(f"c{x},{x},0.1,{x},10\n" for x in range(0, 60, 4)),
        "rivals": "id,x,y,node,price\nR,2,0,2,5\nS,9,0,9,7\n",
    }
    if request.param == "roads":
        files["roads"] = "from,to,length\n" + "".join(f"{x},{x + 1},1\n" for x in range(60))
    (folder := tmp_path / "in").mkdir()
    for name, text in files.items():
        (folder / f"{name}.csv").write_text(text)
    return folder


WIDER = [{"budget": 25}, {"budget": 2500}, {"spread": 0.5}, {"appeal": 9}]


@pytest.mark.parametrize("change", WIDER, ids=str)
def test_missing_trips_are_measured_again(line, change):
    market, expected = pickle.loads(pickle.dumps(locprice.read(line))), locprice.read(line, **change)
    assert len(market.routes.cost) < len(expected.routes.cost)
    assert market.replace(open=1).replace(open=None, **change).to_dict() == expected.to_dict()


@pytest.mark.parametrize("name", ["out.json", "out/"])
@pytest.mark.parametrize("change", WIDER, ids=str)
def test_a_file_refuses_what_needs_its_missing_trips(line, tmp_path, change, name):
    path = converted(locprice.read(line), tmp_path, name)
    for attempt in (lambda: locprice.read(path, **change), lambda: locprice.read(path).replace(**change)):
        with pytest.raises(InputError, match=f"{next(iter(change))}: customer .* saved without trips"):
            attempt()


@pytest.mark.parametrize("name", ["out.json", "out/"])
def test_a_budget_raised_by_hand_is_checked_against_the_coordinates(tmp_path, name):
    tables = {"sites": {"id": ["A", "B"], "lat": [50, 50], "lon": [14, 15]}}
    tables["customers"] = {"id": ["c", "d"], "lat": [50, 50], "lon": [14.1, 14.9], "budget": [12.5, 11]}
    path = converted(locprice.read(**tables, cost_per_km=0.5), tmp_path, name)
    file = tmp_path / name / "customers.csv" if name == "out/" else tmp_path / name
    saved = file.read_text()
    file.write_text(saved.replace("12.5", "32"))  # The trip from c to B costs 32.26.
    assert locprice.read(path).budget.tolist() == [32, 11]
    file.write_text(saved.replace("12.5", "33"))
    with pytest.raises(InputError, match=r"customer 'c' can afford the trip to site 'B', at about 32\.3"):
        locprice.read(path)


def test_a_file_takes_what_its_trips_cover(line, tmp_path):
    saved = locprice.read(converted(locprice.read(line, budget=14), tmp_path))
    for budget in (12, 14):
        found = locprice.solve(saved.replace(budget=3).replace(budget=budget), threads=1)
        assert found.objective == locprice.solve(locprice.read(line, budget=budget), threads=1).objective


def test_rivals_may_change_or_go(line, tmp_path):
    market = locprice.read(line)
    saved = locprice.read(converted(market, tmp_path))
    with pytest.raises(InputError, match=r"rivals: customer .* saved without trips"):
        saved.replace(rivals=None)
    cheaper = market.replace(rivals=market.rivals | {"price": [0, 1], "appeal": 4})
    (line / "rivals.csv").write_text("id,x,y,node,price,appeal\nR,2,0,2,0,4\nS,9,0,9,1,4\n")
    assert cheaper.to_dict() == locprice.read(line).to_dict()
    (line / "rivals.csv").unlink()
    assert market.replace(rivals=None).to_dict() == locprice.read(line).to_dict()


def test_the_stress_test_has_the_trips_that_nobody_could_afford(tmp_path):
    market = locprice.read(sites={"id": ["A"], "x": [0], "y": [0]}, customers={"x": [0, 10.1], "y": [0, 0]}, budget=10)
    case = locprice.evaluate(market, plan := {"prices": {"A": 1}}).details["stress"][-1]
    assert case["objective"] == pytest.approx(1 + 1 / (1 + np.exp(1.1 / 0.5)))
    assert case["objective"] == pytest.approx(locprice.evaluate(market.replace(spread=0.5), plan).objective)


@pytest.mark.parametrize(
    ("instance", "result", "keywords"),
    [
        ("sure.json", "sure", {}),
        ("tables", "sure", {}),
        ("logit.json", "logit", {}),
        ("logit-tables", "logit", {}),
        ("tables", "logit", {"spread": 0.5}),
        ("offers.json", "offers", {}),
    ],
)
def test_what_was_saved_before_keeps_its_meaning(tmp_path, instance, result, keywords):
    market, saved = locprice.read(SAVED / instance, **keywords), locprice.read_result(SAVED / f"{result}-result.json")
    assert locprice.solve(market, threads=1).objective == pytest.approx(saved.objective, rel=1e-6)
    for same in (market, locprice.read(converted(market, tmp_path))):
        locprice.write(saved, tmp_path / "plan.csv", problem=same)
    if market.rivals is not None:
        other = market.replace(rivals=market.rivals | {"price": 5.5})
        with pytest.raises(InputError, match=r"the data changed in .*rivals"):
            locprice.write(saved, tmp_path / "plan.csv", problem=other)


@pytest.mark.parametrize(
    ("offers", "message"),
    [
        ({"customer": [2], "price": [1], "cost": [1]}, "customer, entry 1: 2 is not"),
        ({"customer": [0], "price": [], "cost": [1]}, "have 1, 0 and 1 entries"),
        ({"customer": [0], "price": [1]}, "rival_offers: cost: expected a list"),
    ],
)
def test_damaged_offers_are_refused(offers, message):
    with pytest.raises(InputError, match=message):
        locprice.read(Market([[1, 2]], 5).to_dict() | {"rival_offers": offers})
