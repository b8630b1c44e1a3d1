import itertools
from concurrent.futures import ThreadPoolExecutor

import pytest

import locprice
from locprice.cluster import subtrees, worker
from locprice.cluster.pool import WorkerPool
from locprice.cluster.tasks import Call
from locprice.market.engines.exact import method as market_method
from tests.cluster.support import BRANCHING, Inline
from tests.support import cases


@pytest.fixture(scope="module")
def market():
    return BRANCHING["market"]


@pytest.fixture(scope="module", params=BRANCHING)
def problem(request):
    return BRANCHING[request.param]


@pytest.fixture(scope="module")
def optimum(problem):
    result = locprice.solve(problem, "exact", threads=1)
    assert result.status == "optimal"
    return result.objective


@pytest.mark.parametrize(
    ("instance", "known"),
    [case for name in ("market", "market-rules", "competition", "partnership") for case in cases(name)],
)
def test_a_split_proof_finds_the_known_optimum(instance, known, tree_alone):
    result = locprice.solve(locprice.read(instance), "exact", executor=Inline())
    expected = ("infeasible", None) if known is None else ("optimal", pytest.approx(known))
    assert (result.status, result.objective) == expected


def test_every_worker_gets_subtrees(problem, optimum, tree_alone, monkeypatch):
    busy, collect = [], WorkerPool.collect
    monkeypatch.setattr(WorkerPool, "collect", lambda pool, seconds: busy.append(pool.busy) or collect(pool, seconds))
    result = locprice.solve(problem, "exact", executor=Inline())
    assert (result.status, result.objective, max(busy)) == ("optimal", optimum, 3)


@pytest.mark.parametrize("method", ["exact", "auto"])
def test_threads_as_workers(problem, optimum, method):
    with ThreadPoolExecutor(2) as executor:
        result = locprice.solve(problem, method, executor=executor)
    assert (result.status, result.objective) == ("optimal", optimum)


@pytest.mark.parametrize("workers", [1, 2])
def test_the_first_search_is_cut_short_only_where_another_worker_can_go_on_with_it(market, workers, monkeypatch):
    monkeypatch.setattr(market_method, "EXACT", market_method.EXACT._replace(cluster_iterations=3))
    monkeypatch.setattr(subtrees, "IDLE_SECONDS", 0)
    monkeypatch.setattr(Inline, "_max_workers", workers)
    result = locprice.solve(market, "exact", gap=0.05, time_limit=None, executor=Inline())
    assert (result.statistics["iterations"] == 3) == (workers > 1)


def test_failed_rounds_are_tried_again(problem, optimum, tree_alone):
    calls = itertools.count()
    executor = Inline(lambda _: next(calls) in (0, 2))
    result = locprice.solve(problem, "exact", executor=executor)
    assert (result.status, result.objective) == ("optimal", optimum)
    assert all(bound >= optimum for _, _, bound in result.trace)


@pytest.mark.parametrize("good_rounds", [0, 1])
def test_a_lost_subtree_keeps_its_bound(problem, optimum, tree_alone, good_rounds, caplog):
    calls = itertools.count()
    result = locprice.solve(problem, "exact", executor=Inline(lambda _: next(calls) >= good_rounds))
    assert result.status == "feasible"
    assert result.bound >= optimum >= result.objective
    assert result.statistics["lost_subtrees"] >= 1
    assert "stays unproved: OSError: the worker is gone" in caplog.text


def test_a_gap_leaves_a_valid_bound(problem, optimum, tree_alone):
    result = locprice.solve(problem, "exact", gap=0.05, executor=Inline())
    assert result.gap <= 0.05
    assert result.bound >= optimum


def test_the_problem_is_sent_once_per_worker(market, tree_alone):
    executor = Inline()
    locprice.solve(market, "exact", executor=executor)
    assert executor.tasks > executor.problems_sent == 3


def test_a_worker_that_lacks_the_problem_is_sent_it(problem, optimum, tree_alone):
    def forget_now_and_then(_):
        if executor.tasks == 4:
            worker._problems.clear()

    executor = Inline(forget_now_and_then)
    assert locprice.solve(problem, "exact", executor=executor).objective == optimum
    assert executor.problems_sent > 3


def test_ctrl_c_returns_the_plan_and_a_valid_bound(problem, optimum, tree_alone):
    def interrupt(_):
        if executor.tasks == 2:
            raise KeyboardInterrupt

    executor = Inline(interrupt)
    result = locprice.solve(problem, "exact", executor=executor)
    assert (result.status, result.stopped_by) == ("feasible", "interrupt")
    assert result.bound >= optimum


def test_the_time_limit_holds():
    hard = locprice.generate("market", sites=60, customers=150, open=20, layout="random")
    with ThreadPoolExecutor(2) as executor:
        result = locprice.solve(hard, "exact", time_limit=0.5, executor=executor)
    assert (result.status, result.stopped_by) == ("feasible", "time_limit")


def test_a_worker_keeps_its_proof_between_rounds(problem, tree_alone, monkeypatch):
    made, new_proof = [], Call.new_proof
    monkeypatch.setattr(Call, "new_proof", lambda *arguments: made.append(1) or new_proof(*arguments))
    result = locprice.solve(problem, "exact", executor=Inline())
    assert result.statistics["tasks"] > len(made) == 2  # One for the coordinator.


def test_a_proof_that_is_no_tree_runs_whole_on_one_worker(tree_alone):
    monopoly, executor = BRANCHING["competition"].replace(follower_sites=0), Inline()
    result = locprice.solve(monopoly, "exact", executor=executor)
    assert (result.status, result.objective, executor.tasks) == ("optimal", locprice.solve(monopoly).objective, 1)
