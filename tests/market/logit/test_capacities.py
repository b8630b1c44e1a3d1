"""Capacities with a spread. tests/soak/test_logit.py checks them against a brute force."""

import json
from pathlib import Path

import pytest

import locprice
from locprice import InputError
from tests.market.logit.brute_force import Logit

CASES = [json.loads(line) for line in (Path(__file__).parent / "logit-capacity.jsonl").read_text().splitlines()]
MARKET = locprice.Market([[1, 2, 6], [5, 2, 1]], 9, sites=["A", "B"], demand=10, spread=1, capacity=[4, None])


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["name"])
def test_known_optima(case):
    market = locprice.read(case["instance"])
    result = locprice.solve(market, threads=1, time_limit=None)
    assert result.status == "optimal"
    assert result.objective == pytest.approx(case["optimum"], rel=1e-6)
    assert result.bound >= case["optimum"] * (1 - 1e-8)
    prices = {str("ABCD".index(site) + 1): price for site, price in result.plan["prices"].items()}
    assert Logit(case["instance"]).value({"open": list(prices), "prices": prices}) == pytest.approx(result.objective)
    assert locprice.evaluate(market, json.loads(json.dumps(result.plan))).objective == result.objective


@pytest.mark.parametrize("case", CASES[1:4], ids=lambda case: case["name"])
def test_the_search_finds_small_optima(case):
    found = locprice.solve(locprice.read(case["instance"]), "search", iterations=500, threads=1, time_limit=None)
    assert found.objective == pytest.approx(case["optimum"], rel=1e-4)


def test_a_popular_site_charges_more():
    free, limited = locprice.solve(MARKET.replace(capacity=None)), locprice.solve(MARKET)
    assert limited.plan["prices"]["A"] > free.plan["prices"]["A"]
    assert [(row["capacity"], row["use"]) for row in limited.details["sites"].values()] == [(4, 1), (None, None)]
    assert "site 'A' is overfilled by" in locprice.evaluate(MARKET, free).reason


def test_a_site_with_no_capacity_prices_itself_out():
    result, alone = locprice.solve(MARKET.replace(capacity=[0, None])), MARKET.replace(excluded=["A"])
    assert result.status == "optimal"
    assert result.objective == pytest.approx(locprice.solve(alone).objective, rel=1e-6)


def test_a_cap_on_prices_can_leave_no_plan():
    result = locprice.solve(MARKET.replace(max_price=3))
    assert (result.status, "overfills a site" in result.details["reason"]) == ("infeasible", True)


@pytest.mark.parametrize(
    ("change", "name"),
    [({"pricing": "discriminatory"}, "discriminatory pricing"), ({"single_source": True}, "single_source")],
)
def test_refusals(change, name):
    with pytest.raises(InputError, match=f"{name} together with capacity and a spread"):
        locprice.solve(MARKET.replace(**change))
    with pytest.raises(InputError, match=f"{name} together with capacity and a spread"):
        locprice.evaluate(MARKET.replace(**change), {"prices": {"A": 9, "B": 9}})


@pytest.mark.parametrize("change", [{}, {"max_price": 3}], ids=["optimal", "infeasible"])
def test_reports(change, tmp_path):
    market = MARKET.replace(**change)
    result = locprice.solve(market)
    for name in ("page.html", "book.xlsx", "tables/"):
        locprice.write(result, f"{tmp_path}/{name}", problem=market)
    assert not (tmp_path / "tables" / "flows.csv").exists()
    if result.plan:
        assert "Full: 1 site" in (tmp_path / "page.html").read_text()
        assert "capacity,use" in (tmp_path / "tables" / "sites.csv").read_text()
