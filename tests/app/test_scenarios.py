"""Solving, what-if, comparing and downloading, for every family."""

import html
import io
import json
import zipfile

import openpyxl
import pytest

import locprice
from locprice.app import store
from locprice.families import NAMES
from tests.app.cases import SHOPS, WITHOUT_COORDINATES, as_json, change, open_sites, prices
from tests.support import ROOT


@pytest.fixture
def repeated(client, cli, tmp_path, monkeypatch):
    """The objective that a scenario's downloaded command prints."""

    def run(scenario):
        zipfile.ZipFile(io.BytesIO(client.download(scenario, "command").content)).extractall(tmp_path)
        monkeypatch.chdir(tmp_path)
        assert (tmp_path / "command.txt").read_text() == scenario["command"] + "\n"
        outcome = cli(*scenario["command"].split()[1:], "--json")
        assert outcome.status == 0, outcome.err
        return json.loads(outcome.out)["objective"]

    return run


def problem_of(files, **changes):
    return locprice.read(json.loads(files["case.json"]), **changes)


@pytest.mark.parametrize("family", NAMES)
def test_every_route_serves_every_example(client, repeated, family):
    assert client.example(family)["error"] is None
    base = client.solve(options={"seed": "3"})
    assert base["status"] == "optimal"
    assert base["objective"] == pytest.approx(locprice.solve(locprice.read(ROOT / "examples" / family)).objective)
    has_sites = bool(base["actions"])
    assert has_sites == (family != "partnership") == bool(base["map"])
    assert bool(client.call("GET", f"scenarios/{base['id']}/basemap")["basemap"]) == has_sites

    if has_sites:
        question = {"changes": [change(open_sites(base)[0], "shut")]}
    else:
        question = {"options": {"state_discount": "6%", "state_budget_factor": "1.5"}}
    at_once = client.solve(base, **question, reoptimise=False)
    best = client.solve(at_once)
    assert (best["status"], best["changes"], best["options"]) == ("optimal", at_once["changes"], at_once["options"])
    assert (at_once["status"], at_once["bound"]) == ("feasible", None)
    assert best["objective"] != base["objective"]
    for scenario in (at_once, best):
        assert repeated(scenario) == pytest.approx(scenario["objective"], rel=1e-12)
    assert client.compare(base, best)["figures"][0]["label"] == base["objective_label"]

    book = openpyxl.load_workbook(io.BytesIO(client.download(at_once, "workbook").content))
    assert dict(zip(*book["summary"].values, strict=True))["objective"] == pytest.approx(at_once["objective"])
    assert at_once["headline"] in html.unescape(client.download(at_once, "page").text)
    plots = client.call("GET", f"scenarios/{best['id']}/plots")["plots"]
    assert all(plot["svg"].startswith("<svg") for plot in plots)
    assert plots or has_sites


@pytest.mark.parametrize("family", WITHOUT_COORDINATES)
def test_forcing_sites_without_coordinates(client, family):
    client.upload(files := as_json(family))
    base = client.solve()
    assert base["map"] is None
    kept, shut = open_sites(base)
    other = next(site for site in "ABCD" if site not in (kept, shut))
    prefix, count = ("leader_", "leader_sites") if family == "competition" else ("", "open")

    fewer = client.solve(base, changes=[change(shut, "shut")], reoptimise=False)
    plan = {"leader" if prefix else "open": [kept]}
    plan |= {"prices": {kept: prices(base)[kept]}} if family == "market" else {}
    assert fewer["objective"] == locprice.evaluate(problem_of(files, **{count: 1}), plan).objective
    assert fewer["notes"] == ["This plan opens 1 site, where the options call for 2."]

    more = client.solve(base, changes=[change(other, "open")], reoptimise=False)
    assert open_sites(more) == sorted([kept, shut, other])

    best = client.solve(fewer, changes=[change(other, "shut"), change(shut, "shut"), change(other, "open")])
    forced = {f"{prefix}required": [other], f"{prefix}excluded": [shut]}
    assert best["objective"] == locprice.solve(problem_of(files, **forced)).objective
    assert {site["id"]: site["forced"] for site in best["sites"] if site["forced"]} == {other: "open", shut: "shut"}


