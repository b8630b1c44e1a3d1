"""What a whole command takes on small inputs once its kernels are compiled."""

import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import locprice
from benchmarks.harness import Table
from benchmarks.startup import COMMAND
from locprice.families import NAMES

EXAMPLES = Path(__file__).parent.parent / "examples"
REFERENCE = [sys.executable, "-c", "import numba, scipy.sparse"]


def seconds(command):
    started = time.perf_counter()
    subprocess.run(command, check=True, capture_output=True)
    return time.perf_counter() - started


def warm_start(settings):
    """Each command as a multiple of importing Numba and SciPy. The two take turns, and so meet the same load."""
    table = Table(settings, "warm_start")
    with tempfile.TemporaryDirectory() as folder:
        commands = {f"solve examples/{name}": [COMMAND, "solve", EXAMPLES / name] for name in NAMES}
        for name in ("market.json", "market.xlsx"):
            locprice.write(locprice.read(EXAMPLES / "market"), Path(folder, name))
            commands[f"solve {name}"] = [COMMAND, "solve", Path(folder, name)]
        commands |= {"check examples/market": [COMMAND, "check", EXAMPLES / "market"], "--help": [COMMAND, "--help"]}
        for name in settings.chosen(commands):
            seconds(commands[name])
            turns = [(seconds(commands[name]), seconds(REFERENCE)) for _ in range(1 if settings.quick else 7)]
            ours, reference = map(statistics.median, zip(*turns, strict=True))
            table.add(command=name, seconds=ours, reference=reference, multiple=ours / reference)


SUITES = {"warm_start": warm_start}
