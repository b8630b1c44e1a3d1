"""Axes that multiply each place's own amount, and rows that another release saved."""

import json
import shutil

import pytest

import locprice
from tests.support import ROOT

MARKET = locprice.Market([[1, 2], [3, 1]], [300, 200], demand=[100, 30], opening_cost=[50, 70])


@pytest.mark.parametrize(
    ("name", "scaled"), [("demand", [110, 33]), ("budget", [330, 220]), ("opening_cost", [55, 77])]
)
def test_a_factor_multiplies_each_amount(name, scaled):
    rows = locprice.sweep(MARKET, {f"{name}_factor": [1, 1.1]}).rows
    expected = [locprice.solve(market) for market in (MARKET, MARKET.replace(**{name: scaled}))]
    assert [row.objective for row in rows] == [result.objective for result in expected]
    assert [row.result.details["fingerprint"] for row in rows] == [one.details["fingerprint"] for one in expected]


def test_amounts_that_look_like_factors_are_asked_about_and_both_answers_work(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    locprice.write(MARKET, "market.json")
    status, _, err = cli("sweep", "market.json", "--over", "demand=0.9,1,1.1")
    assert status == 2
    for axis, demand in (("demand_factor=0.9,1,1.1", [90, 27]), ("demand_each=0.9,1,1.1", 0.9)):
        assert f"--over {axis}" in err
        rows = json.loads(cli("sweep", "market.json", "--over", axis, "--json", "--chart", "chart.svg").out)["rows"]
        assert rows[0]["objective"] == locprice.solve(MARKET.replace(demand=demand)).objective


@pytest.mark.parametrize("over", [{"budget": [400]}, {"unit_cost": [0, 1, 2]}, {"opening_cost": [0]}])
def test_plain_amounts_need_no_question(over):
    assert {row.status for row in locprice.sweep(MARKET, over).rows} == {"optimal"}


def test_a_factor_needs_something_to_multiply():
    with pytest.raises(locprice.InputError, match="has no opening_cost to multiply"):
        locprice.sweep(MARKET.replace(opening_cost=None), {"opening_cost_factor": [2]})


def test_another_releases_row_is_a_start_and_no_proof(cli, tmp_path):
    store = shutil.copytree(ROOT / "tests/cases/stale-sweep", tmp_path / "store")
    (old,) = store.iterdir()
    saved = old.read_bytes()
    command = "sweep", ROOT / "tests/cases/stale-sweep.json", "--over", "seed=0", "--save", store, "--threads", 1
    first, second = cli(*command, "--json"), cli(*command)
    (row,) = json.loads(first.out)["rows"]
    assert (row["objective"], row["status"], "saved earlier" in first.err) == (900, "optimal", False)
    result = locprice.read_result(row["file"])
    assert (result.release, result.trace[0][1]) == (locprice.__version__, 500)
    assert "saved earlier" in second.err
    assert old.read_bytes() == saved
