"""`spread`, `appeal` and rivals: files, tables, plans and refusals."""

import math
import pickle

import numpy as np
import pytest

import locprice
from locprice import InputError, Market
from locprice.io.results.fingerprints import fingerprint
from tests.market.strategies import random_market

NEW_KEYS = {"spread", "appeal", "rivals"}


@pytest.fixture
def tables(tmp_path):
    """Far is beyond the budget of 10, Rival delivers for 9, and Remote for more than the budget."""
    files = {
        "sites": "id,x,y,appeal\nNear,3,0,0\nFar,0,11,10\n",
        "customers": "id,x,y,budget\nAsh,0,0,10\n",
        "rivals": "id,x,y,price\nRival,-4,0,5\nRemote,0,-7,5\n",
    }
    (tmp_path / "in").mkdir()
    for name, text in files.items():
        (tmp_path / "in" / f"{name}.csv").write_text(text)
    return tmp_path / "in"


def test_rivals_and_dear_trips_are_choices_under_a_spread(tables):
    near, far, rival, remote = (math.exp(surplus / 2) for surplus in (10 - 3 - 4, 10 - 11 - 1, 10 - 9, 10 - 12))
    expected = (4 * near + far) / (1 + near + far + rival + remote)
    found = locprice.evaluate(locprice.read(tables, spread=2, appeal=0), {"prices": {"Near": 4, "Far": 1}})
    assert found.objective == pytest.approx(expected, rel=1e-14)
    assert found.plan["assignment"] == {"Ash": "Near"}
    assert sum(site["profit"] for site in found.details["sites"].values()) == pytest.approx(expected)


@pytest.mark.parametrize(
    "changes", [{"spread": 2}, {"appeal": 6}, {"spread": 0.01, "appeal": [0, 30]}, {"spread": 2, "budget": 20}]
)
def test_replace_gives_what_reading_again_would(tables, changes):
    expected = locprice.read(tables, open=1, **changes).to_dict()
    for first in (locprice.read(tables), locprice.read(tables, spread=changes.get("spread", 0) / 100)):
        assert pickle.loads(pickle.dumps(first)).replace(open=1).replace(**changes).to_dict() == expected


def test_a_market_without_the_new_fields_keeps_its_file(tables):
    (tables / "rivals.csv").unlink()
    market = locprice.read(tables, appeal=0)
    assert not NEW_KEYS & {*market.to_dict(), *fingerprint(market)}
    assert market.replace(spread=3).replace(spread=0).to_dict() == market.to_dict()


@pytest.mark.parametrize("name", ["out.json", "out.xlsx", "out/"])
def test_saving_keeps_the_rivals(tables, tmp_path, name):
    market = locprice.read(tables, spread=2, appeal=[-1, 2.5])
    locprice.write(market, f"{tmp_path}/{name}")
    assert fingerprint(locprice.read(tmp_path / name)) == fingerprint(market)
    assert fingerprint(locprice.read(tmp_path / name, spread=1)) == fingerprint(market.replace(spread=1))


def test_an_appeal_column_counts(tables):
    assert locprice.solve(locprice.read(tables, appeal=0)).objective == 6
    assert locprice.solve(locprice.read(tables)).objective == 9 - 11 + 10


def test_a_sweep_over_the_spread(tables):
    sweep = locprice.sweep(tables, over={"spread": [0, 0.5, 4]}, threads=1)
    expected = [locprice.solve(locprice.read(tables, spread=spread), threads=1).objective for spread in (0, 0.5, 4)]
    assert [row.objective for row in sweep.rows] == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("seed", range(6))
def test_an_appeal_is_a_shorter_trip(seed):
    instance = random_market(seed, sites=3, customers=5, top=9)
    appeal = np.random.default_rng(seed).integers(-30, 31, 3) / 10
    cost = np.array(instance["transport"], dtype=float) + 3 - appeal[:, None]
    shifted = {"transport": np.nan_to_num(cost.round(1), nan=np.inf), "budget": np.add(instance["budget"], 3).round(1)}
    expected = locprice.solve(locprice.read(instance, **shifted), threads=1).objective
    for method in ("exact", "milp"):
        assert locprice.solve(locprice.read(instance, appeal=appeal), method, threads=1).objective == expected


def test_an_appeal_can_tie_with_a_trip():
    market = Market([[0.8]], [0.7], appeal=0.1, opening_cost=0)
    assert locprice.evaluate(market, {"prices": {"1": 0}}).plan["assignment"] == {"1": "1"}


def test_rivals_without_a_spread_lower_the_budget():
    rivals = {"transport": [[None, 0.2], [None, 0]], "price": [0.1, 5]}
    market = Market([[0, 0]], [2, 2], pricing="discriminatory", rivals=rivals)
    assert locprice.solve(market).plan["customer_prices"] == {"1": 2, "2": 0.3}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"spread": -1}, "spread: must not be negative"),
        ({"appeal": [1]}, "appeal: has 1 entries for 2 sites"),
    ],
)
def test_bad_fields(changes, message):
    with pytest.raises(InputError, match=message):
        Market([[1, 2], [2, 1]], 5, **changes)


def test_other_methods_refuse_a_spread():
    market = Market([[1, 2], [2, 1]], 5, spread=1)
    for method in market.family.methods:
        if method.name not in ("auto", "search", "exact"):
            with pytest.raises(InputError, match="cannot honour spread"):
                locprice.solve(market, method.name)


@pytest.mark.parametrize("rule", ["min_price", "max_price", "price_step"])
def test_margins_refuse_price_rules(rule):
    market = Market([[1]], 5, spread=1, pricing="discriminatory", **{rule: 2})
    with pytest.raises(InputError, match=rule):
        locprice.solve(market)
    with pytest.raises(InputError, match=rule):
        locprice.evaluate(market, {"customer_margins": {"1": 2}})


@pytest.mark.parametrize(
    ("price", "message"), [(0.05, "below min_price"), (1.1, "above max_price"), (0.35, "steps of")]
)
def test_a_plan_keeps_the_price_rules(price, message):
    market = Market([[0]], 1, spread=1, min_price=0.1, max_price=1, price_step=0.2)
    assert locprice.evaluate(market, {"prices": {"1": 0.7}}).objective == pytest.approx(0.7 / (1 + math.exp(-0.3)))
    with pytest.raises(InputError, match=message):
        locprice.evaluate(market, {"prices": {"1": price}})


def test_a_plan_of_quotes_under_a_spread():
    market = Market([[1], [2]], 5, pricing="discriminatory")
    found = locprice.evaluate(market.replace(spread=1), locprice.solve(market))
    assert found.objective == 4 / 2
    assert locprice.evaluate(market.replace(spread=1), found) == found
