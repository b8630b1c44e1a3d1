"""Rivals that answer in price, against a plain implementation and PyBLP."""

import json
import re
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest

import locprice
from benchmarks import pyblp_peer
from locprice import InputError
from locprice.cli.main import exit_status
from locprice.market import evaluator
from locprice.market.engines.respond import costs, equilibrium, game, iteration, method
from locprice.market.plan import read_plan
from tests.market.price_game import PriceGame, random_market
from tests.site_rules import allowed_sets, random_rules
from tests.support import ROOT

CASES = [json.loads(line) for line in (ROOT / "tests/cases/rivals.jsonl").read_text(encoding="utf-8").splitlines()]
KEYS = CASES[8]["instance"]


def evaluated(keys, opened=None):
    return locprice.evaluate(locprice.read(keys), {"open": keys["sites"] if opened is None else list(opened)})


def printed(capsys, *arguments):
    assert exit_status(["solve", *map(str, arguments)]) == 0
    return capsys.readouterr().out


def two_towns(city_demand, **rival):
    """A rival has a village to itself, and could undercut the firm's fixed price in a city."""
    keys = {"locprice": 1, "problem": "market", "sites": ["A"], "transport": [[None, 0]], "budget": [20, 20]}
    keys |= {"demand": [1, city_demand], "unit_cost": [0], "min_price": 8, "max_price": 8, "spread": 0.5}
    theirs = {"ids": ["R"], "transport": [[0, 0]], "price": [18], "appeal": [0], "owner": [None], "unit_cost": [0]}
    return keys | {"rivals": theirs | rival, "rivals_respond": True}


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["name"])
def test_the_cases_and_their_next_best_sets_are_proved(case):
    result = locprice.solve(locprice.read(case["instance"]), alternatives=3, threads=2)
    results = [result, *result.alternatives]
    assert {one.status for one in results} == {"optimal"}
    assert [one.objective for one in results] == pytest.approx([case["optimum"], *case["next"]], rel=2e-6)
    assert ("rival_prices" in result.plan) == ("regret" in result.details) == ("respond" in case["name"])


@pytest.mark.parametrize("seed", range(12))
def test_prices_are_those_of_the_plain_iteration(seed):
    rng = np.random.default_rng(seed)
    keys = (
        random_market(rng, is_today=seed % 2)
        | [{}, {"max_price_change": 1}, {"min_price": 3, "max_price": 4}][seed % 3]
    )
    found, plain = evaluated(keys), PriceGame(keys)
    prices = plain.rest(keys["sites"])
    assert plain.prices_of(found.plan) == pytest.approx(prices, abs=1e-7)
    assert found.objective == pytest.approx(plain.value(prices), rel=1e-7)
    assert list(found.details["answer"]["unit_costs"].values()) == pytest.approx(plain.cost[4:], abs=1e-8)
    assert found.details["answer"]["margins_above_price"] == (plain.cost < 0).sum()
    assert max(found.details["regret"], plain.regret(prices, rng, starts=2)) < 1e-6


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("seed", range(8))
def test_prices_are_those_of_pyblp(seed):
    pytest.importorskip("pyblp")
    keys = random_market(np.random.default_rng(seed), 3, 8, 12, is_today=seed % 2)
    plain = PriceGame(keys)
    start = np.where(plain.today < np.inf, plain.today, plain.cost + plain.spread)
    prices = pyblp_peer.equilibrium(plain.worth, plain.demand, plain.spread, plain.owner, plain.cost, start)
    assert plain.prices_of(evaluated(keys).plan) == pytest.approx(prices, abs=1e-6)


def test_a_large_game_on_threads_has_the_same_prices(monkeypatch):
    keys = random_market(np.random.default_rng(0), 6, 30, 60, is_today=True) | {"spread": 0.8}
    for module in (costs, equilibrium, iteration):
        monkeypatch.setattr(module, "FEW_OFFERS", 0)
    monkeypatch.setattr(game, "OFFERS_PER_THREAD", 1)
    result, plain = locprice.solve(locprice.read(keys | {"required": keys["sites"]}), threads=3), PriceGame(keys)
    assert plain.prices_of(result.plan) == pytest.approx(plain.rest(keys["sites"]), abs=1e-7)


