"""No command replaces a file that it read, and only an earlier result is replaced unasked."""

import json
import os
import shutil
from pathlib import Path

import pytest

import locprice
from tests.support import ROOT

READ, FORCE = "this command reads it", "give --force"
RESULTS = ("r.json", "r.csv", "r.xlsx", "r.geojson", "r.html", "r/")


def points(*places):
    features = [
        {"type": "Feature", "geometry": {"type": "Point", "coordinates": [14 + at, 50]}, "properties": place}
        for at, place in enumerate(places)
    ]
    return json.dumps({"type": "FeatureCollection", "features": features})


@pytest.fixture
def files(cli, tmp_path, monkeypatch):
    """Work in a folder of instances, and give a function that lists every file's content."""
    monkeypatch.chdir(tmp_path)
    for name in ("case", "case.xlsx", "other.xlsx", "other"):
        cli("template", "market", name)
    cli("convert", "case", "mine.json")
    Path("g").mkdir()
    Path("g/sites.geojson").write_text(points({"id": "A"}, {"id": "B"}))
    Path("g/customers.geojson").write_text(points({"id": "a", "budget": 9}, {"id": "b", "budget": 7}))
    Path("g/od_matrix.csv").write_text("site,customer,cost\nA,a,1\nA,b,2\nB,a,3\nB,b,1\n")
    shutil.copy(ROOT / "tests/release/saved/market-template/result.json", "start.json")
    os.link("case/customers.csv", "linked.csv")
    for name in ("notes.html", "notes.csv", "notes.png", "notes.lp"):
        Path(name).write_text("my own notes\n")
    return lambda: {path: path.read_bytes() for path in tmp_path.rglob("*.*") if "locprice-sweep" not in path.parts}


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("solve g -o g/sites.geojson --force", READ),
        ("solve g -o g/od_matrix.csv --force", READ),
        ("solve g -o g/ --force", READ),
        ("solve case -o linked.csv --force", READ),
        ("solve case -o other/../case/sites.csv --force", READ),
        ("solve other --customers case/customers.csv -o case/ --force", READ),
        ("solve other --sites case.xlsx:sites -o case.xlsx --force", READ),
        ("solve case --start start.json -o start.json", READ),
        ("convert mine.json mine.json --open 1", READ),
        ("convert case case --force", READ),
        ("sweep case.xlsx --over open=1,2 -o case.xlsx --force", READ),
        ("sweep case --over open=1,2 -o case/sites.csv --force", READ),
        ("sweep case --over open=1,2 -o case/sites.csv", FORCE),
        ("sweep case --over open=1,2 --chart notes.png", FORCE),
        ("solve case.xlsx -o other.xlsx", FORCE),
        ("solve case.xlsx -o other/", FORCE),
        ("solve case -o mine.json", FORCE),
        ("solve case -o g/sites.geojson", FORCE),
        ("solve case -o notes.csv", FORCE),
        ("solve case --report notes.html", FORCE),
        ("export case notes.lp", FORCE),
        ("convert case mine.json", FORCE),
        ("generate competition -o mine.json", FORCE),
        ("generate market -o case.xlsx", FORCE),
        ("generate market -o case", FORCE),
        ("convert case model.lp", "ends in .json or .xlsx, or a folder"),
        ("convert case case.json --format pmed", "cannot be read as pmed"),
    ],
)
def test_a_refused_command_changes_no_file(cli, files, command, cause):
    before = files()
    outcome = cli(*command.split())
    assert outcome.status == 2
    assert cause in outcome.err
    assert files() == before


@pytest.mark.parametrize(
    "command",
    [
        "solve case " + " ".join(f"-o {name}" for name in RESULTS),
        *(
            f"sweep case -o t.{table} --chart t.{chart}"
            for table, chart in (("csv", "png"), ("xlsx", "svg"), ("json", "pdf"))
        ),
        "export case model.lp",
        "export case model.mps",
        "solve case -o other.xlsx -o other/ -o mine.json --force",
    ],
)
def test_an_earlier_result_is_replaced_unasked(cli, files, command):
    before = files()
    assert cli(*command.split()).status == 0
    assert files() != before
    assert cli(*command.removesuffix(" --force").split())[0] == 0


@pytest.mark.parametrize("name", ["result.xlsx", "tables", "result.json"])
def test_a_result_is_not_a_valid_instance(cli, name):
    outcome = cli("check", ROOT / "tests/release/saved-0.2.0/market-rivals" / name)
    assert (outcome.status, "this is a result, not an instance" in outcome.err) == (2, True)


def test_python_replaces_only_a_result_with_a_result(files):
    market = locprice.read("case")
    result, swept, before = locprice.solve(market), locprice.sweep(market), files()
    for call in (
        lambda **force: locprice.write(result, "case.xlsx", problem=market, **force),
        lambda **force: locprice.write(locprice.evaluate(market, result), "mine.json", **force),
        lambda **force: swept.write("notes.csv", **force),
    ):
        with pytest.raises(locprice.InputError, match="force=True"):
            call()
        assert files() == before
        call(force=True)
        assert before != (before := files())
        call()
        before = files()


def test_generate_makes_a_folder_and_replaces_it_when_forced(cli, tmp_path):
    assert cli("generate", "market", "-o", f"{tmp_path}/case/").status == 0
    assert cli("generate", "market", "-o", tmp_path / "case", "--sites", 3, "--force").status == 0
    assert (tmp_path / "case/sites.csv").exists()
    assert len(locprice.read(tmp_path / "case").sites) == 3
