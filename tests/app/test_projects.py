"""Projects: what is saved, who can read it, and what becomes of files that are damaged, newer or shared."""

import shutil
import sqlite3
import stat
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest

from locprice.app import store, workspace
from locprice.app.server import Server
from tests.app.cases import SHOPS, change, prices
from tests.app.serving import Client, link_of, serve_command
from tests.support import ROOT

SAMPLE = ROOT / "tests/samples/project.locprice"


def in_another_server(project, look):
    with Server(0) as server, Client(server.link) as client:
        client.project = project
        return look(client)


def everything(client):
    return client.data(), [client.whole(scenario) for scenario in client.listed()]


def execute(path, statement):
    with closing(sqlite3.connect(path, isolation_level=None)) as db:
        return db.execute(statement).fetchall()


@pytest.fixture
def worked_in(client, projects):
    """The file of a project with a choice, an option, a kept plan and a what-if."""
    client.upload(SHOPS | {"customers.csv": SHOPS["customers.csv"].replace(b"budget", b"Purse")})
    client.correct(column=["customers", "Purse", "budget"])
    client.correct(options={"max_price": "19"})
    client.solve(client.solve(keep=True), changes=[change("B", "open")], reoptimise=False)
    return projects / f"{client.project}.locprice"


def test_a_project_opens_again_as_it_was(client, worked_in):
    assert in_another_server(client.project, everything) == everything(client)


def test_an_exported_project_opens_as_another(client, worked_in):
    client.call("PATCH", "", name="Bakeries")
    before, first, exported = everything(client), client.project, client.file("export")
    client.upload({exported.headers["x-file-name"]: exported.content})
    assert everything(client) == before
    assert sorted(project["name"] for project in client.projects()) == ["Bakeries", "Bakeries 2"]
    client.call("DELETE", f"/projects/{first}")
    assert (worked_in.exists(), len(client.listed())) == (False, 2)
    assert client.get(f"/api/projects/{first}").status_code == 404


def test_a_file_that_nothing_uses_is_not_exported_or_kept(client, projects):
    client.upload(SHOPS | {"rivals.csv": b"Confidential"})
    client.correct(remove="rivals.csv")
    assert b"Confidential" not in client.file("export").content
    in_another_server(client.project, everything)
    assert b"Confidential" not in next(projects.iterdir()).read_bytes()


def test_the_sample_of_format_1_opens_whole(client, projects):
    client.project = shutil.copy(SAMPLE, projects / "0a1b2c3d.locprice").stem
    data, (plan, held, best) = everything(client)
    assert (data["error"], data["source"]["options"]) == (None, {"max_price": "19"})
    assert data["read_as"]["shops.xlsx:Premises"] == "sites"
    assert (plan["name"], plan["status"], prices(plan)) == ("Plan 1", "optimal", {"A": 19, "D": 19})
    assert (held["title"], held["objective"]) == ("A is forced shut; D charges 14", 5 * 14)
    assert (best["name"], best["changed_options"][0]["text"]) == ("Three shops", "Sites open: 3")
    assert client.solve(held, changes=[], is_undo=True)["id"] == plan["id"]


@pytest.mark.skipif(sys.platform == "win32", reason="Windows keeps a user's data folder private by other means")
def test_only_the_user_can_read_a_project(worked_in):
    assert [stat.S_IMODE(path.stat().st_mode) for path in (worked_in.parent, worked_in)] == [0o700, 0o600]


def test_projects_are_in_the_users_data_folder(tmp_path, monkeypatch):
    monkeypatch.delenv("LOCPRICE_DATA_DIR")
    monkeypatch.setattr(workspace, "user_data_path", lambda name, appauthor: tmp_path / name)
    assert workspace.Workspace().folder == tmp_path / "locprice/projects"


def overwrite(path, start, size):
    content = path.read_bytes()
    path.write_bytes(content[:start] + b"\xff" * size + content[start + size :])


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda path: path.write_bytes(b""), "damaged"),
        (lambda path: path.write_bytes(path.read_bytes()[:10_000]), "damaged"),
        (lambda path: overwrite(path, 0, 16), "damaged"),
        (lambda path: overwrite(path, 3 * 4096, 4096), "damaged"),
        (lambda path: execute(path, "UPDATE scenarios SET record = '{}'"), "damaged"),
        (lambda path: execute(path, "DELETE FROM project"), "damaged"),
        (lambda path: execute(path, "DROP TABLE scenarios"), "no such table"),
        (lambda path: execute(path, f"PRAGMA user_version = {store.FORMAT + 1}"), "upgrade locprice"),
    ],
)
def test_a_damaged_or_newer_project_is_reported_and_left_alone(client, projects, spoil, words):
    spoil(path := shutil.copy(SAMPLE, projects / "0a1b2c3d.locprice"))
    spoilt, client.project = path.read_bytes(), path.stem
    replies = [client.call("GET", ""), client.call("PATCH", "", name="x"), client.call("DELETE", ""), client.ask()]
    for reply in (*replies, client.upload({"theirs.locprice": spoilt})):
        assert words in reply["error"]["message"]
    assert client.upload(SHOPS)["error"] is None
    assert len(client.projects()) == 2
    assert path.read_bytes() == spoilt


def test_a_saved_figure_is_not_taken_on_trust(client, projects):
    path = shutil.copy(SAMPLE, projects / "0a1b2c3d.locprice")
    execute(path, "UPDATE scenarios SET work = json_set(CAST(work AS TEXT), '$.result.objective', 999)")
    client.project = path.stem
    assert "it claims 999" in client.whole(client.listed()[0])["error"]["message"]


def test_a_scenario_that_cannot_be_saved_says_so(client, worked_in, monkeypatch):
    def refuse(*_, **__):
        raise store.InputError("database or disk is full")

    monkeypatch.setattr(store.Store, "update", refuse)
    scenario = client.solve()
    assert "not saved" in scenario["error"]["message"]
    assert client.download(scenario, "workbook").content


def test_two_servers_started_at_once_share_a_project(projects):
    def keep_many(client, prefix):
        base = client.listed()[0]
        for price in range(10):
            scenario = client.solve(base, changes=[change("A", "price", str(price))], reoptimise=False)
            client.keep(scenario, f"{prefix}{price}")

    with (
        serve_command() as one,
        serve_command() as other,
        Client(link_of(one)) as first,
        Client(link_of(other)) as second,
    ):
        first.upload(SHOPS)
        first.solve(keep=True)
        second.project = first.project
        with ThreadPoolExecutor() as pool:
            list(pool.map(keep_many, (first, second), "ab"))
        assert first.listed() == second.listed()
        assert len({scenario["name"] for scenario in first.listed() if scenario["state"] == "done"}) == 21
    assert execute(next(projects.iterdir()), "PRAGMA integrity_check") == [("ok",)]
