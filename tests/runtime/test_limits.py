"""Limits and Ctrl-C, with stand-in methods that ignore them."""

import _thread
import os
import signal
import subprocess
import sys
import threading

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
    """Make `auto` offer a plan, call the given function, and then hang until the test is over."""
    released = threading.Event()

    def install(then=lambda: None):
        def method(market, run):
            run.offer(3, FAMILY.plan.read_plan(market, {"prices": {"1": 3}}))
            then()
            released.wait(60)
            run.offer(4, FAMILY.plan.read_plan(market, {"prices": {"1": 4}}))

        monkeypatch.setattr("locprice.market.engines.table.auto", method)

    yield install
    released.set()


def test_the_time_limit_holds_against_a_stuck_method(stuck):
    stuck()
    seen = []
    result = locprice.solve(PROBLEM, time_limit=1, progress=seen.append)
    assert (result.status, result.stopped_by, result.objective) == ("feasible", "time_limit", 3)
    assert seen[-1].objective == 3


def test_ctrl_c_returns_the_best_plan(stuck):
    stuck(then=_thread.interrupt_main)
    result = locprice.solve(PROBLEM, time_limit=None)
    assert (result.stopped_by, result.objective) == ("interrupt", 3)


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
