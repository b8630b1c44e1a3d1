"""`locprice serve` itself."""

import os
import signal
import socket
import sys
import tomllib

import pytest

from locprice.app import server
from locprice.model.extras import EXTRAS
from tests.app.cases import SHOPS, open_sites
from tests.app.serving import Client, link_of, serve_command
from tests.support import ROOT


@pytest.fixture
def started(cli, monkeypatch):
    """Run the command as far as its waiting, and give its outcome with the data that it would serve."""
    states = []

    def wait(self):
        with Client(self.link) as client:
            states.append(client.project and client.data())

    monkeypatch.setattr(server.Server, "wait", wait)
    monkeypatch.setattr(signal, "signal", lambda *_: None)
    monkeypatch.setattr("locprice.app.preloading._solve_example", lambda _: None)
    return lambda *arguments: (cli("serve", "--port", 0, *arguments), states[-1] if states else None)


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no such signals to send to one process")
@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGTERM])
def test_it_prints_its_link_serves_and_saves_a_running_solve(client, tmp_path, ending):
    with serve_command(ROOT / "examples/market", "--open", 3, env=os.environ | {"TMPDIR": str(tmp_path)}) as process:
        link = link_of(process)
        assert link.startswith("http://127.0.0.1:")
        with Client(link) as own:
            assert link_of(process) != link
            base = own.solve()
            assert len(open_sites(base)) == 3
            running = own.ask(base, options={"method": "search", "time_limit": "inf", "open": "3"})
            process.send_signal(ending)
            out, err = process.communicate(timeout=60)
    assert (process.returncode, out) == (130, "")
    assert "token" not in err
    assert "Traceback" not in err
    assert not list(tmp_path.glob("locprice-*"))
    client.project = own.project
    assert client.whole(running)["objective"] == base["objective"]


def test_the_same_files_lead_back_to_their_project(started, projects):
    for arguments, count in [([], 1), ([], 1), (["--open", 3], 2), (["--open", 3], 2)]:
        assert started(ROOT / "examples/market", *arguments)[1]["error"] is None
        assert len(list(projects.iterdir())) == count


def test_a_folders_other_files_are_passed_over(started, tmp_path):
    for name, content in (SHOPS | {"memo.csv": b"a,b\n1,2\n"}).items():
        (tmp_path / name).write_bytes(content)
    _, data = started(tmp_path)
    assert (data["error"], data["source"]["roles"]) == (None, {"memo.csv": "unused"})


def test_tables_may_be_given_one_by_one_with_the_usual_options(started, tmp_path):
    for folder, name in (("a", "sites.csv"), ("b", "customers.csv")):
        (tmp_path / folder).mkdir()
        (tmp_path / folder / "data.csv").write_bytes(SHOPS[name].replace(b"budget", b"Purse"))
    tables = ("--sites", tmp_path / "a/data.csv", "--customers", tmp_path / "b/data.csv")
    outcome, data = started(*tables, "--open", 1, "--single-source")
    assert "no column for budget" in data["error"]["message"]
    assert outcome.err.startswith(f"warning: {data['error']['message']}\n")
    _, data = started(*tables, "--open", 1, "--column", "budget=Purse")
    assert (data["error"], data["source"]["options"], data["source"]["columns"]) == (
        None,
        {"open": "1"},
        {"budget": "Purse"},
    )


def test_it_starts_with_no_instance_and_opens_no_browser_in_a_pipe(started, monkeypatch):
    monkeypatch.setattr("locprice.cli.serve._open_browser", pytest.fail)
    outcome, data = started()
    assert (outcome.status, data) == (0, None)


def test_what_the_app_cannot_correct_ends_the_command(started, tmp_path, projects):
    (tmp_path / "bad.json").write_text("{")
    for arguments, words in [
        ([tmp_path / "absent.xlsx"], "absent.xlsx: cannot be read"),
        ([tmp_path / "bad.json"], "bad.json: "),
        (["--open", 2], "give an INSTANCE"),
        (["--port", 70000], "expected 0 to 65535"),
    ]:
        outcome, _ = started(*arguments)
        assert (outcome.status, outcome.out, outcome.err.count("\n")) == (2, "", 1)
        assert words in outcome.err
    assert not list(projects.iterdir())


def test_a_busy_port_is_an_error_only_if_it_was_asked_for(cli, monkeypatch):
    with socket.create_server(("127.0.0.1", 0)) as busy:
        port = busy.getsockname()[1]
        outcome = cli("serve", "--port", port)
        assert (outcome.status, outcome.err.split(";")[0]) == (2, f"error: port {port} is in use")
        monkeypatch.setattr(server, "USUAL_PORT", port)
        with server.Server(None) as other:
            assert not other.url.endswith(f":{port}")


@pytest.mark.parametrize("package", [name for name, (extra, *_) in EXTRAS.items() if extra == "app"])
def test_a_missing_extra_says_how_to_install_all_of_it(cli, monkeypatch, package):
    declared = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["optional-dependencies"]["app"]
    monkeypatch.setitem(sys.modules, package, None)
    outcome = cli("serve", "--port", 0)
    assert (outcome.status, outcome.err.count("\n")) == (2, 1)
    assert outcome.err.endswith(" ".join(f'"{requirement}"' for requirement in declared) + "\n")