@pytest.mark.parametrize("seed", range(14))
def test_the_best_sites_under_rules(seed, monkeypatch):
    rng = np.random.default_rng(seed)
    keys = random_market(rng, 5) | {"opening_cost": rng.uniform(0, 5, 5).tolist(), "excluded": ["S0"] * (seed % 2)}
    keys |= random_rules(rng, keys["sites"], 7)
    keys["current_price"] = [6 if site in keys.get("existing", ()) else None for site in keys["sites"]]
    plain, market = PriceGame(keys), locprice.read(keys)
    values = [plain.value(plain.rest(opened)) for opened in allowed_sets(keys)]
    proved = locprice.solve(market, threads=2)
    assert proved.status == ("optimal" if values else "infeasible")
    if len(values) > 2:
        monkeypatch.setattr(method, "MOST_WORK", 0)
        searched = locprice.solve(market, iterations=120, threads=1)
        assert (searched.status, searched.bound) == ("feasible", None)
        assert [proved.objective, searched.objective] == pytest.approx([max(values)] * 2, rel=1e-6)


def test_a_proof_in_slices_and_on_workers(monkeypatch):
    monkeypatch.setattr(method, "LITTLE_WORK", 0)
    with ThreadPoolExecutor(2) as workers:
        results = [locprice.solve(locprice.read(KEYS), executor=executor) for executor in (None, workers)]
    assert [(one.status, one.objective) for one in results] == [("optimal", pytest.approx(CASES[8]["optimum"]))] * 2


def test_no_rival_moves_if_the_firm_changes_nothing():
    found = evaluated(KEYS | {"max_price_change": 0}, ["A"])
    assert list(found.plan["rival_prices"].values()) == KEYS["rivals"]["price"]
    assert found.details["answer"]["profit_before"] == pytest.approx(found.objective)


def test_a_rival_leaves_a_peak_that_is_not_its_highest():
    keys = two_towns(10)
    found, plain = evaluated(keys), PriceGame(keys)
    assert plain.rest(["A"])[1] > 17 > 8 > found.plan["rival_prices"]["R"]
    assert plain.regret(plain.prices_of(found.plan), np.random.default_rng(0)) < 1e-6
    assert found.details["answer"]["restless_today"] == 1


def test_an_owner_moves_two_prices_where_one_alone_gains_nothing():
    twins = {"ids": ["R", "S"], "transport": [[0, 0]] * 2, "price": [7, 7], "appeal": [0, 0], "owner": ["Big"] * 2}
    keys = two_towns(1, **twins, unit_cost=[0, 0])
    assert PriceGame(keys).rest(["A"])[1:].max() < 9
    assert min(evaluated(keys).plan["rival_prices"].values()) > 17


def test_prices_that_only_meet_the_conditions_are_no_equilibrium(tmp_path, capsys):
    keys = two_towns(10, unit_cost=[None]) | {"existing": ["A"], "required": ["A"], "current_price": [8]}
    result, plain = locprice.solve(market := locprice.read(keys)), PriceGame(keys)
    assert (result.status, result.bound, result.plan["rival_prices"]) == ("feasible", None, {"R": 18})
    plain.highest[0] = 8
    assert result.details["regret"] == pytest.approx(plain.regret(plain.today, np.random.default_rng(0)), rel=1e-6)
    locprice.write(market, path := tmp_path / "market.json")
    assert "No equilibrium was reached: at these prices R could gain" in printed(capsys, path)


def test_prices_that_do_not_settle_are_not_reported(monkeypatch, caplog):
    monkeypatch.setattr(equilibrium, "ROUNDS", 1)
    result, found = locprice.solve(locprice.read(KEYS)), evaluated(KEYS, ["A"])
    assert (result.status, result.plan, result.bound, found.objective, found.plan) == ("unknown", *[None] * 4)
    assert "no equilibrium" in found.reason
    assert "no equilibrium for 11 sets" in caplog.text


