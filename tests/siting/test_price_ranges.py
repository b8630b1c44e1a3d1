"""Each site's own range of prices: `min_price` and `max_price` per site, `current_price` and `max_price_change`."""

import json
from pathlib import Path

import pytest

import locprice

CASES = [json.loads(line) for line in (Path(__file__).parents[1] / "cases/today.jsonl").read_text().splitlines()]
MARKET = locprice.Market([[0, 3, 1], [3, 0, 1], [2, 2, 0]], [9, 8, 7], sites=["A", "B", "C"])
TODAY = {"existing": ["A", "B"], "current_price": {"A": 4, "B": 5}}
MODELS = [{}, {"spread": 0.5}, {"capacity": 3}]


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["name"])
def test_known_optima(case, tmp_path):
    (tmp_path / "case.json").write_text(json.dumps(case["instance"]))
    result = locprice.solve(locprice.read(tmp_path / "case.json"), threads=1)
    assert (result.status, result.objective) == ("optimal", pytest.approx(case["optimum"], rel=1e-6))


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"min_price": [1, 5, 1], "max_price": [2, 4, None]}, "site 'B' has no allowed price: min_price asks for at l"),
        (TODAY | {"max_price_change": 1, "max_price": 3}, "'B' has no .* at least 4, and max_price for at most 3$"),
        (TODAY | {"max_price_change": 0, "price_step": 2}, "'B' has no .* with no step of 2 from min_price between"),
        (TODAY | {"current_price": {"C": 4}}, "current_price: site 'C' has one, and is not among the existing"),
        ({"existing": ["A"], "max_price_change": 1}, "max_price_change: it needs the current_price"),
        (TODAY | {"max_price_change": 1, "pricing": "uniform"}, "max_price_change: it needs mill pricing"),
        ({"max_price": {"A": 3}, "pricing": "discriminatory"}, "max_price: a value per site needs mill pricing"),
        ({"max_price": [1, 2]}, "max_price: has 2 entries for 3 sites"),
        ({"min_price": {"B": -1}}, "min_price, site 'B': must not be negative"),
        ({"max_price": {"B": 3}, "fixed_price": {"B": 4}}, "fixed_price, site 'B': 4 is above max_price, 3"),
    ],
)
def test_ranges_that_cannot_hold_are_refused(fields, message):
    with pytest.raises(locprice.InputError, match=message):
        MARKET.replace(**fields)


@pytest.mark.parametrize("model", MODELS)
def test_steps_count_from_each_site_s_own_min_price(model):
    market = MARKET.replace(min_price=[0.5, 0.2, None], max_price=[5, 5, 5], price_step=2, **model)
    assert locprice.solve(market, threads=1).plan["prices"] == {"A": 4.5, "B": 4.2, "C": 4}
    with pytest.raises(locprice.InputError, match=r"site 'B': 4\.5 is not min_price plus steps of 2"):
        locprice.evaluate(market, {"prices": {"A": 4.5, "B": 4.5, "C": 4}})


@pytest.mark.parametrize("model", MODELS)
def test_a_change_of_price_is_exact_and_binds_a_user_s_plan(model):
    market = MARKET.replace(
        existing=["A"], current_price={"A": 1.1}, max_price_change=0.3, open=1, required=["A"], **model
    )
    assert locprice.solve(market, threads=1).plan["prices"] == {"A": 1.4}
    assert locprice.evaluate(market, {"prices": {"A": 0.8}}).objective > 0
    with pytest.raises(locprice.InputError, match=r"0\.7 is below what max_price_change allows, 0\.8"):
        locprice.evaluate(market, {"prices": {"A": 0.7}})
    assert [*locprice.evaluate(market, {"prices": {"A": 2}}, waive_rules=True).details["broken_rules"]] == [
        "max_price_change"
    ]


@pytest.mark.parametrize("model", MODELS)
def test_huge_ends_cost_the_others_no_decimals(model):
    market = MARKET.replace(min_price={"A": 1e15}, max_price={"B": 1e15, "C": 6.25}, **model)
    result = locprice.solve(market, threads=1)
    without = locprice.solve(MARKET.replace(excluded=["A"], max_price={"C": 6.25}, **model), threads=1)
    assert (result.objective, result.plan["prices"]["A"]) == (pytest.approx(without.objective, rel=1e-6), 1e15)
    assert locprice.evaluate(market, result).objective == result.objective


def test_only_today_s_fields_make_the_sites_a_choice():
    assert len(locprice.solve(MARKET.replace(max_price={"C": 1})).plan["open"]) == 3
    assert "C" not in locprice.solve(MARKET.replace(max_price={"C": 1}, max_price_change=1)).plan["open"]


@pytest.mark.parametrize("name", ["case.json", "tables/", "case.xlsx"])
def test_ranges_are_saved_and_read_again(name, tmp_path):
    market = MARKET.replace(**TODAY, max_price_change={"A": 1}, min_price=[1, None, 2], max_price=8)
    locprice.write(market, f"{tmp_path}/{name}")
    assert locprice.read(tmp_path / name).to_dict() == market.to_dict()
    assert (market.to_dict()["max_price"], market.to_dict()["max_price_change"]) == (8, [1, None, None])
    result = locprice.solve(market)
    with pytest.raises(locprice.InputError, match="the data changed in min_price"):
        locprice.frames(market.replace(min_price=1), result)


def test_the_dissertation_s_methods_refuse_ranges():
    with pytest.raises(locprice.InputError, match="min_price or max_price per site"):
        locprice.solve(MARKET.replace(max_price={"A": 3}), "gls")
