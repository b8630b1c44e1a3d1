"""Giving the app data, seeing how they were understood, and correcting that."""

import pytest

import locprice
from locprice.families import NAMES
from tests.app.cases import SHOPS, as_json
from tests.support import ROOT

ODD = SHOPS | {"customers.csv": b"id,x,y,Purse,Colour\np,0,0,20,red\nq,10,0,16,blue\n"}


def table(data, name):
    return next(table for table in data["tables"] if table["name"] == name)


def meanings(data, name):
    return {column["heading"]: column["field"] for column in table(data, name)["columns"]}


def form(data):
    return {control["name"]: control for control in data["form"]}


def test_an_empty_app_offers_an_example_of_every_family(client):
    state = client.call("GET", "state")
    assert [example["name"] for example in state["examples"]] == list(NAMES)
    assert (state["data"], state["scenarios"]) == (None, [])
    assert "no data yet" in client.ask()["error"]["message"]
    assert "unknown example" in client.example("../market")["error"]["message"]


def test_a_failed_reading_shows_its_tables_and_can_be_corrected(client, cli, tmp_path):
    data = client.upload(ODD)
    for name, content in ODD.items():
        (tmp_path / name).write_bytes(content)
    said = cli("check", tmp_path).err.replace(str(tmp_path / "customers.csv"), "customers.csv")
    assert said == f"error: {data['error']['message']}\n"
    assert (data["family"], data["error"]["table"]) == ("market", "customers")
    assert meanings(data, "customers") == {"id": "id", "x": "x", "y": "y", "Purse": None, "Colour": None}
    assert table(data, "customers")["rows"][1] == ["q", "10", "0", "16", "blue"]
    assert client.ask()["error"]["message"] == data["error"]["message"]

    wrong = client.correct(columns={"customers.budget": "Wallet"})
    assert "unknown column 'Wallet'" in wrong["error"]["message"]
    assert "Purse" in meanings(wrong, "customers")
    data = client.correct(columns={"customers.budget": "Purse"})
    assert data["error"] is None
    assert meanings(data, "customers")["Purse"] == "budget"
    assert any("not used: 'Colour'" in note for note in data["notes"])
    assert client.call("GET", "state")["data"] == data


def test_an_option_can_stand_for_a_missing_column(client):
    assert "budget" in form(client.upload(ODD))
    assert client.correct(options={"budget": "12", "demand": "1"})["error"] is None


def test_a_row_that_is_too_long_is_shown_with_its_error(client):
    data = client.upload(SHOPS | {"sites.csv": b"id,x,y\nA,0,0\nB,1,5,0\n"})
    assert data["error"]["message"].startswith("sites.csv, row 3: has more cells")
    assert table(data, "sites")["row_count"] == 2


def test_warnings_name_the_uploaded_file_and_stay_off_the_terminal(client, caplog):
    data = client.upload(SHOPS | {"customers.csv": b"id,budget\nc,9\n", "costs.csv": b"site,customer,cost\nA,c,1\n"})
    assert [line.split(" for ")[0] for line in data["warnings"]] == ["costs.csv: there is no cost"]
    assert not caplog.records


def test_oddly_named_files_are_given_their_roles(client):
    data = client.upload({"one.csv": SHOPS["sites.csv"], "sites.csv": SHOPS["customers.csv"], "rivals.csv": b"?"})
    assert data["error"] is not None
    data = client.correct(roles={"one.csv": "sites", "sites.csv": "customers", "rivals.csv": "unused"})
    assert data["error"] is None
    assert [file["table"] for file in data["files"]] == ["sites", "customers", None]
    twice = client.correct(roles={"one.csv": "sites", "sites.csv": "sites"})
    assert twice["error"]["message"] == "both 'one.csv' and 'sites.csv' are given as the sites; keep one"


def test_files_can_be_added_one_at_a_time(client):
    data = client.upload({"sites.csv": b"id,x,y\nA,0,0\n"})
    assert data["error"]["message"].startswith("there is no customers table")
    data = client.upload({"customers.csv": SHOPS["customers.csv"], "SITES.csv": SHOPS["sites.csv"]}, "?add=1")
    assert (data["error"], table(data, "sites")["row_count"]) == (None, 4)


def test_the_decimal_mark_the_encoding_and_the_family_can_be_chosen(client):
    client.upload(SHOPS | {"customers.csv": "id;x;y;budget\nLéry;0;0;1,200\n".encode("mac_roman")})
    assert table(client.correct(encoding="mac_roman"), "customers")["rows"][0][0] == "Léry"
    assert [form(client.correct(decimal=mark))["budget"]["current"] for mark in ",."] == ["1.2", "1200"]
    client.correct(options={"max_price": "9", "open": "1"})
    data = client.correct(problem="location")
    assert (data["error"], data["family"], data["options"]) == (None, "location", {"open": "1"})
    assert client.correct(problem="")["family"] == "market"


def test_a_workbook_is_read_whole_or_with_a_table_beside_it(client, tmp_path):
    locprice.write(locprice.read(ROOT / "examples/location"), tmp_path / "b.xlsx")
    data = client.upload({"My case.xlsx": (tmp_path / "b.xlsx").read_bytes()})
    assert (data["error"], data["family"]) == (None, "location")
    assert table(data, "sites")["place"] == "My case.xlsx, sheet 'sites'"
    data = client.upload({"settings.csv": b"setting,value\nproblem,location\nopen,3\n"}, "?add=1")
    assert form(data)["open"]["current"] == "3"
    assert [file["table"] for file in data["files"]] == ["instance", "settings"]


@pytest.mark.parametrize("family", NAMES)
def test_a_downloaded_template_can_be_uploaded(client, family):
    template = client.get(f"/api/templates/{family}")
    data = client.upload({template.headers["x-file-name"]: template.content})
    assert (data["name"], data["family"], data["error"]) == (f"{family}.xlsx", family, None)


def test_json_has_no_tables_and_its_errors_name_it(client):
    data = client.upload(as_json("market"))
    assert (data["error"], data["tables"]) == (None, [])
    assert "cost_per_km" not in form(data)
    assert client.upload({"market.json": as_json("market")["case.json"]})["error"] is None
    assert client.upload({"case.json": b"{"})["error"]["message"].startswith("case.json: ")
    assert client.upload({"empty.txt": b""})["error"]["message"] == "empty.txt: the file is empty"


def test_the_form_follows_the_declarations(client):
    controls = form(client.example("market"))
    assert controls["pricing"]["choices"] == ["mill", "uniform", "discriminatory"]
    assert [controls[name]["current"] for name in ("open", "budget", "cost_per_km")] == ["5", "varies", "0.45"]
    assert [name for name in controls if controls[name]["group"] == "solver"] == ["method", "time_limit", "gap", "seed"]
    assert "milp" in controls["method"]["choices"]
    controls = form(client.correct(options={"open": "3", "spread": "4"}))
    assert controls["open"]["current"] == "5"
    assert "milp" not in controls["method"]["choices"]


@pytest.mark.parametrize(
    ("name", "text", "words"),
    [
        ("open", "two", "'two' is not a whole number"),
        ("open", "9", "open"),
        ("max_price", "1,5", "is not a number such as"),
        ("pricing", "free", "free"),
        ("time_limit", "-1", "time_limit"),
        ("gap", "nan", "gap"),
        ("method", "magic", "unknown method 'magic'"),
    ],
)
def test_a_bad_option_is_refused_beside_its_control(client, name, text, words):
    client.upload(SHOPS)
    error = client.ask(options={name: text})["error"]
    assert words in error["message"]
    assert error["field"] == name
    assert client.call("GET", "state")["scenarios"] == []
