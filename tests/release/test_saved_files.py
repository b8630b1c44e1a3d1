"""What each release saved opens whole and means the same. Never edit a `saved` folder to make a test pass.

These tests use only the public API and the command line.
"""

import csv
import json
import shutil
from pathlib import Path

import pytest

import locprice

HERE = Path(__file__).parent
CASES = sorted(HERE.glob("saved*/*"))
FORMS = [path for case in CASES for path in sorted(case.iterdir()) if path.stem in ("instance", "typed", "template")]
FORMS += sorted(HERE.glob("saved*/*/converted*"))
CHANGES = {
    "market": lambda problem: {"budget": problem.budget * 0.99},
    "location": lambda problem: {"demand": problem.demand + 1},
    "competition": lambda problem: {"follower_sites": problem.follower_sites - 1},
    "partnership": lambda problem: {"state": problem.to_dict()["state"] | {"discount": 0.33}},
}


def each(paths):
    return pytest.mark.parametrize("path", paths, ids=lambda path: path.relative_to(HERE).as_posix())


def document(path):
    return json.loads(path.read_text(encoding="utf-8"))


def has_rivals(case):
    return any(case.glob("*/rivals.csv")) or "rival_offers" in document(case / "instance.json")


def cut_to(new, old):
    """`new` without the keys that `old` lacks, at any depth, since later releases may add keys."""
    if isinstance(old, dict) and isinstance(new, dict):
        return {key: cut_to(new[key], old[key]) for key in old if key in new}
    if isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        return list(map(cut_to, new, old))
    return pytest.approx(new, rel=1e-12) if isinstance(new, float) else new


def assert_keeps(new, old):
    assert cut_to(new, old) == old


def test_no_sample_has_gone():
    assert (len(CASES), len(FORMS), len(list(HERE.glob("saved*/*/store/*.json")))) == (17, 58, 16)


@each(FORMS)
def test_an_instance_opens_whole(path, tmp_path):
    locprice.write(problem := locprice.read(path), tmp_path / "again.json")
    again, saved = document(tmp_path / "again.json"), document(path.parent / "instance.json")
    if "rival_offers" in saved:
        rivals = again["rivals"]
        trips = [
            (j, price, cost)
            for price, row in zip(rivals["price"], rivals["transport"], strict=True)
            for j, cost in enumerate(row)
        ]
        assert sorted(trip for trip in trips if trip[2] is not None) == sorted(
            zip(*saved.pop("rival_offers").values(), strict=True)
        )
    elif "rivals" in again:  # The release saved the budgets as rivals lower them, and not the rivals.
        again["budget"] = problem.lowered_budget.tolist()
    assert_keeps(again, saved)


@each(FORMS)
def test_a_result_still_matches_its_instance(path, cli, tmp_path):
    result = path.parent / "result.json"
    assert cli("report", path, result, "--output", tmp_path / "again.json").status == 0
    assert_keeps(document(tmp_path / "again.json"), document(result))
    checked = cli("evaluate", path, result)
    assert checked.status == 0
    assert "since the solve" not in checked.err


@each(CASES)
def test_a_result_still_refuses_another_instance(path):
    problem, result = locprice.read(path / "instance.json"), locprice.read_result(path / "result.json")
    with pytest.raises(locprice.InputError, match="does not belong"):
        locprice.frames(problem.replace(**CHANGES[problem.kind](problem)), result)


@each(CASES)
def test_a_plan_has_the_same_value_and_is_still_the_best(path):
    problem, saved = locprice.read(path / "instance.json"), document(path / "result.json")
    del saved["details"]["fingerprint"]
    if getattr(problem, "spread", 0):  # The release's stress test replaced the spread, and now it is added to.
        del saved["details"]["stress"]
    evaluation = locprice.evaluate(problem, locprice.read_result(path / "result.json"))
    assert_keeps(evaluation.to_dict(), {key: saved[key] for key in ("objective", "plan", "details")})
    solved = locprice.solve(problem, threads=1).to_dict()
    lasting = ("locprice", "problem", "status", "stopped_by", "objective", "gap", "method", "seed")
    assert_keeps(solved, {key: saved[key] for key in lasting})
    # Earlier releases left the tolerance out of a bound.
    assert solved["bound"] == pytest.approx(saved["bound"], rel=1e-12, abs=2 * problem.tolerance)


def rows(path):
    def cell(text):
        try:
            return float(text)
        except ValueError:
            return text

    with path.open(encoding="utf-8-sig", newline="") as file:
        return [{key: text if key == "id" else cell(text) for key, text in row.items()} for row in csv.DictReader(file)]


@each(CASES)
def test_the_tables_of_a_result_keep_their_columns_and_figures(path, cli, tmp_path):
    # Only its tables had the rivals of a market without a spread, as the JSON file folded them into the budgets.
    names = ("typed", "template", "instance.json") if has_rivals(path) else ("instance.json",)
    instance = next(path / name for name in names if (path / name).exists())
    assert cli("report", instance, path / "result.json", "--output", f"{tmp_path}/tables/").status == 0
    saved = {table.name: rows(table) for table in (path / "tables").iterdir()}
    assert_keeps({table.name: rows(table) for table in (tmp_path / "tables").iterdir()}, saved)


@each([case for case in CASES if (case / "store").exists()])
def test_a_sweep_starts_from_its_stored_rows_and_leaves_them_as_they_were(path, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(path, tmp_path / "case"))
    status, out, err = cli("sweep", *document(path / "sweep-arguments.json"))
    assert (status, "saved earlier" in err) == (0, False)
    for new, old in zip(json.loads(out)["rows"], document(path / "sweep.json")["rows"], strict=True):
        assert Path(old["file"]).read_bytes() == (path / old["file"]).read_bytes()
        assert_keeps(locprice.read_result(old["file"]).to_dict(), document(path / old["file"]))
        # A market's rivals are now part of its name.
        name = Path(new["file"]).stem[:32] if has_rivals(path) else Path(old["file"]).stem
        assert Path(new["file"]).stem == f"{name}-{locprice.__version__}"
        assert locprice.read_result(new["file"]).trace[0][1] == pytest.approx(old["objective"])
        assert new["objective"] == pytest.approx(old["objective"])


@each(sorted(HERE.glob("saved*/market-rivals/result.*")))
def test_an_old_result_is_replaced_unasked(path, cli, tmp_path):
    copy = shutil.copy(path, tmp_path)
    assert cli("report", path.with_name("instance.json"), path.with_suffix(".json"), "-o", copy).status == 0