def test_a_change_outranks_the_data(client):
    client.upload(as_json("market", required=["B"], excluded=["D"]))
    best = client.solve(changes=[change("B", "shut"), change("D", "open")])
    assert open_sites(best) == ["A", "D"]


def test_a_fixed_price_at_once_and_re_optimised(client, repeated):
    client.upload(files := as_json("market"))
    base = client.solve()
    assert prices(base) == {"A": 20, "D": 20}
    at_once = client.solve(base, changes=[change("A", "price", "6")], reoptimise=False)
    # A sells to p and q at 6; r pays 30 at D but 26 at A; s stays.
    assert (prices(at_once), at_once["objective"]) == ({"A": 6, "D": 20}, 6 * 6 + 20 * 4)
    assert at_once["title"] == "A charges 6"
    idle = client.solve(base, changes=[change("B", "price", "6")], reoptimise=False)
    assert idle["notes"][0].startswith("B is not open")
    best = client.solve(at_once)
    assert best["objective"] == locprice.solve(problem_of(files, fixed_price=[6, None, None, None])).objective
    assert best["command"] == "locprice solve instance.json --start start.json"
    assert repeated(best) == best["objective"]
    published = client.solve(base, options={"method": "enumerate-prices"})
    assert published["command"] == "locprice solve instance.json --method enumerate-prices"


def test_a_newly_opened_site_gets_its_best_price_beside_the_others(client):
    client.upload(files := as_json("market"))
    base = client.solve()
    more = client.solve(base, changes=[change("B", "open")], reoptimise=False)
    three = problem_of(files, open=3)
    worth = [locprice.evaluate(three, {"prices": prices(base) | {"B": price}}).objective for price in range(31)]
    assert (prices(more), more["objective"]) == (prices(base) | {"B": worth.index(max(worth))}, max(worth))
    assert more["notes"][1] == "B charges 16, the best beside the other prices."


@pytest.mark.parametrize(
    "keys", [{"pricing": "uniform"}, {"pricing": "discriminatory"}, {"spread": 2}, {"capacity": 4}], ids=str
)
def test_sites_can_be_swapped_under_any_pricing(client, repeated, keys):
    client.upload(as_json("market", **keys))
    base = client.solve()
    assert ("price" in [action["name"] for action in base["actions"]]) == ("pricing" not in keys)
    kept, shut = open_sites(base)
    other = next(site for site in "ABCD" if site not in (kept, shut))
    swapped = client.solve(base, changes=[change(shut, "shut"), change(other, "open")], reoptimise=False)
    assert open_sites(swapped) == sorted([kept, other])
    assert prices(swapped)[kept] == prices(base)[kept]
    assert repeated(swapped) == pytest.approx(swapped["objective"], rel=1e-12)


def test_prices_that_an_option_forbids_are_set_afresh(client):
    client.upload(SHOPS)
    base = client.solve()
    capped = client.solve(base, options={"max_price": "5"}, reoptimise=False)
    assert prices(capped) == dict.fromkeys(open_sites(base), 5)
    assert "is above “Max price”" in capped["notes"][0]
    assert len(open_sites(client.solve(base, options={"open": "none"}))) == 4


def test_an_infeasible_what_if_says_why_and_can_be_built_on(client):
    client.example("partnership")
    base = client.solve()
    poor = client.solve(base, options={"state_budget": "0"}, reoptimise=False)
    assert poor["objective"] is None
    assert poor["title"] == "State's budget in each year: 0"
    assert "over its budget of 0" in poor["certainty"]
    assert client.compare(base, poor)["figures"][0]["b"] == "-"
    assert client.download(poor, "workbook").content
    assert client.solve(poor, options={}, reoptimise=False)["objective"] == pytest.approx(base["objective"])
    assert "has no sites" in client.ask(base, changes=[change("A", "shut")])["error"]["message"]


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ([change("Z", "shut")], "unknown site 'Z'"),
        ([change("A", "price", "cheap")], "'cheap' is not a number"),
        ([change("A", "price", "-1")], "Fixed price"),
        ([change(site, "open") for site in "ABC"], "equired"),
    ],
)
def test_an_impossible_change_is_refused(client, changes, words):
    client.upload(SHOPS)
    assert words in client.ask(changes=changes)["error"]["message"]
    assert client.listed() == []


