"""Giving the app data, seeing how they were understood, and correcting that."""

import pytest

import locprice
from locprice.families import NAMES
from tests.app.cases import SHOPS, as_json, as_workbook
from tests.support import ROOT

ODD = SHOPS | {"customers.csv": b"id,x,y,Purse,Colour\np,0,0,20,red\nq,10,0,16,blue\n"}


def table(data, name):
    return next(table for table in data["tables"] if table["name"] == name)


def meanings(data, name):
    return {column["heading"]: column["field"] for column in table(data, name)["columns"]}


def form(data):
    return {control["name"]: control for control in data["form"]}


def test_an_empty_app_offers_an_example_of_every_family(client):
    state = client.call("GET", "/state")
    assert [example["name"] for example in state["examples"]] == ["chain", *NAMES]
    assert state["projects"] == []
    assert "unknown example" in client.example("bakery")["error"]["message"]


def test_a_failed_reading_shows_its_tables_and_can_be_corrected(client):
    data = client.upload(ODD)
    assert data["error"]["message"].startswith("customers.csv")
    assert "--" not in data["error"]["message"]
    assert data["family"] == "market"
    assert meanings(data, "customers") == {"id": "id", "x": "x", "y": "y", "Purse": None, "Colour": None}
    assert table(data, "customers")["rows"][1] == ["q", "10", "0", "16", "blue"]
    assert client.ask()["error"]["message"] == data["error"]["message"]

    data = client.correct(column=["customers", "Purse", "budget"])
    assert data["error"] is None
    assert meanings(data, "customers")["Purse"] == "budget"
    assert client.data() == data


def test_any_column_can_be_set_aside_and_taken_up_again(client):
    client.upload(SHOPS)
    assert meanings(client.correct(column=["customers", "demand", "unused"]), "customers")["demand"] is None
    assert client.solve()["objective"] == 60
    assert meanings(client.correct(column=["customers", "demand", None]), "customers")["demand"] == "demand"
    assert client.solve()["objective"] == 160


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
    assert data["read_as"] == {"one.csv": "sites", "sites.csv": "customers"}
    assert client.correct(roles={"sites.csv": "sites"})["source"]["roles"]["one.csv"] == "unused"


def test_files_can_be_added_one_at_a_time(client):
    data = client.upload({"sites.csv": b"id,x,y\nA,0,0\n"})
    assert data["error"]["message"].startswith("there is no customers table")
    data = client.add({"customers.csv": SHOPS["customers.csv"], "SITES.csv": SHOPS["sites.csv"]})
    assert (data["error"], table(data, "sites")["row_count"]) == (None, 4)


def test_the_decimal_mark_the_encoding_and_the_family_can_be_chosen(client):
    client.upload(SHOPS | {"customers.csv": "id;x;y;budget\nLéry;0;0;1,200\n".encode("mac_roman")})
    assert table(client.correct(encoding="mac_roman"), "customers")["rows"][0][0] == "Léry"
    assert [form(client.correct(decimal=mark))["budget"]["current"] for mark in ",."] == ["1.2", "1200"]
    client.correct(options={"max_price": "9", "open": "1"})
    data = client.correct(problem="location")
    assert (data["error"], data["family"], data["source"]["options"]) == (None, "location", {"open": "1"})
    assert data["warnings"][0] == "Max price: 9 is dropped, as these data have no use for it."
    assert client.correct(problem="")["family"] == "market"


def test_a_workbook_is_read_whole_or_with_a_table_beside_it(client, tmp_path):
    locprice.write(locprice.read(ROOT / "examples/location"), tmp_path / "b.xlsx")
    data = client.upload({"My case.xlsx": (tmp_path / "b.xlsx").read_bytes()})
    assert (data["error"], data["family"]) == (None, "location")
    assert table(data, "sites")["place"] == "My case.xlsx, sheet 'sites'"
    data = client.add({"settings.csv": b"setting,value\nproblem,location\nopen,3\n"})
    assert form(data)["open"]["current"] == "3"
    assert [data["read_as"][file["name"]] for file in data["files"]] == ["instance", "settings"]


@pytest.mark.parametrize("family", NAMES)
def test_a_downloaded_template_can_be_uploaded(client, family):
    template = client.get(f"/api/templates/{family}")
    data = client.upload({template.headers["x-file-name"]: template.content})
    assert (client.projects()[0]["name"], data["family"], data["error"]) == (family, family, None)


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
    assert [name for name in controls if controls[name]["group"] == "solver"] == [
        "method",
        "time_limit",
        "gap",
        "seed",
        "alternatives",
        "differ_by",
    ]
    assert "milp" in controls["method"]["choices"]
    controls = form(client.correct(options={"open": "3", "spread": "4"}))
    assert controls["open"]["current"] == "5"
    assert "milp" not in controls["method"]["choices"]


@pytest.mark.parametrize(
    ("name", "text", "words"),
    [
        ("open", "two", "'two' is not a whole number"),
        ("open", "9", "Sites open"),
        ("max_price", "1,5", "is not a number such as"),
        ("pricing", "free", "free"),
        ("time_limit", "-1", "Time limit"),
        ("gap", "nan", "Gap"),
        ("method", "magic", "unknown method 'magic'"),
    ],
)
def test_a_bad_option_is_refused_beside_its_control(client, name, text, words):
    client.upload(SHOPS)
    error = client.ask(options={name: text})["error"]
    assert words in error["message"]
    assert error["field"] == name
    assert client.listed() == []


