import json
import socket

import pytest

import locprice
from locprice.cluster import connect
from locprice.sweeping import sweep
from tests.cluster.support import kill_a_worker, loopback_cluster

pytest.importorskip("distributed")

MARKET = locprice.generate("market", sites=20, customers=30, open=6, layout="random", seed=1)


@pytest.fixture
def cluster():
    """A new one for each test: on a busy machine Dask may give up on restarting a killed worker."""
    with loopback_cluster() as cluster:
        yield cluster


@pytest.fixture
def executor(cluster):
    cluster.wait_for_workers(2, timeout=120)
    with connect(cluster.scheduler_address) as executor:
        yield executor


@pytest.mark.parametrize("kill", [False, True])
def test_a_split_proof_gives_the_local_result(executor, kill, tree_alone, tmp_path):
    local = locprice.solve(MARKET, "exact", threads=1)
    if kill:
        kill_a_worker(executor, tmp_path / "died", at=3, holding=b"explore_round")
    result = locprice.solve(MARKET, "exact", time_limit=300, executor=executor)
    assert (result.status, result.objective) == ("optimal", local.objective)
    assert (tmp_path / "died").exists() == kill


@pytest.mark.parametrize("kill", [False, True])
def test_a_sweep_gives_the_local_results(executor, kill, tmp_path):
    over = {"open": [1, 2, 3], "pricing": ["mill", "uniform"]}
    local = sweep(MARKET, over)
    if kill:
        kill_a_worker(executor, tmp_path / "died", at=3)
    rows = sweep(MARKET, over, executor=executor).rows
    assert [(row.status, row.objective) for row in rows] == [("optimal", row.objective) for row in local.rows]
    assert (tmp_path / "died").exists() == kill


def test_ctrl_c_frees_the_workers(executor):
    def interrupt(now):
        if now.seconds > 0.5:
            raise KeyboardInterrupt

    endless = {"time_limit": None, "iterations": 10**15}
    assert locprice.solve(MARKET, "search", **endless, executor=executor, progress=interrupt).stopped_by == "interrupt"
    assert executor.submit(abs, -1).result(timeout=120) == 1


def test_the_command_line_sweeps_on_a_scheduler(cluster, cli, tmp_path):
    locprice.write(MARKET, path := tmp_path / "market.json")
    address = cluster.scheduler_address
    outcome = cli("sweep", path, "--over", "open=1,2", "--save", tmp_path / "saved", "--scheduler", address, "--json")
    assert [row["status"] for row in json.loads(outcome.out)["rows"]] == ["optimal", "optimal"]


def test_the_command_line_solves_on_a_scheduler(cluster, cli, tmp_path):
    locprice.write(MARKET, path := tmp_path / "market.json")
    outcome = cli("solve", path, "--scheduler", cluster.scheduler_address, "--time-limit", 300, "--json")
    assert json.loads(outcome.out)["bound"] == locprice.solve(MARKET).objective


def test_an_unreachable_scheduler_is_named():
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{silent.getsockname()[1]}"
        with pytest.raises(locprice.InputError, match=f"{address}: no Dask scheduler"), connect(address, timeout=0.3):
            pass


@pytest.mark.parametrize("address", ["", None, "nonsense://127.0.0.1:0", "127.0.0.1:port"])
def test_a_malformed_address_is_refused(address):
    with pytest.raises(locprice.InputError, match="scheduler"), connect(address, timeout=0.3):
        pass