def test_a_comparison_lists_sites_prices_and_who_moved(client):
    client.upload(SHOPS)
    base = client.solve()
    changes = [change("D", "shut"), change("C", "open"), change("C", "price", "14"), change("A", "price", "6")]
    other = client.solve(base, changes=changes, options={"seed": "1"}, reoptimise=False)
    found = client.compare(base, other)
    assert (found["opened"], found["closed"], found["prices"]) == (["C"], ["D"], [{"site": "A", "a": 20, "b": 6}])
    assert found["figures"][0] == {"label": "Profit", "a": "160", "b": "100", "change": "-60 (-37.50%)", "better": "a"}
    assert {figure["label"]: figure["change"] for figure in found["figures"]}["Customers served"] == "+1"
    assert found["moved"]["flows"] == [
        {"from": "D", "to": "C", "count": 2, "demand": 5},
        {"from": None, "to": "A", "count": 1, "demand": 2},
    ]
    assert found["options"] == [{"name": "seed", "label": "Seed", "a": "0", "b": "1"}]
    client.correct(problem="location")
    assert "cannot be compared" in client.compare(base, client.solve())["error"]["message"]


def test_scenarios_are_kept_named_and_deleted(client, monkeypatch):
    monkeypatch.setattr(store, "MOST_UNKEPT", 2)
    client.upload(SHOPS)
    base = client.solve(keep=True)
    child = client.solve(base, changes=[change("A", "shut")])
    client.keep(child, " Without A ")
    assert "name" in client.keep(child, " ")["error"]["message"]
    assert "another scenario is called" in client.keep(child, "plan 1")["error"]["message"]
    client.add({"sites.csv": b"id,x,y\nY,0,0\nZ,9,0\n"})
    unkept = [client.solve()["id"] for _ in range(3)]
    listed = client.forget(base)
    assert [scenario["name"] or scenario["id"] for scenario in listed] == ["Without A", *unkept[1:]]
    assert client.get(client.address(f"scenarios/{base['id']}")).status_code == 404
    # Its files are still there to be read again, though others have been uploaded since.
    assert open_sites(client.solve(child, options={"open": "3"})) == ["B", "C", "D"]


def test_a_scenario_needs_no_other(client):
    client.upload(files := as_json("market"))
    base = client.solve()
    capped = client.solve(base, options={"max_price": "19"})
    both = client.solve(capped, changes=[change("A", "shut"), change("D", "price", "9")], reoptimise=False)
    client.forget(base)
    client.forget(capped)
    assert client.whole(both)["title"] == "A is forced shut; D charges 9; Max price: 19"

    held = client.solve(both, changes=[change("A", "shut")], reoptimise=False, is_undo=True)
    assert (held["reoptimised"], prices(held)) == (False, {"D": prices(capped)["D"]})
    # Its plan was optimised under the cap, so it cannot stand for one without.
    free = client.solve(held, options={}, reoptimise=False, is_undo=True)
    assert free["objective"] == locprice.solve(problem_of(files, excluded=["A"])).objective
    assert free["changed_options"] == []
    assert client.solve(held, options={}, is_undo=True)["id"] == free["id"]


def test_every_download_names_the_data_the_scenario_and_its_changes(client):
    client.upload({"Shops.json": as_json("market")["case.json"]})
    scenario = client.solve(client.solve(options={"max_price": "15"}), changes=[change("A", "shut")])
    client.keep(scenario, "For the board")
    page, book, command = (client.download(scenario, kind) for kind in ("page", "workbook", "command"))
    assert page.headers["x-file-name"] == "Shops_For-the-board.html"
    summary = list(openpyxl.load_workbook(io.BytesIO(book.content))["summary"].values)
    about = zipfile.ZipFile(io.BytesIO(command.content)).read("about.txt").decode()
    for text in (page.text, str(summary), about):
        for words in ("Shops (Shops.json)", "For the board", "A is forced shut", "Max price: 15"):
            assert words in text
    assert scenario["headline"] in about


def test_a_command_holds_the_users_number_of_sites(client, repeated, tmp_path):
    client.upload(SHOPS)
    more = client.solve(client.solve(), changes=[change("B", "open")], reoptimise=False)
    assert (more["command"], repeated(more)) == (
        "locprice evaluate instance.json plan.json --open 3",
        more["objective"],
    )
    assert locprice.read(tmp_path / "instance.json").open == 2
