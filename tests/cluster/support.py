import itertools
import math
import os
from concurrent.futures import Executor, Future
from contextlib import contextmanager
from unittest import mock

import pytest

import locprice
from locprice.cluster.errands import explore_round
from locprice.core.tree import explore

BRANCHING_MARKET = locprice.generate("market", sites=20, customers=40, open=6, layout="random", seed=2)
"""Quick to prove, yet its tree has more open subtrees at a time than `Inline` has workers."""


@contextmanager
def loopback_cluster():
    """A real scheduler and two one-thread worker processes, on 127.0.0.1 alone."""
    distributed = pytest.importorskip("distributed")
    with distributed.LocalCluster(
        host="127.0.0.1",
        n_workers=2,
        threads_per_worker=1,
        processes=True,
        dashboard_address=None,
        worker_dashboard_address="127.0.0.1:0",
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        silence_logs=50,
    ) as cluster:
        cluster.wait_for_workers(2, timeout=120)
        yield cluster


def _die_once(marker, function, *arguments):
    try:
        marker.touch(exist_ok=False)
    except FileExistsError:
        return function(*arguments)
    os._exit(1)


def kill_a_worker(executor, marker, *, at, holding=b""):
    """The worker that takes the `at`-th task whose call has `holding` in it dies on the spot, leaving `marker`."""
    submit, seen = executor.submit, itertools.count(1)

    def fatal(function, *arguments):
        if holding in arguments[-1] and next(seen) == at:
            return submit(_die_once, marker, function, *arguments)
        return submit(function, *arguments)

    executor.submit = fatal


def explore_one_node(parcel, is_recalled, orders, subtrees, _seconds):
    """A worker's round that ends after one node, so that the number of rounds does not depend on the machine."""

    def briefly(run, roots, new_expander):
        def expand(node, cutoff):
            run.should_stop = lambda: True
            return new_expander()(node, cutoff)

        return explore(run, roots, lambda: expand)

    with mock.patch("locprice.core.tree.explore", briefly):
        return explore_round(parcel, is_recalled, orders, subtrees, math.inf)


class Inline(Executor):
    """Runs each task as it is submitted, and fails those that `fails` picks by their call."""

    _max_workers = 3

    def __init__(self, fails=lambda call: False):
        self.fails, self.problems_sent, self.tasks = fails, 0, 0

    def submit(self, function, job, key, problem, call):
        self.tasks += 1
        self.problems_sent += problem is not None
        future = Future()
        try:
            if self.fails(call):
                raise OSError("the worker is gone")
            future.set_result(function(job, key, problem, call))
        except Exception as error:
            future.set_exception(error)
        return future