DEARER = SHOPS["customers.csv"].replace(b"20,3", b"30,3")
"""The customers of `SHOPS`, mended so that the optimum is 192 and not 160."""


def answer(client, data, label):
    return client.correct(source=data["source"], answer=data["error"]["answers"].index(label))


def test_a_file_that_would_go_unread_is_asked_about(client):
    client.upload({"market.xlsx": as_workbook(SHOPS)})
    data = client.add({"people.csv": DEARER})
    assert client.ask()["error"]["message"] == "What is people.csv for?"
    assert answer(client, data, "The customers table")["error"] is None
    assert client.solve()["objective"] == 192
    assert answer(client, client.add({"notes.csv": b"a,b\n1,2\n"}), "Set it aside")["error"] is None


@pytest.mark.parametrize(
    ("first", "label"),
    [({"market.xlsx": as_workbook(SHOPS)}, "It replaces market.xlsx"), (SHOPS, "It replaces the other files")],
)
def test_a_mended_workbook_is_offered_as_a_replacement(client, first, label):
    client.upload(first)
    data = client.add({"market (1).xlsx": as_workbook(SHOPS | {"customers.csv": DEARER}), "~$market.xlsx": b"\0"})
    assert (data["family"], "~$market.xlsx" in data["source"]["files"]) == ("market", False)
    assert answer(client, data, label)["error"] is None
    assert client.solve()["objective"] == 192


def test_sheets_are_given_roles_which_pass_to_a_replacement(client):
    sheets = {"Tab A": SHOPS["sites.csv"], "Tab B": SHOPS["customers.csv"], "settings": SHOPS["settings.csv"]}
    assert client.upload({"market.xlsx": as_workbook(sheets)})["error"]
    client.correct(roles={"market.xlsx:Tab A": "sites"})
    assert client.correct(roles={"market.xlsx:Tab B": "customers"})["error"] is None
    assert client.solve()["objective"] == 160
    data = client.add({"new.xlsx": as_workbook(sheets | {"Tab B": DEARER})}, replace="market.xlsx")
    assert (list(data["source"]["files"]), client.solve()["objective"]) == (["new.xlsx"], 192)
    assert form(client.correct(roles={"new.xlsx:settings": "unused"}))["open"]["current"] == ""


def test_a_choice_whose_column_has_gone_is_dropped_with_a_note(client):
    client.upload(ODD)
    client.correct(column=["customers", "Purse", "budget"])
    client.correct(column=["customers", "Colour", "unused"])
    data = client.add({"mended.csv": SHOPS["customers.csv"]}, replace="customers.csv")
    assert data["warnings"] == ["The column 'Purse' is gone, so it no longer stands for budget."]
    assert client.solve()["objective"] == 160


def test_a_mistyped_option_is_saved_and_blocks_a_solve(client):
    client.upload(ODD)
    client.correct(options={"open": "two", "max_price": "9", "gap": "x"})
    data = client.correct(column=["customers", "Purse", "budget"])
    assert data["source"]["options"] == {"open": "two", "max_price": "9", "gap": "x"}
    assert [mistake["field"] for mistake in data["mistakes"]] == ["open", "gap"]
    assert client.ask()["error"]["field"] == "open"


def test_messages_call_controls_by_their_labels(client):
    client.upload(as_json("competition"))
    message = client.ask(changes=[{"site": site, "action": "open"} for site in "ABC"])["error"]["message"]
    assert "_" not in message
    assert "Leader" in message


def test_a_stale_tab_solves_what_it_shows_and_overwrites_nothing(client):
    stale = client.upload(SHOPS)["source"]
    client.add({"customers.csv": DEARER})
    assert [client.solve(source=stale)["objective"], client.solve()["objective"]] == [160, 192]
    assert "another tab" in client.correct(source=stale, decimal=",")["error"]["message"]
    assert client.solve()["objective"] == 192


def test_a_partnership_asks_about_a_discount_of_8_and_keeps_its_calendar(client):
    files = {path.name: path.read_bytes() for path in (ROOT / "examples/partnership").glob("*.csv")}
    data = client.upload(files | {"settings.csv": b"setting,value\nstate_discount,8\ninvestor_discount,15%\n"})
    assert data["error"]["answers"] == ["8%", "800%"]
    assert answer(client, data, "800%")["source"]["options"] == {"state_discount": "800%"}
    client.example("partnership")
    assert "type 8% or 800%" in client.ask(options={"state_discount": "8"})["error"]["message"]
    poorer = client.solve(options={"state_discount": "8%", "investor_budget_factor": "0.5"})
    problem = locprice.read(ROOT / "examples/partnership", state_discount=0.08)
    investor = {"discount": 0.15, "budget": problem.investor.budget / 2}
    assert poorer["objective"] == pytest.approx(locprice.solve(problem.replace(investor=investor)).objective)
    years = next(section for section in poorer["sections"] if section["title"].startswith("Yearly"))
    assert years["grid"]["rows"][0][0] == "2030"
