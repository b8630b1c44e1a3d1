"""Solves in the background: progress, stopping, and failures."""

import threading

import pytest

from locprice import SolverError, solving
from locprice.app import scenario, workspace
from locprice.market.plan import read_plan
from locprice.runtime.clock import PAUSES, paused
from tests.app.cases import SHOPS, change, prices
from tests.app.serving import Client


@pytest.fixture
def release():
    event = threading.Event()
    yield event
    event.set()


@pytest.fixture
def use_method(client, monkeypatch):
    client.upload(SHOPS)
    return lambda function: monkeypatch.setattr(solving.solver, "loaded_method", lambda *_: (function, {}))


def offer_a_plan(market, run):
    plan = read_plan(market, {"prices": {"A": 5, "B": 5}})
    run.offer(market.family.evaluator.evaluate(market, plan)[0], plan)


def progress(client, started, phase):
    while (now := client.whole(started)["progress"])["phase"] != phase:
        pass
    return now


def test_a_solve_outlives_its_connection_and_stops_with_its_best_plan(served, client, use_method, release):
    use_method(lambda market, run: (offer_a_plan(market, run), release.wait()))
    with Client(served.link) as first:
        first.project = client.project
        started = first.ask(options={"time_limit": "inf"})
    now = progress(client, started, "solving")
    assert (now["objective"], now["time_limit"]) == (30, None)
    assert client.listed()[0]["state"] == "running"
    assert "no result" in client.call("GET", f"scenarios/{started['id']}/download/page")["error"]["message"]
    stopped = client.call("POST", f"scenarios/{started['id']}/stop")
    assert (stopped["status"], stopped["stopped_by"], prices(stopped)) == ("feasible", "interrupt", {"A": 5, "B": 5})
    assert stopped["command"] == "locprice evaluate instance.json plan.json"


def test_a_solve_says_that_it_compiles_and_stops_meanwhile(client, use_method, release):
    def compiling(market, run):
        offer_a_plan(market, run)
        with paused():
            PAUSES.compilations += 1
            release.wait()

    use_method(compiling)
    started = client.ask()
    progress(client, started, "compiling")
    assert client.call("POST", f"scenarios/{started['id']}/stop")["objective"] == 30


def test_an_answer_at_once_does_not_wait_for_a_proof_of_its_prices(client, use_method, release, monkeypatch):
    def unending(market, run):
        plan = read_plan(market, {"prices": {"A": 20, "B": 5, "D": 20}})
        run.offer(market.family.evaluator.evaluate(market, plan)[0], plan)
        release.wait()

    base = client.solve(options={"time_limit": "inf"})
    use_method(unending)
    monkeypatch.setattr(scenario, "PRICING_SECONDS", 0)
    more = client.solve(base, changes=[change("B", "open")], reoptimise=False)
    assert more["notes"][1] == "B charges 5, the best found beside the other prices."


def test_work_that_cannot_be_interrupted_is_given_up(client, monkeypatch, release):
    client.upload(SHOPS)
    base = client.solve()
    monkeypatch.setattr(scenario, "STOP_SECONDS", 0.01)
    monkeypatch.setattr(scenario.held_plans, "evaluate", lambda *given: release.wait() and solving.evaluate(*given))
    stopped = client.call("POST", f"scenarios/{client.ask(base, reoptimise=False)['id']}/stop")
    assert (stopped["state"], stopped["error"]["message"]) == ("failed", "it was stopped before it had a plan")


def test_only_so_many_run_at_once(client, use_method, release, monkeypatch):
    monkeypatch.setattr(workspace, "MOST_RUNNING", 1)
    use_method(lambda *_: release.wait())
    first = client.ask()
    assert "running already" in client.ask()["error"]["message"]
    client.call("DELETE", f"scenarios/{first['id']}")
    release.set()
    assert client.solve()["status"] == "unknown"


@pytest.mark.parametrize(
    ("error", "words"),
    [
        (SolverError("HiGHS failed"), "HiGHS failed"),
        (MemoryError(), "there is not enough memory for this instance"),
        (KeyError("lost"), "KeyError: 'lost'"),
        (SystemExit(1), "SystemExit"),
    ],
)
def test_a_failed_solve_leaves_the_server_running(client, use_method, monkeypatch, error, words):
    def fail(*_):
        raise error

    use_method(fail)
    failed = client.ended(client.ask())
    assert failed["state"] == "failed"
    assert words in failed["error"]["message"]
    monkeypatch.undo()
    assert client.solve(failed)["status"] == "optimal"
