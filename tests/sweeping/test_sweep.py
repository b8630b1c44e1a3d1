import csv
import json
import shutil

import pytest

import locprice
from locprice import sweep
from locprice.model.fields import Field
from locprice.runtime.parallel import available_cores
from locprice.sweeping import axes, running
from tests.support import ROOT

EXAMPLES = ROOT / "examples"


@pytest.fixture(scope="module")
def market():
    return locprice.generate("market", sites=5, customers=12, open=2)


def objectives(swept):
    return [row.objective for row in swept.rows]


def reused(swept):
    return [row.reused for row in swept.rows]


def test_rows_are_the_separate_solves(market):
    swept = sweep(market, {"open": range(1, 4), "pricing": ["mill", "uniform"]})
    assert [tuple(row.values.values()) for row in swept.rows[:3]] == [(1, "mill"), (1, "uniform"), (2, "mill")]
    assert objectives(swept) == [locprice.solve(market.replace(**row.values)).objective for row in swept.rows]
    frame = swept.to_frame()
    assert list(frame.below_best[::2]) == [0, 0, 0]
    assert list(frame.below_best[1::2]) == list(frame.objective[::2].values - frame.objective[1::2].values)


def test_cost_rates_read_the_tables_again():
    swept = sweep(EXAMPLES / "market", {"open": [1, 2], "cost_per_km": "0.1,2"}, pricing="uniform")
    problems = [locprice.read(EXAMPLES / "market", pricing="uniform", **row.values) for row in swept.rows]
    assert objectives(swept) == [locprice.solve(problem).objective for problem in problems]
    assert len(set(objectives(swept))) == 4


def test_state_budgets():
    problem = locprice.read(EXAMPLES / "partnership")

    def solved(budget):
        return locprice.solve(problem.replace(state={"discount": problem.state.discount, "budget": budget})).objective

    expected = [solved([0] * problem.years), solved(list(4 * problem.state.budget))]
    assert expected[0] != expected[1]
    assert objectives(sweep(problem, {"state_budget_factor": [0, 4]})) == pytest.approx(expected)
    assert objectives(sweep(problem, {"state_budget": [1000]})) == pytest.approx([solved([1000] * problem.years)])


def test_seeds_repeat_their_runs(market):
    swept = sweep(market, {"seed": [3, 4]}, method="search", iterations=2)
    alone = [locprice.solve(market, "search", iterations=2, seed=seed, threads=1) for seed in (3, 4)]
    assert [(row.result.seed, row.result.plan) for row in swept.rows] == [(one.seed, one.plan) for one in alone]


def test_failures_lose_no_other_row(market, monkeypatch, tmp_path):
    def solve(problem, **settings):
        return locprice.solve(problem, **settings) if problem.open != 2 else 1 / 0

    monkeypatch.setattr(running, "solve", solve)
    swept = sweep(market, {"open": [99, 1, 2, 3]}, save=tmp_path)
    assert [row.status for row in swept.rows] == ["failed", "optimal", "failed", "optimal"]
    assert "cannot open 99" in swept.rows[0].error
    assert "ZeroDivisionError" in swept.rows[2].error
    monkeypatch.undo()
    assert reused(sweep(market, {"open": [1, 2, 3]}, save=tmp_path)) == [True, False, True]


def test_an_interrupted_sweep_resumes(market, tmp_path):
    def interrupt(row, finished, total):
        assert locprice.read_result(row.file) == row.result
        raise KeyboardInterrupt

    over = {"open": range(1, 6)}
    first = sweep(market, over, save=tmp_path, threads=available_cores(), progress=interrupt)
    assert first.interrupted
    second = sweep(market, over, save=tmp_path, threads=available_cores())
    assert reused(second) == [True, False, False, False, False]
    assert not second.interrupted


@pytest.mark.parametrize(
    "change",
    [
        {"seed": 1},
        {"gap": 0.1},
        {"time_limit": 5},
        {"method": "exact"},
        {"iterations": 9},
        {"threads": 1},
        {"pricing": "uniform"},
        {"max_price": 20},
    ],
    ids=str,
)
def test_other_settings_are_solved_again(market, tmp_path, change):
    sweep(market, {"open": [1]}, save=tmp_path)
    assert reused(sweep(market, {"open": [1]}, save=tmp_path, **change)) == [False]
    assert reused(sweep(market, {"open": [1]}, save=tmp_path)) == [True]


def test_edited_data_and_damaged_results_are_solved_again(tmp_path, caplog):
    case = shutil.copytree(EXAMPLES / "market", tmp_path / "case")
    first = sweep(case, {"open": [1]}, save=tmp_path / "saved")
    (case / "settings.csv").write_text("setting,value\ncost_per_km,3\n")
    second = sweep(case, {"open": [1]}, save=tmp_path / "saved")
    assert objectives(second) < objectives(first)
    second.rows[0].file.write_text('{"locprice": 1, "sta')
    assert reused(sweep(case, {"open": [1]}, save=tmp_path / "saved")) == [False]
    assert "solving it again" in caplog.text


