"""Limits and Ctrl-C, with stand-in methods that ignore them."""

import _thread
import os
import signal
import subprocess
import sys
import threading

import numpy as np
import pytest

import locprice
from locprice import InputError
from locprice.market.family import FAMILY
from locprice.runtime.clock import Clock, paused
from locprice.runtime.parallel import on_threads
from locprice.runtime.run import Run
from tests.support import ROOT

PROBLEM = locprice.Market([[1]], [5])


@pytest.fixture
def stuck(monkeypatch):
    """Make `auto` offer a plan, call the given function, and stay deaf to the halt for so many seconds."""
    released = threading.Event()

    def install(then=lambda run: None, seconds=1):
        def method(market, run):
            run.offer(3, FAMILY.plan.read_plan(market, {"prices": {"1": 3}}))
            then(run)
            while run.remaining() > 0:
                released.wait(0.01)
            released.wait(seconds)

        monkeypatch.setattr("locprice.runtime.methods.auto", method)

    yield install
    released.set()


def methods_at_work():
    return {thread for thread in threading.enumerate() if thread.name == "locprice-method"}


def test_a_late_method_has_ended_when_its_solve_returns(stuck):
    stuck()
    seen, before = [], methods_at_work()
    result = locprice.solve(PROBLEM, time_limit=0.5, progress=seen.append)
    assert (result.status, result.stopped_by, result.objective) == ("feasible", "time_limit", 3)
    assert seen[-1].objective == 3
    assert methods_at_work() <= before


def test_a_late_method_has_ended_when_its_progress_fails(stuck):
    stuck()
    before = methods_at_work()
    with pytest.raises(ZeroDivisionError):
        locprice.solve(PROBLEM, progress=lambda _: 1 / 0)
    assert methods_at_work() <= before


def test_the_command_does_not_wait_for_a_method_that_will_end_with_it(stuck, monkeypatch):
    stuck(seconds=60)
    monkeypatch.setattr("locprice.runtime.supervise.ENDS_WITH_PROCESS", is_set := threading.Event())
    is_set.set()
    before = methods_at_work()
    assert locprice.solve(PROBLEM, time_limit=0.5).objective == 3
    assert methods_at_work() - before


def test_ctrl_c_returns_the_best_plan(stuck):
    stuck(then=lambda _: _thread.interrupt_main())
    before = methods_at_work()
    result = locprice.solve(PROBLEM, time_limit=None)
    assert (result.stopped_by, result.objective) == ("interrupt", 3)
    assert methods_at_work() <= before


def test_a_halt_stops_a_long_lp():
    from locprice.model.linear import LinearModel, Rows
    from locprice.runtime.highs import Solver

    size, rng = 300, np.random.default_rng(0)
    solver = Solver(LinearModel(), presolve="off")
    solver.add_columns(rng.random(size), np.zeros(size), np.ones(size), False)
    matrix = {"start": np.arange(size + 1) * size, "column": np.tile(np.arange(size), size)}
    solver.add_rows(Rows(**matrix, coefficient=rng.random(size**2), lower=np.zeros(size), upper=np.ones(size)))
    run = Run()
    run.halt_flag[0] = True
    assert solver.solve(run).status == "stopped"
    assert solver.solve(Run()).status == "optimal"


@pytest.mark.skipif(os.name != "posix", reason="a child inherits an ignored signal")
def test_ctrl_c_tests_pass_in_a_background_job():
    test = f"{__file__}::{test_ctrl_c_returns_the_best_plan.__name__}"
    done = subprocess.run(
        [sys.executable, "-m", "pytest", "-q", "-p", "no:cacheprovider", test],
        cwd=ROOT,
        capture_output=True,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_IGN),
    )
    assert done.returncode == 0, done.stdout


def test_the_clock_stands_still_in_a_pause():
    clock = Clock()
    with paused():
        assert clock.elapsed() == clock.elapsed()
    assert clock.elapsed() < clock.elapsed()


def test_a_failing_thread_stops_the_others():
    run = Run(threads=2)

    def work(rank):
        if rank == 1:
            raise KeyError("lost")
        while not run.should_stop():
            pass

    with pytest.raises(KeyError, match="lost"):
        on_threads(run, work)


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"time_limit": -1}, "time_limit: must not be negative"),
        ({"time_limit": float("nan")}, "time_limit: expected a number"),
        ({"gap": "1%"}, "gap: expected a number"),
        ({"threads": 0}, "threads: must be at least 1"),
        ({"seed": -1}, "seed: must be at least 0"),
        ({"method": "serch"}, "did you mean 'search'"),
        ({"options": {"depth": 3}}, "method auto: unknown option 'depth'"),
    ],
)
def test_bad_limits_are_refused(keywords, message):
    with pytest.raises(InputError, match=message):
        locprice.solve(PROBLEM, **keywords)
