"""A program that follows a release's docs keeps working. These tests use only the public API and the command line."""

import json
import os
import signal
import threading
import time
import tomllib
from pathlib import Path

import pytest

import locprice
from tests.support import ROOT, surface

HERE = Path(__file__).parent
SAVED = HERE / "saved"
RELEASED = surface(HERE / "surface.txt")
MARKET = SAVED / "market-every-field" / "instance.json"


def test_the_names_can_be_imported():
    from locprice.market.classic.reductions import independent_set_location, set_cover_location, set_cover_pricing

    assert all(map(callable, (independent_set_location, set_cover_location, set_cover_pricing)))
    assert [name for name in RELEASED["names locprice"].split() if not hasattr(locprice, name)] == []


def test_read_takes_tables_and_settings_as_keywords():
    folder = SAVED / "market-roads" / "typed"
    tables = {name: folder / f"{name}.csv" for name in ("sites", "customers", "roads", "rivals")}
    problem = locprice.read(**tables, pricing="uniform", cost_per_km=0.3, price_step=0.1)
    assert problem.to_dict() == locprice.read(folder).to_dict()


@pytest.mark.parametrize("name", ["market", "competition", "partnership", "result"])
def test_a_schema_accepts_what_the_release_saved(name, cli):
    jsonschema = pytest.importorskip("jsonschema")
    schema = json.loads(cli("schema", name).out)
    paths = list(SAVED.glob("*/result.json" if name == "result" else f"{name}-*/instance.json"))
    assert paths
    for path in paths:
        jsonschema.validate(json.loads(path.read_text(encoding="utf-8")), schema)


def test_the_version_the_command_and_the_extras(cli):
    assert cli("--version").out == f"locprice {locprice.__version__}\n"
    assert cli("solve", "--help").status == 0
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    assert "locprice" in project["scripts"]
    assert {"frames", "cluster"} <= project["optional-dependencies"].keys()


def test_status_0_means_a_plan(cli):
    assert cli("solve", MARKET).status == 0


def test_status_1_means_no_plan(cli, tmp_path):
    in_debt = locprice.Partnership(
        {"discount": 0, "budget": [1]}, {"discount": 0, "budget": [-1]}, [{"cash_flow": [-1]}]
    )
    locprice.write(in_debt, path := tmp_path / "in-debt.json")
    status, out, _ = cli("solve", path, "--json")
    assert (status, json.loads(out)["status"]) == (1, "infeasible")
    assert cli("sweep", path, "--save", tmp_path / "store").status == 1


def test_status_1_means_a_wrong_result(cli, tmp_path):
    result = json.loads(MARKET.with_name("result.json").read_text(encoding="utf-8"))
    (path := tmp_path / "result.json").write_text(json.dumps(result | {"objective": 1e6}))
    assert cli("evaluate", MARKET, path).status == 1


def test_status_1_means_an_infeasible_plan(cli, tmp_path):
    case = SAVED / "partnership-every-field"
    problem = locprice.read(case / "instance.json").replace(state={"discount": 0, "budget": [0, 0]})
    locprice.write(problem, path := tmp_path / "no-money.json")
    status, out, _ = cli("evaluate", path, case / "result.json", "--json")
    assert (status, json.loads(out)["objective"]) == (1, None)


@pytest.mark.parametrize("arguments", [["--open", "99"], ["--no-such-option"], ["--method", "no-such-method"]])
def test_status_2_means_bad_input_or_usage(arguments, cli):
    assert cli("solve", MARKET, *arguments).status == 2


@pytest.mark.parametrize("failure", [locprice.SolverError("the back end failed"), MemoryError()])
def test_status_3_means_a_failed_back_end_or_no_memory(failure, cli, monkeypatch):
    def fail(*_, **__):
        raise failure

    monkeypatch.setattr(locprice.Result, "__init__", fail)
    assert cli("solve", MARKET).status == 3


@pytest.mark.skipif(os.name != "posix", reason="sends itself a signal")
def test_status_130_means_ctrl_c_and_the_plan_is_still_printed_and_saved(cli, tmp_path):
    market = locprice.generate("market", sites=30, open=5)
    locprice.write(market, instance := tmp_path / "market.json")
    locprice.write(locprice.solve(market, "search", iterations=1), start := tmp_path / "start.json")
    endless = ["--method", "search", "--time-limit", "inf", "--threads", 1, "--start", start]
    threads = set(threading.enumerate())

    def interrupt_the_search():
        while not set(threading.enumerate()) - threads - {threading.current_thread()}:
            time.sleep(0.01)
        time.sleep(1)
        os.kill(os.getpid(), signal.SIGINT)

    threading.Thread(target=interrupt_the_search, daemon=True).start()
    status, out, _ = cli("solve", instance, *endless, "--json", "--output", tmp_path / "result.json")
    assert (status, json.loads(out)["stopped_by"]) == (130, "interrupt")
    assert locprice.read_result(tmp_path / "result.json").plan is not None