def test_the_evaluator_refuses_other_prices_and_other_costs():
    plan = read_plan(market := locprice.read(KEYS), {"open": ["A", "B"]})
    other = read_plan(market.replace(current_price=[4, None, None, None]), {"open": ["A", "B"]})
    wrong = {
        "'A' is not its owner's best": replace(plan, prices=plan.prices + 1e-4),
        "is not its owner's best": replace(plan, answer=plan.answer._replace(prices=plan.answer.prices + 1e-4)),
        "today is not explained": other,
    }
    for reason, changed in wrong.items():
        assert reason in evaluator.evaluate(market, changed)[1].reason


def test_a_plan_is_valued_both_ways():
    market = locprice.read(KEYS)
    standing = locprice.solve(still := market.replace(rivals_respond=False))
    answered = locprice.evaluate(market, standing)
    assert answered.details["answer"]["profit_before"] == pytest.approx(standing.objective)
    assert answered.objective == pytest.approx(evaluated(KEYS, standing.plan["open"]).objective)
    result = locprice.solve(market, start=standing)
    assert locprice.evaluate(still, result).objective == pytest.approx(result.details["answer"]["profit_before"])


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"spread": 0}, "needs a spread"),
        ({"pricing": "uniform"}, "needs mill pricing"),
        ({"capacity": 5}, "capacity"),
        ({"price_step": 0.5}, "price_step"),
        ({"rivals": None}, "needs rivals"),
        ({"current_price": None}, "current_price to the existing site 'A'"),
        (
            {"budget": 100, "rivals": {"transport": [[0] * 5], "price": 5, "appeal": 50}},
            "no unit cost explains its price",
        ),
    ],
)
def test_refusals(changes, reason):
    with pytest.raises(InputError, match=f"rivals_respond: .*{reason}"):
        locprice.solve(locprice.read(KEYS | changes))


def test_no_other_method_or_engine_takes_it():
    for keywords in ({"method": "milp"}, {"options": {"engine": "logit"}}):
        with pytest.raises(InputError, match="cannot honour"):
            locprice.solve(locprice.read(KEYS), **keywords)


def test_from_tables_to_the_summary_the_page_and_the_workbook(tmp_path, capsys):
    locprice.write(locprice.read(KEYS | {"rivals_respond": False}), folder := f"{tmp_path}/tables/")
    page, book = tmp_path / "page.html", tmp_path / "result.xlsx"
    assert "Rivals: Keep today's prices." in printed(capsys, folder)
    output = printed(capsys, folder, "--rivals-respond", "--report", page, "-o", book)
    for text in (output, page.read_text(encoding="utf-8")):
        assert re.search(r"if rivals keep today.+s prices, and 19\.94", text)
        assert "Largest cut" in text
    rows = pytest.importorskip("pandas").read_excel(book, "rivals", engine="openpyxl")
    assert rows["price_after"].tolist() == pytest.approx(list(evaluated(KEYS, "AB").plan["rival_prices"].values()))


def test_the_steps_from_today_end_with_the_answer():
    result, plain = locprice.solve(market := locprice.read(KEYS)), PriceGame(KEYS)
    today, before = result.details["today"], result.details["answer"]["profit_before"]
    assert today["objective"] == pytest.approx(plain.value(plain.today))
    assert today["objective"] == pytest.approx(locprice.evaluate(market, "today").objective)
    assert today["objective"] + sum(step["change"] for step in today["steps"][:-1]) == pytest.approx(before)
    assert (today["steps"][-1]["by"], today["steps"][-1]["change"]) == (
        "rivals",
        pytest.approx(result.objective - before),
    )
    without = np.append(np.inf, plain.prices_of(result.plan)[1:])
    assert result.details["marginal_values"]["A"] == pytest.approx(result.objective - plain.value(without))


def test_a_saved_result_opens_and_a_sweep_goes_both_ways(tmp_path):
    locprice.write(result := locprice.solve(market := locprice.read(KEYS)), tmp_path / "result.json")
    locprice.write(locprice.read_result(tmp_path / "result.json"), tmp_path / "page.html", problem=market.replace())
    assert "Rivals answer" in (tmp_path / "page.html").read_text(encoding="utf-8")
    rows = locprice.sweep(market, {"rivals_respond": [False, True]}).rows
    standing = locprice.solve(market.replace(rivals_respond=False))
    assert [row.result.objective for row in rows] == pytest.approx([standing.objective, result.objective], rel=2e-6)
