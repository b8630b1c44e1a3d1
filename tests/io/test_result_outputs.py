import csv
import json
import shutil
from dataclasses import replace

import numpy as np
import openpyxl
import pytest

import locprice
from locprice import InputError
from locprice.io.results.fingerprints import fingerprint
from locprice.io.results.tables import frames
from tests.report.solved import AWKWARD, awkward, result_for, shops
from tests.support import ROOT

KINDS = ["market", "competition", "partnership"]
QUICK = ("--method", "search", "--time-limit", 0.1, "--threads", 1)


def rows_in(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.reader(file))


def test_csv_has_a_row_for_every_customer(tmp_path):
    market, result = shops()
    locprice.write(result, tmp_path / "plan.csv", problem=market)
    assert rows_in(tmp_path / "plan.csv") == [
        ["id", "served", "site", "price", "transport", "budget", "demand", "revenue", "lat", "lon"],
        ["a", "yes", "North", "3", "1", "9", "2", "6", "49.5", "18.0"],
        ["007", "yes", "North", "3", "4", "7", "1", "3", "50.5", "15.0"],
        ["c", "no", "", "", "", "8", "1", "0", "49.2", "14.5"],
    ]


def test_frames_add_up_to_the_objective():
    market, result = shops()
    tables = frames(market, result)
    assert list(tables) == ["summary", "sites", "customers", "trace"]
    assert tables["sites"]["profit"].sum() == tables["summary"]["objective"][0] == 4
    assert tables["customers"].query("served")["id"].tolist() == ["a", "007"]
    game, result = awkward("competition")
    assert frames(game, result)["markets"].groupby("holder")["profit"].sum().to_dict() == {"leader": 6, "follower": 15}
    game, result = awkward("partnership")
    tables = frames(game, result)
    assert tables["projects"]["state_value"].sum() == pytest.approx(5 * 3 / 1.1**2 - 2 / 1.1)
    assert tables["years"].to_numpy().tolist() == [[1, 2, 50, 5, 50], [2, 0, 50, -35, 50]]


def test_discriminatory_prices_are_by_customer():
    market = shops()[0].replace(pricing="discriminatory")
    tables = frames(market, result_for(market, {"open": ["North"], "customer_prices": {"a": 8, "007": 2}}))
    assert tables["customers"]["price"].tolist()[:2] == [8, 2]
    assert tables["sites"]["mean_price"][0] == 6


@pytest.mark.parametrize("kind", KINDS)
def test_ids_stay_text_and_figures_stay_numbers(tmp_path, kind):
    problem, result = awkward(kind)
    for name in ("plan.xlsx", "plan.csv", "plan/", "plan.json"):
        locprice.write(result, f"{tmp_path}/{name}", problem=problem)
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    assert sorted(book.sheetnames) == sorted(path.stem for path in (tmp_path / "plan").iterdir())
    assert [(cell.value, cell.data_type) for cell in book.worksheets[1]["A"][1:]] == [(name, "s") for name in AWKWARD]
    assert book["summary"]["D2"].value == pytest.approx(result.objective)
    assert [row[0] for row in rows_in(tmp_path / "plan.csv")[1:]] == [AWKWARD[0], "'=1+1", *AWKWARD[2:]]
    assert locprice.read_result(tmp_path / "plan.json") == result


@pytest.mark.parametrize("kind", KINDS)
def test_with_no_plan_the_tables_keep_their_headings(kind):
    problem, result = awkward(kind)
    full, empty = frames(problem, result), frames(problem, replace(result, status="unknown", plan=None, objective=None))
    for name in list(full)[1:-1]:
        assert (list(empty[name]), len(empty[name])) == ([c for c in full[name] if c != "marginal_value"], 0)


def test_geojson_gives_longitude_first(tmp_path):
    market, result = shops()
    locprice.write(result, tmp_path / "plan.geojson", problem=market)
    features = json.loads((tmp_path / "plan.geojson").read_text())["features"]
    assert [feature["properties"]["kind"] for feature in features] == ["site"] * 2 + ["customer"] * 3
    assert features[3]["geometry"] == {"type": "Point", "coordinates": [15, 50.5]}
    assert features[3]["properties"].items() >= {"id": "007", "site": "North", "price": 3}.items()


def test_geojson_of_plane_coordinates_comes_with_a_warning(tmp_path, caplog):
    market = locprice.Market([[1]], [5], geography={"system": "xy", "sites": [[700, 900]]})
    locprice.write(result_for(market, {"prices": {"1": 4}}), tmp_path / "plan.geojson", problem=market)
    (feature,) = json.loads((tmp_path / "plan.geojson").read_text())["features"]
    assert feature["geometry"]["coordinates"] == [700, 900]
    assert "not longitude and latitude" in caplog.text


