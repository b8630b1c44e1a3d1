import itertools
import os
import signal
import subprocess
import sys
import tempfile
import threading
import time
from concurrent.futures import Executor, Future
from contextlib import ExitStack, contextmanager
from typing import NamedTuple

import pytest

import locprice
from locprice.cluster.tasks import explore_round
from locprice.runtime.proof import TreeProver
from locprice.runtime.tree import explore
from tests.support import ROOT

BRANCHING_MARKET = locprice.generate("market", sites=20, customers=40, open=6, layout="random", seed=2)
"""Quick to prove, yet its tree has more open subtrees at a time than `Inline` has workers."""
BRANCHING = {
    "market": BRANCHING_MARKET,
    "competition": locprice.generate("competition", sites=14, markets=30, leader_sites=4, follower_sites=3),
    "partnership": locprice.generate("partnership", production=12, infrastructure=5, ecology=12),
}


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


_SCHEDULER = """
import asyncio
from distributed import Scheduler

async def serve():
    async with Scheduler(host="127.0.0.1", port=0, dashboard=False, dashboard_address="127.0.0.1:0") as scheduler:
        print(scheduler.address, flush=True)
        await scheduler.finished()

asyncio.run(serve())
"""
_WORKER = """
import asyncio, sys
from distributed import Worker

async def serve():
    async with Worker(sys.argv[1], host="127.0.0.1", nthreads=1, dashboard_address="127.0.0.1:0") as worker:
        print(worker.address, flush=True)
        await worker.finished()

asyncio.run(serve())
"""


class SeparateScheduler(NamedTuple):
    address: str
    process: subprocess.Popen

    def signal_when_busy(self, name, delay=0.0):
        """Send the signal `delay` seconds after a worker has first been given a task."""
        from distributed import Client

        client = Client(self.address, set_as_default=False)

        def watch():
            with client:
                while not any(client.processing().values()):
                    time.sleep(0.02)
            time.sleep(delay)
            self.process.send_signal(getattr(signal, name))

        threading.Thread(target=watch, daemon=True).start()


@contextmanager
def separate_scheduler(workers=1):
    """A scheduler in a process of its own, so that it can be frozen or killed, and its workers. All on 127.0.0.1."""
    with ExitStack() as stack:
        environment = os.environ | {"DASK_TEMPORARY_DIRECTORY": stack.enter_context(tempfile.TemporaryDirectory())}

        def start(*arguments):
            pipes = {
                "stdout": subprocess.PIPE,
                "stderr": subprocess.DEVNULL,
                "text": True,
                "env": environment,
                "cwd": ROOT,
            }
            process = stack.enter_context(subprocess.Popen([sys.executable, "-c", *arguments], **pipes))
            stack.callback(process.kill)
            address = process.stdout.readline().strip()
            assert address.startswith("tcp://127.0.0.1:")
            return address, process

        scheduler = SeparateScheduler(*start(_SCHEDULER))
        for _ in range(workers):
            start(_WORKER, scheduler.address)
        yield scheduler


def process_id(shared, is_cancelled):
    return os.getpid()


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


ONE_NODE = -1.0
"""In place of a round's seconds. A patch made for each round would not do, as rounds overlap on threads."""
_explore_for = TreeProver.explore


def _explore(prover, nodes, seconds, *, is_whole):
    if seconds != ONE_NODE:
        return _explore_for(prover, nodes, seconds, is_whole=is_whole)
    phase = prover.run.phase()

    def expand(node, cutoff):
        phase.should_stop = lambda: True
        prover._expanders = prover._expanders or [prover._new_expander()]
        return prover._expanders[0](node, cutoff)

    return explore(phase, nodes, lambda: expand, is_whole=is_whole)


TreeProver.explore = _explore


def explore_one_node(shared, is_cancelled, settings, call, batch, _seconds):
    """A worker's round that ends after one node, so that the number of rounds does not depend on the machine."""
    return explore_round(shared, is_cancelled, settings, call, batch, ONE_NODE)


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
