"""What a user waits for beside the solving: starting, compiling, and stopping."""

import os
import signal
import statistics
import subprocess
import sys
import tempfile
import threading
import time
from functools import partial
from pathlib import Path

import numpy as np

import locprice
from benchmarks.harness import Table
from locprice.families import NAMES

COMMAND = str(Path(sys.executable).with_name("locprice"))
EXAMPLES = Path(__file__).parent.parent / "examples"
YARDSTICK = (sys.executable, "-c", "import numba, scipy.sparse")
"""Times are also given as multiples of this command's, which depend less on the machine."""


def wall_time(*command, cache):
    started = time.perf_counter()
    environment = os.environ | {"NUMBA_CACHE_DIR": cache}
    subprocess.run(list(map(str, command)), check=True, capture_output=True, env=environment)
    return time.perf_counter() - started


def cold_time(*command):
    with tempfile.TemporaryDirectory() as empty:
        return wall_time(*command, cache=empty)


def seconds_after_ctrl_c(*arguments, cache):
    with subprocess.Popen(
        [COMMAND, *map(str, arguments)],
        stdout=subprocess.PIPE,
        env=os.environ | {"NUMBA_CACHE_DIR": cache},
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        time.sleep(3)
        process.send_signal(signal.SIGINT)
        sent = time.perf_counter()
        printed = process.communicate()[0]
    if process.returncode != 130 or b"The plan is worth" not in printed:
        sys.exit(f"Ctrl-C gave status {process.returncode} and {printed!r}")
    return time.perf_counter() - sent


def startup(settings):
    """`locprice compile`, each family's example with an empty cache and a full one, `--help`, and Ctrl-C."""
    table = Table(settings, "startup")
    with tempfile.TemporaryDirectory() as cache:

        def add(what, measure, runs):
            """Medians. The command takes turns with the yardstick, so that both meet the same load."""
            turns = [(measure(), wall_time(*YARDSTICK, cache=cache)) for _ in range(1 if settings.quick else runs)]
            seconds, unit = map(statistics.median, zip(*turns, strict=True))
            table.add(what=what, runs=len(turns), seconds=seconds, yardstick=unit, multiple=seconds / unit)

        def warm(*arguments):
            return partial(wall_time, COMMAND, *arguments, cache=cache)

        # This brings the files into memory.
        wall_time(*YARDSTICK, cache=cache)
        add("--help", warm("--help"), runs=7)
        if not settings.quick:
            add("compile, empty cache", warm("compile"), runs=1)
            add("compile, full cache", warm("compile"), runs=3)
        for example in settings.chosen([*NAMES, "chain"]):
            command, what = ["solve", EXAMPLES / example], f"solve examples/{example}"
            add(f"{what}, empty cache", partial(cold_time, COMMAND, *command), runs=1)
            add(f"{what}, full cache", warm(*command), runs=5)
        hard = f"{cache}/hard.json"
        locprice.write(locprice.generate("market", sites=100, customers=400, open=30, layout="random"), hard)
        for method in settings.chosen(["search", "auto", "milp"]):
            solve = ["solve", hard, "--method", method]
            wall_time(COMMAND, *solve, "--time-limit", 0.1, cache=cache)
            add(f"Ctrl-C to exit, {method}", partial(seconds_after_ctrl_c, *solve, cache=cache), runs=1)


def limits(settings):
    """How long a 2,000 x 2,000 instance takes under a limit of 1 s."""
    table = Table(settings, "limits")
    random = locprice.generate("market", sites=2000, customers=2000, layout="random")
    instances = {"random": random, "equal costs": locprice.Market(np.ones((2000, 2000)), 5)}
    models = [("mill", None), ("mill", 20), ("uniform", 20), ("discriminatory", 20)]
    for name, instance in settings.chosen(instances.items(), lambda item: item[0]):
        for pricing, count in models:
            problem, cells = instance.replace(pricing=pricing, open=count), {}
            for method in ("search", "auto", "milp") if count is None else ("search", "auto"):
                if method != "milp":
                    locprice.solve(problem, method, time_limit=1)
                started = time.perf_counter()
                result = locprice.solve(problem, method, time_limit=1, threads=settings.threads)
                cells[method] = f"{time.perf_counter() - started:.2f} {result.status}"
                while threading.active_count() > 1:
                    time.sleep(0.1)
            table.add(instance=name, pricing=pricing, open=count, **cells | {"milp": cells.get("milp")})


SUITES = {"startup": startup, "limits": limits}
