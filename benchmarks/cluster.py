"""How much a second worker process shortens a split proof, and what a lost scheduler costs."""

import json
import subprocess
import tempfile
import time
from pathlib import Path

import locprice
from benchmarks.harness import Table
from benchmarks.startup import COMMAND
from locprice import connect, sweep

PROOFS = [("FLPr_100_100_01.txt", 25), ("FLPr_100_100_02.txt", 25), ("FLPr_100_100_03.txt", 25)]
"""Files and site counts. At the published count of 5 the proof ends at the root, and there is nothing to split."""


def _prove(problem, workers, settings):
    from distributed import LocalCluster

    with (
        LocalCluster(
            host="127.0.0.1",
            n_workers=workers,
            threads_per_worker=1,
            dashboard_address=None,
            worker_dashboard_address="127.0.0.1:0",
            scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        ) as cluster,
        connect(cluster.scheduler_address) as executor,
    ):
        if not settings.quick:
            # A sweep's solves do not count compiling against their limit, so every worker ends up with the kernels.
            sweep(problem, {"seed": range(2 * workers)}, method="exact", time_limit=2, executor=executor)
        return locprice.solve(problem, "exact", time_limit=settings.seconds(600), executor=executor)


def split_proof(settings):
    """One proof on a Dask scheduler on loopback, with one and with two one-thread worker processes."""
    table = Table(settings, "split-proof")
    for name, count in settings.chosen(PROOFS, name=lambda proof: proof[0]):
        problem = locprice.read(settings.data / "flpr" / name, open=count)
        one, two = (_prove(problem, workers, settings) for workers in (1, 2))
        proved = one.status == two.status == "optimal"
        if proved and one.objective != two.objective:
            raise AssertionError(f"{name}: one worker proves {one.objective}, and two prove {two.objective}")
        table.add(
            instance=name,
            open=count,
            objective=two.objective,
            proved=proved,
            nodes_one=one.statistics.get("nodes"),
            nodes_two=two.statistics.get("nodes"),
            seconds_one=one.seconds,
            seconds_two=two.seconds,
            speed_up=one.seconds / two.seconds if proved else None,
        )


def lost_scheduler(settings):
    """The whole command under a limit of 6 s, when the scheduler freezes or is killed after its first task."""
    from tests.cluster.support import separate_scheduler

    table, limit = Table(settings, "lost-scheduler"), settings.seconds(6)
    market = locprice.generate("market", sites=100, customers=200, open=30, layout="random")
    # SIGCONT does nothing to a running scheduler: that row shows what starting the command costs anyway.
    events = [("auto", "SIGCONT", 0), ("auto", "SIGSTOP", 0), ("auto", "SIGSTOP", 2), ("auto", "SIGKILL", 2)]
    events += [("search", "SIGSTOP", 5.5), ("milp", "SIGSTOP", 0), ("milp", "SIGSTOP", 5.5)]
    with tempfile.TemporaryDirectory() as folder:
        locprice.write(market, path := Path(folder, "market.json"))
        for method, name, delay in settings.chosen(events):
            locprice.solve(market, method, time_limit=1)  # Compiling is not what is measured.
            with separate_scheduler() as scheduler:
                scheduler.signal_when_busy(name, delay)
                options = ["--method", method, "--time-limit", str(limit), "--scheduler", scheduler.address, "--json"]
                started = time.perf_counter()
                done = subprocess.run([COMMAND, "solve", path, *options], capture_output=True, text=True, check=True)
                seconds = time.perf_counter() - started
            result = json.loads(done.stdout)
            table.add(
                method=method,
                signal=name,
                after=delay,
                objective=result["objective"],
                stderr_lines=len(done.stderr.splitlines()),
                solve_seconds=result["seconds"],
                command_seconds=seconds,
            )


SUITES = {"split-proof": split_proof, "lost-scheduler": lost_scheduler}
