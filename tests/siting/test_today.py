"""The change from today's network as users meet it: details, tables, pages, plans in files, and limits on the work."""

import numpy as np
import pytest

import locprice
from locprice.report.content import Solved
from locprice.report.overview import map_data
from locprice.runtime import effort
from tests import today
from tests.support import ROOT

PLACES = {"system": "xy", "sites": [[0, 0], [1, 0], [6, 0]], "customers": [[0, 1], [1, 1], [6, 1]]}
MARKET = locprice.Market(
    [[0, 1, 6], [1, 0, 5], [6, 5, 0]],
    [8, 8, 8],
    demand=10,
    sites=["A", "B", "C"],
    opening_cost=[30, 20, 25],
    existing=["A", "B"],
    closing_cost=5,
    current_price={"A": 6, "B": 6},
    max_price_change=1,
    geography=PLACES,
)


def test_tables_and_map_tell_the_change():
    result = locprice.solve(MARKET)
    tables = {name: frame.to_dict("list") for name, frame in locprice.frames(MARKET, result).items()}
    assert list(tables)[:2] == ["summary", "steps"]
    assert [tables["summary"][key] for key in ("today", "change", "closing_costs")] == [[70], [100], [5]]
    assert (tables["steps"]["site"], tables["steps"]["objective"]) == (["C", "A", "B"], [125, 150, 170])
    assert (tables["sites"]["change"], tables["sites"]["marginal_value"]) == (["closed", "kept", "new"], [-25, 125, 55])
    sites = map_data(MARKET, Solved(MARKET, result))["sites"]
    assert dict(zip(sites["id"], sites["symbol"], strict=True)) == {"A": "closed", "B": "square", "C": "new"}
    assert sites["facts"][-1] == ["Marginal value", ["125", "55", "-25"]]
    assert "steps" in locprice.plots(MARKET, result)


def test_the_command_line_leads_with_the_change_and_reads_its_own_tables(cli, tmp_path):
    locprice.write(MARKET, case := tmp_path / "case.json")
    out = cli("solve", case, "-o", f"{tmp_path}/out/", "--start", "today").out
    assert out.splitlines()[1] == (
        "That is 100 (142.9%) more than today's 70. The plan opens 1 site, closes 1 site and re-prices 1 site."
    )
    assert cli("evaluate", case, tmp_path / "out/sites.csv").out.startswith("The plan is worth 170.")
    assert (
        cli("evaluate", case, "today", "--max-open", "1", "-o", f"{tmp_path}/out/", "-o", tmp_path / "t.html").status
        == 0
    )
    page = (tmp_path / "t.html").read_text()
    assert all(text in page for text in ("network, unchanged", "This plan was given", "max_open is 1"))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("id,price\nZ,1\n", "'Z'"),
        ("id,price\nA,\n", "is open and has no price"),
        ("id,price\nA,6\nA,6\n", "repeated"),
        ("id\nA\n", "price"),
    ],
)
def test_a_faulty_table_of_a_plan_is_refused(text, message, tmp_path):
    (tmp_path / "plan.csv").write_text(text)
    with pytest.raises(locprice.InputError, match=message):
        locprice.evaluate(MARKET, tmp_path / "plan.csv")


@pytest.mark.parametrize("pricing", ["uniform", "discriminatory"])
def test_today_has_its_own_prices_under_any_pricing(pricing):
    market = MARKET.replace(pricing=pricing, max_price_change=None, current_price={"A": 6, "B": 5})
    plan = locprice.evaluate(market, "today")
    assert plan.objective == locprice.solve(market).details["today"]["objective"] == 60
    assert locprice.frames(market, plan)["sites"]["profit"].sum() == 60
    assert locprice.compare(market, plan, locprice.solve(market)).is_better


def test_without_today_s_prices_the_steps_are_only_listed():
    market = MARKET.replace(current_price=None, max_price_change=None)
    result = locprice.solve(market)
    found = result.details["today"]
    assert (found["objective"], found["reason"]) == (None, "site 'A' has no current_price")
    assert found["steps"] == [
        {"action": "close", "site": "A", "change": None},
        {"action": "open", "site": "C", "change": None},
    ]
    assert "steps" not in locprice.plots(market, result)
    with pytest.raises(locprice.InputError, match="site 'A' has no current_price"):
        locprice.evaluate(market, "today")


