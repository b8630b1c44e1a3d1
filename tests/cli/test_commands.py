import io
import json
import os
import signal
import subprocess
import sys

import pytest
from rich.console import Console

import locprice
from locprice.report import terminal
from tests.support import ROOT

COMMAND = [sys.executable, "-m", "locprice"]


@pytest.fixture
def instance(tmp_path):
    path = tmp_path / "instance.json"
    market = locprice.Market([[1, 4, None], [5, 2, 3]], [9, 7, 8], sites=["[red]North", "\x1b[2JSouth"], open=1)
    locprice.write(market, path)
    return path


def test_solve_prints_a_summary_in_which_ids_stay_text(cli, instance):
    status, out, _ = cli("solve", instance, "--open", 2)
    assert status == 0
    assert out.startswith("The plan is worth 18, proved optimal.")
    assert "[red]North" in out
    assert "\\x1b[2JSouth" in out


def test_json_on_standard_output_is_the_saved_result(cli, instance, tmp_path):
    status, out, _ = cli("solve", instance, "--pricing", "discriminatory", "--json", "--output", tmp_path / "r.json")
    assert (status, json.loads(out)["objective"]) == (0, 14)
    assert out == (tmp_path / "r.json").read_text()


def test_evaluate_checks_a_result(cli, instance, tmp_path):
    saved = tmp_path / "r.json"
    cli("solve", instance, "--output", saved)
    assert cli("evaluate", instance, saved)[::2] == (0, "The result's objective is confirmed.\n")
    saved.write_text(json.dumps(json.loads(saved.read_text()) | {"objective": 13}))
    assert cli("evaluate", instance, saved)[::2] == (
        1,
        "The result is wrong: it claims 13, but its plan is worth 12.\n",
    )


@pytest.mark.parametrize(
    ("option", "change"),
    [
        (["--spread", 5], "spread was not set and is now 5"),
        (["--unit-cost", 220], "the data changed in unit_cost"),
        (["--cost-per-km", 0.6], "transport"),
    ],
)
def test_evaluate_says_what_a_result_is_worth_under_another_option(cli, tmp_path, option, change):
    market, saved = ROOT / "examples" / "market", tmp_path / "r.json"
    claimed = json.loads(cli("solve", market, "--json", "-o", saved).out)["objective"]
    status, out, err = cli("evaluate", market, saved, *option, "--json")
    assert status == 0
    assert json.loads(out)["objective"] < claimed
    assert change in err
    assert err.endswith(f"the result's objective was {claimed:,.0f}\n")


def test_evaluate_fails_a_result_on_changed_data_whatever_options_it_was_solved_with(cli, instance, tmp_path):
    cli("solve", instance, "--open", 2, "--output", saved := tmp_path / "r.json")
    locprice.write(locprice.read(instance).replace(demand=2), instance)
    status, _, err = cli("evaluate", instance, saved, "--open", 2)
    assert status == 1
    assert "the data changed in demand" in err
    assert err.endswith("The result does not hold here: it claims 18, but its plan is worth 36.\n")


def test_evaluate_and_start_take_a_bare_plan(cli, instance, tmp_path):
    (tmp_path / "plan.json").write_text('{"prices": {"[red]North": 2.5}}')
    assert json.loads(cli("evaluate", instance, tmp_path / "plan.json", "--json").out)["objective"] == 5
    started = cli(
        "solve", instance, "--start", tmp_path / "plan.json", "--method", "search", "--iterations", 0, "--json"
    )
    assert json.loads(started.out)["plan"]["prices"] == {"[red]North": 3}


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252"])
@pytest.mark.parametrize("name", ["Prague", "Frankfurt am Main, Hauptbahnhof"])
def test_a_table_folds_no_number_on_a_narrow_terminal(name, encoding, monkeypatch):
    headings = ["Site", "Price", "Customers", "Demand", "Revenue", "Unit costs", "Opening cost", "Profit"]
    row = [name, "273", "16", "30,980", "8,457,540", "6,350,900", "420,000", "1,686,640"]
    screen = io.TextIOWrapper(io.BytesIO(), encoding=encoding)
    monkeypatch.setattr(terminal, "_console", lambda: Console(file=screen, width=80))
    terminal.print_table(headings, [row])
    screen.seek(0)
    assert {*row[1:], "Customers", name.split()[0]} <= set(screen.read().replace("|", " ").split())


def test_generate_repeats_for_a_seed(cli):
    first, again, other = (cli("generate", "market", "--open", 2, "--seed", seed).out for seed in (1, 1, 2))
    assert first == again != other
    assert locprice.read(json.loads(first)).open == 2


def test_listings(cli):
    assert cli("--version").out == f"locprice {locprice.__version__}\n"
    assert {"market", "competition", "partnership", "milp"} <= set(cli("methods").out.split())
    assert json.loads(cli("schema", "market").out)["title"] == "locprice market"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--open", 3], "cannot open 3 sites, as there are only 2"),
        (["--method", "magic"], "unknown method 'magic'"),
        (["--option", "fast"], "expected NAME=VALUE"),
        (["--output", "missing/r.json"], "does not exist"),
        (["--start", "missing.json"], "missing.json: cannot be read"),
        (["--leader-sites", 1], "unknown market key 'leader_sites'"),
    ],
)
def test_bad_input_is_one_line_and_status_2(cli, instance, arguments, message):
    status, out, err = cli("solve", instance, *arguments)
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert message in err


def test_numbers_are_read_as_people_write_them(cli, instance):
    assert cli("check", instance, "--open", "2.0", "--max-price", "1e1") == cli(
        "check", instance, "--open=2", "--max-price=10"
    )
    for option, value, message in (("--open", "2.5", "is not a whole number"), ("--budget", "1,5", "is not a number")):
        status, _, err = cli("check", instance, option, value)
        assert status == 2
        assert f"'{option}': '{value}' {message}" in err


@pytest.mark.skipif(os.name != "posix", reason="needs a pseudo-terminal")
def test_ctrl_c_on_a_terminal_saves_the_best_plan(tmp_path):
    locprice.write(locprice.generate("market", sites=30, open=5), tmp_path / "instance.json")
    screen, terminal = os.openpty()
    arguments = ["solve", "instance.json", "--method", "search", "--time-limit", "30", "--output", "result.json"]
    with subprocess.Popen(
        [*COMMAND, *arguments],
        cwd=tmp_path,
        stdout=subprocess.PIPE,
        stderr=terminal,
        env=os.environ | {"TERM": "xterm"},
        # A shell that runs the tests in the background has them ignore Ctrl-C.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        os.close(terminal)
        shown = b""
        while not any(b"best %d" % digit in shown for digit in range(1, 10)):
            shown += os.read(screen, 4096)
        process.send_signal(signal.SIGINT)
        assert b"was interrupted" in process.communicate()[0]
    os.close(screen)
    assert process.returncode == 130
    assert locprice.read_result(tmp_path / "result.json").objective > 0