@pytest.mark.parametrize(
    ("kind", "changes", "cause"),
    [
        ("market", {"budget": 7}, "it claims 48, but here its plan is worth 0"),
        ("market", {"open": 2}, "opens 6 sites"),
        ("market", {"customers": list("abcdef")}, "different 'assignment'"),
        ("competition", {"sites": list("abcdef")}, "unknown site"),
        ("competition", {"profit": [1, 2, 3, 4, 5, 7]}, "different 'follower_objective'"),
        ("competition", {"follower_sites": 2}, "infeasible"),
        ("partnership", {"state": {"discount": 0.1, "budget": [1, 1]}}, "overspends in year 1"),
        ("partnership", {"investor": {"discount": 0.2, "budget": [50, 50]}}, "different 'investor_objective'"),
    ],
)
def test_a_result_of_another_instance_is_refused(tmp_path, kind, changes, cause):
    problem, result = awkward(kind)
    with pytest.raises(InputError, match=f"does not belong to this instance.*{cause}"):
        locprice.write(result, tmp_path / "page.html", problem=problem.replace(**changes))
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize(
    ("kind", "changes", "cause"),
    [
        ("market", {"pricing": "uniform"}, "pricing was 'mill' and is now 'uniform'"),
        ("market", {"max_price": 100}, "max_price was not set and is now 100$"),
        ("market", {"transport": 6 - 6 * np.eye(6)}, "the data changed in transport$"),
        ("competition", {"cost": 6 - 6 * np.eye(6)}, "the data changed in cost$"),
        ("partnership", {"state": {"discount": 0.1, "budget": [50, 51]}}, "the data changed in state$"),
    ],
)
def test_a_change_that_leaves_the_plan_alone_still_voids_the_proof(tmp_path, kind, changes, cause):
    problem = awkward(kind)[0]
    result, other = locprice.solve(problem, threads=1), problem.replace(**changes)
    assert locprice.evaluate(other, result).objective == result.objective
    for use in (frames, locprice.plots, lambda *_: locprice.write(result, tmp_path / "page.html", problem=other)):
        with pytest.raises(InputError, match=f"does not belong to this instance.*{cause}"):
            use(other, result)


def test_the_command_line_tells_a_changed_instance_from_a_converted_one(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    cli("solve", ROOT / "examples/market", *QUICK, "-o", "plan.json")
    cli("convert", ROOT / "examples/market", "case.xlsx")
    assert cli("report", "case.xlsx", "plan.json", "-o", "plan.csv").status == 0
    for command, status in (("report", 2), ("evaluate", 0)):
        outcome = cli(command, "case.xlsx", "plan.json", "--min-price", 1)
        assert (outcome.status, "min_price was 0 and is now 1" in outcome.err) == (status, True)


@pytest.mark.parametrize(
    ("name", "result"),
    [("market-1", "market-result-1"), ("competition", "competition-result"), ("partnership", "partnership-result")],
)
def test_fingerprints_that_were_saved_still_match(name, result):
    saved = json.loads((ROOT / f"tests/samples/{result}.json").read_text())["details"]["fingerprint"]
    assert fingerprint(locprice.read(ROOT / f"tests/samples/{name}.json")) == saved


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"problem": "competition"}, "it is for a competition"),
        ({"bound": 3}, "is below its plan"),
        ({"plan": None}, "damaged"),
        ({"trace": [[1]]}, "damaged"),
        ({"bound": float("nan")}, "damaged"),
    ],
)
def test_report_refuses_an_edited_result(cli, tmp_path, changes, cause):
    market, result = shops()
    locprice.write(market, tmp_path / "shops.json")
    (tmp_path / "result.json").write_text(json.dumps(result.to_dict() | changes))
    outcome = cli("report", tmp_path / "shops.json", tmp_path / "result.json")
    assert (outcome.status, cause in outcome.err, "result.json" in outcome.err) == (2, True, True)


def test_tables_need_the_problem(tmp_path):
    with pytest.raises(InputError, match="give problem="):
        locprice.write(shops()[1], tmp_path / "plan.xlsx")


def test_solve_saves_every_output_and_can_replace_its_own_folder(cli, tmp_path):
    names = ["a.json", "a.csv", "a.xlsx", "a.geojson", "a/"]
    for _ in range(2):
        outputs = [f"--output={tmp_path}/{name}" for name in names]
        assert cli("solve", ROOT / "examples/market", *QUICK, *outputs).status == 0
    assert all((tmp_path / name).exists() for name in names)
    assert rows_in(tmp_path / "a.csv") == rows_in(tmp_path / "a/customers.csv")


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (("case", "-o", "case"), "this command reads it"),
        (("case", "-o", "case/years.csv"), "this command reads it"),
        (("case.xlsx", "-o", "case.xlsx"), "this command reads it"),
        (("case.xlsx", "-o", "case/"), "not from a result"),
        (("case", "-o", "plan.geojson"), "needs coordinates"),
        (("case", "-o", "plan.pdf"), "give a name that ends in"),
        (("case", "-o", "nowhere/plan.csv"), "does not exist"),
        (("case", "--report", "page.json"), "ends in .html"),
    ],
)
def test_a_bad_destination_is_refused_before_solving(cli, tmp_path, monkeypatch, arguments, cause):
    monkeypatch.chdir(tmp_path)
    locprice.write(locprice.read(shutil.copytree(ROOT / "examples/partnership", "case")), "case.xlsx")
    before = {path: path.read_bytes() for path in tmp_path.rglob("*.*")}
    outcome = cli("solve", *arguments)
    assert (outcome.status, outcome.out, cause in outcome.err) == (2, "", True)
    assert {path: path.read_bytes() for path in tmp_path.rglob("*.*")} == before