def test_ranges_are_exact_decimals():
    assert axes.checked({"cost-per-km": "0.1..0.3:0.1, 2, 2"}) == {"cost_per_km": [0.1, 0.2, 0.3, 2]}


@pytest.mark.parametrize(
    ("over", "message"),
    [
        ({"opne": [1]}, "did you mean 'open'"),
        ({"open": 3}, "expected a list"),
        ({"open": []}, "no values"),
        ({"open": "1.5"}, "whole number"),
        ({"open": "1-5"}, "FIRST..LAST"),
        ({"open": "5..1"}, "upwards"),
        ({"open": "1,,2"}, "missing"),
        ({"budget": "0...5"}, "two dots"),
        ({"budget": "nan"}, "finite"),
        ({"seed": "0..1e30"}, "at most 100,000"),
        ({"open": [98, 99]}, "cannot open 98"),
        ({"method": ["serch"]}, "did you mean 'search'"),
        ({"cost_per_km": [1]}, "sweep its tables"),
        ({"cost_per_minute": [1]}, "sweep its tables"),
        ({"state_budget": [1]}, "only a partnership"),
    ],
)
def test_bad_sweeps_are_refused(market, over, message):
    with pytest.raises(locprice.InputError, match=message):
        sweep(market, over)


def test_the_command_sweeps_files(cli, market, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    name = "=$a^$[red].json"
    locprice.write(market, name)
    command = "sweep", name, "missing.json", "--over", "open=1..2", "-o", "table.csv", "--chart", "chart.svg"
    outcome = cli(*command)
    assert outcome.status == 1
    assert name in outcome.out
    assert "Failed with instance=missing.json, open=1 (and 1 more): missing.json: cannot be read" in outcome.out
    with open("table.csv", newline="") as file:
        rows = list(csv.DictReader(file))
    assert [row["status"] for row in rows] == ["optimal", "optimal", "failed", "failed"]
    assert rows[0]["instance"] == "'" + name
    assert name in (tmp_path / "chart.svg").read_text()
    again = cli(*command, "--json")
    assert again.err.count("saved earlier") == 2
    assert json.loads(again.out)["rows"][1]["objective"] == locprice.solve(market).objective


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--over", "open"], "expected NAME=VALUES"),
        (["--over", "open=1,2", "--open", "3"], "both swept and fixed"),
        (["--chart", "chart.csv"], "must end in"),
        (["-o", "nowhere/table.csv"], "does not exist"),
        (["--save", "market.json"], "cannot be made a folder"),
    ],
)
def test_the_command_refuses_bad_options(cli, market, tmp_path, monkeypatch, arguments, message):
    monkeypatch.chdir(tmp_path)
    locprice.write(market, "market.json")
    outcome = cli("sweep", "market.json", *arguments)
    assert outcome.status == 2
    assert message in outcome.err


def test_a_rate_per_minute_is_an_axis():
    costs = {"site": ["a"], "customer": ["b"], "time (min)": [10]}
    assert objectives(sweep(over={"cost_per_minute": "0.5,2"}, costs=costs, budget=30)) == [25, 10]


def test_a_budget_and_its_factor_are_not_swept_together():
    with pytest.raises(locprice.InputError, match="one of them"):
        sweep(EXAMPLES / "partnership", {"state_budget": [1], "state_budget_factor": [1]})


def test_charts_show_every_objective(market):
    lines = sweep(market, {"pricing": ["mill", "uniform"], "open": [2, 1]})
    drawn = [list(line.get_ydata()) for line in lines.plot().axes[0].lines]
    assert drawn == [objectives(lines)[1::-1], objectives(lines)[:1:-1]]
    bars = sweep(market, {"pricing": ["mill", "uniform"]})
    assert [bar.get_width() for bar in bars.plot().axes[0].patches] == objectives(bars)


def test_a_discount_changes_for_its_own_party():
    party = {"discount": 0, "budget": [10]}
    problem = locprice.Partnership(party, party, [{"cash_flow": [8], "tax": [6]}])
    rows = sweep(problem, {"state_discount": [0, 1], "investor_discount": [0, 3]}).rows
    assert [(row.objective, row.result.plan["investor_objective"]) for row in rows] == [(6, 8), (6, 2), (3, 8), (3, 2)]


def test_a_flag_is_swept_by_its_words(monkeypatch):
    monkeypatch.setitem(axes.AXES, "flag", Field("flag", bool))
    assert axes.checked({"flag": "yes,False"}) == axes.checked({"flag": [True, False]}) == {"flag": [True, False]}
    with pytest.raises(locprice.InputError, match="expected true or false"):
        axes.checked({"flag": "maybe"})