def test_work_that_does_not_fit_is_left_out_with_a_word(monkeypatch, cli, tmp_path):
    monkeypatch.setattr(effort, "SMALL_SECONDS", 0)
    plain = MARKET.replace(existing=None, current_price=None)
    evaluation = locprice.evaluate(plain, {"prices": {"B": 7}})
    assert evaluation.details["left_out"] == ["marginal_values"]
    assert locprice.frames(plain, evaluation)["sites"]["marginal_value"][1] == 120
    monkeypatch.setattr(effort, "MOST_SECONDS", 1e-9)
    locprice.write(MARKET, case := tmp_path / "case.json")
    assert "Left out, as too much work for a problem of this size: the comparison with today" in cli("solve", case).out


def test_many_logit_offers_give_the_evaluator_s_figures():
    rng = np.random.default_rng(0)
    sites, customers = rng.random((30, 2)), rng.random((500, 2))
    trips, ids = 60 * np.linalg.norm(sites[:, None] - customers, axis=2), [str(site) for site in range(1, 31)]
    state = dict(zip(ids[:20], rng.uniform(8, 12, 20).tolist(), strict=True))
    market = locprice.Market(trips, np.full(500, 20), spread=1, opening_cost=30, existing=ids[:20], current_price=state)
    planned = dict(zip(ids[4:24], rng.uniform(8, 12, 20).tolist(), strict=True))
    details, plain = (
        locprice.evaluate(market, {"prices": planned}).details,
        market.replace(existing=None, current_price=None),
    )
    reached = details["today"]["objective"]
    for step in details["today"]["steps"]:
        state = {site: price for site, price in (state | {step["site"]: planned.get(step["site"])}).items() if price}
        reached += step["change"]
        assert locprice.evaluate(plain, {"prices": state}).objective == pytest.approx(reached, rel=1e-7)
    assert state == planned


def test_a_closing_cost_above_the_opening_cost_keeps_the_bound_valid():
    case = {"problem": "location", "goal": "sites", "sites": ["A", "B", "C"], "cost": [[None, 0], [None, 3], [3, 2]]}
    case |= {"demand": [1, 1], "radius": 3, "existing": ["A"], "opening_cost": [0, 2, 0], "closing_cost": [1, 0, 0]}
    result = locprice.solve(locprice.read({"locprice": 1} | case))
    assert (result.status, result.objective) == ("optimal", today.optimum(case))
    today.check_explanation(case, result)


def test_calibration_takes_today_s_prices():
    chain = locprice.read(ROOT / "examples" / "chain")
    sold = locprice.evaluate(chain, "today").details["sites"]
    sales = {"site": list(sold), "quantity": [row["demand"] for row in sold.values()]}
    assert locprice.calibrate(chain.replace(spread=6), sales, fixed=["appeal", "cost_per_km"]).estimates[
        "spread"
    ] == pytest.approx(4, rel=1e-3)
    with pytest.raises(locprice.InputError, match="the existing site 'Prague' has no row"):
        locprice.calibrate(chain, {key: cells[1:] for key, cells in sales.items()})


def test_rivals_answer_in_a_last_step():
    rivals = {"transport": [[2, 2, 1]], "price": 6}
    market = MARKET.replace(spread=1, rivals=rivals, rivals_respond=True)
    standing, result = market.replace(rivals_respond=False), locprice.solve(market)
    found, before = result.details["today"], locprice.evaluate(market, "today")
    assert found["objective"] == pytest.approx(before.objective) == locprice.evaluate(standing, "today").objective
    assert locprice.compare(market, before, result).change == pytest.approx(
        sum(step["change"] for step in found["steps"])
    )
    assert found["steps"][-1]["site"] is None
    answered = standing.replace(rivals=rivals | {"price": list(result.plan["rival_prices"].values())})
    values = locprice.evaluate(answered, {"prices": result.plan["prices"]}).details["marginal_values"]
    assert result.details["marginal_values"] == pytest.approx(values)


def test_a_setting_fills_the_blanks_of_its_column():
    tables = {
        "sites": {"id": ["A", "B"], "x": [0, 1], "y": [0, 0], "max_price": [3, None]},
        "customers": {"id": ["p"], "x": [0], "y": [0], "budget": [9]},
    }
    market = locprice.read(**tables, settings={"setting": ["max_price"], "value": [5]})
    assert market.to_dict()["max_price"] == [3, 5]


def test_a_results_workbook_is_a_plan(tmp_path):
    result = locprice.solve(MARKET)
    locprice.write(result, tmp_path / "plan.xlsx", problem=MARKET)
    assert locprice.evaluate(MARKET, tmp_path / "plan.xlsx").objective == result.objective
